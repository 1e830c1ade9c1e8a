"""Finds whether two moving shapes overlap at any instant, if at least one is a polygon.

Convex shapes are apart if their shadows on some axis are. The gap on an axis can shrink only so
fast, so one instant vouches for a stretch of time around it. A stretch for which no axis vouches
is halved. So no touch is too brief to be found, and sliding past each other costs little.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agv_scheduler.verify.faults import METRES
from agv_scheduler.verify.pieces import Floats, Indices, Pieces, Points

_SURELY_FOUND = 2 * METRES
"""An overlap of less may be missed. The room between this and `METRES` ends the halving."""
_SHADOWS_AT_ONCE = 400_000


class Overlaps(NamedTuple):
    """Pairs of pieces, each with an instant at which they overlap, and by how many metres then."""

    one: Indices
    other: Indices
    when: Floats
    depth: Floats


class _Stretches(NamedTuple):
    """Stretches of time that have yet to be looked at."""

    pair: Indices
    middle: Floats
    half: Floats


class Polygons:
    """The corners of all pieces' shapes."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces
        counts = np.array([len(shape.corners) for shape in pieces.shapes])
        self._corners = np.zeros((len(counts), counts.max()), complex)
        for row, shape in zip(self._corners, pieces.shapes, strict=True):
            row[: len(shape.corners)] = shape.corners
        self._counts = counts[pieces.shape]
        self._padding = np.array([shape.padding for shape in pieces.shapes])[pieces.shape]
        self._corner_speed = np.abs(pieces.spin) * (pieces.radii() - self._padding)

    def overlaps(self, one: Indices, other: Indices) -> Iterator[Overlaps]:
        """The two pieces of each pair have to share some time."""
        base = self._corners.shape[1] + 1
        kinds = self._counts[one] * base + self._counts[other]
        for kind in np.unique(kinds):
            yield from self._search(one[kinds == kind], other[kinds == kind])

    def _search(self, one: Indices, other: Indices) -> Iterator[Overlaps]:
        """For pairs that are alike in their numbers of corners."""
        pieces = self._pieces
        start = np.maximum(pieces.start[one], pieces.start[other])
        end = np.minimum(pieces.end[one], pieces.end[other])
        at_once = _SHADOWS_AT_ONCE // (self._counts[one[0]] + self._counts[other[0]]) ** 2
        found = np.zeros(len(one), bool)
        left = [_Stretches(np.arange(len(one)), (start + end) / 2, (end - start) / 2)]
        while left:
            pair, middle, half = left.pop()
            if len(pair) > at_once:
                left.append(_Stretches(pair[at_once:], middle[at_once:], half[at_once:]))
                pair, middle, half = pair[:at_once], middle[:at_once], half[:at_once]
            gap, least = self._gaps(one[pair], other[pair], middle, half)
            hit = gap < -METRES
            if hit.any():
                found[pair[hit]] = True
                yield Overlaps(one[pair[hit]], other[pair[hit]], middle[hit], -gap[hit])
            doubtful = (least < -_SURELY_FOUND) & ~found[pair]
            if doubtful.any():
                pair, middle, half = pair[doubtful], middle[doubtful], half[doubtful] / 2
                middles = np.concatenate([middle - half, middle + half])
                left.append(_Stretches(np.tile(pair, 2), middles, np.tile(half, 2)))

    def _gaps(
        self, one: Indices, other: Indices, time: Floats, half: Floats
    ) -> tuple[Floats, Floats]:
        """The gap at that time, and what it is at least for `half` seconds before and after."""
        mine, theirs = self._placed(one, time), self._placed(other, time)
        axes = np.concatenate([_axes(mine, theirs), _axes(theirs, mine)], axis=1)
        # A disc's centre may lie on a corner. Any axis will do then.
        axes[axes == 0] = 1
        onto = (axes / np.abs(axes)).conj()
        my_shadow = (mine.T[:, :, None] * onto).real
        their_shadow = (theirs.T[:, :, None] * onto).real
        gaps = np.maximum(
            my_shadow.min(axis=0) - their_shadow.max(axis=0),
            their_shadow.min(axis=0) - my_shadow.max(axis=0),
        )
        gaps -= (self._padding[one] + self._padding[other])[:, None]
        velocity = self._pieces.velocity[one] - self._pieces.velocity[other]
        closing = np.abs((velocity[:, None] * onto).real)
        closing += (self._corner_speed[one] + self._corner_speed[other])[:, None]
        return gaps.max(axis=1), (gaps - closing * half[:, None]).max(axis=1)

    def _placed(self, piece: Indices, time: Floats) -> Points:
        pieces = self._pieces
        heading = pieces.heading[piece] + pieces.spin[piece] * (time - pieces.start[piece])
        corners = self._corners[pieces.shape[piece], : self._counts[piece[0]]]
        return pieces.position(piece, time)[:, None] + corners * np.exp(1j * heading)[:, None]


def _axes(own: Points, other: Points) -> Points:
    """Those across a polygon's sides; or from a disc's centre to the other's corners."""
    return other - own if own.shape[1] == 1 else 1j * (own - np.roll(own, 1, axis=1))
