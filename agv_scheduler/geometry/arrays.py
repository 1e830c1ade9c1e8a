"""Many points and segments at once. A point is the complex number x + yj.

All arguments are broadcast against each other, as usual in numpy.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.geometry.segments import Point

Points = NDArray[np.complex128]
Distances = NDArray[np.float64]


def as_points(points: Iterable[Point]) -> Points:
    return np.array([complex(x, y) for x, y in points], np.complex128)


def fractions_along(points: Points, starts: Points, ends: Points) -> NDArray[np.float64]:
    """Where each point is projected onto its segment's line: 0 at the start, and 1 at the end."""
    along = ends - starts
    return ((points - starts) * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-18)


def distances_to_segments(points: Points, starts: Points, ends: Points) -> Distances:
    fractions = fractions_along(points, starts, ends).clip(0, 1)
    return np.abs(points - starts - fractions * (ends - starts))


def segments_cross(one: tuple[Points, Points], other: tuple[Points, Points]) -> NDArray[np.bool_]:
    """Each is (starts, ends). Segments that only touch, or that lie on one line, do not cross."""
    return _separates(*one, other) & _separates(*other, one)


def _separates(starts: Points, ends: Points, pair: tuple[Points, Points]) -> NDArray[np.bool_]:
    """Whether the two points lie on opposite sides of the line."""
    along = ends - starts
    offsets = (points - starts for points in pair)
    first, second = (np.sign(along.real * to.imag - along.imag * to.real) for to in offsets)
    return first * second < 0


def farthest_first(points: Points, distances: Distances) -> Iterator[int]:
    """The index of each point, next always the one that is farthest from all before it.

    `distances` are those from the points to whatever else they should stay away from.
    """
    for _ in points:
        best = int(distances.argmax())
        yield best
        distances = np.minimum(distances, np.abs(points - points[best]))
        distances[best] = -1
