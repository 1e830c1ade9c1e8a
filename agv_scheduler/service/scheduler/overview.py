"""The scheduler's picture of its vehicles, devices and closures."""

import math
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet.view import VehicleView
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.tasks import Task
from agv_scheduler.service.scheduler.gateway import VehicleGateway
from agv_scheduler.service.status import (
    Closure,
    DeviceOverview,
    Doing,
    FleetOverview,
    Readiness,
    VehicleOverview,
)
from agv_scheduler.service.written_terms import moment_text


class _Tasks(NamedTuple):
    """What the picture needs to know of the tasks, at one fleet time."""

    recorder: Recorder
    now: float

    def size(self, task_id: str) -> int:
        return task.size if (task := self._find(task_id)) else 1

    def is_early(self, vehicle: VehicleView, forecast: Sequence[Step]) -> bool:
        """Whether it stands empty, only because its next task may not be loaded yet."""
        if vehicle.loads or vehicle.waits_for or vehicle.unconfirmed:
            return False
        task = self._find(forecast[0].task if forecast else next(iter(vehicle.queue), ""))
        if task is None:
            return False
        awaited = (self.recorder.statuses.get(name) for name in task.after)
        in_sequence = any(status and not status.state.final for status in awaited)
        return in_sequence or (task.earliest or 0.0) > self.now

    def _find(self, task_id: str) -> Task | None:
        # Only a task that has ended is read from the disk, and screens must outlast that failing.
        with suppress(JournalError):
            if task_id and (entry := self.recorder.find(task_id)):
                return entry.task if isinstance(entry.task, Task) else None
        return None


def overview(
    supervisor: Supervisor,
    gateway: VehicleGateway,
    recorder: Recorder,
    now: float,
    calendar: Calendar | None,
) -> FleetOverview:
    view = supervisor.view
    describe = partial(_vehicle, supervisor, gateway, _Tasks(recorder, now), calendar)
    return FleetOverview(
        time=now,
        paused=view.paused,
        vehicles=tuple(map(describe, view.vehicles())),
        closed_nodes=tuple(view.closed_nodes),
        closed_lanes=tuple(view.closed_lanes),
        site_digest=gateway.registry.site_digest,
        closures=tuple(Closure(*subject, terms) for subject, terms in view.closures.items()),
        parking=view.parking,
        terms=view.terms,
        devices=tuple(DeviceOverview(**device._asdict()) for device in view.devices()),
        fire_alarm=view.fire_alarm,
    )


def _vehicle(
    supervisor: Supervisor,
    gateway: VehicleGateway,
    tasks: _Tasks,
    calendar: Calendar | None,
    vehicle: VehicleView,
) -> VehicleOverview:
    site = supervisor.view.site
    name = vehicle.name
    registry = gateway.registry
    now = time.monotonic()
    route = supervisor.route(name)
    report = gateway.reports.get(name)
    heard_ago = registry.heard_ago(name, now)
    state, hindrance = _readiness(vehicle, registry.is_silent(name, now))
    if state is not Readiness.WORKING and (objection := registry.objection(name, now)):
        hindrance += f" ({objection})"
    if vehicle.paused_until is not None:
        hindrance += f" until {moment_text(vehicle.paused_until, calendar)}"
    x, y = site.layout.nodes.get(vehicle.node, (0, 0))
    done = max(0, report.finished - route.first) if report else 0
    cleared = max(done, route.cleared - route.first)
    steps = route.steps[done:cleared]
    halted = state is not Readiness.WORKING or (supervisor.view.paused and not steps)
    idle = vehicle.idle or (not steps and tasks.is_early(vehicle, route.steps[cleared:]))
    awaited = supervisor.view.unconfirmed()[name] if vehicle.unconfirmed else None
    return VehicleOverview(
        name=name,
        type=vehicle.type,
        state=state,
        hindrance=hindrance,
        activity=vehicle.activity,
        waits_for=vehicle.waits_for,
        heard_ago=heard_ago if math.isfinite(heard_ago) else None,
        node=vehicle.node,
        x=float(x),
        y=float(y),
        heading=report.heading if report else 0.0,
        battery=float(vehicle.soc) if site.vehicle_types[vehicle.type].battery else None,
        queue=vehicle.queue,
        cleared=_nodes(steps),
        forecast=_nodes(route.steps[cleared:]),
        route=tuple(supervisor.view.route(name)),
        doing=Doing.HALTED if halted else _doing(steps, idle),
        broken=report is not None and report.condition in (Condition.FAILED, Condition.LOST),
        place=site.place_names.get(vehicle.node, ""),
        simulated=report is not None and report.simulated,
        loads=vehicle.loads,
        slots_taken=sum(map(tasks.size, vehicle.loads)),
        capacity=site.vehicle_types[vehicle.type].capacity,
        unconfirmed=vehicle.unconfirmed,
        unconfirmed_task=awaited.task if awaited else "",
        cleared_reverse=tuple(step.reverse for step in steps if step.action.changes_node),
        turn_by=steps[0].by if steps else 0.0,
    )


def _readiness(vehicle: VehicleView, silent: bool) -> tuple[Readiness, str]:
    if not vehicle.in_service:
        return Readiness.OUT_OF_SERVICE, vehicle.hindrance
    if silent:
        return Readiness.SILENT, "silent"
    if vehicle.isolated:
        return Readiness.ISOLATED, vehicle.hindrance
    return Readiness.HINDERED if vehicle.hindrance else Readiness.WORKING, vehicle.hindrance


def _doing(cleared: Sequence[Step], idle: bool) -> Doing:
    if not cleared:
        return Doing.IDLE if idle else Doing.WAITING
    match action := cleared[0].action:
        case Action.MOVE | Action.TURN | Action.RIDE:
            return Doing.DRIVING
        case Action.LOAD | Action.UNLOAD | Action.WORK:
            return Doing.HANDLING
        case Action.CHARGE:
            return Doing.CHARGING
        case _:
            assert_never(action)


def _nodes(steps: Iterable[Step]) -> tuple[str, ...]:
    return tuple(step.node for step in steps if step.action.changes_node)
