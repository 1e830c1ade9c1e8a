"""Finds the joint moves that take a vehicle to a charger, and remembers them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.traffic.routes import Routes
from agv_scheduler.traffic.search.context import RoutingContext
from agv_scheduler.traffic.search.joint_search import JointQuery
from agv_scheduler.traffic.search.make_way import JointWay, find_way
from agv_scheduler.traffic.step_codes import CHARGE

_REMEMBERED = 2_000

Floor = tuple[int, bytes, bytes]
"""All that decides whether moves can be made: the obstacles, who is there, and in which poses."""


class ChargerWay(NamedTuple):
    """The moves, and where and with how much they can be made."""

    moves: JointWay
    node: int
    floor: Floor
    ranges: Array
    """What each member needs for them, and to stay in range of a charger."""

    def fits(self, floor: Floor, ranges: Array) -> bool:
        return floor == self.floor and bool((self.ranges <= ranges[self.moves.members]).all())


class _Searches(NamedTuple):
    """What has come of one question so far."""

    ways: list[ChargerWay]
    failed_ranges: list[Array]


class ChargerWays:
    """Rehearsals ask the same again and again, with a little more or less in the batteries."""

    def __init__(self, routes: Routes, context: RoutingContext) -> None:
        self._routes = routes
        self._context = context
        network = routes.network
        self.chargers = network.node_indices(network.charger_nodes)
        self._searches = lru_cache(_REMEMBERED)(lambda *question: _Searches([], []))

    def floor(self, poses: Array) -> Floor:
        present = self._routes.table.vehicles["present"]
        return self._routes.travel_times.revision, present.tobytes(), poses.tobytes()

    def find(self, v: int, node: int, poses: Array, ranges: Array) -> ChargerWay | None:
        floor = self.floor(poses)
        ways, failed_ranges = self._searches(floor, v, node)
        way = next((way for way in ways if way.fits(floor, ranges)), None)
        if way or any((ranges <= failed).all() for failed in failed_ranges):
            return way
        _, table, distances, requests = self._context
        network = self._routes.network
        goal = network.charger_goal(table.vehicles["type_index"][v], network.node_names[node])
        requests.stops[v, 0] = (0, 0.0, CHARGE, goal)
        requests.stop_counts[v] = 1
        moves = find_way(self._context, v, JointQuery(poses, ranges, False))
        if moves is None:
            failed_ranges.append(ranges)
            return None
        back = distances.to_charger[
            table.vehicles["type_index"][moves.members], moves.trips["pose"]
        ]
        needed = np.minimum(moves.trips["driven"] + back, ranges[moves.members])
        ways.append(ChargerWay(moves, node, floor, needed))
        return ways[-1]
