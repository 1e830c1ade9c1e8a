"""The site and the fleet as markers for RViz."""

import math
from collections.abc import Container, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point as Position
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.building import ZONE_OPACITY, ZoneKind
from agv_scheduler.drawing.device_style import door_look, landing_look, state_text
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.lines import Line, moved
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle, ride_of, style_of
from agv_scheduler.phrases import printable
from agv_scheduler.ros.message_fields import to_radians
from agv_scheduler.service.status import FleetOverview, VehicleOverview
from agv_scheduler.service.wording import marked_name

_BODY_HEIGHT = 0.3
_WALL_HEIGHT = 0.5
_CHEVRON = ((-0.206, 0.141), (0, 0), (-0.206, -0.141))
_MOST_STACKED = 6
_SIMULATED_OPACITY = 0.6
_CAR_OPACITY = 0.3


class MarkerBuilder:
    """Makes markers. Those of the fleet vanish after `lifetime` seconds, unless sent again."""

    def __init__(self, drawing: SiteDrawing, frame: str, lifetime: int) -> None:
        self._drawing = drawing
        self._frame = frame
        self._lifetime = Duration(sec=lifetime)

    def site(self) -> MarkerArray:
        drawing = self._drawing
        size = self._drawing.symbol_size
        lanes = _segments(*drawing.lanes)
        arrows = _segments(*(moved(_CHEVRON, *pose, size) for pose in drawing.one_way_arrows))
        markers = [
            self._walls(),
            *self._levels(),
            *self._zones(),
            *map(self._signs, drawing.signs),
            self._list("lanes", Marker.LINE_LIST, colours.LANE, 0.06 * size, lanes, 0.0),
            self._list("one way", Marker.LINE_LIST, colours.PARKING, 0.06 * size, arrows, 0.01),
            self._tiles("parking", colours.LANE, drawing.points(drawing.parking), 0.5),
            self._tiles(
                "stations", colours.STATION, drawing.points(drawing.stations.values()), 0.6
            ),
            self._tiles(
                "chargers", colours.CHARGER, drawing.points(drawing.chargers.values()), 0.6
            ),
        ]
        for index, (node, name) in enumerate(drawing.place_names.items()):
            x, y = drawing.nodes[node]
            markers.append(self._text("place names", index, name, x, y - 0.7 * size))
        # The site may have had more places when the monitor last ran.
        shown = [marker for marker in markers if marker.action == Marker.ADD]
        return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *shown])

    def fleet(
        self, overview: FleetOverview, stale: bool, troubled: Container[str] = ()
    ) -> MarkerArray:
        drawing = self._drawing
        size = self._drawing.symbol_size
        lift_at = drawing.building.lift_at
        markers = list(self._devices(overview, stale))
        rides: list[Point] = []
        cleared: list[Point] = []
        routes: list[Point] = []
        headings: list[Point] = []
        loads: list[tuple[Point, int]] = []
        for index, vehicle in enumerate(overview.vehicles):
            style = VehicleStyle.UNKNOWN if stale else style_of(vehicle, troubled, lift_at)
            markers += self._vehicle(index, vehicle, style)
            if vehicle.node:
                stretch = [vehicle.node, *vehicle.cleared]
                cleared += _segments(*drawing.ways(stretch))
                routes += _segments(*drawing.ways([stretch[-1], *vehicle.route]))
                at = drawing.position(vehicle.node, (vehicle.x, vehicle.y))
                if to := ride_of(vehicle, lift_at):
                    rides += (at, drawing.nodes[to])
                *nose, deck = moved(self._details(vehicle), at, vehicle.heading)
                headings += _segments(nose)
                loads += [(deck, level) for level in range(min(len(vehicle.loads), _MOST_STACKED))]
        closed_nodes = drawing.building.nodes_of(overview.closed_nodes)
        closed = [end for at in drawing.points(closed_nodes) for end in _cross(at, size)]
        for lane in overview.closed_lanes:
            if len(drawing.points(lane)) == 2:
                closed += _segments(*drawing.lines_between(*lane))
        top = _BODY_HEIGHT + 0.01
        markers += [
            self._list("cleared", Marker.LINE_LIST, colours.CLEARED, 0.4 * size, cleared, 0.02),
            self._list("routes", Marker.LINE_LIST, colours.ROUTE, 0.08 * size, routes, 0.03),
            self._list("closures", Marker.LINE_LIST, colours.ERROR, 0.15 * size, closed, 0.05),
            self._list("headings", Marker.LINE_LIST, colours.TEXT, 0.12 * size, headings, top),
            self._stacks(loads, top),
        ]
        if lift_at:
            markers.append(
                self._list("rides", Marker.LINE_LIST, colours.RIDING, 0.1 * size, rides, 0.06)
            )
        for marker in markers:
            marker.lifetime = self._lifetime
        return MarkerArray(markers=markers)

    def _vehicle(self, index: int, vehicle: VehicleOverview, style: VehicleStyle) -> list[Marker]:
        body = self._marker("vehicles", index, Marker.CYLINDER, style.colour)
        x, y = self._drawing.position(vehicle.node, (vehicle.x, vehicle.y))
        if shape := self._drawing.body_of(vehicle):
            _as_mesh(body, _hull(shape.corners))
            corners = moved(shape.corners, (x, y), vehicle.heading)
            edge = max(corner[1] for corner in corners)
        else:
            radius = self._drawing.type_of(vehicle).radius
            body.scale = Vector3(x=2 * radius, y=2 * radius, z=_BODY_HEIGHT)
            edge = y + radius
        if vehicle.simulated:
            body.color.a = _SIMULATED_OPACITY
        body.pose.position = Position(x=x, y=y, z=_BODY_HEIGHT / 2)
        angle = to_radians(vehicle.heading)
        body.pose.orientation.z = math.sin(angle / 2)
        body.pose.orientation.w = math.cos(angle / 2)
        battery = "" if vehicle.battery is None else f" {vehicle.battery:.0f}%"
        slots = f" {vehicle.slots_taken}/{vehicle.capacity}" if vehicle.capacity > 1 else ""
        text = marked_name(vehicle) + battery + slots
        above = edge + 0.4 * self._drawing.symbol_size
        label = self._text("vehicle names", index, text, x, above)
        if not vehicle.node:
            body.action = label.action = Marker.DELETE
        return [body, label]

    def _details(self, vehicle: VehicleOverview) -> Line:
        """In its own frame: the line that shows its nose, and then the place of its loads."""
        if body := self._drawing.body_of(vehicle):
            tip, left, right = body.nose
            return left, tip, right, body.load_at
        radius = self._drawing.type_of(vehicle).radius
        return (radius / 3, 0), (radius, 0), (0, 0)

    def _levels(self) -> Iterator[Marker]:
        levels = self._drawing.levels
        size = self._drawing.symbol_size
        frames = _segments(*(_closed(level.outline) for level in levels.values()))
        yield self._list("levels", Marker.LINE_LIST, colours.LEVEL_FRAME, 0.06 * size, frames, 0.0)
        for index, (name, level) in enumerate(levels.items()):
            (left, _), (right, top) = level.frame
            yield self._text(
                "level names", index, f"level {name}", (left + right) / 2, top + size / 2
            )

    def _zones(self) -> Iterator[Marker]:
        drawing = self._drawing
        for index, (name, zone) in enumerate(drawing.site.zones.items()):
            colour = ZoneKind.of(zone).colour
            yield self._area("zones", index, colour, drawing.building.areas[name], ZONE_OPACITY)
        for index, (texts, anchors, radius, *_) in enumerate(drawing.building.zone_captions()):
            x, y = max(anchors, key=lambda at: at[1])
            yield self._text("zone names", index, texts[0], x, y + radius + drawing.symbol_size / 3)

    def _devices(self, overview: FleetOverview, stale: bool) -> Iterator[Marker]:
        building = self._drawing.building
        size = self._drawing.device_size()
        devices = {} if stale else {device.name: device for device in overview.devices}

        def lines(group: str, index: int, colour: str, width: float, drawn: list[Line]) -> Marker:
            marker = self._list(group, Marker.LINE_LIST, colour, width, _segments(*drawn), 0.04)
            marker.id = index
            return marker

        captions: list[tuple[str, Point]] = []
        for index, landing in enumerate(building.landings):
            lift = devices.get(landing.lift)
            colour, has_car = landing_look(lift, landing.node)
            outline = landing.outline(size)
            strokes = list(map(_closed, (outline, *landing.arrows(size))))
            yield lines("lifts", index, colour, 0.1 * size, strokes)
            yield self._area("cars", index, colour, [outline] * has_car, _CAR_OPACITY)
            state = f": {state_text(lift)}" if lift and (has_car or lift.hindrance) else ""
            captions.append((landing.lift + state, landing.at))
        for index, doorway in enumerate(building.doorways):
            colour, opening = door_look(devices.get(doorway.door))
            yield lines("doors", index, colour, 0.25 * size, doorway.leaves(size, opening))
        for name, at in {doorway.door: doorway.at for doorway in building.doorways}.items():
            door = devices.get(name)
            captions.append((f"{name}: {state_text(door)}" if door else name, at))
        for index, (text, (x, y)) in enumerate(captions):
            yield self._text("device names", index, text, x, y - 1.7 * size)

    def _area(
        self, group: str, index: int, colour: str, outlines: list[Line], strength: float
    ) -> Marker:
        """Under the lanes. It is pale instead of translucent, since its outlines overlap."""
        marker = self._marker(group, index, Marker.TRIANGLE_LIST, colour)
        for part in "rgb":
            setattr(marker.color, part, 1 - strength * (1 - getattr(marker.color, part)))
        z = -0.02 + strength / 20
        _as_mesh(marker, [point for one in outlines for point in _lid(_at_height(one, z))])
        return marker

    def _walls(self) -> Marker:
        marker = self._marker("walls", 0, Marker.TRIANGLE_LIST, colours.WALL)
        walls = self._drawing.walls
        _as_mesh(marker, [point for wall in walls for point in _prism(wall, 0.0, _WALL_HEIGHT)])
        return marker

    def _signs(self, sign: Sign) -> Marker:
        size = self._drawing.symbol_size
        strokes = _segments(*self._drawing.strokes(sign, 0.3 * size))
        return self._list(sign.label, Marker.LINE_LIST, sign.colour, 0.05 * size, strokes, 0.04)

    def _marker(self, group: str, index: int, shape: int, colour: str) -> Marker:
        red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
        # With no stamp, RViz needs no clock in common with ours.
        marker = Marker(ns=group, id=index, type=shape, action=Marker.ADD)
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

    def _stacks(self, loads: list[tuple[Point, int]], floor: float) -> Marker:
        """A cube for each load, at its level in its vehicle's stack."""
        side = 0.3 * self._drawing.symbol_size
        places = [at for at, _ in loads]
        marker = self._list("loads", Marker.CUBE_LIST, colours.LOAD, side, places, floor)
        for point, (_, level) in zip(marker.points, loads, strict=True):
            point.z += (0.5 + 1.15 * level) * side
        return marker

    def _tiles(self, group: str, colour: str, points: list[Point], share: float) -> Marker:
        marker = self._list(
            group, Marker.CUBE_LIST, colour, share * self._drawing.symbol_size, points, 0.0
        )
        marker.scale.z = 0.03
        return marker

    def _text(self, group: str, index: int, text: str, x: float, y: float) -> Marker:
        marker = self._marker(group, index, Marker.TEXT_VIEW_FACING, colours.TEXT)
        marker.text = printable(text)
        marker.pose.position = Position(x=x, y=y, z=1.0)
        marker.scale.z = 0.6 * self._drawing.symbol_size
        marker.scale.x = 0.3 * marker.scale.z  # The width of a space.
        return marker


def _segments(*lines: Iterable[Point]) -> list[Point]:
    return [end for line in lines for pair in pairwise(line) for end in pair]


def _closed(outline: Line) -> Line:
    return (*outline, outline[0])


def _at_height(corners: Line, z: float) -> list[Position]:
    return [Position(x=float(x), y=float(y), z=z) for x, y in corners]


def _lid(corners: list[Position]) -> list[Position]:
    return [point for pair in pairwise(corners[1:]) for point in (corners[0], *pair)]


def _as_mesh(marker: Marker, triangles: list[Position]) -> None:
    marker.type = Marker.TRIANGLE_LIST
    marker.scale = Vector3(x=1.0, y=1.0, z=1.0)
    marker.points = triangles
    if not triangles:
        marker.action = Marker.DELETE


@lru_cache(maxsize=256)
def _hull(corners: Line) -> list[Position]:
    return _prism(corners, -_BODY_HEIGHT / 2, _BODY_HEIGHT / 2)


def _prism(corners: Line, bottom: float, top: float) -> list[Position]:
    """The triangles of the lid and the sides, facing out if the corners run counter-clockwise."""
    low, high = _at_height(corners, bottom), _at_height(corners, top)
    points = _lid(high)
    for i in range(len(corners)):
        points += [low[i - 1], low[i], high[i], low[i - 1], high[i], high[i - 1]]
    return points


def _cross(at: Point, size: float) -> list[Point]:
    (x, y) = at
    arm = 0.35 * size
    return [(x - arm, y - arm), (x + arm, y + arm), (x - arm, y + arm), (x + arm, y - arm)]
