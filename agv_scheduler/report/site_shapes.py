"""A site as shapes in pixels, for the floor plan, the replay and the heat map."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from agv_scheduler.drawing.building import ZoneKind
from agv_scheduler.drawing.label_space import Box, LabelSpace, Point
from agv_scheduler.drawing.lines import Line, box_round, moved
from agv_scheduler.drawing.scales import round_below
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.phrases import printable, shortened
from agv_scheduler.report.svg_labels import Label, place_caption, place_heading, place_label
from agv_scheduler.service.site_map import SiteMap

_MARGIN = 44
_LONGEST_LANE = 110
"""Pixels of a typical lane beyond which a small site is enlarged no further."""
_LONGEST_LABEL = 18
_MOST_LABELS = 400
_LEAST_DEVICE = 6
"""Pixels from the middle of a lift or a door to its edge."""
_ARROWHEAD = ((1, 0), (-1, -0.8), (-1, 0.8))


class Symbol(Enum):
    """A kind of lane or place, with its name in the legend."""

    LANE = "lane"
    ONE_WAY_LANE = "one-way lane"
    LIMITED_LANE = "speed or type limit"
    STATION = "station"
    CHARGER = "charger"
    PARKING = "parking"
    WALL = "wall"
    LIFT = "lift"
    DOOR = "door"


class PlaceSymbol(NamedTuple):
    """The symbol of the stations, the chargers or the parking on one node."""

    kind: Symbol
    names: str
    node: str
    outline: str
    """SVG path data."""

    @property
    def title(self) -> str:
        """Such as `station A`. Parking has no name."""
        return self.kind.value if self.kind is Symbol.PARKING else f"{self.kind.value} {self.names}"


class SiteShapes:
    """The site at the largest scale that fits, in the middle of a drawing `width` wide.

    The drawing grows beyond `width` and `max_height` to give a typical lane `shortest_lane`
    pixels. Sites that are drawn `among` the same revisions, `framing` the same points, get the
    same scale and frame; each brings its `drawing`, with the levels arranged alike.
    """

    def __init__(
        self,
        site: Site,
        width: int,
        max_height: int,
        shortest_lane: float = 0,
        among: Sequence[Site] = (),
        framing: Sequence[Point] = (),
        drawing: SiteDrawing | None = None,
    ) -> None:
        self.site = site
        self.drawing = drawing or SiteDrawing(SiteMap.of(site))
        sites = among or [site]
        corners = framing or (self.drawing.bottom_left, self.drawing.top_right)
        xs, ys = zip(*corners, strict=True)
        across, down = max(xs) - min(xs), max(ys) - min(ys)
        newest = sites[-1].layout
        lengths = [newest.distance(lane.origin, lane.to) for lane in newest.lanes]
        typical = median([length for length in lengths if length > 1e-6] or [1.0])
        reach = max(one.type_of(name).reach for one in sites for name in one.vehicles)
        # The frames of levels have room for the vehicles already.
        radius = 0.0 if all(one.layout.levels for one in sites) else reach
        fitting = min(
            (width - 2 * _MARGIN) / (across + 2 * radius),
            (max_height - 2 * _MARGIN) / (down + 2 * radius),
        )
        self.scale = max(
            min(fitting, _LONGEST_LANE / typical), min(shortest_lane / typical, 4 * fitting)
        )
        """Pixels a metre."""
        self.width = max(width, round((across + 2 * radius) * self.scale) + 2 * _MARGIN)
        self.height = round((down + 2 * radius) * self.scale) + 2 * _MARGIN
        self.pitch = typical * self.scale
        widths = (_half_width(one.type_of(name)) for one in sites for name in one.vehicles)
        self.half_width = max(widths) * self.scale
        """Of the widest empty vehicle. A name so far from its place can be read beside one."""
        # A level that is looked at alone is enlarged, and its symbols with it.
        largest = max(4.0, self.drawing.symbol_size * self.scale / 2) if site.layout.levels else 9.0
        self.symbol_radius = round(min(9.0, largest, max(1.5, 0.33 * self.pitch)), 1)
        """Half the size of a place's symbol."""
        least_device = max(_LEAST_DEVICE, 1.2 * self.symbol_radius)
        self.device_size = self.drawing.device_size(least_device / self.scale)
        """In metres."""
        self._left = (self.width - across * self.scale) / 2 - min(xs) * self.scale
        self._top = (self.height - down * self.scale) / 2 + max(ys) * self.scale
        self.points = {node: self.pixel(point) for node, point in self.drawing.nodes.items()}
        self.places = list(self._places())

    @property
    def legend(self) -> list[Symbol]:
        """The kinds of lane and place that this site has."""
        drawn = {Symbol.LANE, *(place.kind for place in self.places)}
        if self.arrows():
            drawn.add(Symbol.ONE_WAY_LANE)
        if self.lanes(limited=True):
            drawn.add(Symbol.LIMITED_LANE)
        if self.drawing.walls:
            drawn.add(Symbol.WALL)
        if self.site.lifts:
            drawn.add(Symbol.LIFT)
        if self.site.doors:
            drawn.add(Symbol.DOOR)
        return [symbol for symbol in Symbol if symbol in drawn]

    def pixel(self, point: Point) -> Point:
        """Where a point of the floor is drawn."""
        x, y = point
        return round(self._left + x * self.scale, 2), round(self._top - y * self.scale, 2)

    def box(self, outline: Line) -> Box:
        """The pixels round an outline on the floor."""
        (left, top), (right, bottom) = box_round(map(self.pixel, outline))
        return left, top, right - left, bottom - top

    def path(self, lines: Iterable[Line], closed: bool = False) -> str:
        """Path data of lines on the floor."""
        return path_data((map(self.pixel, line) for line in lines), closed)

    def lanes(self, limited: bool) -> str:
        """Path data of the lanes that have a limit on speed or type, or of those that have none."""
        lines = {
            # A lane that is driven both ways is drawn once.
            (frozenset(ends), frozenset(lane.curve)): ends
            for ends, lane in self.site.layout.directed.items()
            if (self.site.lane(*ends).max_speed is not None or lane.types is not None) == limited
        }
        return self.path(self.drawing.line(*ends) for ends in lines.values())

    def walls(self) -> str:
        return self.path(self.drawing.walls, closed=True)

    def level_frames(self) -> str:
        return self.path((level.outline for level in self.drawing.levels.values()), closed=True)

    def zone(self, name: str) -> str:
        return self.path(self.drawing.building.areas[name], closed=True)

    def zones(self) -> Iterator[tuple[ZoneKind, str]]:
        """The kind and the path data of each."""
        zones = self.drawing.site.zones
        return ((ZoneKind.of(zone), self.zone(name)) for name, zone in zones.items())

    def landings(self) -> tuple[str, str]:
        """Path data of the lifts' frames, and of the arrows in them."""
        landings = self.drawing.building.landings
        frames = (one.outline(self.device_size) for one in landings)
        arrows = (arrow for one in landings for arrow in one.arrows(self.device_size))
        return self.path(frames, closed=True), self.path(arrows, closed=True)

    def doors(self) -> str:
        """Path data of their leaves, when closed."""
        return self.path(self._leaves())

    def signs(self, sign: Sign) -> str:
        return self.path(self._strokes(sign))

    def notes(self) -> Iterator[tuple[str, str]]:
        """Each line of the nodes' tooltips, with its node."""
        yield from ((place.node, place.title) for place in self.places)
        for _, name, node, heading in self.drawing.places():
            if heading is not None:
                yield node, f"{name}: {Sign.DOCKING.label} {heading:g}°"
        yield from ((node, Sign.NO_TURN.label) for node in dict.fromkeys(self.site.no_turn))
        for name in self.drawing.site.private_stations:
            yield self.site.stations[name], f"{name}: {Sign.PRIVATE.label}"
        for node in self.points if self.site.zones else ():
            yield from ((node, note) for note in self.drawing.building.notes_on(node))

    def dots(self) -> str:
        """Path data of the nodes, which round line caps make visible."""
        return "".join(f"M{x:g} {y:g}h0" for x, y in self.points.values())

    def arrows(self) -> str:
        """Path data of an arrowhead on each lane that has no way back."""
        drawing = self.drawing
        heads = []
        for origin, to, one_way, *_ in drawing.site.lanes:
            if one_way and (length := math.dist(*drawing.points((origin, to)))):
                size = min(5 / self.scale, 0.2 * length)
                heads.append(moved(_ARROWHEAD, *drawing.along(origin, to, 0.5), size))
        return self.path(heads, closed=True)

    def scale_bar(self) -> tuple[float, float]:
        """A round number of metres, and its length in pixels."""
        metres = round_below(160 / self.scale)
        return metres, round(metres * self.scale, 1)

    def label_space(self) -> LabelSpace:
        """The space that the lanes and places leave for labels."""
        space = LabelSpace(self.width, self.height, cell=3)
        signs = (stroke for sign in self.drawing.signs for stroke in self._strokes(sign))
        frames = ((*one.outline, one.outline[0]) for one in self.drawing.levels.values())
        for line in (*self.drawing.lanes, *signs, *frames):
            for start, end in pairwise(map(self.pixel, line)):
                space.avoid_line(start, end)
        for place in self.places:
            space.take_around(self.points[place.node], self.symbol_radius)
        landings = (one.outline(self.device_size) for one in self.drawing.building.landings)
        for outline in (*landings, *self._leaves()):
            space.take(self.box(outline))
        return space

    def place_labels(self, space: LabelSpace, radii: dict[str, float]) -> list[Label]:
        """The names of all on the floor. `radii` has the nodes with a larger symbol."""
        labels = [
            place_heading(space, f"level {_cut(name)}", self.pixel(level.outline[0]))._replace(
                level=name
            )
            for name, level in self.drawing.levels.items()
        ]
        for kind in (Symbol.CHARGER, Symbol.STATION):
            wanted = [(place.names, place.node) for place in self.places if place.kind is kind]
            labels += self.node_labels(space, wanted, radii)
        captions = self.drawing.building.captions(self.device_size)
        for texts, anchors, radius, colour, level in captions:
            name = texts[-1]
            shown = [_cut(name) + text.removeprefix(name) for text in texts]
            pixels = list(map(self.pixel, anchors))
            if label := place_caption(space, shown, pixels, radius * self.scale + 2):
                labels.append(label._replace(colour=colour, level=level))
        return labels

    def node_labels(
        self, space: LabelSpace, wanted: list[tuple[str, str]], radii: dict[str, float]
    ) -> list[Label]:
        """Each text beside its node; or none if most do not fit, as the rest would mislead."""
        if len(wanted) > _MOST_LABELS:
            return []
        placed = [
            place_label(
                space,
                _cut(text),
                self.points[node],
                max(self.symbol_radius, radii.get(node, 0)),
            )
            for text, node in wanted
        ]
        levels = (self.site.layout.level_of(node) for _, node in wanted)
        labels = [one._replace(level=at) for one, at in zip(placed, levels, strict=True) if one]
        return labels if len(labels) >= 0.7 * len(wanted) else []

    def _leaves(self) -> list[Line]:
        doorways = self.drawing.building.doorways
        return [leaf for doorway in doorways for leaf in doorway.leaves(self.device_size)]

    def _strokes(self, sign: Sign) -> list[Line]:
        return self.drawing.strokes(sign, self.symbol_radius / self.scale)

    def _places(self) -> Iterator[PlaceSymbol]:
        site = self.site
        radius = self.symbol_radius
        square = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        diamond = ((0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0))
        for kind, corners, named in (
            (Symbol.PARKING, square, [(node, node) for node in dict.fromkeys(site.parking)]),
            (Symbol.STATION, square, list(site.stations.items())),
            (Symbol.CHARGER, diamond, list(site.chargers.items())),
        ):
            sharing: dict[str, list[str]] = {}
            for name, node in named:
                sharing.setdefault(node, []).append(name)
            for node, names in sharing.items():
                x, y = self.points[node]
                outline = [(x + dx * radius, y + dy * radius) for dx, dy in corners]
                yield PlaceSymbol(kind, ", ".join(names), node, path_data([outline], closed=True))


def _cut(name: str) -> str:
    return shortened(printable(name), _LONGEST_LABEL)


def _half_width(vehicle_type: VehicleType) -> float:
    return max((abs(y) for _, y in vehicle_type.outline(False)), default=vehicle_type.radius)


def path_data(lines: Iterable[Iterable[Point]], closed: bool = False) -> str:
    """SVG's text for lines that are given in pixels."""
    texts = (" ".join(f"{round(x, 1):g} {round(y, 1):g}" for x, y in line) for line in lines)
    return "".join(f"M{text}{'z' if closed else ''}" for text in texts)
