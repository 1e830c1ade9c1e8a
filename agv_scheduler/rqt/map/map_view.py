"""The live map: drag to pan, scroll to zoom, click to pick a vehicle or a node."""

import math
from collections.abc import Iterator
from dataclasses import replace

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.device_style import state_text
from agv_scheduler.drawing.label_space import LabelSpace, Point
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.link import ReceivedOverview
from agv_scheduler.rqt.map.animation import AnimatedVehicle, FleetAnimation
from agv_scheduler.rqt.map.building_painting import BuildingPainting
from agv_scheduler.rqt.map.fleet_painting import FleetPainting
from agv_scheduler.rqt.map.site_painting import paint_place_names, paint_scale, paint_site
from agv_scheduler.rqt.map.viewport import Viewport
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from agv_scheduler.rqt.staleness import paint_stale_overlay
from agv_scheduler.rqt.text import tooltip
from agv_scheduler.service.status import FleetOverview, FleetStatus
from agv_scheduler.service.wording import cargo, location, marked_name
from agv_scheduler.service.written_terms import with_terms

_CLICK_TOLERANCE = 12
"""Pixels by which a click may miss."""
_NO_MAP = "Waiting for the site's map, which monitor_node publishes."
_PAN_KEYS = {Qt.Key_Left: (1, 0), Qt.Key_Right: (-1, 0), Qt.Key_Up: (0, 1), Qt.Key_Down: (0, -1)}
_ZOOM_KEYS = {Qt.Key_Plus: 1.5, Qt.Key_Equal: 1.5, Qt.Key_Minus: 1 / 1.5}


class MapView(QtWidgets.QWidget):
    """The map. It keeps the site and the routes as pictures, so a frame paints only vehicles."""

    vehicle_picked = Signal(str)
    node_picked = Signal(str, object)
    """With the keys that were held, such as shift."""
    level_changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.drawing: SiteDrawing | None = None
        """Of what is shown: the whole site, or one level."""
        self._whole: SiteDrawing | None = None
        self.view = Viewport(1, 1, (0.0, 0.0), 1.0)
        self.animation = FleetAnimation()
        self.stale = False
        self.selected = ""
        self.picked: list[str] = []
        self.level = ""
        """The only one that is shown. Without a name, all are."""
        self._overview = FleetOverview()
        self._status = FleetStatus()
        self._fitted = True
        self._dragged = False
        self._drag_point: QtCore.QPoint | None = None
        self._site_layer: QtGui.QPixmap | None = None
        self._route_layer: QtGui.QPixmap | None = None
        self._name_layer = QtGui.QPixmap()
        self._space = LabelSpace(1, 1)
        self.setMinimumSize(240, 160)
        self.setFocusPolicy(Qt.StrongFocus)
        self.setAttribute(Qt.WA_OpaquePaintEvent)

    def show_site(self, drawing: SiteDrawing) -> None:
        old = self._whole
        if old is None or (drawing.digest, drawing.levels) != (old.digest, old.levels):
            self.animation = FleetAnimation()
        # The digest leaves out some of what is drawn, such as walls that discs ignore.
        self._whole = drawing
        self._choose(self.level)
        if self._fitted:
            self.fit()
        else:  # An edit of the site must not take an operator away from what they watch.
            self._set_view(self.view)

    def show_fleet(self, received: ReceivedOverview, status: FleetStatus) -> None:
        self._status = status
        if self._whole:
            self._overview = received.overview
            self._route_layer = None
            self.animation.add(received.overview, received.at, self._whole)
            self.update()

    def advance(self, seconds: float) -> None:
        if self.animation.advance(seconds):
            self.update()

    def fit(self) -> None:
        if self.drawing:
            self._set_view(Viewport.fitting(self.drawing, self.width(), self.height()), fitted=True)

    def show_level(self, level: str) -> None:
        self._choose(level)
        self.fit()

    def bring_into_view(self, node: str, at: Point) -> None:
        """A point on that node's level."""
        if self.drawing and self.level and node not in self.drawing.nodes:
            self.show_level(self.drawing.site.level_of(node))
        if not self.view.shows(self.view.to_screen(at)):
            self._set_view(replace(self.view, centre=at))

    def zoom(self, factor: float, about: Point | None = None) -> None:
        if self.drawing:
            about = about or (self.width() / 2, self.height() / 2)
            self._set_view(self.view.zoomed(factor, about, self.drawing))

    def select(self, vehicle: str) -> None:
        """And bring it into view."""
        self.selected = vehicle
        if animated := self.animation.vehicles.get(vehicle):
            self.bring_into_view(animated.vehicle.node, animated.at)
        self.update()

    def describe(self, pixel: Point) -> str:
        """The tooltip there."""
        if self.drawing and (name := self._vehicle_at(pixel)):
            vehicle = self.animation.vehicles[name].vehicle
            faces = f", facing {round(vehicle.heading) % 360}°" * bool(
                self.drawing.body_of(vehicle)
            )
            return tooltip(
                f"{marked_name(vehicle)}, of type {vehicle.type}",
                f"at {location(vehicle.place, vehicle.node)}{faces}",
                vehicle.hindrance or vehicle.activity,
                *(
                    f"{one.code}: {one.cause}"
                    for one in self._status.troubles
                    if one.vehicle == name
                ),
                f"carries {cargo(vehicle)}" if vehicle.loads else "",
                f"battery {vehicle.battery:.0f} %" if vehicle.battery is not None else "",
            )
        if self.drawing is None:
            return ""
        device = self._device_at(self.drawing, pixel)
        node = self._node_at(pixel)
        return tooltip(device, *(self._node_notes(self.drawing, node) if node else ()))

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        with QtGui.QPainter(self) as painter:
            if self.drawing is None:
                painter.fillRect(self.rect(), glyphs.colour(colours.MAP_BACKGROUND))
                painter.setPen(glyphs.colour(colours.FAINT_TEXT))
                painter.drawText(self.rect(), Qt.AlignCenter | Qt.TextWordWrap, _NO_MAP)
                return
            painter.drawPixmap(0, 0, self._background(self.drawing))
            troubled = self._status.troubled
            fleet = FleetPainting(self._prepared(painter), self.drawing, self.view, troubled)
            vehicles = self._shown_vehicles()
            fleet.cleared(vehicles)
            building = BuildingPainting(painter, self.drawing, self.view)
            building.devices(self._overview)
            painter.drawPixmap(0, 0, self._name_layer)
            fleet.closures(self._overview)
            fleet.picked(self.picked)
            space = self._space.copy()
            fleet.vehicles(vehicles, self.selected, space)
            building.lift_users(self._overview, space)
            paint_scale(painter, self.view)
            if self.stale:
                paint_stale_overlay(painter, self.rect(), "Not live")

    def resizeEvent(self, _: QtGui.QResizeEvent) -> None:
        if self._fitted:
            self.fit()
        else:
            self._set_view(replace(self.view, width=self.width(), height=self.height()))

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), (event.pos().x(), event.pos().y()))

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if step := _PAN_KEYS.get(event.key()):
            self._set_view(self.view.panned(60 * step[0], 60 * step[1]))
        elif factor := _ZOOM_KEYS.get(event.key()):
            self.zoom(factor)
        elif event.key() == Qt.Key_Home:
            self.fit()
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._drag_point = event.pos()
        self._dragged = False

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._drag_point is not None:
            moved = event.pos() - self._drag_point
            if self._dragged or moved.manhattanLength() > 4:
                self._drag_point = event.pos()
                self._dragged = True
                self._set_view(self.view.panned(moved.x(), moved.y()))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        self._drag_point = None
        pixel = (event.pos().x(), event.pos().y())
        if self._dragged or event.button() != Qt.LeftButton:
            return
        keys = event.modifiers()
        if not keys & (Qt.ShiftModifier | Qt.ControlModifier) and (
            vehicle := self._vehicle_at(pixel)
        ):
            self.vehicle_picked.emit(vehicle)
        elif node := self._node_at(pixel):
            self.node_picked.emit(node, keys)
        elif not keys & Qt.ControlModifier:
            self.vehicle_picked.emit("")
            self.node_picked.emit("", Qt.NoModifier)

    def event(self, event: QtCore.QEvent) -> bool:
        if event.type() == QtCore.QEvent.ToolTip:
            text = self.describe((event.pos().x(), event.pos().y()))
            QtWidgets.QToolTip.showText(event.globalPos(), text, self)
            return True
        return super().event(event)

    def _choose(self, level: str) -> None:
        """All levels, if the site lacks this one."""
        if whole := self._whole:
            self.level = level if level in whole.levels else ""
            self.drawing = whole.of_level(level) if self.level else whole
            self.level_changed.emit(self.level)

    def _set_view(self, view: Viewport, fitted: bool = False) -> None:
        self.view = view
        self._fitted = fitted
        self._site_layer = self._route_layer = None
        self.update()

    def _background(self, drawing: SiteDrawing) -> QtGui.QPixmap:
        if self._site_layer is None:
            self._site_layer = self._new_layer()
            self._name_layer = self._new_layer()
            self._name_layer.fill(Qt.transparent)
            with QtGui.QPainter(self._site_layer) as painter:
                self._space = paint_site(self._prepared(painter), drawing, self.view)
            with QtGui.QPainter(self._name_layer) as painter:
                paint_place_names(self._prepared(painter), drawing, self.view, self._space)
        if self._route_layer is None:
            self._route_layer = QtGui.QPixmap(self._site_layer)
            with QtGui.QPainter(self._route_layer) as painter:
                self._prepared(painter)
                BuildingPainting(painter, drawing, self.view).closed_zones(self._overview)
                FleetPainting(painter, drawing, self.view).routes(self._overview)
        return self._route_layer

    def _new_layer(self) -> QtGui.QPixmap:
        layer = QtGui.QPixmap(self.size() * self.devicePixelRatioF())
        layer.setDevicePixelRatio(self.devicePixelRatioF())
        return layer

    def _prepared(self, painter: QtGui.QPainter) -> QtGui.QPainter:
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setFont(glyphs.small_font(self.font()))
        return painter

    def _shown_vehicles(self) -> dict[str, AnimatedVehicle]:
        vehicles = self.animation.vehicles
        if self.drawing is None or not self.level:
            return vehicles
        return {
            name: one for name, one in vehicles.items() if one.vehicle.node in self.drawing.nodes
        }

    def _node_notes(self, drawing: SiteDrawing, node: str) -> Iterator[str]:
        yield f"node {node}"
        yield from drawing.notes_on(node)
        calendar = self._status.calendar
        for a, b, terms in self._overview.closures:
            if node in (a, b):
                yield with_terms(f"lane {a} to {b} closed" if b else "closed", terms, calendar)
            elif not b and a in drawing.building.zones_at(node):
                yield with_terms(f"zone {a} closed", terms, calendar)

    def _device_at(self, drawing: SiteDrawing, pixel: Point) -> str:
        """The door or lift there, in words."""
        here = self.view.to_site(pixel)
        building = drawing.building
        found = [(one.at, "lift", one.lift) for one in building.landings]
        found += [(one.at, "door", one.door) for one in building.doorways]
        if not found:
            return ""
        at, kind, name = min(found, key=lambda one: math.dist(here, one[0]))
        if math.dist(here, at) > drawing.device_size(_CLICK_TOLERANCE / self.view.scale):
            return ""
        states = (state_text(one) for one in self._overview.devices if one.name == name)
        return ": ".join([f"{kind} {name}", *states])

    def _vehicle_at(self, pixel: Point) -> str:
        if self.drawing is None:
            return ""
        here = self.view.to_site(pixel)
        vehicles = self._shown_vehicles()
        for name in sorted(vehicles, key=lambda name: math.dist(here, vehicles[name].at)):
            animated = vehicles[name]
            miss = math.dist(here, animated.at)
            if body := self.drawing.body_of(animated.vehicle):
                hit = miss <= 2 * body.radius and body.holds(here, animated.at, animated.heading)
            else:
                hit = miss <= self.drawing.type_of(animated.vehicle).radius
            if hit or miss * self.view.scale <= _CLICK_TOLERANCE / 2:
                return name
        return ""

    def _node_at(self, pixel: Point) -> str:
        if self.drawing is None:
            return ""
        node, miss = self._nearest(pixel, self.drawing.nodes)
        return (
            node
            if miss <= max(_CLICK_TOLERANCE, self.drawing.symbol_size * self.view.scale / 2)
            else ""
        )

    def _nearest(self, pixel: Point, points: dict[str, Point]) -> tuple[str, float]:
        here = self.view.to_site(pixel)
        distances = ((math.dist(here, at), name) for name, at in points.items())
        metres, name = min(distances, default=(math.inf, ""))
        return name, metres * self.view.scale
