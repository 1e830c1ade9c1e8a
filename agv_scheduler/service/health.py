"""The rules that say how well the scheduler, each adapter and each vehicle are."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from agv_scheduler.model.calendar import Calendar, elapsed, time_text
from agv_scheduler.model.troubles import Trouble, TroubleCode
from agv_scheduler.service import wording
from agv_scheduler.service.status import Doing, FleetStatus, Phase, Readiness, VehicleOverview
from agv_scheduler.service.waits import Wait


class HealthState(IntEnum):
    """How well a component is. The names and numbers are those of ROS diagnostics (REP 107)."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Health(NamedTuple):
    """A component's state, why it is in that state, and some figures about it."""

    state: HealthState
    message: str
    values: dict[str, object] = {}


UNKNOWN = Health(HealthState.STALE, "unknown while the scheduler is not heard")

_MOST_DETAILED = 20
"""Troubles of one component."""
_GRAVE = {
    TroubleCode.VEHICLE_STALLED,
    TroubleCode.VEHICLE_ISOLATED,
    TroubleCode.NO_WAY,
    TroubleCode.LOAD_STRANDED,
    TroubleCode.FLEET_BLOCKED,
    TroubleCode.JOURNAL_FAILED,
    TroubleCode.PATHS_UNAVAILABLE,
    TroubleCode.PLANNER_FAILED,
}
"""These are errors. Any other trouble is at least a warning."""


def of_scheduler(status: FleetStatus | None, silent: bool, standstill: str) -> Health:
    """`silent` says that the status is too old. `standstill` is an operator's, in words."""
    if status is None:
        return Health(HealthState.ERROR, "has not been heard")
    if silent:
        return Health(HealthState.ERROR, "has gone silent")
    values: dict[str, object] = {"fleet time": elapsed(status.time)}
    if calendar := status.calendar:
        values["time"] = f"{calendar.text(status.time)} {calendar.zone}"
    values |= {f"{state} tasks": count for state, count in status.tasks._asdict().items()}
    values["last planning round (s)"] = f"{status.planning_seconds:.3f}"
    own = [trouble for trouble in status.troubles if not trouble.vehicle]
    values["troubles"] = len(status.troubles)
    values |= _details(own, status.calendar)
    message = "; ".join(filter(None, (standstill, status.message or _causes(status.troubles))))
    if status.phase is Phase.BLOCKED or any(map(is_grave, own)):
        return Health(HealthState.ERROR, message, values)
    if message or status.phase is Phase.STARTING:
        return Health(HealthState.WARN, message or "starting", values)
    return Health(HealthState.OK, "running", values)


def of_process(running: bool) -> Health:
    if running:
        return Health(HealthState.OK, "running")
    return Health(HealthState.ERROR, "is not running")


def of_adapter(vehicle: VehicleOverview) -> Health:
    values: dict[str, object] = {}
    if vehicle.heard_ago is not None:
        values["heard ago (s)"] = f"{vehicle.heard_ago:.1f}"
    if vehicle.state is Readiness.OUT_OF_SERVICE:
        return Health(HealthState.OK, "not needed: its vehicle is out of service", values)
    if vehicle.state in (Readiness.SILENT, Readiness.ISOLATED):
        return Health(HealthState.ERROR, vehicle.hindrance, values)
    if vehicle.heard_ago is None:
        return Health(HealthState.WARN, "has not been heard yet", values)
    return Health(HealthState.OK, "reporting", values)


def of_vehicle(
    vehicle: VehicleOverview,
    status: FleetStatus,
    min_soc: float,
    wait: Wait | None,
    long_wait: float,
) -> Health:
    state, message, values = _apart_from_troubles(vehicle, min_soc, wait, long_wait)
    if troubles := [trouble for trouble in status.troubles if trouble.vehicle == vehicle.name]:
        state = max(state, HealthState.ERROR if any(map(is_grave, troubles)) else HealthState.WARN)
        message = _causes(troubles)
        values = values | _details(troubles, status.calendar)
    return Health(state, f"simulated: {message}" if vehicle.simulated else message, values)


def _apart_from_troubles(
    vehicle: VehicleOverview, min_soc: float, wait: Wait | None, long_wait: float
) -> Health:
    soc = vehicle.battery
    doing = vehicle.hindrance or vehicle.activity
    values: dict[str, object] = {
        "type": vehicle.type,
        "simulated": vehicle.simulated,
        "node": vehicle.node,
        "place": vehicle.place,
        "load": ", ".join(vehicle.loads),
        "slots taken": f"{vehicle.slots_taken} of {vehicle.capacity}",
        "unconfirmed at": vehicle.unconfirmed,
        "queued tasks": len(vehicle.queue),
        "waits for": vehicle.waits_for,
    }
    if soc is not None:
        values["battery (%)"] = f"{soc:.1f}"
    if vehicle.state is Readiness.OUT_OF_SERVICE:
        return Health(HealthState.OK, doing, values)
    if vehicle.state is Readiness.SILENT or vehicle.heard_ago is None:
        last = wording.location(vehicle.place, vehicle.node)
        return Health(HealthState.STALE, f"not heard; it was last at {last}", values)
    if vehicle.state is Readiness.ISOLATED or vehicle.broken:
        return Health(HealthState.ERROR, doing, values)
    if soc is not None and soc < min_soc and vehicle.doing is not Doing.CHARGING:
        state = HealthState.ERROR if soc < min_soc / 2 else HealthState.WARN
        return Health(state, f"battery at {soc:.0f} %, below its {min_soc:g} %; {doing}", values)
    if vehicle.state is Readiness.HINDERED:
        return Health(HealthState.WARN, doing, values)
    if wait and wait.seconds > long_wait:
        message = f"has waited for {wait.seconds:.0f} s: {wait.reason}"
        return Health(HealthState.WARN, message, values)
    return Health(HealthState.OK, doing, values)


def state_of_group(members: Iterable[Health]) -> HealthState:
    """That of the worst member. A stale one counts as an error, unless all are stale."""
    states = {member.state for member in members}
    if states == {HealthState.STALE}:
        return HealthState.STALE
    return min(max(states), HealthState.ERROR)


def is_grave(trouble: Trouble) -> bool:
    return trouble.code in _GRAVE


def gravest_first(troubles: Iterable[Trouble]) -> list[Trouble]:
    return sorted(troubles, key=lambda trouble: not is_grave(trouble))


def _causes(troubles: Sequence[Trouble]) -> str:
    return "; ".join(f"{trouble.code}: {trouble.cause}" for trouble in troubles[:_MOST_DETAILED])


def _details(troubles: Sequence[Trouble], calendar: Calendar | None) -> dict[str, object]:
    details: dict[str, object] = {}
    for number, trouble in enumerate(troubles[:_MOST_DETAILED], 1):
        details[f"trouble {number}"] = wording.trouble_title(trouble)
        details[f"trouble {number} since"] = time_text(trouble.since, calendar)
        details[f"trouble {number} cause"] = trouble.cause
        details[f"trouble {number} remedy"] = trouble.remedy
    return details
