"""The site and the fleet as markers for RViz."""

import math
from collections.abc import Iterable
from itertools import pairwise

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point as Position
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

import agv_scheduler.msg as msg
from agv_scheduler.phrases import printable
from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.ros.client.site_drawing import Point, SiteDrawing
from agv_scheduler.ros.client.vehicle_style import Look, look_of

_INK = "#1d2733"
_BODY_HEIGHT = 0.3


class Markers:
    """The fleet's markers vanish after `lifetime` seconds, unless they are sent again."""

    def __init__(self, floor: SiteDrawing, frame: str, lifetime: int) -> None:
        self._floor, self._frame, self._lifetime = floor, frame, Duration(sec=lifetime)

    def site(self) -> MarkerArray:
        floor, size = self._floor, self._floor.mark
        lanes = [end for origin, to, _ in floor.lanes for end in (origin, to)]
        arrows = [end for a, b, one_way in floor.lanes if one_way for end in _chevron(a, b, size)]
        markers = [
            self._list("lanes", Marker.LINE_LIST, vehicle_style.LANE, 0.06 * size, lanes, 0.0),
            self._list(
                "one way", Marker.LINE_LIST, vehicle_style.PARKING, 0.06 * size, arrows, 0.01
            ),
            self._tiles("parking", vehicle_style.LANE, floor.points(floor.parking), 0.5),
            self._tiles(
                "stations", vehicle_style.STATION, floor.points([*floor.stations.values()]), 0.6
            ),
            self._tiles(
                "chargers", vehicle_style.CHARGER, floor.points([*floor.chargers.values()]), 0.6
            ),
        ]
        for number, (node, name) in enumerate(floor.place_names.items()):
            x, y = floor.nodes[node]
            markers.append(self._text("place names", number, name, x, y - 0.7 * size))
        # The site may have had more places when the monitor last ran.
        shown = [marker for marker in markers if marker.action == Marker.ADD]
        return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *shown])

    def fleet(self, overview: msg.FleetOverview, stale: bool) -> MarkerArray:
        floor, size = self._floor, self._floor.mark
        markers: list[Marker] = []
        cleared: list[Point] = []
        routes: list[Point] = []
        noses: list[Point] = []
        loads: list[Point] = []
        for number, vehicle in enumerate(overview.vehicles):
            markers += self._vehicle(number, vehicle, stale)
            if vehicle.node:
                here, radius = (vehicle.x, vehicle.y), floor.kind_of(vehicle).radius
                stretch = [here, *floor.points(vehicle.cleared)]
                cleared += _segments(stretch)
                routes += _segments([stretch[-1], *floor.points(vehicle.route)])
                dx, dy = radius * math.cos(vehicle.heading), radius * math.sin(vehicle.heading)
                noses += [(here[0] + dx / 3, here[1] + dy / 3), (here[0] + dx, here[1] + dy)]
                loads += [here] if vehicle.carrying else []
        closed = [end for at in floor.points(overview.closed_nodes) for end in _cross(at, size)]
        for lane in overview.closed_lanes:
            closed += _segments(floor.points([lane.node, lane.other]))
        top = _BODY_HEIGHT + 0.01
        markers += [
            self._list(
                "cleared", Marker.LINE_LIST, vehicle_style.CLEARED, 0.4 * size, cleared, 0.02
            ),
            self._list("routes", Marker.LINE_LIST, vehicle_style.ROUTE, 0.08 * size, routes, 0.03),
            self._list(
                "closures", Marker.LINE_LIST, vehicle_style.CLOSED, 0.15 * size, closed, 0.05
            ),
            self._list("headings", Marker.LINE_LIST, _INK, 0.12 * size, noses, top),
            self._list(
                "loads", Marker.CUBE_LIST, vehicle_style.LOAD, 0.3 * size, loads, top + 0.15 * size
            ),
        ]
        for marker in markers:
            marker.lifetime = self._lifetime
        return MarkerArray(markers=markers)

    def _vehicle(self, number: int, vehicle: msg.VehicleOverview, stale: bool) -> list[Marker]:
        radius, look = self._floor.kind_of(vehicle).radius, look_of(vehicle)
        colour = (Look.UNKNOWN if stale else look).colour
        body = self._marker("vehicles", number, Marker.CYLINDER, colour)
        body.pose.position = Position(x=vehicle.x, y=vehicle.y, z=_BODY_HEIGHT / 2)
        body.pose.orientation.z = math.sin(vehicle.heading / 2)
        body.pose.orientation.w = math.cos(vehicle.heading / 2)
        body.scale.x, body.scale.y, body.scale.z = 2 * radius, 2 * radius, _BODY_HEIGHT
        text = vehicle.name + (f" {vehicle.battery:.0f}%" if vehicle.battery >= 0 else "")
        above = vehicle.y + radius + 0.4 * self._floor.mark
        label = self._text("vehicle names", number, text, vehicle.x, above)
        if not vehicle.node:
            body.action = label.action = Marker.DELETE
        return [body, label]

    def _marker(self, group: str, number: int, shape: int, colour: str) -> Marker:
        red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
        # With no stamp, RViz needs no clock in common with ours.
        marker = Marker(ns=group, id=number, type=shape, action=Marker.ADD)
        marker.header.frame_id = self._frame
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        return marker

    def _list(
        self, group: str, shape: int, colour: str, width: float, points: list[Point], z: float
    ) -> Marker:
        marker = self._marker(group, 0, shape, colour)
        marker.scale.x = width
        if shape == Marker.CUBE_LIST:
            marker.scale.y = marker.scale.z = width
        marker.points = [Position(x=x, y=y, z=z) for x, y in points]
        if not points:  # RViz complains of an empty list.
            marker.action = Marker.DELETE
        return marker

    def _tiles(self, group: str, colour: str, points: list[Point], share: float) -> Marker:
        marker = self._list(group, Marker.CUBE_LIST, colour, share * self._floor.mark, points, 0.0)
        marker.scale.z = 0.03
        return marker

    def _text(self, group: str, number: int, text: str, x: float, y: float) -> Marker:
        marker = self._marker(group, number, Marker.TEXT_VIEW_FACING, _INK)
        marker.text, marker.pose.position = printable(text), Position(x=x, y=y, z=1.0)
        marker.scale.z = 0.6 * self._floor.mark
        marker.scale.x = 0.3 * marker.scale.z  # The width of a space.
        return marker


def _segments(points: Iterable[Point]) -> list[Point]:
    return [end for pair in pairwise(points) for end in pair]


def _cross(at: Point, size: float) -> list[Point]:
    (x, y), arm = at, 0.35 * size
    return [(x - arm, y - arm), (x + arm, y + arm), (x - arm, y + arm), (x + arm, y - arm)]


def _chevron(origin: Point, to: Point, size: float) -> list[Point]:
    x, y = (origin[0] + to[0]) / 2, (origin[1] + to[1]) / 2
    back = math.atan2(origin[1] - to[1], origin[0] - to[0])
    wings = [
        (x + size / 4 * math.cos(a), y + size / 4 * math.sin(a)) for a in (back - 0.6, back + 0.6)
    ]
    return [wings[0], (x, y), (x, y), wings[1]]
