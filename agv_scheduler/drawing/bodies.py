"""How a vehicle with a footprint is drawn."""

import math
from functools import lru_cache
from typing import NamedTuple

from agv_scheduler.drawing.lines import Line, counter_clockwise, moved
from agv_scheduler.model.course import Point


class Body(NamedTuple):
    """A footprint and what is drawn on it, in metres, with x forward and y to the left."""

    corners: Line
    nose: Line
    """A triangle whose tip, its first corner, touches the front."""
    load_at: Point
    load_radius: float
    """Half the side of the square that stands for a load."""
    centre: Point
    radius: float
    """Of the ring round `centre` that holds it all."""
    width: float

    def holds(self, point: Point, at: Point, heading: float) -> bool:
        """Whether it covers a point of the floor, when it stands at that pose."""
        ((x, y),) = moved([(point[0] - at[0], point[1] - at[1])], (0, 0), -heading)
        crossings = _crossings(self.corners, y)
        return bool(crossings) and min(crossings) <= x <= max(crossings)


@lru_cache(maxsize=256)
def body_of(footprint: Line) -> Body:
    xs, ys = zip(*footprint, strict=True)
    centre = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    width = max(ys) - min(ys)
    axis = centre[1]
    rear, *_, front = sorted(_crossings(footprint, axis))
    base = front - min(0.3 * (front - rear), 0.55 * width)
    right, *_, left = sorted(_crossings(tuple(zip(ys, xs, strict=True)), base))
    wing = min(0.7 * (left - axis), 0.7 * (axis - right), front - base)
    return Body(
        corners=counter_clockwise(footprint),
        nose=((front, axis), (base, axis + wing), (base, axis - wing)),
        load_at=((rear + base) / 2, axis),
        load_radius=0.28 * min(width, base - rear),
        centre=centre,
        radius=max(math.dist(centre, corner) for corner in footprint),
        width=width,
    )


def _crossings(corners: Line, y: float) -> list[float]:
    """The x of each point at which a side of the outline meets that level."""
    sides = zip(corners, (*corners[1:], corners[0]), strict=True)
    return [
        x0 + (x1 - x0) * (y - y0) / (y1 - y0)
        for (x0, y0), (x1, y1) in sides
        if y0 != y1 and min(y0, y1) <= y <= max(y0, y1)
    ]
