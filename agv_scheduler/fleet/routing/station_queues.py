"""Gives vehicles their turns at stations, so that they wait before they set off and not in aisles.

A vehicle that has yet to set off stands where it blocks nobody, and makes way if it does. One that
waits on its route does neither.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import networkx as nx

from agv_scheduler.fleet.outlook import StationTime, seconds_at, times_on_an_empty_floor
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.fleet.vehicles.work import StationWait
from agv_scheduler.traffic.routes import Stop
from agv_scheduler.traffic.search.context import LARGE_FLEET

_TOLERATED_WAIT = 20.0
"""Seconds that a vehicle may wait on its route for a station."""
_EARLY = 15.0
"""It aims to be there this much before its turn, so that the station does not stand empty."""


class StationQueues:
    """The vehicles that wait for their turns, in the order in which they began to."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._waiting: dict[VehicleState, list[StationTime]] = {}
        self._passable: dict[str, bool] = {}

    def set_off_at(self, vehicle: VehicleState, after: int, stops: Sequence[Stop]) -> float:
        """When to route a task's stops, which follow the first so many of its route.

        A vehicle that has to wait keeps its place in the queues until it asks again.
        """
        taken = self._turns_ahead(vehicle, {stop.node for stop in stops})
        taken = [turn for turn in taken if self._can_be_passed(turn.node)]
        point = self._routes.point_after_stops(vehicle.index, after)
        ready = point.time
        turns = times_on_an_empty_floor(self._fleet, vehicle, point, stops) if taken else []
        delay, busy_node = _least_delay(turns, taken)
        tolerated = _EARLY if vehicle.work.station_wait else _TOLERATED_WAIT
        # One that is at its pickup already would only have to leave and come back.
        if delay <= tolerated or turns[0].start <= ready:
            self._waiting.pop(vehicle, None)
            vehicle.work.set_station_wait(None)
            return 0.0
        self._waiting[vehicle] = [
            StationTime(n, start + delay, end + delay) for n, start, end in turns
        ]
        vehicle.work.set_station_wait(StationWait(busy_node, ready + delay - _EARLY))
        return ready + delay - _EARLY

    def end(self, vehicle: VehicleState, wanted: StationTime) -> float:
        """When the vehicle would leave a station, after waiting for its turn there."""
        return wanted.end + _least_delay([wanted], self._turns_ahead(vehicle, {wanted.node}))[0]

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

    def _turns_ahead(self, vehicle: VehicleState, nodes: set[str]) -> list[StationTime]:
        """Those on the others' routes, and those of the vehicles that have waited longer.

        Where there are several, each includes the changeovers, so that no turn slips between two.
        """
        turns = []
        for node in nodes:
            for v, index in self._routes.stops_at(node):
                stop = self._routes.stops[v][index]
                if stop.task and v != vehicle.index:
                    end = self._routes.stop_end(v, index)
                    start = end - seconds_at(self._fleet, self._fleet.vehicles[v], stop)
                    turns.append(StationTime(node, start, end))
        for other in list(self._waiting):
            if other is vehicle:
                break
            if other.work.station_wait:
                turns += [turn for turn in self._waiting[other] if turn.node in nodes]
            else:
                del self._waiting[other]
        counts = Counter(turn.node for turn in turns)
        gaps = {n: self._changeover(vehicle, n) if counts[n] > 1 else 0.0 for n in counts}
        return [StationTime(n, start - gaps[n], end + gaps[n]) for n, start, end in turns]

    def _changeover(self, vehicle: VehicleState, node: str) -> float:
        """The seconds between two turns in a bay, which one has to leave before the next enters."""
        mouths = set(nx.all_neighbors(self._layout, node))
        # In a small fleet few others have to get past, and holding back only loses time.
        if len(mouths) != 1 or len(self._fleet.vehicles) < LARGE_FLEET:
            return 0.0
        move = self._fleet.site.layout.distance(node, mouths.pop()) / vehicle.type.speed
        # One turns round, and drives out and aside. The next drives up, turns, and drives in.
        return 4 * move + vehicle.type.turn_time(0, 180) + vehicle.type.turn_time(0, 90)


def _least_delay(turns: Sequence[StationTime], taken: Sequence[StationTime]) -> tuple[float, str]:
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
