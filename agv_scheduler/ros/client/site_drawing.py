"""A site map in the form that drawing needs."""

import math
from statistics import median

import agv_scheduler.msg as msg

Point = tuple[float, float]

_UNKNOWN_KIND = msg.VehicleKind(radius=0.4, speed=1.0)


class SiteDrawing:
    def __init__(self, message: msg.SiteMap) -> None:
        self.name, self.digest = message.name, message.site_digest
        points = list(zip(message.x, message.y, strict=True))
        self.nodes: dict[str, Point] = dict(zip(message.nodes, points, strict=True))
        ends = zip(message.lane_from, message.lane_to, message.one_way, strict=True)
        self.lanes = [(points[origin], points[to], one_way) for origin, to, one_way in ends]
        self.neighbours: dict[Point, list[Point]] = {}
        for origin, to, _ in self.lanes:
            self.neighbours.setdefault(origin, []).append(to)
            self.neighbours.setdefault(to, []).append(origin)
        self.stations = {place.name: place.node for place in message.stations}
        self.chargers = {place.name: place.node for place in message.chargers}
        self.place_names: dict[str, str] = {}
        """For each node, those of its chargers and stations."""
        for place in (*message.chargers, *message.stations):
            others = self.place_names.get(place.node)
            self.place_names[place.node] = f"{others}, {place.name}" if others else place.name
        self.parking = list(message.parking)
        self.kinds = {kind.name: kind for kind in message.vehicle_types}
        self.low = (min(message.x), min(message.y))
        self.high = (max(message.x), max(message.y))
        self.pitch = median([math.dist(a, b) for a, b, _ in self.lanes] or [1.0]) or 1.0
        """The usual length of a lane."""
        self.mark = min(self.pitch, 2.5 * max(kind.radius for kind in self.kinds.values()))
        """The width in which a mark on a node has to fit."""

    def kind_of(self, vehicle: msg.VehicleOverview) -> msg.VehicleKind:
        return self.kinds.get(vehicle.type, _UNKNOWN_KIND)

    def points(self, nodes: list[str]) -> list[Point]:
        """Without those that this site lacks."""
        return [self.nodes[node] for node in nodes if node in self.nodes]
