"""What a vehicle's finished steps mean for its tasks, and for the schedule."""

from collections.abc import Sequence

from typing_extensions import assert_never

from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.confirmation import Unconfirmed
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.planning.request import Charge

_TOLERATED_SHARE = 0.1
"""A task may end off its schedule by this share of its own duration."""
_CHARGES_BEFORE_WORK = 4
"""For each vehicle. After so many with tasks queued and none delivered, the tasks are put off."""


def note_progress(fleet: FleetState, vehicle: VehicleState, steps: Sequence[DoneStep]) -> None:
    """Take in the next of the vehicle's cleared steps as finished."""
    v = vehicle.index
    routes = fleet.routes
    fleet.recorder.note_steps(vehicle.name, steps)
    fleet.to_save.add(v)
    for done in steps:
        step = routes.cleared_steps(v)[0]
        vehicle.calibration.note_step(done, routes.finish_step(v, done.end))
        if step.task:
            vehicle.cargo.note_stop(step.action, step.task, done.start)
            _await_confirmation(fleet, vehicle, step, done)
        match step.action:
            case Action.MOVE | Action.TURN | Action.RIDE:
                continue
            case Action.LOAD:
                _loaded(fleet, vehicle, step.task, done)
            case Action.UNLOAD:
                _unloaded(fleet, vehicle, step.task, done)
            case Action.WORK:
                pass
            case Action.CHARGE:
                _charged(fleet, vehicle, step)
            case _:
                assert_never(step.action)
        vehicle.work.note_activity(done.end)
        fleet.to_review.add(v)
    staging = vehicle.work.staging_place
    if routes.node(v) in (vehicle.duty.destination, staging and staging.node):
        fleet.to_route.add(v)
    elif vehicle.type.battery and not routes.has_steps(v):
        fleet.to_review.add(v)
    if not fleet.site.traffic.lockstep and vehicle.calibration.revise(vehicle.charging.soc):
        fleet.apply_calibration(vehicle)
        fleet.router.reconsider()
        fleet.to_route.add(v)
        fleet.replan_reasons.add(ReplanReason.CALIBRATION)


def _await_confirmation(
    fleet: FleetState, vehicle: VehicleState, step: Step, done: DoneStep
) -> None:
    station = step.handling.station
    if fleet.site.settings_of(station).confirm:
        number = fleet.routes.finished(vehicle.index) - 1
        vehicle.confirmation.expect(Unconfirmed(step.task, station, done.end), number)
        fleet.note_confirmation(vehicle)


def _charged(fleet: FleetState, vehicle: VehicleState, step: Step) -> None:
    charging = vehicle.charging
    battery = vehicle.type.battery
    full = battery is not None and step.until >= battery.max
    if (charging.needed_now and fleet.forget_failures()) or (charging.commanded and full):
        fleet.replan_reasons.add(ReplanReason.CHARGING)
    charging.note_charged(fleet.routes.end_point(vehicle.index).soc, full)
    fleet.chargers_changed = True
    not_due = fleet.tasks.booked_after(fleet.now)
    if any(task not in not_due for other in fleet.vehicles for task in other.work.tasks):
        most = _CHARGES_BEFORE_WORK * len(fleet.vehicles) + len(fleet.site.chargers)
        if not fleet.escalation.allow_charge_before_work(most):
            _put_off_all_work(fleet)


def _put_off_all_work(fleet: FleetState) -> None:
    for vehicle in fleet.vehicles:
        reason = f"{vehicle.name} gets too little charge for it between the turns at the chargers"
        for task in fleet.tasks.released.keys() - vehicle.cargo.loads.keys():
            vehicle.work.exclude(task, fleet.now, reason)
        vehicle.work.clear()
    fleet.to_route.update(range(len(fleet.vehicles)))
    fleet.replan_reasons.add(ReplanReason.CHARGING)


def _loaded(fleet: FleetState, vehicle: VehicleState, task: str, done: DoneStep) -> None:
    vehicle.charging.note_loaded()
    if task in fleet.tasks.released:
        fleet.tasks.set_status(task, TaskState.CARRIED, vehicle.name, at=done.end)


def _unloaded(fleet: FleetState, vehicle: VehicleState, task: str, done: DoneStep) -> None:
    fleet.escalation.note_delivery()
    fleet.router.failed_joint_searches.clear()
    if task in fleet.tasks.released:
        fleet.tasks.set_status(task, TaskState.DONE, vehicle.name, at=done.end)
    if vehicle.cargo.loads:
        return
    duration = done.end - vehicle.cargo.loaded_at
    if isinstance(vehicle.work.next_job, Charge):
        fleet.replan_reasons.add(ReplanReason.CHARGING)
    elif abs(done.end - vehicle.work.due) > _TOLERATED_SHARE * duration:
        fleet.replan_reasons.add(ReplanReason.DELAY)
