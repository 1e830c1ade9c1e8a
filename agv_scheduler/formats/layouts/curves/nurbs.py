"""A NURBS as Bézier curves, one from each knot to the next."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from agv_scheduler.formats.layouts.curves.bezier import TOLERANCE, Bezier, basis, halves

HIGHEST_DEGREE = 17
"""That of a lane with all the control points that it may have."""

_FITTED_DEGREES = (3, 5, 7, 9, 11)
_MOST_HALVINGS = 6
_SHARES = np.linspace(0, 1, 201)


class Nurbs(NamedTuple):
    """Its knots do not fall, and number one more than its degree and its points together."""

    degree: int
    knots: Sequence[float]
    points: Sequence[complex]
    weights: Sequence[float]

    @property
    def is_rational(self) -> bool:
        """Then Bézier curves can only come within `TOLERANCE` of it."""
        return self.degree > 1 and len(set(self.weights)) > 1

    def pieces(self) -> list[Bezier]:
        """Raises ValueError, whose text can follow the word `trajectory`."""
        weights = np.array(self.weights)
        weighted = np.column_stack((np.array(self.points) * weights, weights))
        spline = BSpline(self.knots, weighted, self.degree)
        # Between two knots it is a polynomial, which so many of its values determine.
        count = self.degree + 1
        shares = (1 - np.cos((np.arange(count) + 0.5) * np.pi / count)) / 2
        to_controls = np.linalg.inv(basis(self.degree, shares))
        pieces = []
        for start, end in pairwise(sorted(set(self.knots[self.degree : -self.degree]))):
            above, below = (to_controls @ spline(start + (end - start) * shares)).T
            if self.is_rational:
                pieces += _approximated(tuple(above), tuple(below), _MOST_HALVINGS)
            else:
                pieces.append(tuple((above / below).tolist()))
        if not pieces or not all(np.isfinite(piece).all() for piece in pieces):
            raise ValueError("has knots that are too close together")
        if any(abs(one[-1] - other[0]) > TOLERANCE for one, other in pairwise(pieces)):
            raise ValueError("has a gap, since a knot is repeated more often than the degree")
        return pieces


def _approximated(above: Bezier, below: Bezier, halvings: int) -> list[Bezier]:
    """Curves that follow the quotient of these two, with its very ends and directions there."""
    own_degree = len(above) - 1
    own_basis = basis(own_degree, _SHARES)
    wanted = (own_basis @ above) / (own_basis @ below)
    start, end = wanted[0], wanted[-1]
    leaving = own_degree * (above[1] - start * below[1]) / below[0]
    arriving = own_degree * (end * below[-2] - above[-2]) / below[-1]
    for degree in _FITTED_DEGREES:
        weights = basis(degree, _SHARES)
        controls = np.zeros(degree + 1, complex)
        controls[[0, 1, -2, -1]] = start, start + leaving / degree, end - arriving / degree, end
        if degree > 3:
            controls[2:-2] = np.linalg.lstsq(weights[:, 2:-2], wanted - weights @ controls, None)[0]
        # The other half of the tolerance is for rounding, and for what lies between the samples.
        if np.abs(weights @ controls - wanted).max() <= TOLERANCE / 2:
            return [tuple(controls.tolist())]
    if not halvings:
        raise ValueError("has weights that differ too much")
    parts = zip(halves(above), halves(below), strict=True)
    return [piece for part in parts for piece in _approximated(*part, halvings - 1)]
