"""No two discs overlap, at any instant.

Each vehicle's motion is cut into pieces of constant velocity. Only pieces that share a square of
the floor at the same time can meet, and for those the closest approach has a closed form.
This geometry is the verifier's own, so that a mistake in the planner's cannot hide itself.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.verify.faults import METRES, Fault, Rule
from agv_scheduler.verify.tracks import Track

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


def collision_faults(tracks: Sequence[Track], until: float) -> Iterator[Fault]:
    """One fault for each two vehicles that meet, at the first of their meetings."""
    names = list(dict.fromkeys(track.vehicle for track in tracks))
    if len(names) < 2:
        return
    until = max(until, *(track.settings[-1].since for track in tracks))
    pieces = _pieces(tracks, names, until + 1)
    if not len(pieces.owner):
        return
    first: dict[tuple[int, int], tuple[float, float, complex]] = {}
    for one, other in _nearby_pairs(pieces):
        when, gap, where = _closest(pieces, one, other)
        for hit in np.flatnonzero(gap < -METRES):
            low, high = sorted((pieces.owner[one[hit]], pieces.owner[other[hit]]))
            if (low, high) not in first or when[hit] < first[low, high][0]:
                first[low, high] = float(when[hit]), float(-gap[hit]), complex(where[hit])
    for (low, high), (time, depth, point) in sorted(first.items()):
        x, y = round(point.real, 2) + 0.0, round(point.imag, 2) + 0.0  # Adding 0 turns -0 into 0.
        text = f"{names[low]} and {names[high]} overlap by {depth:.3f} m near ({x:.2f}, {y:.2f})"
        yield Fault(Rule.COLLISION, time, text)


def _motions(track: Track, until: float) -> Iterator[tuple[float, float, str, str]]:
    """The start and end of each move and each wait, with its first and last node."""
    node, since = track.start_node, track.since
    for step in track.steps:
        if step.is_move:
            start = max(since, step.start)
            # A move that claims to take no time still sweeps its lane.
            end = max(start + 1e-6, step.end)
            if start > since:
                yield since, start, node, node
            yield start, end, node, step.next_node
            node, since = step.next_node, end
    yield since, min(track.until, max(until, since + 1)), node, node


def _point(track: Track, setting: int, node: str) -> complex:
    """Where a node lies in one of the track's settings; if that lacks it, in the nearest."""
    nodes = track.settings[setting].site.layout.nodes
    if node not in nodes:
        nearest = [*reversed(track.settings[:setting]), *track.settings[setting:]]
        nodes = next(one.site.layout.nodes for one in nearest if node in one.site.layout.nodes)
    return complex(*nodes[node])


def _track_pieces(track: Track, until: float) -> Iterator[tuple[float, ...]]:
    """Each motion, cut where a revision may move its nodes or change the vehicle's radius."""
    changes = [*track.setting_times[1:], math.inf]
    setting = 0
    for start, end, node, next_node in _motions(track, until):
        since = start
        while since < end:
            while changes[setting] <= since:
                setting += 1
            to = min(end, changes[setting])
            origin = _point(track, setting, node)
            velocity = (_point(track, setting, next_node) - origin) / (end - start)
            here = origin + velocity * (since - start)
            radius = track.settings[setting].type.radius
            yield radius, since, to, here.real, here.imag, velocity.real, velocity.imag
            since = to


def _pieces(tracks: Sequence[Track], names: Sequence[str], until: float) -> _Pieces:
    owner = {name: index for index, name in enumerate(names)}
    rows = [(owner[t.vehicle], *piece) for t in tracks for piece in _track_pieces(t, until)]
    owners, radii, starts, ends, x, y, dx, dy = np.array(rows, dtype=float).reshape(-1, 8).T
    return _Pieces(owners.astype(np.intp), radii, starts, ends, x + 1j * y, dx + 1j * dy)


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
