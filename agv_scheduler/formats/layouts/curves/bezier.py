"""Bézier curves as their control points, ends included. A point is the complex number x + yj."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import comb

from agv_scheduler.geometry.arrays import distances_to_segments
from agv_scheduler.geometry.transforms import Similarity, fit_similarity

Bezier = tuple[complex, ...]

TOLERANCE = 0.001
"""Metres by which a lane may stray from the curve in the file."""


def basis(degree: int, shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """The weight of each control point (columns) at each share of the way (rows)."""
    index = np.arange(degree + 1)
    share = shares[:, None]
    return np.asarray(comb(degree, index) * share**index * (1 - share) ** (degree - index))


def halves(curve: Bezier) -> list[Bezier]:
    """By De Casteljau's construction."""
    rows = [curve]
    while len(rows[-1]) > 1:
        rows.append(tuple((one + other) / 2 for one, other in pairwise(rows[-1])))
    return [tuple(row[0] for row in rows), tuple(row[-1] for row in reversed(rows))]


def backwards(pieces: Sequence[Bezier]) -> list[Bezier]:
    return [piece[::-1] for piece in reversed(pieces)]


def between(pieces: Sequence[Bezier], start: complex, end: complex) -> list[Bezier]:
    """The same shape, moved, turned and scaled so that it leads from `start` to `end`."""
    first, last = pieces[0][0], pieces[-1][-1]
    fit = fit_similarity([(first, start), (last, end)]) or Similarity(shift=start - first)
    return [tuple(map(fit.apply, piece)) for piece in pieces]


def simplified(curve: Bezier) -> Bezier:
    """Only the ends if it is straight. Otherwise no other control point lies on an end."""
    points = np.array(curve)
    if distances_to_segments(points, points[0], points[-1]).max() <= TOLERANCE:
        return curve[0], curve[-1]
    return _with_clear_start(_with_clear_start(curve)[::-1])[::-1]


def _with_clear_start(curve: Bezier) -> Bezier:
    """A lane takes its direction from the second control point, which must not lie on the first."""
    start, second, *rest = curve
    if abs(second - start) >= TOLERANCE:
        return curve
    ahead = next(point - start for point in rest if abs(point - start) >= TOLERANCE)
    return (start, start + 1.5 * TOLERANCE * ahead / abs(ahead), *rest)
