"""The room beside a node into which a vehicle may move by itself, to pick, drop or dock."""

import math

from agv_scheduler.geometry.segments import Point, Segment, project


class Bays:
    """The bay of each node. Nothing reserves it, so it ends where another could be touched."""

    def __init__(
        self, points: dict[str, Point], lanes: list[tuple[str, str]], reach: float, gap: float
    ) -> None:
        """A bay extends to `reach` from its node, and keeps `gap` from other nodes and lanes."""
        self._points = points
        self._lanes = lanes
        self._reach = reach
        self._gap = gap
        self._near: dict[str, list[tuple[Segment, float]]] = {}

    def contains(self, node: str, point: Point) -> bool:
        if math.dist(point, self._points[node]) > self._reach:
            return False
        if node not in self._near:
            self._near[node] = self._others_near(node)
        return all(project(point, segment).distance >= gap for segment, gap in self._near[node])

    def _others_near(self, node: str) -> list[tuple[Segment, float]]:
        """Where others may be while the node is held, and how far to keep from each."""
        # One scan for each node at which the vehicle docks costs less than loading an index.
        points = self._points
        ends = [*self._lanes, *((other, other) for other in points)]
        segments = ((points[one], points[other]) for one, other in ends if node not in (one, other))
        return [
            (segment, min(distance, self._gap))
            for segment in segments
            if (distance := project(points[node], segment).distance) < self._reach + self._gap
        ]
