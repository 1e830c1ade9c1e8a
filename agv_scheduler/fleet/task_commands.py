"""What an operator can say about a task or its load. Each is committed before its call returns."""

import math
from collections.abc import Callable

from agv_scheduler.fleet.admission import Admission
from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState


class TaskCommands:
    """The commands. An unknown task, vehicle or station raises `KeyError`."""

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
        self.try_pending()
        self._save()

    def set_priority(self, task_id: str, priority: int) -> None:
        task = self._open_task(task_id)
        self._fleet.tasks.replace(Task(**dict(task) | {"priority": priority}))
        self._unqueue(task_id, ReplanReason.COMMAND)
        self._save()

    def redirect(self, task_id: str, station: str) -> None:
        """Change a task's delivery, unless its unloading has begun."""
        fleet = self._fleet
        task = self._open_task(task_id)
        node = fleet.site.stations[station]
        if carrier := self._carrier(task_id):
            type_name = fleet.site.vehicles[carrier.name].type
            origin = fleet.routes.node(carrier.index)
            if math.isinf(self._admission.seconds(type_name, origin, node)):
                raise Refusal(f"{carrier.name}, which carries it, has no way to {station}")
            committed = fleet.routes.cleared_steps(carrier.index)[: carrier.link.unstoppable]
            if station != task.delivery and any(step.task == task_id for step in committed):
                raise Refusal(f"{carrier.name} has begun to unload it")
        elif objection := self._admission.objection(task.model_copy(update={"delivery": station})):
            raise Refusal(objection)
        fleet.redirecting[task_id] = station
        self.try_pending()
        self._save()

    def unload(self, name: str, station: str = "") -> None:
        """A person has taken the vehicle's load off, and perhaps put it down at a station."""
        fleet = self._fleet
        vehicle = fleet.by_name[name]
        if station and station not in fleet.site.stations:
            raise KeyError(station)
        if not vehicle.duty.in_service:
            raise Refusal(f"{name} is out of service; add it first")
        if any(step.task for step in fleet.routes.cleared_steps(vehicle.index)):
            advice = "pause it first, or reset it if it has stopped part-way"
            raise Refusal(f"{name} may be loading or unloading; {advice}")
        if not (task_id := vehicle.cargo.task):
            return
        kind = InterventionKind.TAKEN_OFF
        if task := fleet.tasks.released.get(task_id):
            kind = self._settle(task, vehicle, station)
        fleet.note_intervention(kind, task_id, station, name)
        vehicle.cargo.declare_off()
        vehicle.work.clear()
        self._drop_uncleared_stops(vehicle)
        fleet.to_send.add(vehicle.index)
        fleet.reconsider_all(ReplanReason.COMMAND)
        self._save()

    def try_pending(self) -> None:
        """Carry out the commands that have waited for a vehicle to confirm a halt."""
        fleet = self._fleet
        for task_id in list(fleet.cancelling):
            if self._try_cancelling(task_id):
                del fleet.cancelling[task_id]
        for task_id, station in list(fleet.redirecting.items()):
            if self._try_redirecting(task_id, station):
                del fleet.redirecting[task_id]

    def _open_task(self, task_id: str) -> Task:
        if self._fleet.recorder.find(task_id) is None:
            raise KeyError(task_id)
        if task := self._fleet.tasks.get(task_id):
            return task
        raise Refusal("the task has already ended")

    def _carrier(self, task_id: str) -> VehicleState | None:
        return next((v for v in self._fleet.vehicles if v.cargo.task == task_id), None)

    def _settle(self, task: Task, vehicle: VehicleState, station: str) -> InterventionKind:
        """End the task of a load that is off its vehicle, or let it go on from the station."""
        fleet = self._fleet
        if not station:
            reason = f"a person took its load off {vehicle.name}"
            fleet.tasks.set_status(task.id, TaskState.FAILED, vehicle.name, reason)
            return InterventionKind.TAKEN_OFF
        if fleet.site.stations[station] == fleet.site.stations[task.delivery]:
            reason = "a person delivered it"
            fleet.tasks.set_status(task.id, TaskState.DONE, vehicle.name, reason)
            return InterventionKind.DELIVERED
        rest = task.model_copy(update={"pickup": station})
        if objection := self._admission.objection(rest):
            raise Refusal(f"{task.id} could not go on from there: {objection}")
        fleet.tasks.replace(rest)
        fleet.tasks.set_status(task.id, TaskState.WAITING)
        return InterventionKind.PUT_DOWN

    def _try_cancelling(self, task_id: str) -> bool:
        fleet = self._fleet
        status = fleet.tasks.statuses.get(task_id)
        if status is None or status.state not in (TaskState.WAITING, TaskState.ASSIGNED):
            return True
        if not self._take_back(Action.LOAD, task_id, ReplanReason.CANCELLATION):
            return False
        self._unqueue(task_id, ReplanReason.CANCELLATION)
        fleet.tasks.set_status(task_id, TaskState.CANCELLED)
        return True

    def _try_redirecting(self, task_id: str, station: str) -> bool:
        fleet = self._fleet
        task = fleet.tasks.get(task_id)
        if task is None or task.delivery == station or station not in fleet.site.stations:
            return True
        if not self._take_back(Action.UNLOAD, task_id, ReplanReason.COMMAND):
            return False
        fleet.tasks.replace(task.model_copy(update={"delivery": station}))
        fleet.note_intervention(InterventionKind.REDIRECTED, task_id, station)
        for vehicle in fleet.vehicles:
            if any(stop.task == task_id for stop in fleet.routes.stops[vehicle.index]):
                self._drop_uncleared_stops(vehicle)
        fleet.forget_failures()
        self._unqueue(task_id, ReplanReason.COMMAND)
        return True

    def _take_back(self, action: Action, task_id: str, reason: ReplanReason) -> bool:
        """False while a vehicle that is cleared for the step has yet to confirm its halt."""
        for vehicle in self._fleet.vehicles:
            for index, step in enumerate(self._fleet.routes.cleared_steps(vehicle.index)):
                if step.task == task_id and step.action is action:
                    self._halts.ask(vehicle, reason, kept=index)
                    return False
        return True

    def _drop_uncleared_stops(self, vehicle: VehicleState) -> None:
        routes = self._fleet.routes
        routes.drop_stops(vehicle.index, routes.cleared_stops(vehicle.index))

    def _unqueue(self, task_id: str, reason: ReplanReason) -> None:
        if task_id in self._fleet.tasks.released:
            self._fleet.replan_reasons.add(reason)
            for vehicle in self._fleet.vehicles:
                vehicle.work.drop_task(task_id)
                self._fleet.to_route.add(vehicle.index)
