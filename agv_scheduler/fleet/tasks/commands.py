"""What an operator can say about a task or its load. Each is committed before its call returns."""

from collections.abc import Callable

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.eligibility import stations_for
from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, TaskStop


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
        if not fleet.site.members(station):
            raise KeyError(station)
        if carrier := self._carrier(task_id):
            if station != task.delivery:
                self._check_redirection(carrier, task.stops[-1]._replace(station=station))
        elif objection := self._admission.objection(task.model_copy(update={"delivery": station})):
            raise Refusal(objection)
        fleet.redirecting[task_id] = station
        self.try_pending()
        self._save()

    def unload(self, name: str, station: str = "", task: str = "") -> None:
        """A person has taken a load off, and perhaps put it down at a station. No task is all."""
        fleet = self._fleet
        vehicle = fleet.by_name[name]
        if station and station not in fleet.site.stations:
            raise KeyError(station)
        if not vehicle.duty.in_service:
            raise Refusal(f"{name} is out of service; add it first")
        if any(step.task for step in fleet.routes.cleared_steps(vehicle.index)):
            advice = "pause it first, or reset it if it has stopped part-way"
            raise Refusal(f"{name} may be loading or unloading; {advice}")
        cargo = vehicle.cargo
        if task and task not in (*cargo.loads, *cargo.declared_off):
            raise Refusal(f"{name} does not carry {task}")
        loads = [load for load in cargo.loads if task in ("", load)]
        if not loads:
            return
        # A refusal has to come before any change.
        rests = {load: self._rest_from(station, load, vehicle) for load in loads}
        for load, rest in rests.items():
            fleet.note_intervention(self._settle(load, rest, vehicle, station), load, station, name)
            cargo.declare_off(load)
            vehicle.work.drop_task(load)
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
        return next((v for v in self._fleet.vehicles if task_id in v.cargo.loads), None)

    def _check_redirection(self, carrier: VehicleState, unload: TaskStop) -> None:
        fleet = self._fleet
        type_name = fleet.site.vehicles[carrier.name].type
        stations = stations_for(fleet.site, unload, type_name)
        if not stations:
            raise Refusal(f"{carrier.name}, which carries it, may not unload at {unload.station}")
        network = fleet.network
        loaded = network.loaded_classes[carrier.type_index]
        pose = network.pose(fleet.routes.node(carrier.index), fleet.routes.heading(carrier.index))
        goals = map(network.station_goal, stations)
        if not any(network.poses_for_handling(loaded, [pose], goal) for goal in goals):
            raise Refusal(f"{carrier.name}, which carries it, has no way to {unload.station}")
        for step in fleet.routes.cleared_steps(carrier.index)[: carrier.link.unstoppable]:
            if step.action is Action.UNLOAD and step.task == unload.task:
                raise Refusal(f"{carrier.name} has begun to unload it")

    def _rest_from(self, station: str, task_id: str, vehicle: VehicleState) -> Task | None:
        """What is left to do for a load that has been put down at the station, if anything."""
        site = self._fleet.site
        task = self._fleet.tasks.released.get(task_id)
        if not (task and station):
            return None
        calls = task.via[vehicle.cargo.loads[task_id] - 1 :]
        goals = [site.stations[name] for name in site.members(task.delivery)]
        if not calls and site.stations[station] in goals:
            return None
        rest = task.model_copy(update={"pickup": station, "via": calls})
        if objection := self._admission.objection(rest):
            raise Refusal(f"{task.id} could not go on from there: {objection}")
        return rest

    def _settle(
        self, task_id: str, rest: Task | None, vehicle: VehicleState, station: str
    ) -> InterventionKind:
        """End the task of a load that is off its vehicle, or let it go on as `rest`."""
        tasks = self._fleet.tasks
        if task_id not in tasks.released:
            return InterventionKind.TAKEN_OFF
        if rest:
            tasks.replace(rest)
            tasks.set_status(task_id, TaskState.WAITING)
            return InterventionKind.PUT_DOWN
        if station:
            tasks.set_status(task_id, TaskState.DONE, vehicle.name, "a person delivered it")
            return InterventionKind.DELIVERED
        reason = f"a person took its load off {vehicle.name}"
        tasks.set_status(task_id, TaskState.FAILED, vehicle.name, reason)
        return InterventionKind.TAKEN_OFF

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
        if task is None or task.delivery == station or not fleet.site.members(station):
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
