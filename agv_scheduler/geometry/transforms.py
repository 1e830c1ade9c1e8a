"""From one frame of coordinates to another. A point is the complex number x + yj."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from agv_scheduler.geometry.arrays import Points

_OneOrMany = TypeVar("_OneOrMany", complex, "Points")

_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694379990141e-3


class Similarity(NamedTuple):
    """Rotates and scales by `factor`, and then moves by `shift`."""

    factor: complex = 1 + 0j
    shift: complex = 0j

    def apply(self, points: _OneOrMany) -> _OneOrMany:
        return self.factor * points + self.shift

    def undo(self, points: _OneOrMany) -> _OneOrMany:
        return (points - self.shift) / self.factor

    def with_unit(self, length: float) -> "Similarity":
        """The same, for points that are counted in units of this length."""
        return Similarity(self.factor * length, self.shift)


def fit_similarity(pairs: Sequence[tuple[complex, complex]]) -> Similarity | None:
    """The least-squares fit of each (point, target). None if the pairs do not determine one."""
    if len(pairs) < 2:
        return None
    centre, target_centre = (sum(points) / len(pairs) for points in zip(*pairs, strict=True))
    variance = sum(abs(point - centre) ** 2 for point, _ in pairs)
    if variance < 1e-6:
        return None
    covariance = sum((to - target_centre) * (point - centre).conjugate() for point, to in pairs)
    factor = covariance / variance
    return Similarity(factor, target_centre - factor * centre) if factor else None


def tangent_plane(origin: complex) -> Callable[[complex], complex]:
    """From degrees of longitude and latitude (WGS 84) to metres east and north of `origin`."""
    latitude = math.radians(origin.imag)
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = math.radians(_EQUATOR_RADIUS * math.cos(latitude) / flattening**0.5)
    north = math.radians(_EQUATOR_RADIUS * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5)

    def to_metres(degrees: complex) -> complex:
        offset = degrees - origin
        return complex(((offset.real + 180) % 360 - 180) * east, offset.imag * north)

    return to_metres
