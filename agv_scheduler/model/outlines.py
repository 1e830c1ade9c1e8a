"""Convex polygons: the footprints of vehicles, and obstacles."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from agv_scheduler.model.base import Inconsistent, Number
from agv_scheduler.model.course import Point, direction_of, signed_angle

Corners = tuple[Point, ...]
Floor = tuple[Corners, float]
"""What a standing vehicle takes: a footprint and 0, or one point and a radius."""

TOUCHING = 1e-4
"""Vehicles may overlap by this many metres and still only touch; it absorbs rounding."""

MOST_CORNERS = 64
_LONGEST_TEXT = 100 * MOST_CORNERS
_STRAIGHT = 1e-3
"""Degrees. A corner that bends the wrong way by less lies on a side, but for rounding."""


def _list_of_points(value: Any) -> Any:
    if isinstance(value, str) and len(value) <= _LONGEST_TEXT:
        # Nav2's parameter files have the list in quotes.
        with suppress(ValueError, RecursionError):
            value = json.loads(value) if value.lstrip().startswith("[") else value
    if isinstance(value, str) or (
        isinstance(value, list) and any(isinstance(entry, str | int | float) for entry in value)
    ):
        raise ValueError("must be a list of points, each in its own brackets: [[x, y], ...]")
    for index, point in enumerate(value if isinstance(value, list) else ()):
        if isinstance(point, list) and len(point) != 2:
            hint = "; write decimals with a point" if len(point) > 2 else ""
            raise Inconsistent((index,), f"a point has 2 numbers, not {len(point)}{hint}")
    return value


def _check_convex(corners: Corners) -> Corners:
    if len(corners) > 1 and corners[0] == corners[-1]:
        corners = corners[:-1]
    if not 3 <= len(corners) <= MOST_CORNERS:
        raise ValueError(f"must have 3 to {MOST_CORNERS} corners, not {len(corners)}")
    if len(set(corners)) < len(corners):
        raise ValueError("has the same corner twice")
    directions = [direction_of(*side) for side in _sides(corners)]
    bends = [signed_angle(directions[i - 1], after) for i, after in enumerate(directions)]
    if max(map(abs, bends)) > 180 - _STRAIGHT:
        raise ValueError("has no area at one of its corners")
    if (min(bends) < -_STRAIGHT and max(bends) > _STRAIGHT) or abs(abs(sum(bends)) - 360) > 1:
        raise ValueError("must be convex, with its corners in order round it")
    return corners


def _check_round_origin(corners: Corners) -> Corners:
    if depth_of_overlap(corners, ((0.0, 0.0),)) <= 0:
        raise ValueError("must lie round [0, 0], the point that follows the lane")
    return corners


Points = Annotated[tuple[tuple[Number, Number], ...], BeforeValidator(_list_of_points)]
Outline = Annotated[Points, AfterValidator(_check_convex)]
Footprint = Annotated[Outline, AfterValidator(_check_round_origin)]
"""With x forward and y to the left."""


def reach_of(corners: Corners) -> float:
    """The radius of the disc that a footprint sweeps when it turns."""
    return max(math.hypot(*corner) for corner in corners)


def centre_of(corners: Corners) -> Point:
    """Of the box round them, to a millimetre."""
    xs, ys = zip(*corners, strict=True)
    return round((min(xs) + max(xs)) / 2, 3) + 0.0, round((min(ys) + max(ys)) / 2, 3) + 0.0


def placed(corners: Corners, position: Point, heading: float) -> Corners:
    """Where a footprint's corners are on the floor."""
    cos, sin = math.cos(math.radians(heading)), math.sin(math.radians(heading))
    x, y = position
    return tuple((x + cos * u - sin * v, y + sin * u + cos * v) for u, v in corners)


def overlap(one: Floor, other: Floor) -> bool:
    """Whether two vehicles more than touch."""
    (mine, my_radius), (theirs, their_radius) = one, other
    return mine == theirs or depth_of_overlap(mine, theirs) + my_radius + their_radius > TOUCHING


def depth_of_overlap(one: Corners, other: Corners) -> float:
    """How far two shapes would have to move to part. It is negative if they are apart.

    Either may be a single point. Then it is minus their distance, so a radius can be added.
    """
    axes = [(a[1] - b[1], b[0] - a[0]) for shape in (one, other) for a, b in _sides(shape)]
    if min(len(one), len(other)) == 1:
        axes += [(a[0] - b[0], a[1] - b[1]) for a in one for b in other]
    depths = []
    for x, y in axes:
        if length := math.hypot(x, y):
            mine = [(u * x + v * y) / length for u, v in one]
            theirs = [(u * x + v * y) / length for u, v in other]
            depths.append(min(max(mine) - min(theirs), max(theirs) - min(mine)))
    return min(depths, default=0.0)


def _sides(corners: Corners) -> Iterator[tuple[Point, Point]]:
    return zip(corners, (*corners[1:], corners[0]), strict=True)
