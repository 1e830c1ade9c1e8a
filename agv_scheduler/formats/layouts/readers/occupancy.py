"""ROS occupancy maps, on which a grid of nodes is laid wherever a vehicle fits."""

import math
import os
from itertools import product

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.defaults.completion import radius_for
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.map_image import MapImage, read_map
from agv_scheduler.formats.layouts.readers.map_obstacles import MOST_PARTS, cover
from agv_scheduler.geometry.arrays import Points
from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.phrases import counted

_SHIFTS = (0.5, 0.0, 0.25, 0.75)
"""Shares of the pitch by which the grid is tried out, so that its lines meet narrow aisles."""
_MOST_CELLS_TO_TRY = 500_000

_Indices = NDArray[np.intp]


def _is_map(source: SourceFile) -> bool:
    return source.root.has("image")


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    pitch = options.pitch or 1.0
    radius = options.radius or radius_for(pitch)
    draft = SiteDraft(source.path, radius=radius)
    maps = [read_map(source.root, is_mask=False), *_mask(source, options, draft)]
    draft.other_files = [image.path for image in maps]
    if maps[0].has_free_unknown:
        draft.note("grey 205 is taken for unknown despite free_thresh; `mode: scale` makes it free")
    height, width = (math.ceil(side * maps[0].resolution / pitch) for side in maps[0].blocked.shape)
    if height * width > limits.CELLS.most:
        raise InputError(source.path, f"{limits.CELLS.cause}; choose a larger --pitch")
    rows, columns = np.divmod(np.arange(height * width), width)
    cells = columns + 1j * (height - 1 - rows)
    shifts = list(product(_SHIFTS, _SHIFTS))[: max(1, _MOST_CELLS_TO_TRY // len(cells))]
    grids = (maps[0].frame.with_unit(pitch).apply(cells + complex(*by)) for by in shifts)
    points, (kept, lanes, cut_off) = max(
        ((points, _largest_area(maps, points, width, pitch, radius)) for points in grids),
        key=lambda attempt: len(attempt[1][0]),
    )
    if not len(lanes):
        cause = f"a vehicle of radius {radius:g} m can drive nowhere on a grid of {pitch:g} m"
        raise InputError(source.path, f"{cause}; try a smaller --pitch or --radius")
    names = {cell: f"r{rows[cell]}c{columns[cell]}" for cell in kept.tolist()}
    for cell, name in names.items():
        draft.add_node(name, float(points[cell].real), float(points[cell].imag))
    for one, other in lanes.tolist():
        draft.add_edge(names[one], names[other])
        draft.add_edge(names[other], names[one])
    draft.note(
        f"laid a grid of {pitch:g} m where a vehicle of radius {radius:g} m fits; "
        "--pitch and --radius change that"
    )
    if cut_off:
        draft.note(f"not carried over: free cells cut off from the largest area ({cut_off:,})")
    for image in maps:
        _add_obstacles(draft, image, points[lanes], radius)
    return draft


def _add_obstacles(draft: SiteDraft, image: MapImage, lanes: Points, radius: float) -> None:
    found = cover(image, lanes, radius)
    if found is None:
        draft.leave_out(f"obstacles, which would be over {MOST_PARTS:,}", image.path.name)
    elif found.obstacles:
        draft.obstacles += found.obstacles
        draft.note(
            f"{image.path.name} gives {counted(len(found.obstacles), 'obstacle')}, which may "
            f"reach {found.slack:.2g} m onto free floor; only footprints keep clear of them"
        )


def _mask(source: SourceFile, options: ImportOptions, draft: SiteDraft) -> list[MapImage]:
    if options.keepout is None:
        beside = source.path.with_name(f"{source.path.stem}_keepout.yaml")
        if os.path.isfile(beside):  # noqa: PTH113  Path.is_file raises on an overlong name.
            draft.note(f"{beside.name} is not applied; --keepout does that")
        return []
    mask = SourceFile(options.keepout)
    if not _is_map(mask):
        raise InputError(mask.path, "a keep-out mask is a map's YAML file, with the key `image`")
    draft.note(f"kept out of what {mask.path.name} marks")
    return [read_map(mask.root, is_mask=True)]


def _clearance(maps: list[MapImage], points: Points, enough: float) -> NDArray[np.float64]:
    return np.minimum.reduce([image.clearance(points, enough) for image in maps])


def _largest_area(
    maps: list[MapImage], points: Points, width: int, pitch: float, radius: float
) -> tuple[_Indices, _Indices, int]:
    """The cells and lanes of the largest connected area, and how many other cells are free."""
    ample = math.hypot(radius, pitch / 2)
    room = _clearance(maps, points, 2 * ample)
    cells = np.flatnonzero(room >= radius)
    # Join each free cell to the free cells on its right and below it.
    across, down = cells[cells % width < width - 1], cells[cells + width < len(points)]
    lanes = np.column_stack((np.r_[across, down], np.r_[across + 1, down + width]))
    lanes = lanes[room[lanes[:, 1]] >= radius]
    # A lane is surely clear if both ends have ample room. The others are sampled.
    doubtful = room[lanes].min(axis=1) < ample
    passable = ~doubtful
    passable[doubtful] = _is_clear(maps, points[lanes[doubtful]], pitch, radius)
    lanes = lanes[passable]
    if not len(lanes):
        return cells[:0], lanes, len(cells)
    areas = Digraph(len(points), lanes[:, 0], lanes[:, 1]).parts()
    inside = areas == np.bincount(areas).argmax()
    kept = np.flatnonzero(inside)
    return kept, lanes[inside[lanes[:, 0]]], len(cells) - len(kept)


def _is_clear(maps: list[MapImage], ends: Points, pitch: float, radius: float) -> NDArray[np.bool_]:
    """Whether a disc can drive each lane. Samples need the room that covers the gaps too."""
    steps = min(200, math.ceil(4 * pitch / radius))
    needed = math.hypot(radius, pitch / steps / 2)
    clear = np.ones(len(ends), dtype=bool)
    for share in np.linspace(0, 1, steps + 1):
        samples = ends[clear, 0] * (1 - share) + ends[clear, 1] * share
        clear[clear] = _clearance(maps, samples, 2 * needed) >= needed
    return clear


FORMAT = LayoutFormat("a ROS occupancy map", _is_map, _read, ("pitch", "keepout"))
