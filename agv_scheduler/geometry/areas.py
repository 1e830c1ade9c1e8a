"""The floor that a vehicle takes as it stands, turns or drives one lane, as shapely shapes.

A disc is its centre, a point or a line, to which the user of the shape adds the radius.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from agv_scheduler.geometry.arrays import Points, as_points
from agv_scheduler.model.course import Point, course_through, facing
from agv_scheduler.model.outlines import Corners, reach_of
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.model.vehicles import MotionClass

Shapes = NDArray[np.object_]

CURVE_MARGIN = 0.005
"""Metres round what a curve sweeps. They cover what lies between its samples."""
_SAMPLE_STRAY = 0.001
"""Metres by which a corner may leave the straight line between two samples of a curve."""
_SAMPLE_ANGLE = math.radians(3)
_REMEMBERED = 20_000


class Area(NamedTuple):
    """Relative to one node, so that equal motions on a grid share a shape."""

    outline: Corners
    """It has no corners for a disc."""
    heading: float = 0.0
    swing: float = 0.0
    """The degrees by which it turns counter-clockwise from `heading`, or bends before a move."""
    controls: tuple[Point, ...] = ()
    """Of the lane that it drives, with both ends."""
    reverse: bool = False


CENTRE = Area(())
"""Of a disc on its node."""


def outline_of(motion_class: MotionClass) -> Corners:
    """A loaded one includes the empty one, so that putting a load down never needs more room."""
    vehicle_type = motion_class.type
    if not (motion_class.loaded and vehicle_type.loaded_footprint):
        return vehicle_type.footprint or ()
    disc = _arc(vehicle_type.radius, 2 * math.pi, most_angle=math.radians(15))
    empty = vehicle_type.footprint or _corners(disc).tolist()
    hull = shapely.MultiPoint([*vehicle_type.loaded_footprint, *empty]).convex_hull
    return tuple(hull.exterior.coords[:-1])


@lru_cache(_REMEMBERED)
def shape_of(area: Area) -> Geometry:
    if not area.outline:
        return _centre_line(area.controls)
    if not area.controls:
        return _turning(area.outline, area.heading, area.swing)
    swept = _driving(area)
    if area.swing:
        bend = _turning(area.outline, area.heading, area.swing)
        swept = swept.union(shifted([bend], as_points(area.controls[:1]))[0])
    return swept


@lru_cache(_REMEMBERED)
def ends_of(area: Area) -> Geometry:
    """The part of a move's area that the vehicle also stands on, before or after it."""
    ends = as_points([area.controls[0], area.controls[-1]])
    if not area.outline:
        return shapely.multipoints(_corners(ends))
    directions = course_through(area.controls).directions
    headings = [facing(directions[index], area.reverse) for index in (0, -1)]
    first, last = shifted([_turning(area.outline, heading, 0) for heading in headings], ends)
    # After a bend, it is not known in which pose the vehicle stood.
    return last if area.swing else first.union(last)


def shifted(shapes: Sequence[Geometry] | Shapes, offsets: Points) -> Shapes:
    """Each shape, moved by its own offset."""
    moved = np.array(shapes, object)
    coordinates, owners = shapely.get_coordinates(moved, return_index=True)
    return shapely.set_coordinates(moved, coordinates + _corners(offsets)[owners])


def _centre_line(controls: tuple[Point, ...]) -> Geometry:
    if len(set(controls)) < 2:
        return shapely.Point(controls[0] if controls else (0, 0))
    line = shapely.LineString(course_through(controls).points)
    return line.buffer(CURVE_MARGIN, cap_style="flat") if len(controls) > 2 else line


@lru_cache(_REMEMBERED)
def _inner_corners(outline: Corners) -> Points:
    """A little inside, so that outlines which only touch do not meet."""
    inner = shapely.Polygon(outline).buffer(-2 * TOUCHING, join_style="mitre")
    return as_points(outline if inner.is_empty else inner.exterior.coords[:-1])


def _turning(outline: Corners, heading: float, swing: float) -> Geometry:
    """A convex outline sweeps its first and last pose, and a sector for each corner."""
    if swing >= 360:
        return shapely.Polygon(_corners(_arc(reach_of(outline), 2 * math.pi)[:-1]))
    first = _inner_corners(outline) * np.exp(1j * math.radians(heading))
    if not swing:
        return shapely.Polygon(_corners(first))
    angle = math.radians(swing)
    sectors = [np.append(_arc(corner, angle), 0) for corner in first]
    parts = (first, first * np.exp(1j * angle), *sectors)
    return shapely.union_all([shapely.Polygon(_corners(part)) for part in parts])


def _arc(start: complex, angle: float, most_angle: float = 2 * _SAMPLE_ANGLE) -> Points:
    """Round the origin. The sides between its points touch the circle from outside."""
    count = math.ceil(angle / most_angle)
    outer = start / math.cos(angle / count / 2)
    return outer * np.exp(1j * np.linspace(0, angle, count + 1))


def _driving(area: Area) -> Geometry:
    """From one sample to the next, an outline stays within the hull of the two."""
    positions, headings = _samples(area.controls, reach_of(area.outline))
    turned = np.exp(1j * (headings + math.pi * area.reverse))
    corners = positions[:, None] + turned[:, None] * _inner_corners(area.outline)
    pairs = np.concatenate([corners[:-1], corners[1:]], axis=1)
    swept = shapely.union_all(shapely.convex_hull(shapely.linestrings(_corners(pairs))))
    if len(area.controls) == 2:
        return swept
    return swept.simplify(_SAMPLE_STRAY).buffer(CURVE_MARGIN, join_style="mitre")


def _samples(controls: tuple[Point, ...], reach: float) -> tuple[Points, NDArray[np.float64]]:
    """Positions along a lane, and radians of travel there. They lie closer where it bends more."""
    course = course_through(controls)
    directions = np.unwrap(np.radians(course.directions))
    bends = np.abs(np.diff(directions))
    strays = (np.diff(course.distances) + reach * bends) * bends / 8
    needed = np.maximum(bends / _SAMPLE_ANGLE, np.sqrt(strays / _SAMPLE_STRAY)) + 1e-6
    so_far = np.append(0, np.cumsum(needed))
    shares = np.linspace(0, so_far[-1], math.ceil(so_far[-1]) + 1)
    positions = np.interp(shares, so_far, as_points(course.points))
    return positions, np.interp(shares, so_far, directions)


def _corners(points: Points) -> NDArray[np.float64]:
    return np.stack([points.real, points.imag], axis=-1)
