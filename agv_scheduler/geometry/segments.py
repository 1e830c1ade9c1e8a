"""One point and one straight segment. `arrays` does the same for many at once."""

import math
from typing import NamedTuple

Point = tuple[float, float]
Segment = tuple[Point, Point]
"""Its start and its end. The two may be the same point."""


class Projection(NamedTuple):
    """Where the point of a segment lies that is nearest to some other point."""

    along: float
    """Its distance from the segment's start."""
    distance: float
    """Its distance from the other point."""


def project(point: Point, segment: Segment) -> Projection:
    (x0, y0), (x1, y1) = segment
    x, y = point[0] - x0, point[1] - y0
    dx, dy = x1 - x0, y1 - y0
    length = math.hypot(dx, dy)
    fraction = min(1.0, max(0.0, (x * dx + y * dy) / length**2)) if length else 0.0
    return Projection(fraction * length, math.hypot(x - fraction * dx, y - fraction * dy))
