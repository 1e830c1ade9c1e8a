"""Cuts queues into legs: the drives from stop to stop, each with the time of its start."""

from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.planning.core.path_cache import PathCache, PathKey
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.request import Request


class QueuedVisit(NamedTuple):
    """A visit at one position of one vehicle's queue."""

    vehicle: int
    position: int
    entry: int


class Leg(NamedTuple):
    """A drive from one place to the next stop."""

    queued: QueuedVisit
    key: PathKey
    start: float
    dwell: float
    """The seconds that the vehicle stands at its end."""


class LegBuilder:
    """Follows one vehicle from stop to stop, and makes the legs between them."""

    def __init__(self, path_cache: PathCache, vehicle_name: str, node: str) -> None:
        self._places = path_cache.place_index
        network = path_cache.network
        self._empty = network.site.vehicles[vehicle_name].type
        loaded_class = network.loaded_classes[network.type_index[self._empty]]
        self._loaded = list(network.class_index)[loaded_class]
        self.node = node
        """Where the vehicle is now. Set it when the vehicle goes to charge."""

    def drive(
        self, queued: QueuedVisit, to: str, start: float, dwell: float, loaded: bool
    ) -> list[Leg]:
        """The leg to a node, if there is one."""
        origin, self.node = self.node, to
        # The database has no path from a vehicle that is between places.
        if origin == to or origin not in self._places:
            return []
        return [
            Leg(queued, PathKey(self._loaded if loaded else self._empty, origin, to), start, dwell)
        ]


def solution_legs(
    request: Request,
    path_cache: PathCache,
    problem: Problem,
    solution: Solution,
    timetable: Timetable,
) -> Iterator[Leg]:
    """The legs of an evaluated solution, queue by queue."""
    places = request.places
    visits = problem.visits[["first_place", "last_place", "loads", "unloads", "simple"]].tolist()
    for v in solution.lengths.nonzero()[0].tolist():
        vehicle = request.vehicles[v]
        vehicle_type = path_cache.network.site.type_of(vehicle.name)
        builder = LegBuilder(path_cache, vehicle.name, vehicle.node)
        type_index = problem.vehicles["type_index"][v]
        durations = problem.duration[type_index]
        place = problem.vehicles["place"][v]
        for position, entry in enumerate(solution.queue(v)):
            start, end, *_, charger = timetable.entries[entry].item()
            if charger >= 0:
                place = problem.chargers["place"][charger]
                builder.node = places[place]
            if end < 0:
                continue
            first, last, loads, unloads, simple = visits[entry]
            queued = QueuedVisit(v, position, entry)
            begin = end - durations[entry]
            if not simple:
                # A vehicle that has to wait sets off just in time.
                start = max(start, begin - problem.travel[type_index, first, place])
            if loads and unloads:
                yield from builder.drive(
                    queued, places[first], start, vehicle_type.load_time, False
                )
                loaded = begin + vehicle_type.load_time
                yield from builder.drive(
                    queued, places[last], loaded, vehicle_type.unload_time, True
                )
            else:
                yield from builder.drive(queued, places[first], start, end - begin, not loads)
            place = last
