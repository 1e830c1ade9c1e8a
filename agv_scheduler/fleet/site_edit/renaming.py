"""Puts the stations' new names into a fleet's snapshot."""

from collections.abc import Mapping

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, VehicleSnapshot
from agv_scheduler.model.steps import Step
from agv_scheduler.model.tasks import Task


class Renaming:
    """The present name of each station that had another."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def of_snapshot(self, snapshot: FleetSnapshot) -> FleetSnapshot:
        commands = snapshot.commands
        redirecting = {task: self.of_station(to) for task, to in commands.redirecting.items()}
        return FleetSnapshot(
            tuple((self._of_task(task), status) for task, status in snapshot.tasks),
            tuple(map(self._of_vehicle, snapshot.vehicles)),
            commands.model_copy(update={"redirecting": redirecting}),
        )

    def of_station(self, name: str) -> str:
        return self._names.get(name, name)

    def _of_task(self, task: Task) -> Task:
        pickup, *via, delivery = (self.of_station(stop.station) for stop in task.stops)
        return task.model_copy(update={"pickup": pickup, "via": tuple(via), "delivery": delivery})

    def _of_vehicle(self, vehicle: VehicleSnapshot) -> VehicleSnapshot:
        cleared = tuple(map(self._of_step, vehicle.cleared))
        stop = vehicle.unconfirmed
        unconfirmed = stop and stop._replace(station=self.of_station(stop.station))
        return vehicle.model_copy(update={"cleared": cleared, "unconfirmed": unconfirmed})

    def _of_step(self, step: Step) -> Step:
        station = self.of_station(step.handling.station)
        return step._replace(handling=step.handling._replace(station=station))
