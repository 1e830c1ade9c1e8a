"""Gives vehicles their turns at stations, so that they wait before they set off and not in aisles.

A vehicle that has yet to set off stands where it blocks nobody, and makes way if it does. One that
waits on its route does neither.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.fleet.vehicles.work import StationWait
from agv_scheduler.model.steps import Action
from agv_scheduler.traffic.routes import Stop

_TOLERATED_WAIT = 20.0
"""Seconds that a vehicle may wait on its route for a station."""
_EARLY = 15.0
"""It aims to be there this much before its turn, so that the station does not stand empty."""


class _Turn(NamedTuple):
    """A time for which a vehicle has a station."""

    node: str
    start: float
    end: float


class StationQueues:
    """The vehicles that wait for their turns, in the order in which they began to."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._waiting: dict[VehicleState, list[_Turn]] = {}
        self._passable: dict[str, bool] = {}

    def set_off_at(self, vehicle: VehicleState, after: int, stops: Sequence[Stop]) -> float:
        """When to route a task's stops, which follow the first so many of its route.

        A vehicle that has to wait keeps its place in the queues until it asks again.
        """
        taken = self._turns_ahead(vehicle, {stop.node for stop in stops})
        taken = [turn for turn in taken if self._can_be_passed(turn.node)]
        pose, ready, _ = self._routes.point_after_stops(vehicle.index, after)
        turns = self._turns_on_an_empty_floor(vehicle, pose, ready, stops) if taken else []
        delay, busy_node = _least_delay(turns, taken)
        tolerated = _EARLY if vehicle.work.station_wait else _TOLERATED_WAIT
        # One that is at its pickup already would only have to leave and come back.
        if delay <= tolerated or turns[0].start <= ready:
            self._waiting.pop(vehicle, None)
            vehicle.work.set_station_wait(None)
            return 0.0
        self._waiting[vehicle] = [_Turn(n, start + delay, end + delay) for n, start, end in turns]
        vehicle.work.set_station_wait(StationWait(busy_node, ready + delay - _EARLY))
        return ready + delay - _EARLY

    def _can_be_passed(self, node: str) -> bool:
        """If not, whoever is served there blocks the lane anyway, and a queue does no more harm."""
        if node not in self._passable:
            layout = self._layout
            around = nx.restricted_view(layout, [node], [])
            self._passable[node] = all(
                nx.has_path(around, before, after)
                for before in layout.predecessors(node)
                for after in layout.successors(node)
            )
        return self._passable[node]

    @cached_property
    def _layout(self) -> "nx.DiGraph[str]":
        return nx.DiGraph(list(self._fleet.site.layout.directed))

    def _turns_ahead(self, vehicle: VehicleState, nodes: set[str]) -> list[_Turn]:
        """Those on the others' routes, and those of the vehicles that have waited longer."""
        turns = []
        for other in self._fleet.vehicles:
            for index, stop in enumerate(self._routes.stops[other.index]):
                if stop.node in nodes and stop.task and other is not vehicle:
                    end = self._routes.stop_end(other.index, index)
                    turns.append(_Turn(stop.node, end - _seconds_at(other, stop), end))
        for other in list(self._waiting):
            if other is vehicle:
                break
            if other.work.station_wait:
                turns += [turn for turn in self._waiting[other] if turn.node in nodes]
            else:
                del self._waiting[other]
        return turns

    def _turns_on_an_empty_floor(
        self, vehicle: VehicleState, pose: int, time: float, stops: Sequence[Stop]
    ) -> list[_Turn]:
        """None if it has no way."""
        times = self._routes.travel_times
        goals = self._fleet.network.node_indices([stop.node for stop in stops])
        first = times.seconds_from_poses(vehicle.type_index, np.array([pose]), goals[:1])
        onward = times.seconds_from_nodes(vehicle.type_index, goals[:-1], goals[1:]).diagonal()
        turns = []
        for stop, way in zip(stops, [first.item(), *onward.tolist()], strict=True):
            start = time + way * vehicle.calibration.pace
            time = start + _seconds_at(vehicle, stop)
            turns.append(_Turn(stop.node, start, time))
        return turns if np.isfinite(time) else []


def _seconds_at(vehicle: VehicleState, stop: Stop) -> float:
    return vehicle.type.load_time if stop.action is Action.LOAD else vehicle.type.unload_time


def _least_delay(turns: Sequence[_Turn], taken: Sequence[_Turn]) -> tuple[float, str]:
    """After which none of the turns meets one that is taken; and the node that decides it."""
    clashes = sorted(
        (other.start - own.end, other.end - own.start, own.node)
        for own in turns
        for other in taken
        if own.node == other.node
    )
    delay = 0.0
    deciding = ""
    for least, most, node in clashes:
        if least < delay < most:
            delay = most
            deciding = node
    return delay, deciding
