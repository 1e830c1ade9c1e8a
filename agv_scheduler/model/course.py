"""The line that a vehicle follows along a lane: straight, or a Bézier curve."""

import math
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

Point = tuple[float, float]

_PIECES = 96
"""Into which a curve is cut. On a quarter circle, a piece strays by 0.003 % of the radius."""


class Course(NamedTuple):
    """Points along a lane, from its start to its end."""

    points: tuple[Point, ...]
    directions: tuple[float, ...]
    """Of travel at each point, in degrees."""
    distances: tuple[float, ...]
    """Of each point from the start, along the course."""

    @property
    def length(self) -> float:
        return self.distances[-1]

    def at(self, distance: float) -> tuple[Point, float]:
        """The point so far along, and the direction of travel there."""
        index = min(max(bisect_right(self.distances, distance), 1), len(self.points) - 1)
        start, end = self.distances[index - 1 : index + 1]
        share = min(max((distance - start) / (end - start), 0.0), 1.0) if end > start else 0.0
        before, after = self.directions[index - 1 : index + 1]
        direction = (before + share * signed_angle(before, after)) % 360
        return _between(self.points[index - 1], self.points[index], share), direction


@lru_cache(4096)
def course_through(controls: tuple[Point, ...]) -> Course:
    """`controls` are the lane's start, its inner control points if it has any, and its end."""
    pieces = 1 if len(controls) == 2 else _PIECES
    points = []
    directions = []
    for index in range(pieces + 1):
        # De Casteljau's construction. Its last two points lie on the tangent.
        share = index / pieces
        row = controls
        while len(row) > 2:
            row = tuple(_between(one, other, share) for one, other in pairwise(row))
        points.append(_between(row[0], row[1], share))
        directions.append(direction_of(row[0], row[1]))
    lengths = (math.dist(one, other) for one, other in pairwise(points))
    return Course(tuple(points), tuple(directions), tuple(accumulate(lengths, initial=0.0)))


def divided_curve(controls: tuple[Point, ...], count: int) -> list[tuple[Point, ...]]:
    """The controls of so many equally long curves, which together are this one."""
    distances = course_through(controls).distances
    parts = []
    done = 0.0
    for number in range(1, count):
        distance = distances[-1] * number / count
        index = bisect_right(distances, distance) - 1
        within = (distance - distances[index]) / (distances[index + 1] - distances[index])
        share = (index + within) / (len(distances) - 1)
        part, controls = _split(controls, (share - done) / (1 - done))
        parts.append(part)
        done = share
    return [*parts, controls]


def _split(controls: tuple[Point, ...], share: float) -> tuple[tuple[Point, ...], ...]:
    """The rows of de Casteljau's construction begin with one part, and end with the other."""
    rows = [controls]
    while len(rows[-1]) > 1:
        rows.append(tuple(_between(one, other, share) for one, other in pairwise(rows[-1])))
    return tuple(row[0] for row in rows), tuple(row[-1] for row in reversed(rows))


def direction_of(start: Point, end: Point) -> float:
    """Degrees counter-clockwise from +x, in [0, 360)."""
    return round(math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])), 6) % 360


def signed_angle(heading: float, to: float) -> float:
    """The shorter way round, positive if counter-clockwise. So is a half turn."""
    return 180 - (heading - to + 180) % 360


def facing(direction: float, reverse: bool) -> float:
    """The heading of a vehicle that travels in this direction."""
    return round(direction + 180, 6) % 360 if reverse else direction


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
