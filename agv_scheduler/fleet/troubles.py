"""Finds what keeps vehicles and tasks from getting on, and what an operator can do about it."""

from collections import defaultdict
from collections.abc import Iterator
from shlex import quote
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.fleet.scheduling.explanations import obstacles_in_words
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import HindranceKind, VehicleState
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.troubles import Trouble, TroubleCode
from agv_scheduler.phrases import listed

# Seconds for which each state is normal.
_PASSING = 10.0
_SAFETY_STOP = 30.0
_UNSERVED = 60.0
_GIVING_WAY = 300.0
_WAITING_FOR_A_CHARGER = 1800.0


class Finding(NamedTuple):
    """What becomes a trouble once it has been found for `patience` seconds on end."""

    trouble: Trouble
    patience: float = 0.0
    circumstance: str = ""
    """When this changes, it is another finding."""


def findings(fleet: FleetState) -> Iterator[Finding]:
    for vehicle in fleet.vehicles:
        if finding := _hindrance(fleet, vehicle):
            yield finding
        if vehicle.duty.in_service:
            yield from _load(fleet, vehicle)
            yield from _battery(fleet, vehicle)
            if not (vehicle.hindrance or fleet.paused or fleet.held):
                yield from _way(fleet, vehicle)
    for (node, _), name in fleet.restrictions.unreachable.items():
        cause = f"{name} could not get to {fleet.site.place_at(node)}, so that is closed for now"
        remedy = f"Clear the way, and then `reopen {quote(node)}`. It also reopens by itself."
        yield Finding(Trouble(TroubleCode.NODE_UNREACHABLE.value, cause, remedy, name), 0, node)
    yield from _devices(fleet)
    if not (fleet.paused or fleet.parking):
        yield from _unserved_tasks(fleet)


def _devices(fleet: FleetState) -> Iterator[Finding]:
    if fleet.restrictions.fire_alarm:
        cause = "the fire alarm is set, so vehicles keep out of lifts and doorways"
        remedy = "Once the building is safe, `fire-alarm off`."
        yield Finding(Trouble(TroubleCode.FIRE_ALARM.value, cause, remedy))
    for name, device in fleet.devices.items():
        user = fleet.by_name.get(device.vehicle)
        if device.hindrance:
            code = TroubleCode.DEVICE_SILENT if device.silent else TroubleCode.DEVICE_FAULT
            what = "Start its gateway" if device.silent else "Mend it, or give it back to the fleet"
            cause = f"{name} is {device.hindrance}, so vehicles go round it"
            remedy = f"{what}. It is used again as soon as it reports that it is ready."
            yield Finding(Trouble(code.value, cause, remedy, device=name))
        elif user and user.hindrance:
            cause = f"{name} is held for {user.name}, which is {user.hindrance}"
            remedy = f"Get it going, or take it out and `remove-vehicle {quote(user.name)}`."
            trouble = Trouble(TroubleCode.DEVICE_HELD.value, cause, remedy, user.name, device=name)
            yield Finding(trouble, _SAFETY_STOP)


def _about(
    vehicle: VehicleState, code: TroubleCode, cause: str, remedy: str, task: str = ""
) -> Trouble:
    """Without a `task`, it names the first on board."""
    return Trouble(
        code.value, cause, remedy, vehicle.name, task or next(iter(vehicle.cargo.loads), "")
    )


def _hindrance(fleet: FleetState, vehicle: VehicleState) -> Finding | None:
    if (hindrance := vehicle.hindrance) is None:
        return None
    name = quote(vehicle.name)
    cause = f"{vehicle.name} is {hindrance}"
    take_away = f"If it cannot go on, take it off the floor and `remove-vehicle {name}`."
    patience = 0.0
    match hindrance.kind:
        case HindranceKind.REMOVED | HindranceKind.PAUSED:
            return None
        case HindranceKind.RETURNING:
            code = TroubleCode.VEHICLE_NOT_BACK
            remedy = f"Start its adapter and stand it on a node, or `remove-vehicle {name}`."
            patience = _SAFETY_STOP
        case HindranceKind.ISOLATED:
            code = TroubleCode.VEHICLE_ISOLATED
            remedy = f"Mend its driver or clock; `remove-vehicle {name}` and `add-vehicle {name}`."
        case HindranceKind.SILENT:
            code = TroubleCode.VEHICLE_SILENT
            cause = f"nothing is heard from {vehicle.name}"
            remedy = f"Check its power, its network and its adapter. {take_away}"
        case HindranceKind.NOT_READY:
            if vehicle.link.condition is Condition.PAUSED:
                if vehicle.duty.paused or fleet.paused:
                    return None
                patience = _SAFETY_STOP
            code = TroubleCode.VEHICLE_FAULT
            cause += f" at {fleet.site.place_at(fleet.routes.node(vehicle.index))}"
            remedy = f"Mend the cause, and `reset {name}` unless it goes on. {take_away}"
        case HindranceKind.STALLED:
            code = TroubleCode.VEHICLE_STALLED
            cause += f" ({vehicle.link.fault})" if vehicle.link.fault else ""
            remedy = f"Free it, and it goes on by itself. {take_away}"
        case HindranceKind.TOO_CLOSE:
            code = TroubleCode.VEHICLE_TOO_CLOSE
            remedy = "Move one of the two to a free node."
            patience = _PASSING
        case HindranceKind.ASKEW:
            code = TroubleCode.VEHICLE_FAULT
            cause += f" at {fleet.site.place_at(fleet.routes.node(vehicle.index))}"
            remedy = "Turn it by hand until it faces along a lane, and it goes on by itself."
            patience = _PASSING
        case HindranceKind.UNCONFIRMED:
            remedy = f"See that the work there is done, and `confirm {quote(hindrance.detail)}`."
            task = stop.task if (stop := vehicle.confirmation.awaited) else ""
            return Finding(_about(vehicle, TroubleCode.NOT_CONFIRMED, cause, remedy, task))
        case _:
            assert_never(hindrance.kind)
    return Finding(_about(vehicle, code, cause, remedy), patience)


def _load(fleet: FleetState, vehicle: VehicleState) -> Iterator[Finding]:
    cargo = vehicle.cargo
    name = quote(vehicle.name)
    for task in cargo.stranded:
        cause = f"{vehicle.name} still carries the load of {task}, which has ended"
        command = f"unload {name}" + (f" --task {quote(task)}" if len(cargo.loads) > 1 else "")
        remedy = f"Take it off and `{command}`; with `--at STATION` it is fetched from there."
        yield Finding(_about(vehicle, TroubleCode.LOAD_STRANDED, cause, remedy, task), 0.0, task)
    if cargo.declared_off and not (cargo.stranded or vehicle.link.silent):
        cause = f"{vehicle.name} still reports the load of {listed(cargo.declared_off)}"
        remedy = "See that the load is off, and that the vehicle's load sensor is clear."
        yield Finding(_about(vehicle, TroubleCode.LOAD_STRANDED, cause, remedy), _PASSING)


def _battery(fleet: FleetState, vehicle: VehicleState) -> Iterator[Finding]:
    battery = vehicle.type.battery
    soc = vehicle.charging.soc
    if battery and soc < battery.min and not vehicle.link.silent:
        if all(stop.action is not Action.CHARGE for stop in fleet.routes.stops[vehicle.index]):
            cause = f"{vehicle.name} is at {soc:.0f} %, and is not on its way to a charger"
            remedy = "Let it work and free a charger that it can reach, or charge it by hand."
            yield Finding(_about(vehicle, TroubleCode.BATTERY_LOW, cause, remedy), _UNSERVED)


def _way(fleet: FleetState, vehicle: VehicleState) -> Iterator[Finding]:
    routes = fleet.routes
    v = vehicle.index
    name = quote(vehicle.name)
    node = routes.node(v)
    if not fleet.parking and (goal := fleet.unrouted_goal(vehicle)):
        cause = f"{vehicle.name} has no way, or too little charge, to get to {goal}"
        if vehicle.duty.destination:
            task = ""
            remedy = f"Open the way, or `resume {name}`."
        else:
            task = fleet.unrouted_load(vehicle)
            cause = fleet.tasks.statuses[task].reason or cause
            remedy = f"Open the way, `redirect {quote(task)} STATION`, or `unload {name}`."
        cause = ": ".join(filter(None, (cause, obstacles_in_words(fleet))))
        yield Finding(_about(vehicle, TroubleCode.NO_WAY, cause, remedy, task), _PASSING)
    elif (blocker := routes.waits_for(v)) is not None:
        other = fleet.vehicles[blocker].name
        cause = f"{vehicle.name} is waiting at {fleet.site.place_at(node)} for {other} to pass"
        remedy = f"See what holds {other} up. `pause {quote(other)}` lets others go round it."
        yield Finding(
            _about(vehicle, TroubleCode.VEHICLE_BLOCKED, cause, remedy), _GIVING_WAY, node
        )
    elif not (routes.has_steps(v) or fleet.parking or fleet.awaited_by_next_job(vehicle)):
        if vehicle.work.queue or vehicle.charging.needed_now or vehicle.charging.commanded:
            cause = f"{vehicle.name} is waiting at {fleet.site.place_at(node)} for a charger"
            trouble = _about(vehicle, TroubleCode.VEHICLE_BLOCKED, cause, "Free a charger for it.")
            yield Finding(trouble, _WAITING_FOR_A_CHARGER, f"charger {node}")


def _unserved_tasks(fleet: FleetState) -> Iterator[Finding]:
    """One for each reason, since a closed aisle can hold up a thousand tasks."""
    by_reason: dict[str, list[str]] = defaultdict(list)
    for task_id in fleet.tasks.released:
        status = fleet.tasks.statuses[task_id]
        if status.state is TaskState.WAITING and status.reason:
            by_reason[status.reason].append(task_id)
    for reason, ids in by_reason.items():
        cause = f"{listed(ids, 3)} cannot be served: {reason}"
        remedy = "Open the way or free a vehicle; or `redirect` or `cancel` what waits."
        trouble = Trouble(TroubleCode.TASK_UNSERVED.value, cause, remedy, task=ids[0])
        yield Finding(trouble, _UNSERVED, reason)
