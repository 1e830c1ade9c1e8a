"""The fleet as an operator sees it: what each vehicle is doing, and why a task waits."""

from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.troubles import Finding, findings
from agv_scheduler.fleet.vehicles.confirmation import Unconfirmed
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.calendar import Calendar, time_text
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import counted, listed
from agv_scheduler.traffic.dependency_graph import NO_LOAD
from agv_scheduler.traffic.obstacles import Subject


class VehicleView(NamedTuple):
    """A copy of what may be shown of one vehicle."""

    name: str
    type: str
    in_service: bool
    node: str
    heading: float
    soc: float
    loads: tuple[str, ...]
    hindrance: str
    """Why it cannot work, as in "it is ..."; empty if it can."""
    activity: str
    """What it does, as in "it is ..."."""
    idle: bool
    """Whether it has nowhere to go."""
    waits_for: str
    """The vehicle that has to pass first."""
    queue: tuple[str, ...]
    pace: float
    drain_factor: float
    isolated: bool
    stalled: bool
    paused_until: float | None
    unconfirmed: str
    """The station at which it waits for a confirmation, if any."""

    @property
    def carrying(self) -> str:
        """The first of its loads."""
        return self.loads[0] if self.loads else ""


class DeviceView(NamedTuple):
    """A copy of what may be shown of one door or lift."""

    name: str
    position: str
    """Empty while it moves, or is not known."""
    target: str
    hindrance: str
    """Why it cannot be used, as in "it is ..."; empty if it can."""
    vehicle: str
    """The one that uses it, or is next."""


class View:
    """Reads the fleet's state, and changes nothing."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet

    @property
    def site(self) -> Site:
        return self._fleet.site

    @property
    def paused(self) -> bool:
        return self._fleet.paused

    @property
    def parking(self) -> bool:
        return self._fleet.parking

    @property
    def terms(self) -> Terms:
        """Of the fleet's pause or parking."""
        return self._fleet.restrictions.terms

    @property
    def closures(self) -> dict[Subject, Terms]:
        return dict(sorted(self._fleet.restrictions.closures.items()))

    @property
    def fire_alarm(self) -> bool:
        return self._fleet.restrictions.fire_alarm

    def devices(self) -> list[DeviceView]:
        return [
            DeviceView(
                name=device.name,
                position=device.report.position if device.report and not device.silent else "",
                target=device.request.target,
                hindrance=device.hindrance,
                vehicle=device.vehicle,
            )
            for device in self._fleet.devices.values()
        ]

    def findings(self) -> list[Finding]:
        return list(findings(self._fleet))

    @property
    def closed_nodes(self) -> list[str]:
        return sorted(self._fleet.obstacles.nodes)

    @property
    def closed_lanes(self) -> list[tuple[str, str]]:
        return sorted(self._fleet.obstacles.lanes)

    @property
    def vehicle_names(self) -> list[str]:
        return list(self._fleet.by_name)

    @property
    def names_in_service(self) -> list[str]:
        return [vehicle.name for vehicle in self._fleet.vehicles if vehicle.duty.in_service]

    @property
    def isolated_names(self) -> list[str]:
        """Of those in service."""
        return [v.name for v in self._fleet.vehicles if v.link.isolation and v.duty.in_service]

    def vehicles(self) -> list[VehicleView]:
        return [self._describe(vehicle) for vehicle in self._fleet.vehicles]

    def vehicle(self, name: str) -> VehicleView | None:
        vehicle = self._fleet.by_name.get(name)
        return self._describe(vehicle) if vehicle else None

    def may_drive_on(self, name: str, beyond_clearance: bool) -> bool:
        """Whether the vehicle is about to use up its clearance, or even to go further."""
        fleet = self._fleet
        vehicle = fleet.by_name.get(name)
        if vehicle is None or vehicle.hindrance:
            return False
        if fleet.routes.cleared_steps(vehicle.index):
            return True
        has_work = (
            fleet.routes.has_steps(vehicle.index) or vehicle.work.queue or vehicle.cargo.loads
        )
        return beyond_clearance and bool(has_work) and not fleet.paused

    def route(self, vehicle: str) -> list[str]:
        """The nodes after the cleared ones, up to its next load, unload or charge."""
        return self._fleet.routes.later_nodes(self._fleet.by_name[vehicle].index)

    def unconfirmed(self) -> dict[str, Unconfirmed]:
        """The stop that each waiting vehicle needs confirmed."""
        waiting = self._fleet.unconfirmed
        return {v.name: stop for v in waiting if (stop := v.confirmation.awaited)}

    def priority(self, task_id: str) -> int | None:
        """An open task's priority, which an operator may have changed."""
        task = self._fleet.tasks.get(task_id)
        return task.priority if task else None

    def explain(self, task_id: str, calendar: Calendar | None = None) -> str:
        """Where a task stands and what it waits for. Raises KeyError."""
        fleet = self._fleet
        entry = fleet.recorder.find(task_id)
        if entry is None:
            raise KeyError(task_id)
        status = entry.status
        if status.state.final:
            return ": ".join(filter(None, (f"it has ended as {status.state.value}", status.reason)))
        task = fleet.tasks.held.get(task_id) or fleet.tasks.released[task_id]
        booked = time_text(task.earliest, calendar) if task.earliest else ""
        if task_id in fleet.tasks.held:
            if booked and task.release <= fleet.now:
                return f"it is booked for {booked}, and will be planned shortly before"
            return f"it is held until its release at {time_text(task.release, calendar)}"
        if fleet.paused:
            return "the fleet is paused"
        if fleet.parking:
            return "the fleet has been sent to parking"
        if others := fleet.tasks.undelivered_predecessors(task):
            return f"it waits for the delivery of {listed(others, 3)}"
        if status.reason or status.state is TaskState.WAITING:
            return status.reason or "it has yet to be planned"
        vehicle = fleet.by_name[status.vehicle]
        shown = self._describe(vehicle)
        doing = shown.hindrance or shown.activity
        if task_id in fleet.cancelling:
            return f"it will be cancelled if {vehicle.name} confirms that it has not begun loading"
        if status.state is TaskState.CARRIED:
            return f"it is on board {vehicle.name}, which is {doing}"
        ahead = shown.queue.index(task_id) if task_id in shown.queue else 0
        ahead += len({stop.task for stop in fleet.fixed_stops(vehicle)} - {"", task_id})
        turn = f"comes after {counted(ahead, 'other task')}" if ahead else "is next"
        if task.earliest and task.earliest > fleet.now:
            turn = f"is booked for {booked}, and {turn}"
        return f"it {turn} for {vehicle.name}, which is {doing}"

    def _describe(self, vehicle: VehicleState) -> VehicleView:
        fleet = self._fleet
        v = vehicle.index
        hindrance = vehicle.hindrance
        blocker = None if hindrance else fleet.routes.waits_for(v)
        waits_for = "" if blocker is None else fleet.vehicles[blocker].name
        busy = fleet.routes.has_steps(v) or vehicle.work.queue or vehicle.charging.needed_now
        return VehicleView(
            name=vehicle.name,
            type=fleet.site.vehicles[vehicle.name].type,
            in_service=vehicle.duty.in_service,
            node=fleet.routes.node(v) if vehicle.duty.in_service else "",
            heading=fleet.routes.heading(v),
            soc=vehicle.charging.soc,
            loads=vehicle.cargo.tasks,
            hindrance=str(hindrance or ""),
            activity=f"waiting for {waits_for} to pass" if waits_for else self._activity(vehicle),
            idle=not (
                busy
                or vehicle.confirmation.awaited
                or vehicle.cargo.loads
                or vehicle.duty.destination
            ),
            waits_for=waits_for,
            queue=vehicle.work.tasks,
            pace=vehicle.calibration.pace,
            drain_factor=vehicle.calibration.drain_factor,
            isolated=bool(vehicle.link.isolation),
            stalled=bool(vehicle.watchdog.stalled_at),
            paused_until=vehicle.duty.terms.until,
            unconfirmed=stop.station if (stop := vehicle.confirmation.awaited) else "",
        )

    def _activity(self, vehicle: VehicleState) -> str:
        routes = self._fleet.routes
        v = vehicle.index
        if vehicle.hindrance or self._fleet.paused:
            return "halted"
        if closure := self._fleet.obstacles.awaited_closure(v):
            return f"waiting for {' to '.join(filter(None, closure))} to reopen"
        if device := self._fleet.awaited_device(vehicle):
            return f"waiting for {device}"
        for step in routes.cleared_steps(v)[:1]:
            if step.action is Action.RIDE:
                return f"riding in {self._fleet.site.lift_at[step.node]} to {step.node}"
        if unconfirmed := vehicle.confirmation.awaited:
            return f"waiting for a confirmation at {unconfirmed.station}"
        if not routes.stops[v]:
            if awaited := self._fleet.awaited_by_next_job(vehicle):
                return f"waiting for {awaited}"
            if self._fleet.parking:
                return "driving to parking" if routes.has_steps(v) else "parked by an operator"
            if goal := self._fleet.unrouted_goal(vehicle):
                return f"waiting for a way to {goal}"
            if vehicle.cargo.stranded:
                return "waiting to have its load taken off"
            if vehicle.work.queue or vehicle.charging.needed_now:
                return "waiting for a charger" if vehicle.type.battery else "waiting"
            return "making way or parking" if routes.has_steps(v) else "idle"
        stop = routes.stops[v][0]
        cleared = routes.cleared_steps(v)
        place = self._fleet.site.place_at(stop.node)
        if stop.action is Action.MOVE:
            purpose = "as ordered" if vehicle.duty.destination else "to wait for its next load"
            return f"driving to {place} {purpose}"
        if not cleared and stop.node == routes.node(v) and routes.gates[v] == NO_LOAD:
            if stop.task in self._fleet.tasks.booked_after(self._fleet.now):
                return f"waiting for the booked time of {stop.task}"
        if cleared and cleared[0].action is stop.action:
            return _doing(stop.action)
        return f"driving to {place} to {stop.action.value}"


def _doing(action: Action) -> str:
    match action:
        case Action.MOVE | Action.TURN | Action.RIDE:
            return "driving"
        case Action.LOAD:
            return "loading"
        case Action.UNLOAD:
            return "unloading"
        case Action.WORK:
            return "working at a station"
        case Action.CHARGE:
            return "charging"
        case _:
            assert_never(action)
