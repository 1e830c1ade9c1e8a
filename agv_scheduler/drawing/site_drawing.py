"""A site map in the form that live screens draw."""

import math
from collections.abc import Iterable
from statistics import median

from agv_scheduler.drawing.label_space import Point
from agv_scheduler.service.site_map import SiteMap, VehicleTypeInfo
from agv_scheduler.service.status import VehicleOverview

_UNKNOWN_TYPE = VehicleTypeInfo(capabilities=(), radius=0.4, speed=1.0, min_soc=0.0)


class SiteDrawing:
    """A site's lanes as points, with its bounds and the size of its symbols, all in metres."""

    def __init__(self, site: SiteMap) -> None:
        self.digest = site.digest
        self.nodes = site.nodes
        self.stations = site.stations
        self.chargers = site.chargers
        self.parking = site.parking
        self.vehicle_types = site.vehicle_types
        self.lanes = [(site.nodes[a], site.nodes[b], one_way) for a, b, one_way in site.lanes]
        self.neighbours: dict[Point, list[Point]] = {}
        for origin, to, _ in self.lanes:
            self.neighbours.setdefault(origin, []).append(to)
            self.neighbours.setdefault(to, []).append(origin)
        self.place_names: dict[str, str] = {}
        """For each node, those of its stations and chargers, as the scheduler writes them."""
        for name, node in (*site.stations.items(), *site.chargers.items()):
            others = self.place_names.get(node)
            self.place_names[node] = f"{others}/{name}" if others else name
        xs, ys = zip(*site.nodes.values(), strict=True)
        self.bottom_left: Point = (min(xs), min(ys))
        self.top_right: Point = (max(xs), max(ys))
        usual_lane = median([math.dist(a, b) for a, b, _ in self.lanes] or [1.0]) or 1.0
        largest_radius = max(vehicle_type.radius for vehicle_type in site.vehicle_types.values())
        self.symbol_size = min(usual_lane, 2.5 * largest_radius)
        """The width in which a symbol on a node has to fit."""

    def type_of(self, vehicle: VehicleOverview) -> VehicleTypeInfo:
        return self.vehicle_types.get(vehicle.type, _UNKNOWN_TYPE)

    def points(self, nodes: Iterable[str]) -> list[Point]:
        """Without those that this site lacks."""
        return [self.nodes[node] for node in nodes if node in self.nodes]
