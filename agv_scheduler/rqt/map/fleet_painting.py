"""Paints vehicles, their routes and closures on the map."""

import math
from collections.abc import Container, Iterable

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.label_space import ABOVE_OR_BELOW, RIGHT_OR_LEFT, LabelSpace, Point
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle, ride_of, style_of
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.map.animation import AnimatedVehicle
from agv_scheduler.rqt.map.figures import Disc, Figure, Hull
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
        self._lift_at = drawing.building.lift_at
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
        for at in self._on_screen(self._drawing.building.nodes_of(overview.closed_nodes)):
            glyphs.closure(self._painter, at, radius)
        for lane in overview.closed_lanes:
            if len(self._drawing.points(lane)) == 2:
                self._painter.setPen(glyphs.pen(colours.ERROR, 2))
                for line in self._drawing.lines_between(*lane):
                    self._line(line)
                middle, _ = self._drawing.along(*lane, 0.5)
                glyphs.closure(self._painter, self._view.to_screen(middle), 0.7 * radius)

    def picked(self, nodes: list[str]) -> None:
        self._painter.setPen(glyphs.pen(colours.SELECTED, 2))
        self._painter.setBrush(Qt.NoBrush)
        for at in self._on_screen(self._drawing.building.nodes_of(nodes)):
            self._painter.drawRect(glyphs.square(at, max(6.0, 0.45 * self._symbol_size)))

    def cleared(self, vehicles: dict[str, AnimatedVehicle]) -> None:
        self._painter.setPen(
            glyphs.pen(colours.CLEARED, min(max(2.0, 0.4 * self._symbol_size), 12))
        )
        for animated in vehicles.values():
            vehicle = animated.vehicle
            if animated.ahead or vehicle.cleared:
                here, *elsewhere = self._drawing.ways([vehicle.node, *vehicle.cleared])
                for line in ([*animated.line_ahead(), *here[1:]], *elsewhere):
                    self._line(line)

    def vehicles(
        self, vehicles: dict[str, AnimatedVehicle], selected: str, space: LabelSpace
    ) -> None:
        painter = self._painter
        view = self._view
        if selected in vehicles:
            painter.setPen(glyphs.pen(colours.SELECTED, 2))
            self._route(vehicles[selected].vehicle)
        figures = {name: self._figure(animated) for name, animated in vehicles.items()}
        shown = [
            (vehicles[name], figure)
            for name, figure in figures.items()
            if view.shows(figure.centre, figure.radius)
        ]
        for name, animated in vehicles.items():
            if not animated.ahead:
                for tip in self._on_screen([ride_of(animated.vehicle, self._lift_at)]):
                    glyphs.ride(painter, figures[name].centre, tip)
        for animated, figure in shown:
            self._vehicle(animated.vehicle, figure, selected, space)
        for animated, figure in shown:
            blocker = vehicles.get(animated.vehicle.waits_for)
            if blocker and not animated.ahead:
                if self._drawing.share_level(animated.vehicle.node, blocker.vehicle.node):
                    self._wait(figure, figures[blocker.vehicle.name])
        for animated, figure in sorted(shown, key=lambda one: one[0].vehicle.name != selected):
            vehicle = animated.vehicle
            chosen = vehicle.name == selected
            alarming = style_of(vehicle, self._troubled, self._lift_at) in _ALARMING
            large = figure.half_width > _LARGE_RADIUS
            if chosen or alarming or large or len(shown) <= _MANY_VEHICLES:
                self._name(vehicle, figure, chosen, space)

    def _figure(self, animated: AnimatedVehicle) -> Figure:
        """Never too small to be seen."""
        at = self._view.to_screen(animated.at)
        scale = self._view.scale
        if body := self._drawing.body_of(animated.vehicle):
            return Hull(body, at, animated.heading, max(scale, self._least_radius / body.radius))
        radius = self._drawing.type_of(animated.vehicle).radius * scale
        return Disc(at, max(self._least_radius, radius), animated.heading)

    def _vehicle(
        self, vehicle: VehicleOverview, figure: Figure, selected: str, space: LabelSpace
    ) -> None:
        painter = self._painter
        style = style_of(vehicle, self._troubled, self._lift_at)
        if vehicle.name == selected or style in (VehicleStyle.FAULT, VehicleStyle.UNKNOWN):
            ring = glyphs.pen(colours.SELECTED if vehicle.name == selected else colours.ERROR, 2)
            ring.setStyle(Qt.DotLine if style is VehicleStyle.UNKNOWN else Qt.SolidLine)
            painter.setPen(ring)
            painter.setBrush(Qt.NoBrush)
            figure.paint_ring(painter)
        if vehicle.simulated:
            figure.paint_simulated(painter)
        figure.paint(painter, style.colour, len(vehicle.loads))
        box = figure.box
        space.take(box.adjusted(-1, -1, 1, 1).getRect())
        if vehicle.battery is None:
            return
        low = vehicle.battery < self._drawing.type_of(vehicle).min_soc
        if low or self._symbol_size >= _SMALL_SYMBOL:
            half = figure.half_width
            bar = QtCore.QRectF(
                box.center().x() - half, box.bottom() + 1, 2 * half, min(4, half / 3)
            )
            glyphs.battery(painter, bar, vehicle.battery, low)

    def _wait(self, waiter: Figure, blocker: Figure) -> None:
        origin, to = waiter.centre, blocker.centre
        if length := math.dist(origin, to):
            dx, dy = (to[0] - origin[0]) / length, (to[1] - origin[1]) / length
            start = min(waiter.extent((dx, dy)), length / 4)
            end = max(length - blocker.extent((-dx, -dy)), 0.7 * length)
            ends = [(origin[0] + dx * along, origin[1] + dy * along) for along in (start, end)]
            glyphs.arrow(self._painter, *ends)

    def _name(
        self, vehicle: VehicleOverview, figure: Figure, chosen: bool, space: LabelSpace
    ) -> None:
        painter = self._painter
        text = short(vehicle.name) + " (sim)" * vehicle.simulated
        # Across its heading, the name leaves the cleared stretch in view.
        horizontal = abs(math.cos(math.radians(figure.heading))) > 0.7
        sides = ABOVE_OR_BELOW if horizontal else RIGHT_OR_LEFT
        at = figure.centre
        radius = (figure.box.height() if horizontal else figure.box.width()) / 2 + 4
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
            for line in self._drawing.ways([start, *vehicle.route]):
                self._line(line)

    def _line(self, points: Iterable[Point]) -> None:
        self._painter.drawPolyline(glyphs.polygon(map(self._view.to_screen, points)))

    def _on_screen(self, nodes: Iterable[str]) -> list[Point]:
        return list(map(self._view.to_screen, self._drawing.points(nodes)))
