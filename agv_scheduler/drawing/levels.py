"""Lays a building's levels out on one sheet, so that a screen draws them like a single floor."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from agv_scheduler.drawing.lines import Box, Line, box_round, clipped, moved
from agv_scheduler.model.course import Point, course_through
from agv_scheduler.service.site_map import SiteMap

_SHAPE = 1.4
"""The width of a usual map over its height."""
_GAP = 0.05
"""Between levels, as a share of the sheet's width. It holds their names."""
_LEAST_MARGIN = 0.08
"""In a frame, as a share of its longer side. It holds the names of the outermost places."""
_ALIGNED = 1.3
"""Levels keep their places above each other, unless that widens their frames by more than this."""


class Level(NamedTuple):
    """Where a level lies on the sheet."""

    shift: Point
    """From its own coordinates to the sheet's."""
    frame: Box

    def on_sheet(self, points: Iterable[Point]) -> Line:
        return moved(points, self.shift, 0)

    @property
    def outline(self) -> Line:
        """Its first corner is the top left one."""
        (left, bottom), (right, top) = self.frame
        return (left, top), (left, bottom), (right, bottom), (right, top)


def arrange(sites: Sequence[SiteMap], margin: float) -> dict[str, Level]:
    """Frames of one size, from left to right and then upwards. The first level does not move.

    They hold all of these revisions of a site, with at least `margin` metres to spare.
    """
    boxes = _boxes(sites)
    if not boxes:
        return {}
    sizes = [_size(box) for box in boxes.values()]
    margin = max(margin, _LEAST_MARGIN * max(map(max, sizes)))
    width, height = (max(sides) + 2 * margin for sides in zip(*sizes, strict=True))
    whole = box_round(corner for box in boxes.values() for corner in box)
    across, up = (side + 2 * margin for side in _size(whole))
    if across <= _ALIGNED * width and up <= _ALIGNED * height:
        boxes = dict.fromkeys(boxes, whole)
        width, height = across, up

    def sheet_width(columns: int) -> float:
        return max(columns * width, _SHAPE * math.ceil(len(boxes) / columns) * height)

    columns = min(range(1, len(boxes) + 1), key=sheet_width)
    gap = _GAP * sheet_width(columns)
    first_x, first_y = _middle(next(iter(boxes.values())))
    levels = {}
    for index, (name, box) in enumerate(boxes.items()):
        row, column = divmod(index, columns)
        x, y = first_x + column * (width + gap / 2), first_y + row * (height + gap)
        own_x, own_y = _middle(box)
        frame = (x - width / 2, y - height / 2), (x + width / 2, y + height / 2)
        levels[name] = Level((x - own_x, y - own_y), frame)
    return levels


def on_sheet(site: SiteMap, levels: Mapping[str, Level]) -> SiteMap:
    """The site in the sheet's coordinates. Walls end at their level's frame."""
    if not site.levels:
        return site

    def beside(node: str, points: Iterable[Point]) -> Line:
        return levels[site.level_of(node)].on_sheet(points)

    walls = [
        (name, inside)
        for name, wall in zip(site.wall_levels, site.walls, strict=True)
        if (level := levels.get(name)) and (inside := clipped(level.on_sheet(wall), level.frame))
    ]
    return site._replace(
        nodes={node: beside(node, [at])[0] for node, at in site.nodes.items()},
        lanes=tuple(lane._replace(curve=beside(lane.origin, lane.curve)) for lane in site.lanes),
        walls=tuple(wall for _, wall in walls),
        wall_levels=tuple(name for name, _ in walls),
    )


def one_level(site: SiteMap, level: str) -> SiteMap:
    """What is drawn on it. Lifts keep their other nodes, which tell a ride."""
    nodes = {node: at for node, at in site.nodes.items() if site.level_of(node) == level}
    stations, chargers = (
        {name: node for name, node in places.items() if node in nodes}
        for places in (site.stations, site.chargers)
    )
    walls = [wall for name, wall in zip(site.wall_levels, site.walls, strict=True) if name == level]
    return site._replace(
        levels=(level,),
        nodes=nodes,
        lanes=tuple(lane for lane in site.lanes if lane.origin in nodes),
        stations=stations,
        chargers=chargers,
        parking=tuple(node for node in site.parking if node in nodes),
        walls=tuple(walls),
        wall_levels=(level,) * len(walls),
        doors={
            name: own
            for name, lanes in site.doors.items()
            if (own := tuple(ends for ends in lanes if ends[0] in nodes))
        },
        zones={
            name: zone._replace(nodes=inside)
            for name, zone in site.zones.items()
            if (inside := tuple(node for node in zone.nodes if node in nodes))
        },
        private_stations=tuple(name for name in site.private_stations if name in stations),
    )


def _boxes(sites: Sequence[SiteMap]) -> dict[str, Box]:
    """Round the nodes and curves of each level that has any."""
    points: dict[str, list[Point]] = {}
    for site in (site for site in sites if site.levels):
        points |= {name: [] for name in site.levels if name not in points}
        for node, at in site.nodes.items():
            points[site.level_of(node)].append(at)
        for lane in site.lanes:
            if lane.curve:
                controls = (site.nodes[lane.origin], *lane.curve, site.nodes[lane.to])
                points[site.level_of(lane.origin)] += course_through(controls).points
    return {name: box_round(own) for name, own in points.items() if own}


def _size(box: Box) -> Point:
    (left, bottom), (right, top) = box
    return right - left, top - bottom


def _middle(box: Box) -> Point:
    (left, bottom), (right, top) = box
    return (left + right) / 2, (bottom + top) / 2
