"""The room beside a node into which a vehicle may move by itself, to pick, drop or dock."""

import math

from agv_scheduler.geometry.segments import Point
from agv_scheduler.vda5050.lane_map import Controls, LaneMap, project_on


class Bays:
    """The bay of each node. Nothing reserves it, so it ends where another could be touched."""

    def __init__(self, lanes: LaneMap, reach: float, gap: float) -> None:
        """A bay extends to `reach` from its node, and keeps `gap` from other nodes and lanes."""
        self._lanes = lanes
        self._points = lanes.points
        self._reach = reach
        self._gap = gap
        self._near: dict[str, list[tuple[Controls, float]]] = {}

    def contains(self, node: str, point: Point) -> bool:
        if math.dist(point, self._points[node]) > self._reach:
            return False
        if node not in self._near:
            self._near[node] = self._others_near(node)
        return all(project_on(way, point).distance >= gap for way, gap in self._near[node])

    def _others_near(self, node: str) -> list[tuple[Controls, float]]:
        """Where others may be while the node is held, and how far to keep from each."""
        # One scan for each node at which the vehicle docks costs less than loading an index.
        points = self._points
        level = self._lanes.level_of(node)
        ends = [*self._lanes.ends[level], *((one, one) for one in self._lanes.nodes_on(level))]
        ways = (self._lanes.controls(*pair) for pair in ends if node not in pair)
        return [
            (way, min(distance, self._gap))
            for way in ways
            if (distance := project_on(way, points[node]).distance) < self._reach + self._gap
        ]
