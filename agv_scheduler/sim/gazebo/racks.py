"""What stands in a world: the site's walls, or else racks wherever no vehicle can reach."""

import math
import statistics
from typing import NamedTuple

import numpy as np

from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.geometry.point_index import PointIndex
from agv_scheduler.model.outlines import Corners
from agv_scheduler.model.site import Site

CLEARANCE = 0.15
_MOST_CELLS = 10_000
_SAMPLES_PER_CELL = 20


class Rack(NamedTuple):
    """A square rack: its centre and the length of its sides, in metres."""

    x: float
    y: float
    side: float


def walls_of(site: Site) -> tuple[Corners, ...]:
    """Blocked cells count only with footprints, since a disc may be wider than its cell."""
    (level,) = site.layout.by_level.values()
    return level.walls if site.has_footprints else level.obstacles


def racks_of(site: Site) -> list[Rack]:
    """On a lattice as wide as the usual lane is long, which for a grid is its blocked cells."""
    if walls_of(site):
        return []
    layout = site.layout
    reach = max(vehicle_type.reach for vehicle_type in site.vehicle_types.values()) + CLEARANCE
    nodes = np.array(list(layout.nodes.values()))
    low = nodes.min(axis=0)
    size = np.ptp(nodes, axis=0)
    lengths = [layout.length(lane.origin, lane.to) for lane in layout.lanes]
    cell = max(reach, min(statistics.median(lengths or [0.0]), 4 * reach))
    cell *= math.ceil(math.sqrt(np.prod(size / cell + 1) / _MOST_CELLS))
    cell = max(cell, size.max() / _MOST_CELLS)

    spacing = cell / _SAMPLES_PER_CELL
    samples = [nodes]
    for lane, length in zip(layout.lanes, lengths, strict=True):
        course = layout.course(lane.origin, lane.to)
        along = np.linspace(0, length, math.ceil(length / spacing) + 1)
        axes = zip(*course.points, strict=True)
        samples.append(np.column_stack([np.interp(along, course.distances, at) for at in axes]))
    columns, rows = (low[i] + cell * np.arange(round(size[i] / cell) + 1) for i in (0, 1))
    centres = as_points((x, y) for x in columns for y in rows)
    on_lanes = np.concatenate(samples)
    room = PointIndex(on_lanes[:, 0] + 1j * on_lanes[:, 1]).square_distances(centres)
    sides = np.minimum(0.95 * cell, 2 * (room - reach - spacing / 2))
    return [
        Rack(centre.real, centre.imag, side)
        for centre, side in zip(centres.tolist(), sides.tolist(), strict=True)
        if side >= cell / 4
    ]
