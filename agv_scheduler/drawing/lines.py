"""Lines to draw, in the site's metres with y pointing up."""

import cmath
import math
from collections.abc import Iterable

from agv_scheduler.model.course import Course, Point, signed_angle

Line = tuple[Point, ...]
"""Points that are joined in order. As an outline, its last point is joined to its first."""
Box = tuple[Point, Point]
"""Its bottom left and top right corners."""

_LEAST_BEND = 4.0
"""Degrees. A curve that is drawn with such corners looks smooth."""


def moved(points: Iterable[Point], to: Point, heading: float, scale: float = 1.0) -> Line:
    """A shape that is given round the origin with x forward, at a pose."""
    turn = cmath.rect(scale, math.radians(heading))
    turned = (complex(*point) * turn for point in points)
    return tuple((to[0] + point.real, to[1] + point.imag) for point in turned)


def drawn_indices(course: Course) -> list[int]:
    """Those of the course's points that a drawing needs."""
    kept = [0]
    for index, direction in enumerate(course.directions[1:-1], 1):
        if abs(signed_angle(course.directions[kept[-1]], direction)) >= _LEAST_BEND:
            kept.append(index)
    return [*kept, len(course.points) - 1]


def counter_clockwise(corners: Line) -> Line:
    """Outlines that run the same way round can be filled as one, and face up in RViz."""
    sides = zip(corners, (*corners[1:], *corners[:1]), strict=True)
    return corners if sum(a[0] * b[1] - a[1] * b[0] for a, b in sides) >= 0 else corners[::-1]


def box_round(points: Iterable[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return (min(xs), min(ys)), (max(xs), max(ys))


def clipped(corners: Line, box: Box) -> Line:
    """What lies in the box of a convex outline. It may be nothing."""
    for limits, sign in zip(box, (1, -1), strict=True):
        for axis, limit in enumerate(limits):
            kept = []
            for a, b in zip(corners, (*corners[1:], *corners[:1]), strict=True):
                depth_a, depth_b = (sign * (end[axis] - limit) for end in (a, b))
                if depth_a >= 0:
                    kept.append(a)
                if depth_a * depth_b < 0:
                    share = depth_a / (depth_a - depth_b)
                    kept.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
            corners = tuple(kept)
    return corners if len(corners) > 2 else ()
