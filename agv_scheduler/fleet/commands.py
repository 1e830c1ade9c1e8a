"""What an operator can tell the fleet. Each command is committed before its call returns."""

from collections.abc import Callable

from agv_scheduler.fleet.admission import Admission
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.charging import ChargeReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.vehicles import Vehicle


class Refusal(Exception):
    """The command cannot be carried out as things stand. The message says why."""


class Operator:
    """The commands. An unknown task, vehicle, type, node or lane raises `KeyError`."""

    def __init__(
        self, fleet: FleetState, halts: Halts, admission: Admission, save: Callable[[], None]
    ) -> None:
        self._fleet = fleet
        self._halts = halts
        self._admission = admission
        self._save = save

    def cancel(self, task_id: str) -> None:
        """Drop a task, unless its loading has begun. The outcome comes as a status."""
        if self._fleet.recorder.find(task_id) is None:
            raise KeyError(task_id)
        self._fleet.cancelling[task_id] = None
        self.try_cancellations()
        self._save()

    def set_priority(self, task_id: str, priority: int) -> None:
        tasks = self._fleet.tasks
        if self._fleet.recorder.find(task_id) is None:
            raise KeyError(task_id)
        if tasks.get(task_id) is None:
            raise Refusal("the task has already ended")
        tasks.set_priority(task_id, priority)
        if task_id in tasks.released:
            self._unqueue(task_id, ReplanReason.COMMAND)
        self._save()

    def set_node_closed(self, node: str, closed: bool) -> None:
        self._fleet.obstacles.set_node(node, closed)
        self._note_closures()

    def set_lane_closed(self, one: str, other: str, closed: bool) -> None:
        """Close or reopen the lane between two nodes, in both directions."""
        self._fleet.obstacles.set_lane(one, other, closed)
        self._note_closures()

    def set_fleet_paused(self, paused: bool) -> None:
        """Every vehicle halts at the next node that it can, and keeps its work."""
        self._fleet.paused = paused
        self._fleet.note_fleet_stoppage()
        for vehicle in self._fleet.vehicles:
            if paused:
                self._halts.ask(vehicle, ReplanReason.VEHICLE)
            self._fleet.to_route.add(vehicle.index)
            self._fleet.to_send.add(vehicle.index)
        self._save()

    def set_paused(self, name: str, paused: bool) -> None:
        """Others drive round a paused vehicle, and take the tasks that it has not begun.

        Resuming also withdraws a command to charge.
        """
        vehicle = self._fleet.by_name[name]
        vehicle.duty.set_paused(paused)
        if not paused:
            vehicle.charging.withdraw(ChargeReason.COMMAND)
        self._fleet.to_send.add(vehicle.index)
        self._note_change(vehicle)

    def send_to_charge(self, name: str) -> None:
        """The vehicle delivers its load, and then takes no work until it is full."""
        vehicle = self._fleet.by_name[name]
        if vehicle.type.battery is None or not self._fleet.site.chargers:
            raise Refusal(f"{name} has no battery, or the site no charger")
        vehicle.charging.require(ChargeReason.COMMAND)
        vehicle.work.clear()
        self._note_change(vehicle)

    def remove_vehicle(self, name: str) -> None:
        """Free all its space. The operator vouches that it is off the floor."""
        fleet = self._fleet
        vehicle = fleet.by_name[name]
        if vehicle.duty.in_service and vehicle.index not in fleet.obstacles.stuck:
            raise Refusal(f"{name} may be moving; pause it first, and take it off the floor")
        for stop in fleet.fixed_stops(vehicle):
            if stop.action is Action.UNLOAD and stop.task in fleet.tasks.released:
                reason = f"{name} was taken out of service, and may have the load on board"
                fleet.tasks.set_status(stop.task, TaskState.FAILED, name, reason)
        on_the_floor = vehicle.duty.in_service
        vehicle.duty.remove()
        if on_the_floor:
            fleet.note_placement(vehicle, fleet.now)
        vehicle.link.disconnect()
        vehicle.cargo.unload()
        vehicle.charging.withdraw(ChargeReason.COMMAND)
        vehicle.work.clear()
        self._halts.forget(vehicle)
        fleet.routes.withdraw(vehicle.index, fleet.routes.finished(vehicle.index))
        fleet.to_send.add(vehicle.index)
        self._note_change(vehicle)

    def add_vehicle(self, name: str, vehicle_type: str = "") -> None:
        """Put a vehicle back into service, or add a new one of a type that the site has.

        It joins where its next report at a standstill says that it is.
        """
        vehicle = self._fleet.by_name.get(name) or self._enrol(name, vehicle_type)
        if vehicle.duty.in_service:
            raise Refusal(f"{name} is in service already")
        vehicle.duty.expect_back()
        vehicle.link.forget_reports()
        self._fleet.to_send.add(vehicle.index)
        self._note_change(vehicle)

    def try_cancellations(self) -> None:
        for task_id in list(self._fleet.cancelling):
            if self._try_cancelling(task_id):
                del self._fleet.cancelling[task_id]

    def _enrol(self, name: str, vehicle_type: str) -> VehicleState:
        fleet = self._fleet
        if vehicle_type not in fleet.site.vehicle_types:
            raise KeyError(vehicle_type or name)
        if len(fleet.vehicles) == fleet.routes.capacity:
            raise Refusal("no more vehicles can be added until the scheduler has restarted")
        self._admission.allow_type(vehicle_type)
        any_start = next(iter(fleet.site.vehicles.values())).start
        return fleet.enrol(name, Vehicle(type=vehicle_type, start=any_start))

    def _try_cancelling(self, task_id: str) -> bool:
        """False while a vehicle that is cleared to load it has yet to confirm that it will not."""
        fleet = self._fleet
        status = fleet.tasks.statuses.get(task_id)
        if status is None or status.state not in (TaskState.WAITING, TaskState.ASSIGNED):
            return True
        for vehicle in fleet.vehicles:
            for index, step in enumerate(fleet.routes.cleared_steps(vehicle.index)):
                if step.task == task_id:
                    self._halts.ask(vehicle, ReplanReason.CANCELLATION, kept=index)
                    return False
        if task_id in fleet.tasks.released:
            self._unqueue(task_id, ReplanReason.CANCELLATION)
        fleet.tasks.set_status(task_id, TaskState.CANCELLED)
        return True

    def _unqueue(self, task_id: str, reason: ReplanReason) -> None:
        self._fleet.replan_reasons.add(reason)
        for vehicle in self._fleet.vehicles:
            vehicle.work.drop_task(task_id)
            self._fleet.to_route.add(vehicle.index)

    def _note_closures(self) -> None:
        self._halts.ask_at_closures()
        self._fleet.reconsider_all(ReplanReason.CLOSURE)
        self._save()

    def _note_change(self, vehicle: VehicleState) -> None:
        self._halts.update_obstacle(vehicle)
        self._fleet.to_save.add(vehicle.index)
        self._fleet.to_route.add(vehicle.index)
        self._fleet.replan_reasons.add(ReplanReason.COMMAND)
        self._save()
