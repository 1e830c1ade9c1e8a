"""Floors and footprints as JSON values; the scripts in `scripts/floor/` are the other end."""

from collections.abc import Mapping
from typing import Any

from agv_scheduler.drawing.bodies import body_of
from agv_scheduler.drawing.lines import Line, drawn_indices
from agv_scheduler.model.course import Course
from agv_scheduler.phrases import printable
from agv_scheduler.report.floors import Floors
from agv_scheduler.report.site_shapes import SiteShapes


def map_data(floors: Floors) -> dict[str, Any]:
    """Positions are the pixels of the floors' drawings. A node's index is its place in `nodes`."""
    frame = floors.last.shapes
    nodes = {node: index for index, node in enumerate(floors.points)}
    return {
        "width": frame.width,
        "height": frame.height,
        "scale": frame.scale,
        "pitch": frame.pitch,
        "levels": [
            (printable(name), *frame.box(level.outline)) for name, level in floors.levels.items()
        ],
        "nodes": [(printable(node), *point) for node, point in floors.points.items()],
        "floors": [_floor(floors, shapes, nodes) for shapes, _ in floors.drawings],
    }


def body_data(footprint: Line) -> dict[str, Any] | None:
    """None for a disc."""
    if not footprint:
        return None
    body = body_of(footprint)
    load = (*body.load_at, body.load_radius)
    return {"corners": body.corners, "nose": body.nose, "load": load, "radius": body.radius}


def _floor(floors: Floors, shapes: SiteShapes, nodes: Mapping[str, int]) -> dict[str, Any]:
    building = shapes.drawing.building
    return {
        "lacks": [index for node, index in nodes.items() if node not in shapes.points],
        "moved": [
            (nodes[node], *point)
            for node, point in shapes.points.items()
            if point != floors.points[node]
        ],
        "places": [(nodes[node], printable(note)) for node, note in shapes.notes()],
        "curves": [
            (nodes[origin], nodes[to], _bends(shapes, course))
            for (origin, to), course in shapes.drawing.curves.items()
        ],
        "deviceSize": shapes.device_size * shapes.scale,
        "landings": [(printable(lift), nodes[node]) for lift, node, _ in building.landings],
        "doorways": [
            (printable(door), *shapes.pixel(at), round(direction, 1))
            for door, _, at, direction in building.doorways
        ],
        "zones": [
            (printable(name), [nodes[node] for node in zone.nodes], shapes.zone(name))
            for name, zone in shapes.drawing.site.zones.items()
        ],
    }


def _bends(shapes: SiteShapes, course: Course) -> list[tuple[float, ...]]:
    """For points along a curve: the share of its length, the pixel, and the direction."""
    return [
        (
            round(course.distances[index] / course.length, 4),
            *shapes.pixel(course.points[index]),
            round(course.directions[index], 1),
        )
        for index in drawn_indices(course)
    ]
