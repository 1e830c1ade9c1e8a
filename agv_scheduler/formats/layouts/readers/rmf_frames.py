"""From the coordinates of an Open-RMF building file to metres. A point is x + yj."""

import math
from collections.abc import Callable
from statistics import fmean

from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.geometry.transforms import Similarity, fit_similarity, tangent_plane
from agv_scheduler.phrases import quoted

Conversion = Callable[[complex], complex]

_EDITOR_SCALE = 0.05
"""The metres in a pixel that the traffic editor assumes until something is measured."""


def parameter(parameters: Value, key: str) -> Value:
    """A building file writes a parameter as [type, value], and a graph as the bare value."""
    value = parameters.at(key)
    return value.at(1) if isinstance(value.content, list) else value


def vertex_at(level: Value, index: Value) -> Value:
    number = index.number(least=0)
    vertex = level.at("vertices").at(int(number))
    if not number.is_integer() or not vertex.given:
        raise index.error(f"this level has no vertex {number:g}")
    return vertex


def conversion_to_metres(
    building: Value, level: Value, unit: float | None, draft: SiteDraft
) -> Conversion:
    system = building.at("coordinate_system")
    if system.text() in ("", "reference_image"):
        return _from_pixels(building, level, unit, draft)
    if unit:
        draft.note("--unit has no effect, since the file does not count in pixels")
    if system.text() == "cartesian_meters":
        x, y = (parameter(building.at("parameters"), key) for key in ("offset_x", "offset_y"))
        offset = complex(x.number(0), y.number(0))
        return lambda point: point - offset
    if system.text() == "wgs84":
        return _from_globe(building, lambda point: point, draft)
    if system.text() == "web_mercator":
        return _from_globe(building, _tile_to_degrees, draft)
    known = "reference_image, cartesian_meters, wgs84 or web_mercator"
    raise system.error(f"must be {known}, not {quoted(system.text())}")


def reference_level(building: Value) -> str:
    names = list(building.at("levels").members())
    wanted = building.at("reference_level_name").text()
    return wanted if wanted in names else names[0]


def point_of(value: Value) -> complex:
    return complex(value.at(0).number(), value.at(1).number())


def _from_pixels(building: Value, level: Value, unit: float | None, draft: SiteDraft) -> Conversion:
    """RMF measures the reference level, and fits each other level to it by their fiducials."""
    reference = building.at("levels").at(reference_level(building))
    scale = unit or _measured_scale(reference)
    fit = Similarity() if reference.keys == level.keys else _fit(level, reference)
    if scale is None or fit is None:
        if reference.keys != level.keys and level.at("lanes").given:
            remark = "levels that fiducials do not tie to a measured one keep their own origin"
            draft.note(remark, str(level.keys[-1]))
        fit = None
        scale = unit or _measured_scale(level)
    if scale is None:
        scale = _EDITOR_SCALE
        draft.note(f"nothing is measured, so a pixel is taken for {scale} m; --unit sets its size")
    to_reference = fit or Similarity()
    # An image's y axis points down.
    return lambda point: to_reference.apply(point).conjugate() * scale


def _measured_scale(level: Value) -> float | None:
    scales = []
    for measurement in level.at("measurements").entries():
        one, other = (point_of(vertex_at(level, measurement.at(end))) for end in (0, 1))
        metres = parameter(measurement.at(2), "distance").limit()
        if metres and abs(one - other) > 1e-6:
            scales.append(metres / abs(one - other))
    return fmean(scales) if scales else None


def _fit(level: Value, reference: Value) -> Similarity | None:
    """What best lays a level's fiducials on those of the reference."""
    own, theirs = (
        {mark.at(2).text(): point_of(mark) for mark in one.at("fiducials").entries()}
        for one in (level, reference)
    )
    return fit_similarity([(own[name], theirs[name]) for name in own if name in theirs])


def _tile_to_degrees(point: complex) -> complex:
    """The whole world is one tile, 256 wide, whose y runs from 0 down to -256."""
    north = math.pi * (128 - min(256, abs(point.imag))) / 128
    return complex((point.real - 128) * 180 / 128, math.degrees(math.atan(math.sinh(north))))


def _from_globe(building: Value, to_degrees: Conversion, draft: SiteDraft) -> Conversion:
    """Onto the plane that touches the WGS 84 ellipsoid at the building's first vertex."""
    levels = building.at("levels").members().values()
    vertices = [vertex for level in levels for vertex in level.at("vertices").entries()]
    for vertex in vertices:
        degrees = to_degrees(point_of(vertex))
        if abs(degrees.real) > 360 or abs(degrees.imag) > 90:
            raise vertex.error("this is not a longitude and latitude")
    origin = to_degrees(point_of(vertices[0])) if vertices else 0j
    draft.note(
        f"positions are metres east and north of longitude {origin.real:.7f}, "
        f"latitude {origin.imag:.7f}"
    )
    to_metres = tangent_plane(origin)
    return lambda point: to_metres(to_degrees(point))
