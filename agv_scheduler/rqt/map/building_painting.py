"""Paints levels, zones, lifts and doors on the map."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.building import ZONE_OPACITY, ZoneKind
from agv_scheduler.drawing.device_style import door_look, landing_look
from agv_scheduler.drawing.label_space import LabelSpace, Point
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.map.viewport import Viewport
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui
from agv_scheduler.rqt.text import short
from agv_scheduler.service.status import FleetOverview

_LEAST_DEVICE = 7
"""Pixels from the middle of a lift or a door to its edge."""
_NAMED_DEVICE = 5
"""Where a device would be smaller than this, only the levels are named."""


class BuildingPainting:
    """Paints the building's layers of one frame. A site without any gets nothing."""

    def __init__(self, painter: QtGui.QPainter, drawing: SiteDrawing, view: Viewport) -> None:
        self._painter = painter
        self._drawing = drawing
        self._building = drawing.building
        self._view = view
        self._size = drawing.device_size(_LEAST_DEVICE / view.scale)
        self._radius = self._size * view.scale
        self._is_named = drawing.device_size() * view.scale >= _NAMED_DEVICE

    def ground(self) -> None:
        """The levels' frames and the zones, which lie under all else."""
        self._painter.setPen(glyphs.pen(colours.LEVEL_FRAME))
        self._painter.setBrush(Qt.NoBrush)
        for name in self._drawing.levels:
            self._painter.drawRect(self._frame(name))
        for name, zone in self._drawing.site.zones.items():
            self._tint(name, ZoneKind.of(zone).colour)

    def take_room(self, space: LabelSpace) -> None:
        """Keep labels off the lifts and doors."""
        for landing in self._building.landings:
            space.take_around(self._view.to_screen(landing.at), self._radius)
        for doorway in self._building.doorways:
            for leaf in doorway.leaves(self._size):
                box = glyphs.polygon(map(self._view.to_screen, leaf)).boundingRect()
                space.take(box.adjusted(-2, -2, 2, 2).getRect())

    def level_names(self, space: LabelSpace) -> None:
        """Above each frame, or in the corner of what is in view of it."""
        painter = self._painter
        painter.save()
        font = painter.font()
        font.setBold(True)
        font.setPixelSize(font.pixelSize() + 2)
        painter.setFont(font)
        metrics = painter.fontMetrics()
        window = QtCore.QRectF(0, 0, self._view.width, self._view.height)
        for name in self._drawing.levels:
            seen = self._frame(name) & window
            text = f"level {short(name)}"
            width, height = metrics.horizontalAdvance(text) + 4, metrics.height()
            if seen.width() >= width and seen.height() >= height:
                box = seen.left(), max(0.0, seen.top() - height - 1), width, height
                space.take(box)
                self._write(text, QtCore.QRectF(*box), colours.TEXT)
        painter.restore()

    def captions(self, space: LabelSpace) -> None:
        captions = list(self._building.captions(self._size)) if self._is_named else []
        if not captions:
            return
        self._keep_off_lanes(space)
        for texts, anchors, radius, colour, _ in captions:
            name = texts[-1]
            shown = [short(name) + text.removeprefix(name) for text in texts]
            pixels = list(map(self._view.to_screen, anchors))
            self._label(shown, pixels, radius * self._view.scale, colour, space)

    def closed_zones(self, overview: FleetOverview) -> None:
        for name in overview.closed_nodes:
            if name in self._building.areas:
                self._tint(name, colours.ERROR)

    def devices(self, overview: FleetOverview) -> None:
        devices = {device.name: device for device in overview.devices}
        to_screen = self._view.to_screen
        for lift, node, at in self._building.landings:
            look = landing_look(devices.get(lift), node)
            glyphs.landing(self._painter, to_screen(at), self._radius, look)
        for door, _, at, direction in self._building.doorways:
            glyphs.door(
                self._painter, to_screen(at), self._radius, door_look(devices.get(door)), direction
            )

    def lift_users(self, overview: FleetOverview, space: LabelSpace) -> None:
        """Beside each car, the vehicle that has it but is not in it."""
        devices = {device.name: device for device in overview.devices if device.vehicle}
        for name, node, at in self._building.landings if self._is_named else ():
            if (lift := devices.get(name)) and (look := landing_look(lift, node)).has_car:
                user = overview.vehicle(lift.vehicle)
                if user is None or user.node != node:
                    texts = [f"for {short(lift.vehicle)}"]
                    self._label(texts, [self._view.to_screen(at)], self._radius, look.colour, space)

    def _keep_off_lanes(self, space: LabelSpace) -> None:
        view = self._view
        for line in self._drawing.lanes:
            for start, end in pairwise(map(view.to_screen, line)):
                if view.shows(start) and view.shows(end):
                    space.avoid_line(start, end)

    def _label(
        self,
        texts: Sequence[str],
        anchors: list[Point],
        radius: float,
        colour: str,
        space: LabelSpace,
    ) -> None:
        metrics = self._painter.fontMetrics()
        sizes = [(metrics.horizontalAdvance(text) + 2, metrics.ascent() + 1) for text in texts]
        if placed := space.place_by_any(anchors, radius + 1, sizes):
            index, box = placed
            self._write(texts[index], QtCore.QRectF(*box), colour)

    def _write(self, text: str, box: QtCore.QRectF, colour: str) -> None:
        self._painter.fillRect(box, glyphs.colour(colours.MAP_BACKGROUND))
        self._painter.setPen(glyphs.pen(colour))
        self._painter.drawText(box, Qt.AlignCenter | Qt.TextDontClip, text)

    def _frame(self, level: str) -> QtCore.QRectF:
        corners = map(self._view.to_screen, self._drawing.levels[level].frame)
        return glyphs.polygon(corners).boundingRect()

    def _tint(self, zone: str, colour: str) -> None:
        painter = self._painter
        painter.save()
        painter.translate(*self._view.to_screen((0, 0)))
        painter.scale(self._view.scale, -self._view.scale)
        painter.setRenderHint(QtGui.QPainter.Antialiasing, False)
        tint = glyphs.colour(glyphs.translucent(colour, round(255 * ZONE_OPACITY)))
        painter.fillPath(_areas(self._drawing)[zone], tint)
        painter.restore()


@lru_cache(maxsize=2)
def _areas(drawing: SiteDrawing) -> dict[str, QtGui.QPainterPath]:
    paths = {}
    for name, outlines in drawing.building.areas.items():
        path = paths[name] = QtGui.QPainterPath()
        path.setFillRule(Qt.WindingFill)
        for outline in outlines:
            path.addPolygon(glyphs.polygon((*outline, outline[0])))
    return paths
