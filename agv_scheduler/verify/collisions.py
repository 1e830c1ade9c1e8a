"""No two discs overlap, at any instant.

Each vehicle's motion is cut into pieces of constant velocity. Only pieces that share a square of
the floor at the same time can meet, and for those the closest approach has a closed form.
This geometry is the verifier's own, so that a mistake in the planner's cannot hide itself.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.model.layout import Layout
from agv_scheduler.verify.faults import METRES, Fault, Rule
from agv_scheduler.verify.replay import Track

_PAIRS_AT_ONCE = 200_000

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]


class _Pieces(NamedTuple):
    """Motions at constant velocity, one entry each. Points and velocities are complex numbers."""

    owner: _Indices
    radius: _Floats
    start: _Floats
    end: _Floats
    origin: NDArray[np.complex128]
    velocity: NDArray[np.complex128]


def collision_faults(layout: Layout, tracks: Sequence[Track], until: float) -> Iterator[Fault]:
    """One fault for each two vehicles that meet, at the first of their meetings."""
    if len(tracks) < 2:
        return
    pieces = _pieces(layout, tracks, until + 1)
    first: dict[tuple[int, int], tuple[float, float, complex]] = {}
    for one, other in _nearby_pairs(pieces):
        when, gap, where = _closest(pieces, one, other)
        for hit in np.flatnonzero(gap < -METRES):
            low, high = sorted((pieces.owner[one[hit]], pieces.owner[other[hit]]))
            if (low, high) not in first or when[hit] < first[low, high][0]:
                first[low, high] = float(when[hit]), float(-gap[hit]), complex(where[hit])
    for (low, high), (time, depth, point) in sorted(first.items()):
        x, y = round(point.real, 2) + 0.0, round(point.imag, 2) + 0.0  # Adding 0 turns -0 into 0.
        text = f"and {tracks[high].vehicle} overlap by {depth:.3f} m near ({x:.2f}, {y:.2f})"
        yield tracks[low].fault(Rule.COLLISION, time, text)


def _pieces(layout: Layout, tracks: Sequence[Track], until: float) -> _Pieces:
    rows = []
    for owner, track in enumerate(tracks):
        here = layout.nodes[track.start_node]
        since = 0.0
        radius = track.type.radius
        for step in track.steps:
            if step.is_move:
                there = layout.nodes[step.next_node]
                start = max(since, step.start)
                # A move that claims to take no time still sweeps its lane.
                end = max(start + 1e-6, step.end)
                if start > since:
                    rows.append((owner, radius, since, start, *here, *here))
                rows.append((owner, radius, start, end, *here, *there))
                here, since = there, end
        rows.append((owner, radius, since, max(until, since + 1), *here, *here))
    table = np.array(rows, dtype=float)
    owners, radii, starts, ends, x, y, next_x, next_y = table[table[:, 3] > table[:, 2]].T
    velocities = (next_x - x + 1j * (next_y - y)) / (ends - starts)
    return _Pieces(owners.astype(np.intp), radii, starts, ends, x + 1j * y, velocities)


def _repeat_indices(counts: _Indices) -> tuple[_Indices, _Indices]:
    """Each index as often as its count, and beside it 0, 1, ... up to that count."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _visits(pieces: _Pieces) -> tuple[_Indices, _Indices, _Floats, _Floats]:
    """The piece, square, start and end of each time that a disc may reach into a square."""
    seconds = pieces.end - pieces.start
    lengths = np.abs(pieces.velocity) * seconds
    # Squares no smaller than a disc or the mean move keep the visits to a few for each piece.
    side = max(2 * pieces.radius.max(), lengths.sum() / max(1, np.count_nonzero(lengths)), METRES)
    # Cut each piece into parts that are no longer than a square's side.
    parts = np.maximum(1, np.ceil(lengths / side)).astype(np.intp)
    piece, part = _repeat_indices(parts)
    elapsed = (seconds / parts)[piece] * np.stack([part, part + 1])
    points = pieces.origin[piece] + pieces.velocity[piece] * elapsed
    coordinates = np.stack([points.real, points.imag])
    radius = pieces.radius[piece]
    # The half-square shift puts the nodes of a grid in the middle of squares, not on corners.
    low = np.floor((coordinates.min(axis=1) - radius) / side + 0.5).astype(np.intp)
    size = np.floor((coordinates.max(axis=1) + radius) / side + 0.5).astype(np.intp) - low + 1
    # List the squares of each part's bounding box, and number the distinct ones.
    visit, offset = _repeat_indices(size[0] * size[1])
    corners = (
        low[0, visit] + offset // size[1, visit] + 1j * (low[1, visit] + offset % size[1, visit])
    )
    square = np.unique(corners, return_inverse=True)[1]
    start, end = (pieces.start[piece] + elapsed)[:, visit]
    return piece[visit], square, start, end


def _nearby_pairs(pieces: _Pieces) -> Iterator[tuple[_Indices, _Indices]]:
    """Batches of pairs of pieces, of different vehicles, that are in one square at one time."""
    piece, square, start, end = _visits(pieces)
    # Sort the visits by square and then by time, with one whole number as the key.
    moments, ranks = np.unique(np.concatenate([start, end]), return_inverse=True)
    enters, leaves = square * len(moments) + ranks.reshape(2, -1)
    order = np.argsort(enters, kind="stable")
    piece = piece[order]
    enters = enters[order]
    leaves = leaves[order]
    # In this order a visit overlaps exactly those after it that enter before it leaves.
    counts = np.maximum(0, np.searchsorted(enters, leaves) - np.arange(len(piece)) - 1)
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(piece)), cuts):
        index, offset = _repeat_indices(counts[batch])
        one, other = piece[batch[index]], piece[batch[index] + offset + 1]
        different_owners = pieces.owner[one] != pieces.owner[other]
        yield one[different_owners], other[different_owners]


def _closest(
    pieces: _Pieces, one: _Indices, other: _Indices
) -> tuple[_Floats, _Floats, NDArray[np.complex128]]:
    """When each pair is closest, the gap between the discs then, and the point between them."""

    def position(piece: _Indices, time: _Floats) -> NDArray[np.complex128]:
        return pieces.origin[piece] + pieces.velocity[piece] * (time - pieces.start[piece])

    start = np.maximum(pieces.start[one], pieces.start[other])
    end = np.minimum(pieces.end[one], pieces.end[other])
    apart = position(one, start) - position(other, start)
    relative_velocity = pieces.velocity[one] - pieces.velocity[other]
    nearest_after = -(apart * relative_velocity.conj()).real / np.maximum(
        np.abs(relative_velocity) ** 2, 1e-100
    )
    when = np.clip(start + nearest_after, start, end)
    here, there = position(one, when), position(other, when)
    gap = np.abs(here - there) - pieces.radius[one] - pieces.radius[other]
    return when, gap, (here + there) / 2
