"""Cuts queues into legs: the empty and the loaded drives, each with the time of its start."""

from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.model.tasks import Task
from agv_scheduler.planning.core.evaluate import Timetable
from agv_scheduler.planning.core.path_cache import PathCache, PathKey
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.request import Request, stop_nodes


class QueuedTask(NamedTuple):
    """A task at one position of one vehicle's queue."""

    vehicle: int
    position: int
    task: int


class Leg(NamedTuple):
    """A drive from one place to the next stop."""

    queued: QueuedTask
    key: PathKey
    start: float
    dwell: float
    """The seconds that the vehicle stands at its end."""


class LegBuilder:
    """Follows one vehicle from stop to stop, and makes the legs between them."""

    def __init__(self, path_cache: PathCache, vehicle_name: str, node: str) -> None:
        self._site = path_cache.network.site
        self._places = path_cache.place_index
        self._type_name = self._site.vehicles[vehicle_name].type
        self.node = node
        """Where the vehicle is now. Set it when the vehicle goes to charge."""

    def legs(self, queued: QueuedTask, task: Task, start: float, loading: float) -> list[Leg]:
        """Of a task for which the vehicle leaves at `start`, and begins to load at `loading`."""
        vehicle_type = self._site.vehicle_types[self._type_name]
        starts = (start, loading + vehicle_type.load_time)
        dwells = (vehicle_type.load_time, vehicle_type.unload_time)
        legs = []
        for stop, leaves, dwell in zip(stop_nodes(self._site, task), starts, dwells, strict=True):
            # The database has no path from a vehicle that is between places.
            if self.node != stop and self.node in self._places:
                legs.append(Leg(queued, PathKey(self._type_name, self.node, stop), leaves, dwell))
            self.node = stop
        return legs


def solution_legs(
    request: Request,
    path_cache: PathCache,
    problem: Problem,
    solution: Solution,
    timetable: Timetable,
) -> Iterator[Leg]:
    """The legs of an evaluated solution, queue by queue."""
    for v in solution.lengths.nonzero()[0].tolist():
        vehicle = request.vehicles[v]
        builder = LegBuilder(path_cache, vehicle.name, vehicle.node)
        durations = problem.duration[problem.vehicles["type_index"][v]]
        for position, entry in enumerate(solution.queue(v)):
            start, end, *_, charger = timetable.entries[entry].item()
            if charger >= 0:
                builder.node = request.places[problem.chargers["place"][charger]]
            if entry < len(request.tasks) and end >= 0:
                queued = QueuedTask(v, position, entry)
                yield from builder.legs(queued, request.tasks[entry], start, end - durations[entry])
