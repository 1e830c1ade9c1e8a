"""No footprint overlaps an obstacle or a blocked cell, at any instant. Discs ignore both."""

from collections.abc import Iterator, Sequence

import numpy as np

from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.layout import Layout, Walls
from agv_scheduler.verify.faults import Fault, Rule, point_text
from agv_scheduler.verify.pieces import Indices, Pieces
from agv_scheduler.verify.polygons import Polygons

_Wall = Sequence[complex]


def wall_faults(pieces: Pieces, revisions: Sequence[SiteRevision]) -> Iterator[Fault]:
    """One fault for each vehicle that meets a wall of a revision's level, at its first meeting."""
    are_polygons = pieces.are_polygons()
    for index in np.unique(pieces.revision[are_polygons]):
        layout = revisions[index].site.layout
        own = are_polygons & (pieces.revision == index)
        for level in np.unique(pieces.level[own]):
            if walls := _walls(layout.levels.get(pieces.levels[level], layout)):
                yield from _meetings(pieces, np.flatnonzero(own & (pieces.level == level)), walls)


def _walls(layout: Layout | Walls) -> list[_Wall]:
    walls: list[_Wall] = [[complex(*corner) for corner in one] for one in layout.obstacles]
    for left, bottom, right, top in layout.blocked_cells:
        corners = ((left, bottom), (right, bottom), (right, top), (left, top))
        walls.append([complex(*corner) for corner in corners])
    return walls


def _meetings(pieces: Pieces, chosen: Indices, walls: Sequence[_Wall]) -> Iterator[Fault]:
    # Vehicles drive the same lanes again and again, so each motion is looked at only once.
    seconds = (pieces.end - pieces.start)[chosen]
    origin, way = pieces.origin[chosen], pieces.velocity[chosen] * seconds
    angles = (pieces.heading[chosen], pieces.spin[chosen] * seconds)
    motions = np.stack(
        [pieces.shape[chosen], origin.real, origin.imag, way.real, way.imag, *angles]
    )
    _, examples, alike = np.unique(motions.round(6), axis=1, return_index=True, return_inverse=True)
    example_of = chosen[examples][alike.ravel()]
    piece, wall = _nearby(pieces, chosen[examples], walls)
    share = np.zeros(len(pieces))
    depth = np.zeros(len(pieces))
    for found in Polygons(pieces.with_fixed(walls)).overlaps(piece, wall + len(pieces)):
        start, end = pieces.start[found.one], pieces.end[found.one]
        share[found.one] = (found.when - start) / (end - start)
        depth[found.one] = found.depth
    hits = np.flatnonzero(depth[example_of])
    # A vehicle's pieces are in the order of time.
    for hit in hits[np.unique(pieces.owner[chosen[hits]], return_index=True)[1]]:
        own, example = chosen[hit], example_of[hit]
        where = point_text(origin[hit] + way[hit] * share[example])
        text = f"overlaps an obstacle by {depth[example]:.3f} m near {where}"
        when = float(pieces.start[own] + seconds[hit] * share[example])
        yield Fault(Rule.COLLISION, when, f"{pieces.vehicles[pieces.owner[own]]} {text}")


def _nearby(pieces: Pieces, chosen: Indices, walls: Sequence[_Wall]) -> tuple[Indices, Indices]:
    """The pairs of a piece and a wall whose bounding boxes overlap."""
    ends = np.stack([pieces.origin[chosen], pieces.position(chosen, pieces.end[chosen])])
    radius = pieces.radii()[chosen]
    left, right = ends.real.min(axis=0) - radius, ends.real.max(axis=0) + radius
    bottom, top = ends.imag.min(axis=0) - radius, ends.imag.max(axis=0) + radius
    by_bottom = np.argsort(bottom)
    bottoms = bottom[by_bottom]
    tallest = (top - bottom).max()
    near = []
    for wall in walls:
        xs, ys = [corner.real for corner in wall], [corner.imag for corner in wall]
        row = by_bottom[slice(*np.searchsorted(bottoms, [min(ys) - tallest, max(ys)]))]
        near.append(row[(top[row] > min(ys)) & (left[row] < max(xs)) & (right[row] > min(xs))])
    return chosen[np.concatenate(near)], np.repeat(np.arange(len(walls)), list(map(len, near)))
