"""A site as a standalone SVG drawing, with findings marked on it."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.label_space import LabelSpace, Point
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import printable
from agv_scheduler.report.site_shapes import SiteShapes
from agv_scheduler.report.svg_labels import Label, place_label
from agv_scheduler.report.templating import render

_WIDTH = 1100
_HEIGHT = 800
_SHORTEST_LANE = 14
_MOST_LISTED = 60


class Severity(str, Enum):
    """How serious a finding is."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


_COLOURS = {
    Severity.ERROR: colours.ERROR,
    Severity.WARNING: colours.WARNING,
    Severity.NOTE: colours.NOTE,
}


@dataclass(frozen=True)
class Mark:
    """A finding. Its nodes are ringed, its lanes (from, to) traced, and its label listed."""

    label: str
    severity: Severity = Severity.WARNING
    nodes: tuple[str, ...] = ()
    lanes: tuple[tuple[str, str], ...] = ()


class _ListedMark(NamedTuple):
    """A mark with its number, its lines in the list, and that number's position on the drawing."""

    number: int
    mark: Mark
    lines: list[str]
    badge: Label | None


class _VehicleStart(NamedTuple):
    """A vehicle at its start, in pixels."""

    vehicle: str
    type: str
    at: Point
    heading: float
    radius: float


def draw_floor_plan(site: Site, marks: Iterable[Mark] = ()) -> str:
    """The text of an SVG file. Marks are numbered and listed below the legend, errors first.

    Raises ValueError if a mark names a node that the site lacks.
    """
    shapes = SiteShapes(site, _WIDTH, _HEIGHT, _SHORTEST_LANE)
    marks = sorted(marks, key=lambda mark: list(Severity).index(mark.severity))
    for mark in marks:
        for node in (*mark.nodes, *(end for lane in mark.lanes for end in lane)):
            if node not in shapes.points:
                raise ValueError(f"the mark {mark.label!r} is on {node!r}, which is not a node")
    starts = list(_starts(shapes))
    space = shapes.label_space()
    ring = round(max(6.0, 1.5 * shapes.symbol_radius + 2), 1)
    radii = {node: ring + 1 for mark in marks for node in mark.nodes}
    for start in starts:
        node = site.vehicles[start.vehicle].start
        radii[node] = max(start.radius, radii.get(node, 0))
    for node, radius in radii.items():
        space.take_around(shapes.points[node], radius)
    findings = [
        _ListedMark(
            number, mark, _wrapped(mark, shapes), _badge(number, mark, shapes, space, radii)
        )
        for number, mark in enumerate(marks[:_MOST_LISTED], 1)
    ]
    vehicles = [(name, vehicle.start) for name, vehicle in site.vehicles.items()]
    return render(
        "floor.svg",
        shapes=shapes,
        labels=shapes.place_labels(space, radii),
        vehicle_labels=shapes.node_labels(space, vehicles, radii),
        starts=starts,
        marks=marks,
        findings=findings,
        ring=ring,
        severity_colours=_COLOURS,
    )


def _starts(shapes: SiteShapes) -> Iterator[_VehicleStart]:
    for name, vehicle in shapes.site.vehicles.items():
        radius = round(max(3.0, shapes.site.type_of(name).radius * shapes.scale), 1)
        yield _VehicleStart(
            name, vehicle.type, shapes.points[vehicle.start], vehicle.heading, radius
        )


def _wrapped(mark: Mark, shapes: SiteShapes) -> list[str]:
    text = f"{Severity(mark.severity).value}: {printable(mark.label)}"
    return textwrap.wrap(text, int((shapes.width - 90) / 7), max_lines=4)


def _badge(
    number: int, mark: Mark, shapes: SiteShapes, space: LabelSpace, radii: dict[str, float]
) -> Label | None:
    """The mark's number, beside the first of its nodes or lanes that has space."""
    anchors = [(shapes.points[node], radii[node]) for node in mark.nodes]
    for origin, to in mark.lanes:
        (x0, y0), (x1, y1) = shapes.points[origin], shapes.points[to]
        anchors.append((((x0 + x1) / 2, (y0 + y1) / 2), 4))
    for anchor, radius in anchors:
        if label := place_label(space, str(number), anchor, radius, padding=4):
            return label
    if not anchors:
        return None
    # In a crowded drawing, a number that hides a symbol is better than none.
    (x, y), radius = anchors[0]
    return Label(str(number), round(x + radius + 6, 1), round(y - radius - 6, 1))
