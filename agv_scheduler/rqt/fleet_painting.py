"""Paints vehicles, their routes and closures on the map."""

import math

import agv_scheduler.msg as msg
from agv_scheduler.drawing.label_space import ABOVE_OR_BELOW, RIGHT_OR_LEFT, LabelSpace
from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.ros.client.site_drawing import Point, SiteDrawing
from agv_scheduler.ros.client.vehicle_style import Look, look_of
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.motion import Glider
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui
from agv_scheduler.rqt.text import short
from agv_scheduler.rqt.viewport import Viewport

_FAR = 7
"""With marks of fewer pixels, only low batteries are shown, and of a crowd's routes only one."""
_LARGE_RADIUS = 9
_CROWD = 30
"""Of more vehicles in view, only those are named that need attention, or are drawn large."""
_ALARMING = (Look.TROUBLE, Look.UNKNOWN, Look.PAUSED)
_FAINT_ROUTE = "#702f7fc1"


class FleetPainting:
    def __init__(self, painter: QtGui.QPainter, floor: SiteDrawing, view: Viewport) -> None:
        self._painter, self._floor, self._view = painter, floor, view
        self._mark = floor.mark * view.scale
        self._least_radius = min(max(4.0, self._mark), 6.5)

    def routes(self, overview: msg.FleetOverview) -> None:
        crowded = len(overview.vehicles) > _CROWD
        if crowded and self._mark < _FAR:
            return
        self._painter.setPen(glyphs.pen(_FAINT_ROUTE if crowded else vehicle_style.ROUTE))
        for vehicle in overview.vehicles:
            self._route(vehicle)

    def closures(self, overview: msg.FleetOverview) -> None:
        radius = max(4.0, 0.3 * self._mark)
        for at in self._on_screen(overview.closed_nodes):
            glyphs.closure(self._painter, at, radius)
        for lane in overview.closed_lanes:
            if len(ends := self._on_screen([lane.node, lane.other])) == 2:
                (ax, ay), (bx, by) = ends
                self._painter.setPen(glyphs.pen(vehicle_style.CLOSED, 2))
                self._painter.drawPolyline(glyphs.polygon(ends))
                glyphs.closure(self._painter, ((ax + bx) / 2, (ay + by) / 2), 0.7 * radius)

    def picked(self, nodes: list[str]) -> None:
        self._painter.setPen(glyphs.pen(glyphs.SELECTED, 2))
        self._painter.setBrush(Qt.NoBrush)
        for at in self._on_screen(nodes):
            self._painter.drawRect(glyphs.square(at, max(6.0, 0.45 * self._mark)))

    def cleared(self, gliders: dict[str, Glider]) -> None:
        self._painter.setPen(glyphs.pen(vehicle_style.CLEARED, min(max(2.0, 0.4 * self._mark), 12)))
        for glider in gliders.values():
            points = [glider.at, *glider.ahead, *self._floor.points(glider.vehicle.cleared)]
            if len(points) > 1:
                self._line(list(map(self._view.to_screen, points)))

    def vehicles(self, gliders: dict[str, Glider], selected: str, space: LabelSpace) -> None:
        painter, view = self._painter, self._view
        if selected in gliders:
            painter.setPen(glyphs.pen(glyphs.SELECTED, 2))
            self._route(gliders[selected].vehicle)
        places = {
            name: (view.to_screen(g.at), self.radius(g.vehicle)) for name, g in gliders.items()
        }
        shown = [gliders[name] for name, (at, radius) in places.items() if view.shows(at, radius)]
        for glider in shown:
            self._vehicle(glider, *places[glider.vehicle.name], selected, space)
        for glider in shown:
            if glider.vehicle.waits_for in places and not glider.ahead:
                self._wait(places[glider.vehicle.name], places[glider.vehicle.waits_for])
        for glider in sorted(shown, key=lambda glider: glider.vehicle.name != selected):
            vehicle, (at, radius) = glider.vehicle, places[glider.vehicle.name]
            chosen, alarming = vehicle.name == selected, look_of(vehicle) in _ALARMING
            if chosen or alarming or len(shown) <= _CROWD or radius > _LARGE_RADIUS:
                self._name(glider, at, radius + 4, chosen, space)

    def radius(self, vehicle: msg.VehicleOverview) -> float:
        return max(self._least_radius, self._floor.kind_of(vehicle).radius * self._view.scale)

    def _vehicle(
        self, glider: Glider, at: Point, radius: float, selected: str, space: LabelSpace
    ) -> None:
        painter, vehicle = self._painter, glider.vehicle
        look = look_of(vehicle)
        if vehicle.name == selected or look in (Look.TROUBLE, Look.UNKNOWN):
            ring = glyphs.pen(
                glyphs.SELECTED if vehicle.name == selected else vehicle_style.CLOSED, 2
            )
            ring.setStyle(Qt.DotLine if look is Look.UNKNOWN else Qt.SolidLine)
            painter.setPen(ring)
            painter.setBrush(Qt.NoBrush)
            painter.drawEllipse(glyphs.square(at, 1.1 * radius + 3))
        glyphs.vehicle(painter, at, radius, glider.heading, look.colour, bool(vehicle.carrying))
        space.take_around(at, radius + 1)
        low = 0 <= vehicle.battery < self._floor.kind_of(vehicle).min_battery
        if low or (vehicle.battery >= 0 and self._mark >= _FAR):
            box = QtCore.QRectF(at[0] - radius, at[1] + radius + 1, 2 * radius, min(4, radius / 3))
            glyphs.battery(painter, box, vehicle.battery, low)

    def _wait(self, waiter: tuple[Point, float], blocker: tuple[Point, float]) -> None:
        (origin, own_radius), (to, radius) = waiter, blocker
        if length := math.dist(origin, to):
            dx, dy = (to[0] - origin[0]) / length, (to[1] - origin[1]) / length
            start, end = min(own_radius, length / 4), max(length - radius, 0.7 * length)
            ends = [(origin[0] + dx * along, origin[1] + dy * along) for along in (start, end)]
            glyphs.arrow(self._painter, *ends)

    def _name(
        self, glider: Glider, at: Point, radius: float, chosen: bool, space: LabelSpace
    ) -> None:
        painter, text = self._painter, short(glider.vehicle.name)
        # Across its heading, the name leaves the cleared stretch in view.
        sides = ABOVE_OR_BELOW if abs(math.cos(glider.heading)) > 0.7 else RIGHT_OR_LEFT
        size = painter.fontMetrics().horizontalAdvance(text) + 6, painter.fontMetrics().height()
        box = space.place(at, radius, size, sides)
        if box := box or (space.beside(at, radius, size, sides[0]) if chosen else None):
            area = QtCore.QRectF(*box)
            painter.fillRect(area, glyphs.colour(glyphs.SELECTED if chosen else glyphs.INK))
            painter.setPen(glyphs.colour(glyphs.PAPER))
            painter.drawText(area, Qt.AlignCenter, text)

    def _route(self, vehicle: msg.VehicleOverview) -> None:
        if vehicle.route:
            start = vehicle.cleared[-1] if vehicle.cleared else vehicle.node
            self._line(self._on_screen([start, *vehicle.route]))

    def _line(self, points: list[Point]) -> None:
        self._painter.drawPolyline(glyphs.polygon(points))

    def _on_screen(self, nodes: list[str]) -> list[Point]:
        return list(map(self._view.to_screen, self._floor.points(nodes)))
