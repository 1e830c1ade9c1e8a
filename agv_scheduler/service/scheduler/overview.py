"""The scheduler's picture of its vehicles and closures."""

import math
import time
from collections.abc import Iterable, Sequence

from typing_extensions import assert_never

from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet.view import VehicleView
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.service.scheduler.gateway import VehicleGateway
from agv_scheduler.service.status import Closure, Doing, FleetOverview, Readiness, VehicleOverview
from agv_scheduler.service.written_terms import moment_text


def overview(
    supervisor: Supervisor, gateway: VehicleGateway, now: float, calendar: Calendar | None
) -> FleetOverview:
    view = supervisor.view
    return FleetOverview(
        time=now,
        paused=view.paused,
        vehicles=tuple(_vehicle(one, supervisor, gateway, calendar) for one in view.vehicles()),
        closed_nodes=tuple(view.closed_nodes),
        closed_lanes=tuple(view.closed_lanes),
        site_digest=gateway.registry.site_digest,
        closures=tuple(Closure(*subject, terms) for subject, terms in view.closures.items()),
        parking=view.parking,
        terms=view.terms,
    )


def _vehicle(
    vehicle: VehicleView, supervisor: Supervisor, gateway: VehicleGateway, calendar: Calendar | None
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
        carrying=vehicle.carrying,
        queue=vehicle.queue,
        cleared=_nodes(steps),
        forecast=_nodes(route.steps[cleared:]),
        route=tuple(supervisor.view.route(name)),
        doing=Doing.HALTED if halted else _doing(vehicle, steps),
        broken=report is not None and report.condition in (Condition.FAILED, Condition.LOST),
        place=site.place_names.get(vehicle.node, ""),
        simulated=report is not None and report.simulated,
    )


def _readiness(vehicle: VehicleView, silent: bool) -> tuple[Readiness, str]:
    if not vehicle.in_service:
        return Readiness.OUT_OF_SERVICE, vehicle.hindrance
    if silent:
        return Readiness.SILENT, "silent"
    if vehicle.isolated:
        return Readiness.ISOLATED, vehicle.hindrance
    return Readiness.HINDERED if vehicle.hindrance else Readiness.WORKING, vehicle.hindrance


def _doing(vehicle: VehicleView, cleared: Sequence[Step]) -> Doing:
    if not cleared:
        return Doing.IDLE if vehicle.idle else Doing.WAITING
    match action := cleared[0].action:
        case Action.MOVE | Action.TURN:
            return Doing.DRIVING
        case Action.LOAD | Action.UNLOAD | Action.WORK:
            return Doing.HANDLING
        case Action.CHARGE:
            return Doing.CHARGING
        case _:
            assert_never(action)


def _nodes(steps: Iterable[Step]) -> tuple[str, ...]:
    return tuple(step.node for step in steps if step.action is Action.MOVE)
