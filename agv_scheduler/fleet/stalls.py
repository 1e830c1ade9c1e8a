"""Says what is expected of a vehicle, so that its watchdog can tell when it has stalled."""

from typing_extensions import assert_never

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.eligibility import step_seconds
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.model.steps import Action, Step

_CHARGE_WATCHED = 2.0
"""Percent. A battery may report whole percents only, and charges more slowly when nearly full."""


def watch_for_stall(fleet: FleetState, vehicle: VehicleState, report: VehicleReport) -> None:
    """Call it once the report has been taken in."""
    cleared = fleet.routes.cleared_steps(vehicle.index)
    # How long a ride takes is up to the lift.
    riding = (
        cleared and cleared[0].action is Action.RIDE and report.busy and not fleet.car_at(vehicle)
    )
    if not cleared or riding or report.condition is not Condition.READY:
        vehicle.watchdog.rest()
        return
    step = cleared[0]
    gained = int(report.battery) if step.action is Action.CHARGE else 0
    progress = (report.placement, report.finished, gained)
    if vehicle.watchdog.expect(progress, report.time, _seconds_for(fleet, vehicle, step)):
        vehicle.watchdog.note_stall(_activity(fleet, vehicle, step))


def _seconds_for(fleet: FleetState, vehicle: VehicleState, step: Step) -> float:
    match step.action:
        case Action.MOVE | Action.TURN | Action.RIDE:
            return fleet.routes.first_step_seconds(vehicle.index) + vehicle.type.restart_time
        case Action.LOAD | Action.UNLOAD | Action.WORK:
            return step_seconds(vehicle.type, step.action, step.handling.work_time)
        case Action.CHARGE:
            battery = vehicle.type.battery
            return _CHARGE_WATCHED / battery.charge if battery else 0.0
        case _:
            assert_never(step.action)


def _activity(fleet: FleetState, vehicle: VehicleState, step: Step) -> str:
    place = fleet.site.place_at(step.node)
    match step.action:
        case Action.MOVE:
            return f"between {fleet.site.place_at(fleet.routes.node(vehicle.index))} and {place}"
        case Action.TURN:
            return f"in a turn at {place}"
        case Action.RIDE:
            return f"in the lift to {place}"
        case Action.LOAD:
            return f"while loading {step.task} at {place}"
        case Action.UNLOAD:
            return f"while unloading {step.task} at {place}"
        case Action.WORK:
            return f"in its call with {step.task} at {place}"
        case Action.CHARGE:
            return f"at {place}, where it gains no charge"
        case _:
            assert_never(step.action)
