"""A site map in the form that screens draw."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from agv_scheduler.drawing.bodies import Body, body_of
from agv_scheduler.drawing.building import Building
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.levels import Level, arrange, on_sheet, one_level
from agv_scheduler.drawing.lines import (
    Box,
    Line,
    box_round,
    counter_clockwise,
    drawn_indices,
    moved,
)
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.model.course import Course, course_through, direction_of, facing
from agv_scheduler.service.site_map import SiteMap, VehicleTypeInfo
from agv_scheduler.service.status import Doing, VehicleOverview

Pose = tuple[Point, float]
"""A position, and a heading in degrees."""

_UNKNOWN_TYPE = VehicleTypeInfo(capabilities=(), radius=0.4, speed=1.0, min_soc=0.0)
_NOSE_SIGN_AT = 0.3
"""The share of its lane. That leaves the middle to a one-way arrow."""
_DEVICE_SIZE = 1.15
"""Times the overhang, so that a lift shows round the vehicle in it."""


class _Sizes(NamedTuple):
    """In metres."""

    usual_lane: float
    symbol_size: float
    """The width in which a symbol on a node has to fit."""
    overhang: float
    """How far a symbol or a footprint may reach from a lane."""


class SiteDrawing:
    """A site's lanes, walls and signs, with its bounds and its symbols' size, all in metres.

    Levels lie beside each other, and all positions here are those on that sheet. `levels` arranges
    them as in another drawing.
    """

    def __init__(self, site: SiteMap, levels: Mapping[str, Level] | None = None) -> None:
        usual_lane, self.symbol_size, self.overhang = _sizes(site)
        # On a grid, the length of a truck would take it across the next lanes.
        self._device_size = max(
            _DEVICE_SIZE * self.symbol_size / 2, min(_DEVICE_SIZE * self.overhang, usual_lane / 2)
        )
        arranged = levels_of([site]) if levels is None else levels
        self.levels = {name: arranged[name] for name in site.levels if name in arranged}
        self._given = site
        self.site = site = on_sheet(site, self.levels)
        self.digest = site.digest
        self.nodes = site.nodes
        self.stations = site.stations
        self.chargers = site.chargers
        self.parking = site.parking
        self.vehicle_types = site.vehicle_types
        self.walls = [counter_clockwise(corners) for corners in site.walls]
        self.place_names: dict[str, str] = {}
        """For each node, those of its stations and chargers, as the scheduler writes them."""
        for name, node in (*site.stations.items(), *site.chargers.items()):
            others = self.place_names.get(node)
            self.place_names[node] = f"{others}/{name}" if others else name
        self.curves: dict[tuple[str, str], Course] = {}
        """The course of each curved lane, in each direction in which it is driven."""
        self._curved_lines: dict[tuple[str, str], Line] = {}
        for lane in site.lanes:
            if lane.curve:
                controls = (site.nodes[lane.origin], *lane.curve, site.nodes[lane.to])
                course = self.curves[lane.origin, lane.to] = course_through(controls)
                line = tuple(course.points[index] for index in drawn_indices(course))
                self._curved_lines[lane.origin, lane.to] = line
                if not lane.one_way:
                    self._curved_lines[lane.to, lane.origin] = line[::-1]
                    self.curves[lane.to, lane.origin] = course_through(controls[::-1])
        self.building = Building(
            site, self.line, self.along, zone_width=min(usual_lane, 2 * self.symbol_size)
        )
        self.bottom_left, self.top_right = self._bounds()
        """With the overhang round them, they frame all that matters."""

    @cached_property
    def lanes(self) -> list[Line]:
        return [self.line(lane.origin, lane.to) for lane in self.site.lanes]

    @cached_property
    def exits(self) -> dict[str, list[float]]:
        """For each node, the directions in which its lanes leave it."""
        exits: dict[str, list[float]] = {}
        for lane, line in zip(self.site.lanes, self.lanes, strict=True):
            exits.setdefault(lane.origin, []).append(direction_of(line[0], line[1]))
            exits.setdefault(lane.to, []).append(direction_of(line[-1], line[-2]))
        return exits

    @cached_property
    def one_way_arrows(self) -> list[Pose]:
        return [self.along(lane.origin, lane.to, 0.6) for lane in self.site.lanes if lane.one_way]

    @cached_property
    def signs(self) -> dict[Sign, list[Pose]]:
        """Only the kinds that this site has."""
        signs: dict[Sign, list[Pose]] = {}
        for sign, pose in dict.fromkeys(self._signs()):
            signs.setdefault(sign, []).append(pose)
        return signs

    def strokes(self, sign: Sign, radius: float) -> list[Line]:
        """Of all signs of this kind, where a place's symbol has that radius."""
        poses = self.signs.get(sign, ())
        return [moved(stroke, *pose, radius) for pose in poses for stroke in sign.strokes]

    def of_level(self, level: str) -> "SiteDrawing":
        """That level alone, where it lies in this drawing."""
        return SiteDrawing(one_level(self._given, level), self.levels)

    def device_size(self, least: float = 0.0) -> float:
        """Half the side of a lift's landing, and half the width of a doorway."""
        return max(least, self._device_size)

    def position(self, node: str, point: Point) -> Point:
        """Where a point of that node's level is drawn."""
        level = self.levels.get(self.site.level_of(node))
        return level.on_sheet([point])[0] if level else point

    def share_level(self, one: str, other: str) -> bool:
        return self.site.level_of(one) == self.site.level_of(other)

    def type_of(self, vehicle: VehicleOverview) -> VehicleTypeInfo:
        return self.vehicle_types.get(vehicle.type, _UNKNOWN_TYPE)

    def body_of(self, vehicle: VehicleOverview) -> Body | None:
        """None while it is a disc. The loaded footprint holds from the start of a load."""
        kind = self.type_of(vehicle)
        loaded = vehicle.loads or vehicle.doing is Doing.HANDLING
        footprint = kind.loaded_footprint if loaded and kind.loaded_footprint else kind.footprint
        return body_of(footprint) if footprint else None

    def places(self) -> Iterator[tuple[str, str, str, float | None]]:
        """The kind, name, node and docking heading of each station and charger."""
        for name, node in self.stations.items():
            yield "station", name, node, self.site.station_headings.get(name)
        for name, node in self.chargers.items():
            yield "charger", name, node, self.site.charger_headings.get(name)

    def notes_on(self, node: str) -> list[str]:
        """Its stations and chargers, and what a vehicle has to mind there."""
        notes = [
            f"{kind} {name}"
            + ", private" * (kind == "station" and name in self.site.private_stations)
            + ("" if heading is None else f", docking at {heading:g}°")
            for kind, name, at, heading in self.places()
            if at == node
        ]
        notes += [Sign.NO_TURN.label] * (node in self.site.no_turn)
        return notes + self.building.notes_on(node)

    def points(self, nodes: Iterable[str]) -> list[Point]:
        """Without those that this site lacks."""
        return [self.nodes[node] for node in nodes if node in self.nodes]

    def line(self, origin: str, to: str) -> Line:
        """Along the lane between two nodes, even against its direction; or else straight."""
        lines = self._curved_lines
        if line := lines.get((origin, to)):
            return line
        if (to, origin) in lines and (origin, to) not in self._driven:
            return lines[to, origin][::-1]
        return self.nodes[origin], self.nodes[to]

    def lines_between(self, one: str, other: str) -> list[Line]:
        """Two if the way back takes another line."""
        return list(dict.fromkeys([self.line(one, other), self.line(other, one)[::-1]]))

    def ways(self, nodes: Iterable[str]) -> list[list[Point]]:
        """The `way` through these nodes, broken at each ride."""
        if not self.levels:
            return [self.way(nodes)]
        return [self.way(stretch) for _, stretch in groupby(nodes, self.site.level_of)]

    def way(self, nodes: Iterable[str]) -> list[Point]:
        """The line through these nodes of one level, without those that this site lacks."""
        if not self.curves:
            return self.points(nodes)
        known = [node for node in nodes if node in self.nodes]
        later = (point for ends in pairwise(known) for point in self.line(*ends)[1:])
        return [*self.points(known[:1]), *later]

    def course(self, origin: str, to: str) -> Course:
        """What a vehicle follows from one node to the next."""
        return self.curves.get((origin, to)) or course_through((self.nodes[origin], self.nodes[to]))

    def along(self, origin: str, to: str, share: float) -> Pose:
        """The point so far along `line`, and the direction there."""
        if course := self.curves.get((origin, to)):
            return course.at(share * course.length)
        if len(line := self.line(origin, to)) > 2:
            point, direction = self.along(to, origin, 1 - share)
            return point, facing(direction, reverse=True)
        (x0, y0), (x1, y1) = line
        return (x0 + share * (x1 - x0), y0 + share * (y1 - y0)), direction_of(*line)

    @cached_property
    def _driven(self) -> set[tuple[str, str]]:
        """The (from, to) that may be driven."""
        lanes = self.site.lanes
        back = {(lane.to, lane.origin) for lane in lanes if not lane.one_way}
        return back | {(lane.origin, lane.to) for lane in lanes}

    def _signs(self) -> Iterator[tuple[Sign, Pose]]:
        site = self.site
        for _, _, node, heading in self.places():
            if heading is not None:
                yield Sign.DOCKING, (self.nodes[node], heading)
        for point in self.points(site.no_turn):
            yield Sign.NO_TURN, (point, 0.0)
        for name in site.private_stations:
            yield Sign.PRIVATE, (self.nodes[site.stations[name]], 0.0)
        for lane in site.lanes:
            if lane.nose:
                point, direction = self.along(lane.origin, lane.to, _NOSE_SIGN_AT)
                yield Sign.NOSE, (point, facing(direction, reverse=lane.nose == lane.origin))

    def _bounds(self) -> Box:
        """Of the lanes, and of the walls near them. A building may be much larger than those."""
        if self.levels:
            return box_round(corner for level in self.levels.values() for corner in level.frame)
        bends = (point for line in self._curved_lines.values() for point in line)
        low, high = box_round([*self.nodes.values(), *bends])
        if not self.walls:
            return low, high
        # A wall needs no overhang.
        xs, ys = zip(*(corner for wall in self.walls for corner in wall), strict=True)
        gaps = (low[0] - min(xs), low[1] - min(ys), max(xs) - high[0], max(ys) - high[1])
        left, bottom, right, top = (
            min(max(0.0, gap - self.overhang), self.symbol_size) for gap in gaps
        )
        return (low[0] - left, low[1] - bottom), (high[0] + right, high[1] + top)


def levels_of(sites: list[SiteMap]) -> dict[str, Level]:
    """One arrangement for all these revisions of a site."""
    sizes = [_sizes(site) for site in sites if site.levels]
    margins = (_DEVICE_SIZE * one.overhang + 0.7 * one.symbol_size for one in sizes)
    return arrange(sites, max(margins, default=0.0))


def _sizes(site: SiteMap) -> _Sizes:
    lengths = [math.dist(site.nodes[lane.origin], site.nodes[lane.to]) for lane in site.lanes]
    usual_lane = median(lengths or [1.0]) or 1.0
    types = site.vehicle_types.values()
    symbol_size = min(usual_lane, max(map(_symbol_size_for, types)))
    corners = (corner for one in types for corner in one.footprint + one.loaded_footprint)
    overhang = max([symbol_size / 2, *(math.hypot(*corner) for corner in corners)])
    return _Sizes(usual_lane, symbol_size, overhang)


def _symbol_size_for(vehicle_type: VehicleTypeInfo) -> float:
    """A place's symbol has to disappear under a long and narrow vehicle too."""
    size = 2.5 * vehicle_type.radius
    if vehicle_type.footprint:
        return min(size, 1.6 * body_of(vehicle_type.footprint).width)
    return size
