"""How close the areas of a layout come to each other.

Areas are grouped in *elements*: nodes and lanes. On a grid nearly all elements, and all pairs of
them, repeat. So each kind of pair is measured once, and its gaps are stored once.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from agv_scheduler.compiled import Array
from agv_scheduler.geometry.areas import Area, Shapes, ends_of, shape_of, shifted
from agv_scheduler.geometry.arrays import Points
from agv_scheduler.geometry.proximity import nearby_pairs
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.paths.graph import expand

OVERLAP = -1.0
"""The gap of two areas that no two vehicles can take at once."""
_UNITS_PER_METRE = 10**7


class Element(NamedTuple):
    """A node or a lane. Its areas are relative to the first of its ends."""

    ends: tuple[int, int]
    areas: tuple[tuple[Area, float], ...]
    """Each with the largest radius that a vehicle which takes it has as a disc."""


class NearAreas(NamedTuple):
    """A row for each area and each other element with an area that it comes too close to."""

    elements: Array
    areas: Array
    """Among those of the element."""
    others: Array
    first_gaps: Array
    """Where the gaps to the other element's areas begin."""
    gaps: Array
    """Two vehicles may not take two areas at once if their radii add up to more than the gap."""


def near_areas(points: Points, elements: Sequence[Element]) -> NearAreas:
    """The last result is kept, for fleets that are simulated on one layout in turn."""
    return _near_areas(tuple(points.tolist()), tuple(elements))


@lru_cache(1)
def _near_areas(nodes: tuple[complex, ...], elements: tuple[Element, ...]) -> NearAreas:
    points = np.array(nodes)
    kinds: dict[tuple[tuple[Area, float], ...], int] = {}
    kind_of = np.array([kinds.setdefault(element.areas, len(kinds)) for element in elements])
    numbers: dict[tuple[Area, float], int] = {}
    members = np.array([numbers.setdefault(area, len(numbers)) for kind in kinds for area in kind])
    sizes = np.array([len(kind) for kind in kinds])
    first_member = np.cumsum(sizes) - sizes
    shapes = _AreaShapes(list(numbers))

    # Find the elements that may be close. Those that share a node exclude each other anyway.
    ends = np.array([element.ends for element in elements])
    anchors = points[ends[:, 0]]
    low = np.minimum.reduceat(shapes.bounds[members, :2], first_member) @ (1, 1j)
    high = np.maximum.reduceat(shapes.bounds[members, 2:], first_member) @ (1, 1j)
    one, other = nearby_pairs(anchors + low[kind_of], anchors + high[kind_of], 0.0)
    apart = (ends[one][:, :, None] != ends[other][:, None, :]).all(axis=(1, 2))
    one, other = np.append(one[apart], other[apart]), np.append(other[apart], one[apart])

    # Each kind of pair gets a block of gaps, with a row for each area of its first element.
    offsets = (anchors[other] - anchors[one]) * _UNITS_PER_METRE
    steps = np.rint([offsets.real, offsets.imag]).astype(np.int64)
    (kind, other_kind, x, y), block_of = _distinct(kind_of[one], kind_of[other], *steps)
    row_block, row_area = expand(sizes[kind])
    widths = sizes[other_kind][row_block]
    row, column = expand(widths)
    block = row_block[row]
    gaps = shapes.gaps(
        members[first_member[kind][block] + row_area[row]],
        members[first_member[other_kind][block] + column],
        x[block],
        y[block],
    )

    # List the rows that have any gap that matters, for each pair of their kind.
    rows = np.unique(row[np.isfinite(gaps)])
    counts = np.bincount(row_block[rows], minlength=len(kind))
    pair, index = expand(counts[block_of])
    rows = rows[(np.cumsum(counts) - counts)[block_of[pair]] + index]
    first_gaps = (np.cumsum(widths) - widths)[rows]
    return NearAreas(one[pair], row_area[rows], other[pair], first_gaps, gaps)


class _AreaShapes:
    """The shapes of distinct areas, which are known by their numbers."""

    def __init__(self, areas: Sequence[tuple[Area, float]]) -> None:
        self._shapes = np.array([shape_of(area) for area, _ in areas], object)
        self._ends = np.array([ends_of(a) if a.controls else None for a, _ in areas], object)
        self._is_disc = np.array([not area.outline for area, _ in areas])
        self._radii = np.array([radius for _, radius in areas])
        margins = (self._radii * self._is_disc)[:, None] * (-1, -1, 1, 1)
        self.bounds = shapely.bounds(self._shapes) + margins
        """Of all that a vehicle in the area can cover."""

    def gaps(self, one: Array, other: Array, x: Array, y: Array) -> Array:
        """Between areas, of which `other` is moved by so many units; inf if none matters."""
        gaps = np.full(len(one), np.inf)
        shift = np.column_stack([x, y]) / _UNITS_PER_METRE
        close = (self.bounds[one, :2] < self.bounds[other, 2:] + shift).all(axis=1)
        close &= (self.bounds[other, :2] + shift < self.bounds[one, 2:]).all(axis=1)
        one, other, x, y = (column[close] for column in (one, other, x, y))
        # Measure each pair one way round only, so that rounding cannot make the two disagree.
        swap = (one > other) | ((one == other) & ((x < 0) | ((x == 0) & (y < 0))))
        signs = np.where(swap, -1, 1)
        ordered = np.minimum(one, other), np.maximum(one, other), signs * x, signs * y
        (one, other, x, y), inverse = _distinct(*ordered)
        gaps[close] = self._measure(one, other, (x + 1j * y) / _UNITS_PER_METRE)[inverse]
        return gaps

    def _measure(self, one: Array, other: Array, offsets: Points) -> Array:
        moved = shifted(self._shapes[other], offsets)
        gaps = self._between(self._shapes[one], moved, one, other)
        gaps[gaps >= self._radii[one] + self._radii[other]] = np.inf
        # A moving vehicle holds both ends too. So a lane counts only where it is closer than they.
        near = np.flatnonzero(np.isfinite(gaps))
        one, other = one[near], other[near]
        from_my_ends = self._between(self._ends[one], moved[near], one, other)
        their_ends = shifted(self._ends[other], offsets[near])
        from_their_ends = self._between(self._shapes[one], their_ends, one, other)
        gaps[near[np.fmin(from_my_ends, from_their_ends) <= gaps[near] + 1e-9]] = np.inf
        return gaps

    def _between(self, mine: Shapes, theirs: Shapes, one: Array, other: Array) -> Array:
        """Gaps between shapes that belong to these areas; inf or NaN if a shape is missing."""
        gaps = np.full(len(one), np.inf)
        outlines = ~(self._is_disc[one] | self._is_disc[other])
        shapely.prepare(mine[outlines])
        gaps[outlines] = np.where(
            shapely.intersects(mine[outlines], theirs[outlines]), OVERLAP, np.inf
        )
        # An outline is all that its vehicle takes, so make up for any radius that it has as a disc.
        slack = np.where(self._is_disc, TOUCHING / 2, self._radii - TOUCHING)
        distances = shapely.distance(mine[~outlines], theirs[~outlines])
        gaps[~outlines] = distances + (slack[one] + slack[other])[~outlines]
        return gaps


def _distinct(*columns: Array) -> tuple[list[Array], Array]:
    """The distinct rows, as columns, and which of them each row is."""
    order = np.lexsort(columns)
    is_new = np.zeros(len(order), np.bool_)
    is_new[:1] = True
    for column in columns:
        is_new[1:] |= np.diff(column[order]) != 0
    inverse = np.empty(len(order), np.intp)
    inverse[order] = np.cumsum(is_new) - 1
    return [column[order[is_new]] for column in columns], inverse
