"""A site as a standalone SVG drawing, with findings marked on it."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.site import Site
from agv_scheduler.phrases import printable
from agv_scheduler.report.floor_shapes import FloorShapes
from agv_scheduler.report.labels import Label, Point, Room
from agv_scheduler.report.templating import render

_WIDTH, _HEIGHT, _LEAST_LANE = 1100, 800, 14
_MOST_LISTED = 60


class Severity(str, Enum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Mark:
    """A finding. Its nodes are ringed, its lanes (from, to) traced, and its label listed."""

    label: str
    severity: Severity = Severity.WARNING
    nodes: tuple[str, ...] = ()
    lanes: tuple[tuple[str, str], ...] = ()


class _Finding(NamedTuple):
    number: int
    mark: Mark
    lines: list[str]
    badge: Label | None


class _Start(NamedTuple):
    vehicle: str
    type: str
    at: Point
    heading: float
    radius: float


def draw_floor(site: Site, marks: Iterable[Mark] = ()) -> str:
    """The text of an SVG file. Marks are numbered and listed below the legend, gravest first.

    Raises ValueError if a mark names a node that the site lacks.
    """
    shapes = FloorShapes(site, _WIDTH, _HEIGHT, _LEAST_LANE)
    marks = sorted(marks, key=lambda mark: list(Severity).index(mark.severity))
    for mark in marks:
        for node in (*mark.nodes, *(end for lane in mark.lanes for end in lane)):
            if node not in shapes.points:
                raise ValueError(f"the mark {mark.label!r} is on {node!r}, which is no node")
    starts, room = list(_starts(shapes)), shapes.room()
    ring = round(max(6.0, 1.5 * shapes.reach + 2), 1)
    reaches = {node: ring + 1 for mark in marks for node in mark.nodes}
    for start in starts:
        node = site.vehicles[start.vehicle].start
        reaches[node] = max(start.radius, reaches.get(node, 0))
    for node, reach in reaches.items():
        room.take(shapes.points[node], reach)
    findings = [
        _Finding(number, mark, _wrapped(mark, shapes), _badge(number, mark, shapes, room, reaches))
        for number, mark in enumerate(marks[:_MOST_LISTED], 1)
    ]
    vehicles = [(name, vehicle.start) for name, vehicle in site.vehicles.items()]
    return render(
        "floor.svg",
        floor=shapes,
        labels=shapes.labels(room, reaches),
        vehicle_labels=shapes.named(room, vehicles, reaches),
        starts=starts,
        marks=marks,
        findings=findings,
        ring=ring,
    )


def _starts(shapes: FloorShapes) -> Iterator[_Start]:
    for name, vehicle in shapes.site.vehicles.items():
        radius = round(max(3.0, shapes.site.type_of(name).radius * shapes.scale), 1)
        yield _Start(name, vehicle.type, shapes.points[vehicle.start], vehicle.heading, radius)


def _wrapped(mark: Mark, shapes: FloorShapes) -> list[str]:
    text = f"{Severity(mark.severity).value}: {printable(mark.label)}"
    return textwrap.wrap(text, int((shapes.width - 90) / 7), max_lines=4)


def _badge(
    number: int, mark: Mark, shapes: FloorShapes, room: Room, reaches: dict[str, float]
) -> Label | None:
    """The mark's number, beside the first of its nodes or lanes that has room."""
    spots = [(shapes.points[node], reaches[node]) for node in mark.nodes]
    for origin, to in mark.lanes:
        (x0, y0), (x1, y1) = shapes.points[origin], shapes.points[to]
        spots.append((((x0 + x1) / 2, (y0 + y1) / 2), 4))
    for spot, reach in spots:
        if label := room.place(str(number), spot, reach, padding=4):
            return label
    if not spots:
        return None
    # On a crowded floor, a number that hides a symbol is better than none.
    (x, y), reach = spots[0]
    return Label(str(number), round(x + reach + 6, 1), round(y - reach - 6, 1))
