"""The shapes of a site's lifts, doors and zones, in the metres of its drawing."""

import math
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.lines import Line, moved
from agv_scheduler.model.course import Point, direction_of
from agv_scheduler.service.site_map import MapZone, SiteMap

SQUARE = ((-1, -1), (1, -1), (1, 1), (-1, 1))
LIFT_ARROWS = (((-0.4, 0.15), (0.4, 0.15), (0, 0.65)), ((0.4, -0.15), (-0.4, -0.15), (0, -0.65)))
"""Up and down, in a `SQUARE`."""
ZONE_OPACITY = 0.15

_FOLDED = 0.3
"""The share by which the leaves of an open door are drawn shorter."""
_MOST_ANCHORS = 12


class ZoneKind(Enum):
    """A zone's strictest rule, with its name in a legend and its colour."""

    EXCLUSIVE = "zone for one vehicle", colours.EXCLUSIVE_ZONE
    NO_WAITING = "no-waiting zone", colours.NO_WAITING_ZONE
    OTHER = "zone", colours.ZONE

    def __init__(self, label: str, colour: str) -> None:
        self.label = label
        self.colour = colour

    @classmethod
    def of(cls, zone: MapZone) -> "ZoneKind":
        return cls.EXCLUSIVE if zone.exclusive else cls.NO_WAITING if zone.no_waiting else cls.OTHER


class Landing(NamedTuple):
    """Where a lift's car stands on one level."""

    lift: str
    node: str
    at: Point

    def outline(self, half_side: float) -> Line:
        return moved(SQUARE, self.at, 0, half_side)

    def arrows(self, half_side: float) -> list[Line]:
        return [moved(arrow, self.at, 0, half_side) for arrow in LIFT_ARROWS]


class Doorway(NamedTuple):
    """Where a door crosses one of its lanes, and that lane's direction."""

    door: str
    level: str
    at: Point
    direction: float

    def leaves(self, half_width: float, opening: float = 0.0) -> list[Line]:
        """Two lines that meet across the lane at an `opening` of 0, and lie beside it at 1."""
        ((x, y),) = moved([(0, _FOLDED * opening - 1)], (0, 1), 90 * opening)
        leaves = (((0, side), (x, side * y)) for side in (1, -1))
        return [moved(leaf, self.at, self.direction, half_width) for leaf in leaves]


class Caption(NamedTuple):
    """The name of a lift, a door, or the part of a zone on one level."""

    texts: tuple[str, ...]
    """The fullest first."""
    anchors: tuple[Point, ...]
    """It goes beside one of these, the best first,"""
    radius: float
    """and so far from it."""
    colour: str
    level: str


class Building:
    """Empty for a site without lifts, doors and zones."""

    def __init__(
        self,
        site: SiteMap,
        line: Callable[[str, str], Line],
        along: Callable[[str, str, float], tuple[Point, float]],
        zone_width: float,
    ) -> None:
        """`line` and `along` are those of the site's drawing."""
        self._site = site
        self._zone_width = zone_width
        self.lift_at = {node: lift for lift, nodes in site.lifts.items() for node in nodes}
        self.landings = [
            Landing(lift, at, site.nodes[at])
            for at, lift in self.lift_at.items()
            if at in site.nodes
        ]
        self.doorways = [
            Doorway(door, site.level_of(ends[0]), *along(*ends, 0.5))
            for door, lanes in site.doors.items()
            for ends in {frozenset(ends): ends for ends in lanes}.values()
        ]
        self._zones_at: dict[str, list[str]] = {}
        for name, zone in site.zones.items():
            for node in dict.fromkeys(zone.nodes):
                self._zones_at.setdefault(node, []).append(name)
        self.areas = {
            name: [moved(SQUARE, site.nodes[node], 0, zone_width / 2) for node in zone.nodes]
            for name, zone in site.zones.items()
        }
        """Of each zone: outlines that overlap, and are to be filled as one."""
        for origin, to, *_ in site.lanes if site.zones else ():
            for name in self._zones_at.get(origin, ()):
                if name in self._zones_at.get(to, ()):
                    self.areas[name] += _band(line(origin, to), zone_width)

    @property
    def zone_kinds(self) -> list[ZoneKind]:
        """Only those that this site has."""
        kinds = set(map(ZoneKind.of, self._site.zones.values()))
        return [kind for kind in ZoneKind if kind in kinds]

    def nodes_of(self, names: Iterable[str]) -> list[str]:
        """These nodes, with each zone's own in place of its name."""
        zones = self._site.zones
        return [node for name in names for node in (zones[name].nodes if name in zones else [name])]

    def zones_at(self, node: str) -> list[str]:
        return self._zones_at.get(node, [])

    def notes_on(self, node: str) -> list[str]:
        """The zones that it lies in, with their rules."""
        return [f"zone {self._zone_title(name)}" for name in self.zones_at(node)]

    def captions(self, size: float) -> Iterator[Caption]:
        """`size` is half the side of a landing, and half the width of a doorway."""
        for lift, node, at in self.landings:
            yield Caption((lift,), (at,), size, colours.LIFT, self._site.level_of(node))
        doorways: dict[tuple[str, str], list[Point]] = {}
        for door, level, at, _ in self.doorways:
            doorways.setdefault((door, level), []).append(at)
        for (door, level), anchors in doorways.items():
            yield Caption((door,), tuple(anchors), size, colours.DOOR, level)
        yield from self.zone_captions()

    def zone_captions(self) -> Iterator[Caption]:
        for name, zone in self._site.zones.items():
            parts: dict[str, list[Point]] = {}
            for node in zone.nodes:
                parts.setdefault(self._site.level_of(node), []).append(self._site.nodes[node])
            texts = tuple(dict.fromkeys((self._zone_title(name), name)))
            colour = ZoneKind.of(zone).colour
            for level, points in parts.items():
                yield Caption(texts, _rim(points), self._zone_width / 2, colour, level)

    def _zone_title(self, name: str) -> str:
        return ": ".join(filter(None, (name, rules_of(self._site.zones[name]))))


def rules_of(zone: MapZone) -> str:
    rules = (
        "one vehicle" * zone.exclusive,
        "no waiting" * zone.no_waiting,
        f"{zone.max_speed:g} m/s" if zone.max_speed else "",
    )
    return ", ".join(filter(None, rules))


def _band(line: Line, width: float) -> Iterator[Line]:
    """A box along each piece. They overlap a little, which closes the wedges at a bend."""
    side, extra = width / 2, width / 20
    for start, end in pairwise(line):
        length = math.dist(start, end) + extra
        box = ((-extra, -side), (length, -side), (length, side), (-extra, side))
        yield moved(box, start, direction_of(start, end))


def _rim(points: list[Point]) -> tuple[Point, ...]:
    """The highest and the lowest, from the middle outwards."""
    middle = sum(x for x, _ in points) / len(points)
    top, bottom = max(y for _, y in points), min(y for _, y in points)
    rim = sorted(
        (at for at in points if at[1] in (top, bottom)),
        key=lambda at: (abs(at[0] - middle), -at[1]),
    )
    return tuple(rim[:_MOST_ANCHORS])
