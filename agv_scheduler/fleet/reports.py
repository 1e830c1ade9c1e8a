"""Takes in the vehicles' reports."""

from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.plausibility import nonsense_in
from agv_scheduler.fleet.progress import note_progress
from agv_scheduler.fleet.stalls import watch_for_stall
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.fleet.vehicles.link import ReportStamp
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.tasks import TaskState

_SWAPPED_BATTERY = 5.0
"""A state of charge that rises by this many percent off a charger is that of another battery."""
_HEADING_TOLERANCE = 1.0


class Reports:
    """Brings the fleet's state up to date with what its vehicles say, or fail to say."""

    def __init__(self, fleet: FleetState, halts: Halts) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._halts = halts

    def hear(self, report: VehicleReport) -> None:
        """Raises ValueError for nonsense, which isolates the vehicle."""
        vehicle = self._fleet.by_name[report.vehicle]
        if vehicle.duty.presence is Presence.REMOVED:
            return
        link = vehicle.link
        returning = vehicle.duty.returning
        placed = returning or report.placement > link.placement
        new_steps = 0 if returning else report.finished - self._routes.finished(vehicle.index)
        outdated = new_steps < 0 or (report.placement < link.placement and not placed)
        if outdated or ReportStamp.of(report) < link.newest:
            return
        if nonsense := nonsense_in(report, self._fleet, vehicle, new_steps, placed):
            self.isolate(vehicle, nonsense)
            raise ValueError(nonsense)
        if returning and not self._may_return(vehicle, report):
            return
        self._fleet.recorder.tell_time(report.time)
        hindrance = vehicle.hindrance
        self._revise_expectations(vehicle, report)
        self._take_readings(vehicle, report)
        if new_steps:
            note_progress(self._fleet, vehicle, report.log[-new_steps:])
            if report.log[-1].step.action.is_stop and vehicle.type.battery:
                self._fleet.recorder.note_soc(vehicle.name, report.time, report.battery)
        if placed:
            self._place(vehicle, report)
        for task in vehicle.cargo.tasks:
            self._check_load(vehicle, task, report)
        if vehicle.cargo.declared_off and vehicle.cargo.confirm_off(report.loads):
            self._fleet.note_duty(vehicle)
            self._fleet.replan_reasons.add(ReplanReason.VEHICLE)
        if vehicle.type.loaded_footprint or vehicle.type.loaded_speed:
            self._routes.set_loads(vehicle.index, vehicle.cargo.count)
        if self._fleet.live:
            watch_for_stall(self._fleet, vehicle, report)
        if vehicle.hindrance != hindrance:
            self._fleet.replan_reasons.add(ReplanReason.VEHICLE)
        self._halts.hear(vehicle, report)
        if vehicle.duty.askew or self._routes.is_askew(vehicle.index):
            self._straighten(vehicle, report)

    def isolate(self, vehicle: VehicleState, cause: str) -> None:
        vehicle.link.isolate(cause)
        self._halts.update_obstacle(vehicle)

    def note_silence(self, vehicle: VehicleState) -> None:
        if vehicle.duty.in_service:
            vehicle.link.note_silence()
            vehicle.calibration.note_interruption()
            self._halts.update_obstacle(vehicle)

    def _may_return(self, vehicle: VehicleState, report: VehicleReport) -> bool:
        """It must stand still, and have given up what it was cleared for before it was removed."""
        link = vehicle.link
        to_send = self._fleet.to_send
        if report.placement != link.placement:
            # It obeys only a route that starts from its own placement.
            link.follow_placement(report.placement)
            to_send.add(vehicle.index)
        confirmed = vehicle.index not in to_send and report.route_sequence >= link.route.sequence
        return confirmed and not report.busy

    def _revise_expectations(self, vehicle: VehicleState, report: VehicleReport) -> None:
        fleet = self._fleet
        v = vehicle.index
        awaited = vehicle.link.awaited
        if awaited or vehicle.hindrance:
            self._routes.restart_step(v, report.time)
        if awaited:
            fleet.to_route.add(v)
            fleet.replan_reasons.add(ReplanReason.RESTART)
            if not self._halts.pending(vehicle):
                self._routes.end_halt(v, len(self._routes.cleared_steps(v)))
        if report.battery > vehicle.charging.soc + _SWAPPED_BATTERY:
            if not self._routes.cleared_stops(v):
                fleet.recorder.note_soc(vehicle.name, report.time, report.battery)
                fleet.reconsider_all(ReplanReason.CHARGING)

    def _take_readings(self, vehicle: VehicleState, report: VehicleReport) -> None:
        unwatched = vehicle.link.silent or vehicle.link.isolation
        vehicle.link.hear(report)
        if report.busy and (unwatched or vehicle.hindrance):
            vehicle.calibration.note_interruption()
        vehicle.charging.measure(report.battery)
        self._routes.set_soc(vehicle.index, report.battery, report.time)

    def _place(self, vehicle: VehicleState, report: VehicleReport) -> None:
        """Start its route afresh from where it says that it stands."""
        fleet = self._fleet
        v = vehicle.index
        if vehicle.duty.returning:
            vehicle.cargo.assume(report.loads)
            vehicle.link.continue_after(report.route_sequence)
        vehicle.link.follow_placement(report.placement)
        vehicle.duty.enter_service()
        vehicle.charging.drop_job()
        vehicle.work.set_parked(False)
        vehicle.confirmation.give()
        fleet.note_confirmation(vehicle)
        self._halts.forget(vehicle)
        # A footprint's turn takes room, so it first has to be sure that nobody comes near.
        self._stand(vehicle, report, turn=not vehicle.type.has_footprint)
        fleet.note_placement(vehicle, report.time)
        self._halts.note_placed(vehicle)
        fleet.to_send.add(v)
        fleet.reconsider_all(ReplanReason.VEHICLE)

    def _stand(self, vehicle: VehicleState, report: VehicleReport, turn: bool) -> None:
        """Give it a route of no steps, or of a turn into the nearest pose if it needs one."""
        v = vehicle.index
        network = self._fleet.network
        pose = network.pose(report.node, report.heading)
        heading = float(network.poses["heading"][pose])
        steps = []
        if turn and vehicle.type.turn_rate and self._may_turn(vehicle, pose):
            if angle_between(heading, report.heading) > _HEADING_TOLERANCE:
                steps.append(Step(Action.TURN, report.node, heading))
        loads = vehicle.cargo.count
        self._routes.set_position(v, report.node, report.heading, report.finished, steps, loads)
        self._routes.restart_step(v, report.time)
        vehicle.duty.set_askew(self._routes.is_askew(v))

    def _may_turn(self, vehicle: VehicleState, pose: int) -> bool:
        network = self._fleet.network
        loaded = network.loaded_classes[vehicle.type_index]
        motion_class = loaded if vehicle.cargo.count else vehicle.type_index
        return bool(network.graph.standing["full_turn"][motion_class, pose])

    def _straighten(self, vehicle: VehicleState, report: VehicleReport) -> None:
        """An askew footprint stands until it may turn into line, or a person has turned it."""
        fleet = self._fleet
        was_askew = vehicle.duty.askew
        vehicle.duty.set_askew(False)
        may_turn = not (vehicle.hindrance or fleet.paused or fleet.held)
        pose = fleet.network.pose(report.node, report.heading)
        turned = (
            angle_between(report.heading, self._routes.heading(vehicle.index)) > _HEADING_TOLERANCE
        )
        if was_askew and not turned and not (may_turn and self._may_turn(vehicle, pose)):
            vehicle.duty.set_askew(True)
            return
        self._stand(vehicle, report, may_turn)
        if turned:
            fleet.note_placement(vehicle, report.time)
        self._halts.update_obstacle(vehicle)
        fleet.to_send.add(vehicle.index)
        fleet.reconsider_all(ReplanReason.VEHICLE)

    def _check_load(self, vehicle: VehicleState, task: str, report: VehicleReport) -> None:
        """Fail the task of a load that is gone, or whose vehicle has broken down."""
        fleet = self._fleet
        place = fleet.site.place_at(report.node)
        task_is_open = task in fleet.tasks.released
        running = self._routes.cleared_steps(vehicle.index)[: report.busy]
        unloading = any(step.action is Action.UNLOAD and step.task == task for step in running)
        if task not in report.loads and not unloading:
            reason = f"its load was taken off {vehicle.name} at {place}"
            vehicle.cargo.lose(task)
            fleet.note_intervention(InterventionKind.TAKEN_OFF, task, vehicle=vehicle.name)
            self._halts.ask(vehicle, ReplanReason.VEHICLE)
        elif task_is_open and report.condition is Condition.FAILED and not report.busy:
            reason = f"{vehicle.name} broke down at {place} with the load on board"
        else:
            return
        if task_is_open:
            fleet.tasks.set_status(task, TaskState.FAILED, vehicle.name, reason)
        fleet.to_save.add(vehicle.index)
        fleet.to_route.add(vehicle.index)
        fleet.replan_reasons.add(ReplanReason.VEHICLE)
