"""Where a factsheet shows a vehicle, or a load on it, to be larger than the site says."""

import math
from collections.abc import Iterator

from agv_scheduler.model.outlines import Corners, depth_of_overlap, placed, reach_of
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vda5050.factsheet import Factsheet, LoadSet

_ROUNDING = 0.005
"""Metres."""
_SHARE_ROUNDING = 1.01


def oversizes(sheet: Factsheet, kind: VehicleType) -> Iterator[str]:
    for cause in (*_of_body(sheet, kind), *_of_loads(sheet, kind)):
        yield f"{cause}, so it can collide"


def _of_body(sheet: Factsheet, kind: VehicleType) -> Iterator[str]:
    length = sheet.length or 0.0
    width = sheet.width or 0.0
    envelopes = [envelope for envelope in sheet.envelopes or () if envelope.corners]
    if envelopes:
        # Their names are free, and the larger ones may be protective fields.
        body = min(envelopes, key=lambda envelope: _excess(envelope.corners, kind, False))
        yield from _sticking_out(f"its envelope {body.name!r}", body.corners, kind, False)
    if kind.footprint:
        yield from _too_large("its", length, width, kind, False)
        return
    # Only an envelope can show that it has no corners.
    swept = (max(length, width) if envelopes else math.hypot(length, width)) / 2
    if swept > kind.radius * _SHARE_ROUNDING:
        yield f"its radius is at least {swept:.3g} m, not {kind.radius:g}"


def _of_loads(sheet: Factsheet, kind: VehicleType) -> Iterator[str]:
    for load in sheet.load_sets or ():
        name = f"its load set {load.set_name!r}"
        if corners := _corners_of(load):
            yield from _sticking_out(name, corners, kind, True)
        elif size := load.load_dimensions:
            yield from _too_large(f"{name} says that a load's", size.length, size.width, kind, True)


def _corners_of(load: LoadSet) -> Corners:
    size = load.load_dimensions
    centre = load.bounding_box_reference
    if size is None or centre is None:
        return ()
    x, y = size.length / 2, size.width / 2
    box = ((-x, -y), (x, -y), (x, y), (-x, y))
    return placed(box, (centre.x, centre.y), math.degrees(centre.theta or 0.0))


def _sticking_out(name: str, corners: Corners, kind: VehicleType, loaded: bool) -> Iterator[str]:
    if (excess := _excess(corners, kind, loaded)) > _ROUNDING:
        yield f"{name} reaches {excess:.2f} m beyond its {_key(kind, loaded)}"


def _too_large(
    whose: str, length: float, width: float, kind: VehicleType, loaded: bool
) -> Iterator[str]:
    outline = kind.outline(loaded)
    for axis, (name, size) in enumerate((("length", length), ("width", width))):
        extent = [corner[axis] for corner in outline] or [-kind.radius, kind.radius]
        room = max(extent) - min(extent)
        if size > room + _ROUNDING:
            yield f"{whose} {name} is {size:g} m, and its {_key(kind, loaded)} allows {room:.3g}"


def _excess(corners: Corners, kind: VehicleType, loaded: bool) -> float:
    if outline := kind.outline(loaded):
        return max(-depth_of_overlap(outline, (corner,)) for corner in corners)
    return reach_of(corners) - kind.radius


def _key(kind: VehicleType, loaded: bool) -> str:
    if loaded and kind.loaded_footprint:
        return "loaded_footprint"
    return "footprint" if kind.footprint else "radius"
