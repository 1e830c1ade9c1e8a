"""The floor of each revision of the site, all at one scale and in one frame."""

from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.drawing.building import ZoneKind
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.drawing.site_drawing import SiteDrawing, levels_of
from agv_scheduler.model.site import Site
from agv_scheduler.report.site_shapes import SiteShapes, Symbol
from agv_scheduler.report.svg_labels import Label
from agv_scheduler.service.site_map import SiteMap

_WIDTH = 940
_HEIGHT = 760


class Floor(NamedTuple):
    """One drawing of the site, with the names of its places."""

    shapes: SiteShapes
    labels: list[Label]


class Floors:
    """Revisions that look alike share a drawing."""

    def __init__(self, sites: Sequence[Site]) -> None:
        maps = [SiteMap.of(site) for site in sites]
        looks = list(map(_looks, sites, maps))
        firsts = [looks.index(one) for one in looks]
        distinct = sorted(set(firsts))
        self.levels = levels_of([maps[index] for index in distinct])
        drawings = [SiteDrawing(maps[index], self.levels) for index in distinct]
        corners = [corner for one in drawings for corner in (one.bottom_left, one.top_right)]
        self.drawings = [
            _floor(
                SiteShapes(
                    sites[index], _WIDTH, _HEIGHT, among=sites, framing=corners, drawing=drawing
                )
            )
            for index, drawing in zip(distinct, drawings, strict=True)
        ]
        self.of_revision = [distinct.index(first) for first in firsts]
        """The index of each revision's drawing."""
        self.last = self.drawings[self.of_revision[-1]]
        self.points: dict[str, Point] = {}
        """Where each node was last."""
        for index in self.of_revision:
            self.points |= self.drawings[index].shapes.points

    @property
    def legend(self) -> list[Symbol]:
        drawn = {symbol for floor in self.drawings for symbol in floor.shapes.legend}
        return [symbol for symbol in Symbol if symbol in drawn]

    @property
    def signs(self) -> list[Sign]:
        drawn = {sign for floor in self.drawings for sign in floor.shapes.drawing.signs}
        return [sign for sign in Sign if sign in drawn]

    @property
    def zone_kinds(self) -> list[ZoneKind]:
        buildings = (floor.shapes.drawing.building for floor in self.drawings)
        drawn = {kind for building in buildings for kind in building.zone_kinds}
        return [kind for kind in ZoneKind if kind in drawn]


def _looks(site: Site, site_map: SiteMap) -> tuple[object, ...]:
    # Of the map, all that is drawn. The lanes also have their limits.
    drawn = site_map._replace(name="", digest="", vehicle_types={}, groups={})
    return drawn._replace(pickup_only=(), drop_only=()), site.layout.lanes


def _floor(shapes: SiteShapes) -> Floor:
    radii = dict.fromkeys(shapes.site.places, shapes.half_width)
    return Floor(shapes, shapes.place_labels(shapes.label_space(), radii))
