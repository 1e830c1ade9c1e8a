"""Where each lane leads, by the verifier's own geometry. Points are complex numbers."""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agv_scheduler.model.building import Zone
from agv_scheduler.model.layout import Lane, Layout

_CHORDS = 64
"""That stand for a curve. On a quarter circle of 3 m, one strays by 0.2 mm."""


class Line(NamedTuple):
    """What a vehicle follows from one node to the next."""

    length: float
    points: Sequence[complex]
    directions: Sequence[float]
    """Of travel at each point, in degrees. They count on past a full turn."""
    shares: Sequence[float]
    """Of the length, up to each point."""


class Lanes:
    """A layout's lanes, by the nodes from and to which they may be driven."""

    def __init__(self, layout: Layout, zones: Iterable[Zone] = ()) -> None:
        self._nodes = layout.nodes
        self._lanes: dict[tuple[str, str], Lane] = {}
        self._lines: dict[tuple[str, str], Line] = {}
        for lane in layout.lanes:
            ends = (lane.origin, lane.to)
            self._lanes.update(dict.fromkeys([ends] if lane.one_way else [ends, ends[::-1]], lane))
        self._zone_limits: dict[str, float] = {}
        for zone in zones:
            for node in zone.nodes:
                limit = self._zone_limits.get(node, math.inf)
                self._zone_limits[node] = min(limit, zone.max_speed or math.inf)

    def speed_limit(self, lane: Lane) -> float:
        """Its own, and that of each zone in which it has an end."""
        zones = (self._zone_limits.get(node, math.inf) for node in (lane.origin, lane.to))
        return min(lane.max_speed or math.inf, *zones)

    def lane(self, origin: str, to: str) -> Lane | None:
        return self._lanes.get((origin, to))

    def line(self, origin: str, to: str) -> Line | None:
        """It is straight where no lane leads. There is none if the layout lacks either node."""
        line = self._lines.get((origin, to))
        if line is None and origin in self._nodes and to in self._nodes:
            start, end = complex(*self._nodes[origin]), complex(*self._nodes[to])
            if (lane := self.lane(origin, to)) and lane.curve:
                inner = lane.curve if lane.origin == origin else reversed(lane.curve)
                line = _bezier((start, *(complex(*point) for point in inner), end))
            else:
                line = straight(start, end)
            self._lines[origin, to] = line
        return line


def straight(start: complex, end: complex) -> Line:
    direction = math.degrees(cmath.phase(end - start))
    return Line(abs(end - start), (start, end), (direction, direction), (0.0, 1.0))


@lru_cache(1024)
def _bezier(controls: tuple[complex, ...]) -> Line:
    t = np.linspace(0, 1, _CHORDS + 1)[:, None]

    def bernstein(degree: int) -> np.ndarray:
        k = np.arange(degree + 1)
        return np.array([math.comb(degree, i) for i in k]) * t**k * (1 - t) ** (degree - k)

    points = (bernstein(len(controls) - 1) * controls).sum(axis=1)
    tangents = (bernstein(len(controls) - 2) * np.diff(controls)).sum(axis=1)
    metres = np.cumsum(np.abs(np.diff(points, prepend=points[0])))
    directions = np.degrees(np.unwrap(np.angle(tangents)))
    shares = metres / metres[-1]
    return Line(float(metres[-1]), points.tolist(), directions.tolist(), shares.tolist())
