"""Covers what a map shows as blocked with few convex polygons.

Each blob is cut until the hulls of its parts leave the open floor free. Then neighbours are merged
wherever their common hull does so too. Until the end, lengths are counted in cells of the raster.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage
from shapely import Polygon, STRtree

from agv_scheduler.formats.layouts.readers.map_image import MapImage
from agv_scheduler.geometry.arrays import Points, as_points
from agv_scheduler.model.outlines import MOST_CORNERS, Corners

MOST_PARTS = 5_000

_SLACK = 0.15
"""Metres of free floor beside something blocked that an obstacle may cover, away from lanes."""
_MOST_CELLS = 4_000_000
"""A larger image is made coarser."""
_ALL_NEIGHBOURS = np.ones((3, 3), dtype=bool)

_Raster = NDArray[np.bool_]


class Cover(NamedTuple):
    """Obstacles, and the metres by which they may reach beyond what is blocked."""

    obstacles: list[Corners]
    slack: float


class _Blob(NamedTuple):
    """Blocked cells, in a window of the raster that begins at this row and column."""

    cells: _Raster
    row: int
    column: int

    def hull(self) -> Polygon:
        rows = np.flatnonzero(self.cells.any(axis=1))
        left = self.cells.argmax(axis=1)[rows]
        right = self.cells.shape[1] - self.cells[:, ::-1].argmax(axis=1)[rows]
        x = np.r_[left, left, right, right] + self.column
        y = np.r_[rows, rows + 1, rows, rows + 1] + self.row
        return shapely.convex_hull(shapely.linestrings(x, y))

    def connected_parts(self) -> Iterator["_Blob"]:
        labels, _ = ndimage.label(self.cells, _ALL_NEIGHBOURS)
        for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
            cells = labels[rows, columns] == label
            yield _Blob(cells, self.row + rows.start, self.column + columns.start)

    def cuts(self, x: int, y: int) -> Iterator[tuple["_Blob", "_Blob"]]:
        """Along each axis, if the blob lies on both sides of this point."""
        cells, row, column = self
        if 0 < y - row < cells.shape[0]:
            yield _Blob(cells[: y - row], row, column), _Blob(cells[y - row :], y, column)
        if 0 < x - column < cells.shape[1]:
            yield _Blob(cells[:, : x - column], row, column), _Blob(cells[:, x - column :], row, x)


def cover(image: MapImage, lanes: Points, radius: float) -> Cover | None:
    """`lanes` has both ends of each. None if the map is too speckled for `MOST_PARTS`."""
    factor = math.ceil(math.sqrt(image.blocked.size / _MOST_CELLS))
    frame = image.frame.with_unit(image.resolution * factor)
    cell = abs(frame.factor)
    blocked = _coarser(image.blocked, factor)
    slack = max(1, int(_SLACK / cell + 1e-6) - 1)
    driven = _drawn(frame.undo(lanes), blocked.shape)
    blocked |= _enclosed(blocked, driven)
    if not blocked.any():
        return Cover([], 0.0)
    floor = ndimage.distance_transform_edt(~blocked) > slack
    if driven.any():
        floor |= ~blocked & (ndimage.distance_transform_edt(~driven) <= radius / cell + 1)
    # A hull cannot cover any of the floor without covering some of its rim.
    rows, columns = np.nonzero(floor & ~ndimage.binary_erosion(floor, _ALL_NEIGHBOURS))
    rim = STRtree(shapely.points(columns + 0.5, rows + 0.5))
    hulls = _convex_parts(_Blob(blocked, 0, 0), rim, slack)
    if hulls is None:
        return None
    obstacles = []
    for hull in _merged(hulls, rim, 2 * slack + 1):
        corners = frame.apply(as_points(hull.exterior.coords[:0:-1]))
        obstacles.append(tuple((round(at.real, 6), round(at.imag, 6)) for at in corners.tolist()))
    return Cover(sorted(obstacles), (slack + (1 if factor == 1 else 2)) * cell)


def _coarser(blocked: _Raster, factor: int) -> _Raster:
    for axis, size in enumerate(blocked.shape):
        blocked = np.logical_or.reduceat(blocked, np.arange(0, size, factor), axis)
    return blocked


def _drawn(lanes: Points, shape: tuple[int, ...]) -> _Raster:
    canvas = Image.new("1", (shape[1], shape[0]))
    pen = ImageDraw.Draw(canvas)
    for one, other in lanes.tolist():
        if max(abs(one), abs(other)) < 10 * sum(shape):
            pen.line((int(one.real), int(one.imag), int(other.real), int(other.imag)), fill=1)
    return np.array(canvas, dtype=bool)


def _enclosed(blocked: _Raster, driven: _Raster) -> _Raster:
    """Free cells that no lane leads to, as inside a rack."""
    labels, _ = ndimage.label(~blocked)
    return ~np.isin(labels, labels[driven]) if driven.any() else blocked


def _convex_parts(whole: _Blob, rim: STRtree, slack: int) -> list[Polygon] | None:
    hulls: list[Polygon] = []
    waiting = [whole.connected_parts()]
    while waiting and len(hulls) <= MOST_PARTS:
        if (blob := next(waiting[-1], None)) is None:
            waiting.pop()
        elif _fits(hull := blob.hull(), rim):
            hulls.append(hull)
        else:
            waiting += (side.connected_parts() for side in _best_cut(blob, hull, rim, slack))
    return None if waiting else hulls


def _fits(hull: Polygon, rim: STRtree) -> bool:
    return len(hull.exterior.coords) <= MOST_CORNERS and not len(rim.query(hull, "contains"))


def _best_cut(blob: _Blob, hull: Polygon, rim: STRtree, slack: int) -> tuple[_Blob, _Blob]:
    """Near where the floor reaches deepest into the hull, and leaving the smallest hulls."""
    inside = rim.geometries[rim.query(hull, "contains")]
    at = inside[shapely.distance(inside, hull.exterior).argmax()] if len(inside) else hull.centroid
    shifts = (-slack, 0, 1, slack + 1)
    cuts = (cut for by in shifts for cut in blob.cuts(int(at.x) + by, int(at.y) + by))
    return min(cuts, key=lambda sides: sum(side.hull().area for side in sides))


def _merged(hulls: list[Polygon], rim: STRtree, gap: float) -> list[Polygon]:
    """In each round, a hull takes in one neighbour at most, those that add the least area first."""
    while True:
        shapes = np.array(hulls, dtype=object)
        pairs = STRtree(shapes).query(shapely.buffer(shapes, gap, quad_segs=1), "intersects").T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        if not len(pairs):
            return hulls
        common = shapely.convex_hull(shapely.geometrycollections(shapes[pairs]))
        added = shapely.area(common) - shapely.area(shapes[pairs]).sum(axis=1)
        taken = np.zeros(len(hulls), dtype=bool)
        merged = []
        for index in np.argsort(added, kind="stable"):
            if not taken[pairs[index]].any() and _fits(common[index], rim):
                taken[pairs[index]] = True
                merged.append(common[index])
        if not merged:
            return hulls
        hulls = [*shapes[~taken], *merged]
