"""No two vehicles overlap, at any instant.

Only pieces of motion that share a square of one level at the same time can meet. For those, the
closest approach of the discs round them has a closed form. Footprints are looked at only where
these discs overlap. This geometry is the verifier's own, so that a mistake in the planner's cannot
hide itself.
"""

from collections.abc import Iterator

import numpy as np

from agv_scheduler.verify.faults import METRES, Fault, Rule, point_text
from agv_scheduler.verify.pieces import Floats, Indices, Pieces, repeat_indices
from agv_scheduler.verify.polygons import Overlaps, Polygons

_PAIRS_AT_ONCE = 200_000


def collision_faults(pieces: Pieces) -> Iterator[Fault]:
    """One fault for each two vehicles that meet, at the first of their meetings."""
    if len(pieces.vehicles) < 2 or not len(pieces):
        return
    first: dict[tuple[int, int], tuple[float, float, complex]] = {}
    for one, other, when, depth in _overlaps(pieces):
        where = (pieces.position(one, when) + pieces.position(other, when)) / 2
        for hit, time in enumerate(when):
            low, high = sorted((pieces.owner[one[hit]], pieces.owner[other[hit]]))
            if (low, high) not in first or time < first[low, high][0]:
                first[low, high] = float(time), float(depth[hit]), complex(where[hit])
    for (low, high), (time, metres, point) in sorted(first.items()):
        both = f"{pieces.vehicles[low]} and {pieces.vehicles[high]}"
        text = f"{both} overlap by {metres:.3f} m near {point_text(point)}"
        yield Fault(Rule.COLLISION, time, text)


def _overlaps(pieces: Pieces) -> Iterator[Overlaps]:
    radii = pieces.radii()
    are_polygons = pieces.are_polygons()
    polygons = Polygons(pieces)
    for one, other in _nearby_pairs(pieces, radii):
        when, distance = _closest(pieces, one, other)
        depth = radii[one] + radii[other] - distance
        discs = ~(are_polygons[one] | are_polygons[other])
        hit = (depth > METRES) & discs
        yield Overlaps(one[hit], other[hit], when[hit], depth[hit])
        # Two pieces may share several squares.
        pairs = np.unique((one * len(pieces) + other)[(depth > METRES) & ~discs])
        yield from polygons.overlaps(*np.divmod(pairs, len(pieces)))


def _visits(pieces: Pieces, radii: Floats) -> tuple[Indices, Indices, Floats, Floats]:
    """The piece, square, start and end of each time that a disc may reach into a square."""
    seconds = pieces.end - pieces.start
    lengths = np.abs(pieces.velocity) * seconds
    # Squares no smaller than a disc or the mean move keep the visits to a few for each piece.
    side = max(2 * radii.max(), lengths.sum() / max(1, np.count_nonzero(lengths)), METRES)
    # Cut each piece into parts that are no longer than a square's side.
    parts = np.maximum(1, np.ceil(lengths / side)).astype(np.intp)
    piece, part = repeat_indices(parts)
    elapsed = (seconds / parts)[piece] * np.stack([part, part + 1])
    points = pieces.origin[piece] + pieces.velocity[piece] * elapsed
    coordinates = np.stack([points.real, points.imag])
    radius = radii[piece]
    # The half-square shift puts the nodes of a grid in the middle of squares, not on corners.
    low = np.floor((coordinates.min(axis=1) - radius) / side + 0.5).astype(np.intp)
    size = np.floor((coordinates.max(axis=1) + radius) / side + 0.5).astype(np.intp) - low + 1
    # List the squares of each part's bounding box, and number the distinct ones.
    visit, offset = repeat_indices(size[0] * size[1])
    corners = (
        low[0, visit] + offset // size[1, visit] + 1j * (low[1, visit] + offset % size[1, visit])
    )
    square = np.unique(corners, return_inverse=True)[1]
    square = square * len(pieces.levels) + pieces.level[piece[visit]]
    start, end = (pieces.start[piece] + elapsed)[:, visit]
    return piece[visit], square, start, end


def _nearby_pairs(pieces: Pieces, radii: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Batches of pairs of pieces, of different vehicles, that are in one square at one time."""
    piece, square, start, end = _visits(pieces, radii)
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
        index, offset = repeat_indices(counts[batch])
        one, other = piece[batch[index]], piece[batch[index] + offset + 1]
        different_owners = pieces.owner[one] != pieces.owner[other]
        yield one[different_owners], other[different_owners]


def _closest(pieces: Pieces, one: Indices, other: Indices) -> tuple[Floats, Floats]:
    """When the centres of each pair are closest, and how far apart they are then."""
    start = np.maximum(pieces.start[one], pieces.start[other])
    end = np.minimum(pieces.end[one], pieces.end[other])
    apart = pieces.position(one, start) - pieces.position(other, start)
    relative_velocity = pieces.velocity[one] - pieces.velocity[other]
    nearest_after = -(apart * relative_velocity.conj()).real / np.maximum(
        np.abs(relative_velocity) ** 2, 1e-100
    )
    when = np.clip(start + nearest_after, start, end)
    return when, np.abs(pieces.position(one, when) - pieces.position(other, when))
