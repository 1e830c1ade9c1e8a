"""The nodes that a vehicle is in the way of, wherever it stands."""

import math

from agv_scheduler.geometry.segments import Point
from agv_scheduler.vda5050.lane_map import LaneMap


class Occupancy:
    """Finds the nodes that others must keep away from, so as not to touch a vehicle."""

    def __init__(self, lanes: LaneMap, gap: float, tolerance: float) -> None:
        """Vehicles touch within `gap`. Within `tolerance` of a lane's end, that end is enough."""
        self._lanes = lanes
        self._gap = gap
        self._tolerance = tolerance
        self._centre: Point = (math.inf, math.inf)
        self._level = ""
        self._near: list[tuple[str, str]] = []

    def nodes_at(self, point: Point, level: str) -> tuple[str, ...]:
        lanes = self._lanes
        # The whole level is scanned only when the vehicle has moved by a gap.
        if level != self._level or math.dist(point, self._centre) > self._gap:
            self._level = level
            self._centre = point
            self._near = [
                (one, other)
                for one, other in lanes.ends[level]
                if lanes.project(point, one, other).distance < 2 * self._gap
            ]
        nodes: set[str] = set()
        for one, other in self._near:
            along, distance = lanes.project(point, one, other)
            if distance < self._gap:
                if along > self._tolerance:
                    nodes.add(other)
                if along < lanes.length(one, other) - self._tolerance:
                    nodes.add(one)
                elif along <= self._tolerance:  # The lane is so short that it is at both ends.
                    nodes |= {one, other}
        return tuple(sorted(nodes))
