"""The live map: drag to pan, scroll to zoom, click to pick a vehicle or a node."""

import math
from dataclasses import replace

import agv_scheduler.msg as msg
from agv_scheduler.drawing.label_space import LabelSpace
from agv_scheduler.ros.client.site_drawing import Point, SiteDrawing
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.fleet_painting import FleetPainting
from agv_scheduler.rqt.floor_painting import paint_floor, paint_place_names, paint_scale
from agv_scheduler.rqt.link import Heard
from agv_scheduler.rqt.motion import Motion
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from agv_scheduler.rqt.staleness import paint_veil
from agv_scheduler.rqt.text import tooltip
from agv_scheduler.rqt.viewport import Viewport

_REACH = 12
"""Pixels by which a click may miss."""
_NO_MAP = "Waiting for the site's map, which monitor_node publishes."
_PAN_KEYS = {Qt.Key_Left: (1, 0), Qt.Key_Right: (-1, 0), Qt.Key_Up: (0, 1), Qt.Key_Down: (0, -1)}
_ZOOM_KEYS = {Qt.Key_Plus: 1.5, Qt.Key_Equal: 1.5, Qt.Key_Minus: 1 / 1.5}


class MapView(QtWidgets.QWidget):
    """The floor and the routes are kept as pictures, so that a frame paints only the vehicles."""

    vehicle_picked = Signal(str)
    node_picked = Signal(str, bool)
    """With whether it is the other end of a lane."""

    def __init__(self) -> None:
        super().__init__()
        self.floor: SiteDrawing | None = None
        self.view = Viewport(1, 1, (0.0, 0.0), 1.0)
        self.motion = Motion()
        self.stale, self.selected = False, ""
        self.picked: list[str] = []
        self._overview = msg.FleetOverview()
        self._fitted, self._dragged = True, False
        self._grip: QtCore.QPoint | None = None
        self._floor_layer: QtGui.QPixmap | None = None
        self._route_layer: QtGui.QPixmap | None = None
        self._name_layer, self._space = QtGui.QPixmap(), LabelSpace(1, 1)
        self.setMinimumSize(240, 160)
        self.setFocusPolicy(Qt.StrongFocus)
        self.setAttribute(Qt.WA_OpaquePaintEvent)

    def show_floor(self, floor: SiteDrawing) -> None:
        if self.floor is None or floor.digest != self.floor.digest:
            self.floor, self.motion = floor, Motion()
            self.fit()

    def show_fleet(self, heard: Heard) -> None:
        if self.floor:
            self._overview, self._route_layer = heard.overview, None
            self.motion.note(heard.overview, heard.at, self.floor)
            self.update()

    def advance(self, seconds: float) -> None:
        if self.motion.advance(seconds):
            self.update()

    def fit(self) -> None:
        if self.floor:
            self._look_at(Viewport.fitting(self.floor, self.width(), self.height()), fitted=True)

    def zoom(self, factor: float, about: Point | None = None) -> None:
        if self.floor:
            about = about or (self.width() / 2, self.height() / 2)
            self._look_at(self.view.zoomed(factor, about, self.floor))

    def select(self, vehicle: str) -> None:
        """And bring it into view."""
        self.selected, glider = vehicle, self.motion.gliders.get(vehicle)
        if glider and not self.view.shows(self.view.to_screen(glider.at)):
            self._look_at(replace(self.view, centre=glider.at))
        self.update()

    def describe(self, pixel: Point) -> str:
        """The tooltip there."""
        if name := self._vehicle_at(pixel):
            vehicle = self.motion.gliders[name].vehicle
            return tooltip(
                f"{name} ({vehicle.type}) at {vehicle.node}",
                vehicle.hindrance or vehicle.activity,
                vehicle.carrying and f"carries {vehicle.carrying}",
                f"battery {vehicle.battery:.0f} %" if vehicle.battery >= 0 else "",
            )
        if self.floor and (node := self._node_at(pixel)):
            kinds = {"station": self.floor.stations, "charger": self.floor.chargers}
            places = [f"{k} {name}" for k, at in kinds.items() for name in at if at[name] == node]
            closed = "closed" if node in self._overview.closed_nodes else ""
            return tooltip(f"node {node}", *places, closed)
        return ""

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        with QtGui.QPainter(self) as painter:
            if self.floor is None:
                painter.fillRect(self.rect(), glyphs.colour(glyphs.PAPER))
                painter.setPen(glyphs.colour(glyphs.FAINT_INK))
                painter.drawText(self.rect(), Qt.AlignCenter | Qt.TextWordWrap, _NO_MAP)
                return
            painter.drawPixmap(0, 0, self._background(self.floor))
            fleet = FleetPainting(self._prepared(painter), self.floor, self.view)
            fleet.cleared(self.motion.gliders)
            painter.drawPixmap(0, 0, self._name_layer)
            fleet.closures(self._overview)
            fleet.picked(self.picked)
            fleet.vehicles(self.motion.gliders, self.selected, self._space.copy())
            paint_scale(painter, self.view)
            if self.stale:
                paint_veil(painter, self.rect(), "Not live")

    def resizeEvent(self, _: QtGui.QResizeEvent) -> None:
        if self._fitted:
            self.fit()
        else:
            self._look_at(replace(self.view, width=self.width(), height=self.height()))

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), (event.pos().x(), event.pos().y()))

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if step := _PAN_KEYS.get(event.key()):
            self._look_at(self.view.panned(60 * step[0], 60 * step[1]))
        elif factor := _ZOOM_KEYS.get(event.key()):
            self.zoom(factor)
        elif event.key() == Qt.Key_Home:
            self.fit()
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._grip, self._dragged = event.pos(), False

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._grip is not None:
            moved = event.pos() - self._grip
            if self._dragged or moved.manhattanLength() > 4:
                self._grip, self._dragged = event.pos(), True
                self._look_at(self.view.panned(moved.x(), moved.y()))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        self._grip, pixel = None, (event.pos().x(), event.pos().y())
        if self._dragged or event.button() != Qt.LeftButton:
            return
        shift = bool(event.modifiers() & Qt.ShiftModifier)
        if not shift and (vehicle := self._vehicle_at(pixel)):
            self.vehicle_picked.emit(vehicle)
        elif node := self._node_at(pixel):
            self.node_picked.emit(node, shift)
        else:
            self.vehicle_picked.emit("")
            self.node_picked.emit("", False)

    def event(self, event: QtCore.QEvent) -> bool:
        if event.type() == QtCore.QEvent.ToolTip:
            text = self.describe((event.pos().x(), event.pos().y()))
            QtWidgets.QToolTip.showText(event.globalPos(), text, self)
            return True
        return super().event(event)

    def _look_at(self, view: Viewport, fitted: bool = False) -> None:
        self.view, self._fitted = view, fitted
        self._floor_layer = self._route_layer = None
        self.update()

    def _background(self, floor: SiteDrawing) -> QtGui.QPixmap:
        if self._floor_layer is None:
            self._floor_layer, self._name_layer = self._new_layer(), self._new_layer()
            self._name_layer.fill(Qt.transparent)
            with QtGui.QPainter(self._floor_layer) as painter:
                self._space = paint_floor(self._prepared(painter), floor, self.view)
            with QtGui.QPainter(self._name_layer) as painter:
                paint_place_names(self._prepared(painter), floor, self.view, self._space)
        if self._route_layer is None:
            self._route_layer = QtGui.QPixmap(self._floor_layer)
            with QtGui.QPainter(self._route_layer) as painter:
                FleetPainting(self._prepared(painter), floor, self.view).routes(self._overview)
        return self._route_layer

    def _new_layer(self) -> QtGui.QPixmap:
        layer = QtGui.QPixmap(self.size() * self.devicePixelRatioF())
        layer.setDevicePixelRatio(self.devicePixelRatioF())
        return layer

    def _prepared(self, painter: QtGui.QPainter) -> QtGui.QPainter:
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setFont(glyphs.small_font(self.font()))
        return painter

    def _vehicle_at(self, pixel: Point) -> str:
        gliders = self.motion.gliders
        name, miss = self._nearest(pixel, {name: glider.at for name, glider in gliders.items()})
        if not (name and self.floor):
            return ""
        radius = self.floor.kind_of(gliders[name].vehicle).radius * self.view.scale
        return name if miss <= max(radius, _REACH / 2) else ""

    def _node_at(self, pixel: Point) -> str:
        if self.floor is None:
            return ""
        node, miss = self._nearest(pixel, self.floor.nodes)
        return node if miss <= max(_REACH, self.floor.mark * self.view.scale / 2) else ""

    def _nearest(self, pixel: Point, points: dict[str, Point]) -> tuple[str, float]:
        here = self.view.to_floor(pixel)
        distances = ((math.dist(here, at), name) for name, at in points.items())
        metres, name = min(distances, default=(math.inf, ""))
        return name, metres * self.view.scale
