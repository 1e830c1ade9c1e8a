"""Paints vehicles, their routes and closures on the map."""

import math
from collections.abc import Container, Iterable

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.label_space import ABOVE_OR_BELOW, RIGHT_OR_LEFT, LabelSpace, Point
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle, style_of
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.map.animation import AnimatedVehicle
from agv_scheduler.rqt.map.viewport import Viewport
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui
from agv_scheduler.rqt.text import short
from agv_scheduler.service.status import FleetOverview, VehicleOverview

_SMALL_SYMBOL = 7
"""With smaller symbols, only low batteries are shown, and of many routes only the selected one."""
_LARGE_RADIUS = 9
_MANY_VEHICLES = 30
"""Of more vehicles in view, only those are named that need attention, or are drawn large."""
_ALARMING = (VehicleStyle.FAULT, VehicleStyle.UNKNOWN, VehicleStyle.PAUSED)
_FAINT_ROUTE = glyphs.translucent(colours.ROUTE, 112)


class FleetPainting:
    """Paints the fleet's layers of one frame."""

    def __init__(
        self,
        painter: QtGui.QPainter,
        drawing: SiteDrawing,
        view: Viewport,
        troubled: Container[str] = (),
    ) -> None:
        self._troubled = troubled
        self._painter = painter
        self._drawing = drawing
        self._view = view
        self._symbol_size = drawing.symbol_size * view.scale
        self._least_radius = min(max(4.0, self._symbol_size), 6.5)

    def routes(self, overview: FleetOverview) -> None:
        crowded = len(overview.vehicles) > _MANY_VEHICLES
        if crowded and self._symbol_size < _SMALL_SYMBOL:
            return
        self._painter.setPen(glyphs.pen(_FAINT_ROUTE if crowded else colours.ROUTE))
        for vehicle in overview.vehicles:
            self._route(vehicle)

    def closures(self, overview: FleetOverview) -> None:
        radius = max(4.0, 0.3 * self._symbol_size)
        for at in self._on_screen(overview.closed_nodes):
            glyphs.closure(self._painter, at, radius)
        for lane in overview.closed_lanes:
            if len(ends := self._on_screen(lane)) == 2:
                (ax, ay), (bx, by) = ends
                self._painter.setPen(glyphs.pen(colours.ERROR, 2))
                self._painter.drawPolyline(glyphs.polygon(ends))
                glyphs.closure(self._painter, ((ax + bx) / 2, (ay + by) / 2), 0.7 * radius)

    def picked(self, nodes: list[str]) -> None:
        self._painter.setPen(glyphs.pen(colours.SELECTED, 2))
        self._painter.setBrush(Qt.NoBrush)
        for at in self._on_screen(nodes):
            self._painter.drawRect(glyphs.square(at, max(6.0, 0.45 * self._symbol_size)))

    def cleared(self, vehicles: dict[str, AnimatedVehicle]) -> None:
        self._painter.setPen(
            glyphs.pen(colours.CLEARED, min(max(2.0, 0.4 * self._symbol_size), 12))
        )
        for animated in vehicles.values():
            points = [animated.at, *animated.ahead, *self._drawing.points(animated.vehicle.cleared)]
            if len(points) > 1:
                self._line(list(map(self._view.to_screen, points)))

    def vehicles(
        self, vehicles: dict[str, AnimatedVehicle], selected: str, space: LabelSpace
    ) -> None:
        painter = self._painter
        view = self._view
        if selected in vehicles:
            painter.setPen(glyphs.pen(colours.SELECTED, 2))
            self._route(vehicles[selected].vehicle)
        discs = {
            name: (view.to_screen(each.at), self.radius(each.vehicle))
            for name, each in vehicles.items()
        }
        shown = [vehicles[name] for name, (at, radius) in discs.items() if view.shows(at, radius)]
        for animated in shown:
            self._vehicle(animated, *discs[animated.vehicle.name], selected, space)
        for animated in shown:
            if animated.vehicle.waits_for in discs and not animated.ahead:
                self._wait(discs[animated.vehicle.name], discs[animated.vehicle.waits_for])
        for animated in sorted(shown, key=lambda animated: animated.vehicle.name != selected):
            vehicle = animated.vehicle
            at, radius = discs[animated.vehicle.name]
            chosen = vehicle.name == selected
            alarming = style_of(vehicle, self._troubled) in _ALARMING
            if chosen or alarming or len(shown) <= _MANY_VEHICLES or radius > _LARGE_RADIUS:
                self._name(animated, at, radius + 4, chosen, space)

    def radius(self, vehicle: VehicleOverview) -> float:
        return max(self._least_radius, self._drawing.type_of(vehicle).radius * self._view.scale)

    def _vehicle(
        self, animated: AnimatedVehicle, at: Point, radius: float, selected: str, space: LabelSpace
    ) -> None:
        painter = self._painter
        vehicle = animated.vehicle
        style = style_of(vehicle, self._troubled)
        if vehicle.name == selected or style in (VehicleStyle.FAULT, VehicleStyle.UNKNOWN):
            ring = glyphs.pen(colours.SELECTED if vehicle.name == selected else colours.ERROR, 2)
            ring.setStyle(Qt.DotLine if style is VehicleStyle.UNKNOWN else Qt.SolidLine)
            painter.setPen(ring)
            painter.setBrush(Qt.NoBrush)
            painter.drawEllipse(glyphs.square(at, 1.1 * radius + 3))
        if vehicle.simulated:
            glyphs.simulated(painter, at, radius)
        glyphs.vehicle(painter, at, radius, animated.heading, style.colour, len(vehicle.loads))
        space.take_around(at, radius + 1)
        if vehicle.battery is None:
            return
        low = vehicle.battery < self._drawing.type_of(vehicle).min_soc
        if low or self._symbol_size >= _SMALL_SYMBOL:
            box = QtCore.QRectF(at[0] - radius, at[1] + radius + 1, 2 * radius, min(4, radius / 3))
            glyphs.battery(painter, box, vehicle.battery, low)

    def _wait(self, waiter: tuple[Point, float], blocker: tuple[Point, float]) -> None:
        origin, own_radius = waiter
        to, radius = blocker
        if length := math.dist(origin, to):
            dx, dy = (to[0] - origin[0]) / length, (to[1] - origin[1]) / length
            start, end = min(own_radius, length / 4), max(length - radius, 0.7 * length)
            ends = [(origin[0] + dx * along, origin[1] + dy * along) for along in (start, end)]
            glyphs.arrow(self._painter, *ends)

    def _name(
        self, animated: AnimatedVehicle, at: Point, radius: float, chosen: bool, space: LabelSpace
    ) -> None:
        painter = self._painter
        text = short(animated.vehicle.name) + " (sim)" * animated.vehicle.simulated
        # Across its heading, the name leaves the cleared stretch in view.
        horizontal = abs(math.cos(math.radians(animated.heading))) > 0.7
        sides = ABOVE_OR_BELOW if horizontal else RIGHT_OR_LEFT
        size = painter.fontMetrics().horizontalAdvance(text) + 6, painter.fontMetrics().height()
        box = space.place(at, radius, size, sides)
        if box := box or (space.beside(at, radius, size, sides[0]) if chosen else None):
            area = QtCore.QRectF(*box)
            painter.fillRect(area, glyphs.colour(colours.SELECTED if chosen else colours.TEXT))
            painter.setPen(glyphs.colour(colours.MAP_BACKGROUND))
            painter.drawText(area, Qt.AlignCenter, text)

    def _route(self, vehicle: VehicleOverview) -> None:
        if vehicle.route:
            start = vehicle.cleared[-1] if vehicle.cleared else vehicle.node
            self._line(self._on_screen([start, *vehicle.route]))

    def _line(self, points: list[Point]) -> None:
        self._painter.drawPolyline(glyphs.polygon(points))

    def _on_screen(self, nodes: Iterable[str]) -> list[Point]:
        return list(map(self._view.to_screen, self._drawing.points(nodes)))
