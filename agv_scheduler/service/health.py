"""The rules that say how well the scheduler, each adapter and each vehicle are."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from agv_scheduler.model.calendar import elapsed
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


def of_scheduler(status: FleetStatus | None, silent: bool, paused: bool) -> Health:
    """`silent` says that the status is too old."""
    if status is None:
        return Health(HealthState.ERROR, "has not been heard")
    if silent:
        return Health(HealthState.ERROR, "has gone silent")
    values: dict[str, object] = {"fleet time": elapsed(status.time)}
    if calendar := status.calendar:
        values["time"] = f"{calendar.text(status.time)} {calendar.zone}"
    values |= {f"{state} tasks": count for state, count in status.tasks._asdict().items()}
    values["last planning round (s)"] = f"{status.planning_seconds:.3f}"
    if status.phase is Phase.BLOCKED:
        return Health(HealthState.ERROR, status.message, values)
    if status.phase is Phase.STARTING:
        return Health(HealthState.WARN, status.message or "starting", values)
    if status.message or paused:
        message = status.message or "an operator has paused the fleet"
        return Health(HealthState.WARN, message, values)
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
    vehicle: VehicleOverview, min_soc: float, wait: Wait | None, long_wait: float
) -> Health:
    soc = vehicle.battery
    doing = vehicle.hindrance or vehicle.activity
    values: dict[str, object] = {
        "type": vehicle.type,
        "node": vehicle.node,
        "load": vehicle.carrying,
        "queued tasks": len(vehicle.queue),
        "waits for": vehicle.waits_for,
    }
    if soc is not None:
        values["battery (%)"] = f"{soc:.1f}"
    if vehicle.state is Readiness.OUT_OF_SERVICE:
        return Health(HealthState.OK, doing, values)
    if vehicle.state is Readiness.SILENT or vehicle.heard_ago is None:
        return Health(HealthState.STALE, f"not heard; it was last at {vehicle.node}", values)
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
