"""A site as a standalone SVG drawing, with findings marked on it."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.bodies import body_of
from agv_scheduler.drawing.building import ZoneKind
from agv_scheduler.drawing.label_space import LabelSpace, Point
from agv_scheduler.drawing.lines import Line, moved
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import printable
from agv_scheduler.report.site_shapes import SiteShapes, Symbol
from agv_scheduler.report.svg_labels import Label, place_label
from agv_scheduler.report.templating import render

_WIDTH = 1100
_HEIGHT = 800
_SHORTEST_LANE = 14
_MOST_LISTED = 60
_SWEEP_STEP = 2.0
"""Degrees between the outlines that make up the sweep of a turn."""
_LEGEND_ROW = 22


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


class Stance(NamedTuple):
    """A footprint at a pose, in metres and degrees. With `by`, all that it sweeps in that turn."""

    footprint: Line
    at: Point
    heading: float
    by: float = 0.0

    def outline(self, share: float = 0.0) -> Line:
        """After this share of the turn."""
        return moved(body_of(self.footprint).corners, self.at, self.heading + share * self.by)

    def nose(self) -> Line:
        return moved(body_of(self.footprint).nose, self.at, self.heading)

    def sweep(self) -> list[Line]:
        steps = math.ceil(abs(self.by) / _SWEEP_STEP)
        return [self.outline(), *(self.outline(step / steps) for step in range(1, steps + 1))]


@dataclass(frozen=True)
class Mark:
    """A finding. Its nodes are ringed, its lanes (from, to) traced, and its label listed.

    Its stances and areas are in the coordinates of the layout's `side_by_side`.
    """

    label: str
    severity: Severity = Severity.WARNING
    nodes: tuple[str, ...] = ()
    lanes: tuple[tuple[str, str], ...] = ()
    stances: tuple[Stance, ...] = ()
    """Each is drawn with its nose. A turn's last outline is dashed. A disc's stance is left out."""
    areas: tuple[Line, ...] = ()
    """Polygons on the floor to shade, such as the wall that is in the way."""

    def sweep(self) -> list[Line]:
        return [outline for stance in self.stances for outline in stance.sweep()]


class _ListedMark(NamedTuple):
    """A mark with its number, its lines in the list, and that number's position on the drawing."""

    number: int
    mark: Mark
    lines: list[str]
    badge: Label | None


class _VehicleStart(NamedTuple):
    """A vehicle at its start: a disc in pixels, unless it has a stance."""

    vehicle: str
    type: str
    at: Point
    heading: float
    radius: float
    stance: Stance | None


class _LegendEntry(NamedTuple):
    """A symbol, a sign, a zone, or None for a vehicle, with its name and its place in pixels."""

    kind: Symbol | Sign | ZoneKind | None
    name: str
    x: float
    y: float


def draw_floor_plan(site: Site, marks: Iterable[Mark] = ()) -> str:
    """The text of an SVG file. Marks are numbered and listed below the legend, errors first.

    Raises ValueError if a mark names a node that the site lacks.
    """
    shapes = SiteShapes(site, _WIDTH, _HEIGHT, _SHORTEST_LANE)
    marks = sorted(_on_sheet(shapes, marks), key=lambda mark: list(Severity).index(mark.severity))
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
    stances = [start.stance for start in starts if start.stance]
    for stance in (*stances, *(stance for mark in marks for stance in mark.stances)):
        space.take(shapes.box(stance.outline()))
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
        legend=list(_legend(shapes)),
        marks=marks,
        findings=findings,
        ring=ring,
        severity_colours=_COLOURS,
    )


def _starts(shapes: SiteShapes) -> Iterator[_VehicleStart]:
    site = shapes.site
    for name, vehicle in site.vehicles.items():
        radius = site.type_of(name).radius
        stance = None
        if footprint := site.type_of(name).footprint:
            stance = Stance(footprint, shapes.drawing.nodes[vehicle.start], vehicle.heading)
            # Labels may come as close as its sides.
            radius = max(abs(y) for _, y in footprint)
        pixels = round(max(3.0, radius * shapes.scale) + (3 if stance else 0), 1)
        at = shapes.points[vehicle.start]
        yield _VehicleStart(name, vehicle.type, at, vehicle.heading, pixels, stance)


def _on_sheet(shapes: SiteShapes, marks: Iterable[Mark]) -> Iterator[Mark]:
    """With their stances and areas moved to where their levels are drawn."""
    layout = shapes.site.layout
    apart = layout.side_by_side.nodes
    # Levels lie so far apart there that each one's first and last node along x tell them apart.
    ends = [
        extreme(level.nodes, key=lambda node: apart[node][0])
        for level in layout.by_level.values()
        for extreme in (min, max)
        if level.nodes
    ]
    spans = list(zip(ends[::2], ends[1::2], strict=True))

    def shifted(points: Line) -> Line:
        x = points[0][0]
        node, _ = min(spans, key=lambda span: max(apart[span[0]][0] - x, x - apart[span[1]][0]))
        (from_x, from_y), (to_x, to_y) = apart[node], shapes.drawing.nodes[node]
        return moved(points, (to_x - from_x, to_y - from_y), 0)

    for mark in marks:
        stances = (one._replace(at=shifted((one.at,))[0]) for one in mark.stances if one.footprint)
        yield replace(mark, stances=tuple(stances), areas=tuple(map(shifted, mark.areas)))


def _legend(shapes: SiteShapes) -> Iterator[_LegendEntry]:
    """In as many rows as leave room for the scale bar."""
    names: dict[Symbol | Sign | ZoneKind | None, str] = {
        symbol: symbol.value for symbol in shapes.legend
    }
    names |= {sign: sign.label for sign in shapes.drawing.signs}
    names |= {kind: kind.label for kind in shapes.drawing.building.zone_kinds}
    names[None] = "vehicle's start"
    x, y = 0.0, 0.0
    for kind, name in names.items():
        if x + 6.5 * len(name) > shapes.width - 280:
            x, y = 0, y + _LEGEND_ROW
        yield _LegendEntry(kind, name, x, y)
        x += 48 + 6.5 * len(name)


def _wrapped(mark: Mark, shapes: SiteShapes) -> list[str]:
    text = f"{Severity(mark.severity).value}: {printable(mark.label)}"
    return textwrap.wrap(text, int((shapes.width - 90) / 7), max_lines=4)


def _badge(
    number: int, mark: Mark, shapes: SiteShapes, space: LabelSpace, radii: dict[str, float]
) -> Label | None:
    """The mark's number, beside the first of its parts that has space."""
    anchors = [(shapes.points[node], radii[node]) for node in mark.nodes]
    anchors += [(shapes.pixel(shapes.drawing.along(*lane, 0.5)[0]), 4) for lane in mark.lanes]
    for outline in (*(stance.outline() for stance in mark.stances), *mark.areas):
        left, top, width, height = shapes.box(outline)
        anchors.append(((left + width / 2, top + height / 2), min(width, height) / 2 + 2))
    for anchor, radius in anchors:
        if label := place_label(space, str(number), anchor, radius, padding=4):
            return label
    if not anchors:
        return None
    # In a crowded drawing, a number that hides a symbol is better than none.
    (x, y), radius = anchors[0]
    return Label(str(number), round(x + radius + 6, 1), round(y - radius - 6, 1))
