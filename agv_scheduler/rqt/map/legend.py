"""The key to the map and the Gantt chart."""

from collections.abc import Callable
from functools import partial

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.building import ZONE_OPACITY, ZoneKind
from agv_scheduler.drawing.device_style import door_look, landing_look
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle
from agv_scheduler.model.devices import CLOSED, OPEN
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets
from agv_scheduler.service.status import DeviceOverview

_Glyph = Callable[[QtGui.QPainter, Point], None]
_ROW = 19
_GLYPH = 20
_GAP = 10
_RIDING = VehicleStyle.RIDING


def _stroke(colour: str, width: float, painter: QtGui.QPainter, at: Point) -> None:
    painter.setPen(glyphs.pen(colour, width))
    painter.drawLine(QtCore.QLineF(at[0] - 6, at[1], at[0] + 6, at[1]))


def _vehicle(style: VehicleStyle, painter: QtGui.QPainter, at: Point) -> None:
    glyphs.vehicle(painter, at, 7, 0, style.colour, int(style is VehicleStyle.LOADED))


def _battery(painter: QtGui.QPainter, at: Point) -> None:
    glyphs.battery(painter, QtCore.QRectF(at[0] - 7, at[1] - 2, 14, 4), 65, low=False)


def _wait(painter: QtGui.QPainter, at: Point) -> None:
    glyphs.arrow(painter, (at[0] - 7, at[1]), (at[0] + 7, at[1]))


def _wall(painter: QtGui.QPainter, at: Point) -> None:
    painter.fillRect(glyphs.square(at, 6), glyphs.colour(colours.WALL))


def _sign(sign: Sign, painter: QtGui.QPainter, at: Point) -> None:
    glyphs.strokes(painter, at, sign.sample(6), glyphs.pen(sign.colour, 1.3))


def _zone(kind: ZoneKind, painter: QtGui.QPainter, at: Point) -> None:
    tint = glyphs.translucent(kind.colour, round(255 * ZONE_OPACITY))
    painter.fillRect(glyphs.square(at, 7), glyphs.colour(tint))


def _door(**state: str) -> _Glyph:
    return partial(glyphs.door, radius=6, look=door_look(DeviceOverview("", **state)))


def _landing(**state: str) -> _Glyph:
    return partial(glyphs.landing, radius=6, look=landing_look(DeviceOverview("", **state), "here"))


_DOORS = {"door closed": _door(position=CLOSED), "open": _door(position=OPEN), "moving": _door()}
_LIFTS = {
    "lift": _landing(),
    "car here": _landing(position="here"),
    "car coming": _landing(target="here"),
}
_GROUPS: list[dict[str, _Glyph]] = [
    {style.label: partial(_vehicle, style) for style in VehicleStyle if style is not _RIDING},
    {
        "station": partial(glyphs.station, radius=5),
        "charger": partial(glyphs.charger, radius=6),
        "parking": partial(glyphs.parking, radius=5),
        "closed": partial(glyphs.closure, radius=4),
        "cleared stretch": partial(_stroke, colours.CLEARED, 6),
        "route": partial(_stroke, colours.ROUTE, 1),
        "waits for": _wait,
        "battery": _battery,
        "simulated": partial(glyphs.simulated, radius=4),
    },
]


class Legend(QtWidgets.QWidget):
    """Each symbol with its name, in as many rows as the width needs."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(glyphs.small_font(self.font()))
        self._groups = _GROUPS

    def show_site(self, drawing: SiteDrawing) -> None:
        """Walls, signs, lifts, doors and zones are explained only where there are any."""
        vehicles, floor = _GROUPS
        own: dict[str, _Glyph] = {"wall": _wall} if drawing.walls else {}
        own |= {sign.label: partial(_sign, sign) for sign in drawing.signs}
        own |= {kind.label: partial(_zone, kind) for kind in drawing.building.zone_kinds}
        if drawing.site.doors:
            own |= _DOORS
        if drawing.site.lifts:
            own |= _LIFTS
            vehicles = vehicles | {_RIDING.label: partial(_vehicle, _RIDING)}
        self._groups = [vehicles, floor | own]
        self._fit_height()
        self.update()

    def resizeEvent(self, _: QtGui.QResizeEvent) -> None:
        self._fit_height()

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        with QtGui.QPainter(self) as painter:
            painter.fillRect(self.rect(), glyphs.colour(colours.MAP_BACKGROUND))
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            for x, y, text, glyph in self._entries():
                glyph(painter, (x + _GLYPH / 2 - 1, y + _ROW / 2))
                painter.setPen(glyphs.colour(colours.TEXT))
                painter.drawText(x + _GLYPH, y, self.width(), _ROW, Qt.AlignVCenter, text)

    def _fit_height(self) -> None:
        self.setFixedHeight(self._entries()[-1][1] + _ROW + 3)

    def _entries(self) -> list[tuple[int, int, str, _Glyph]]:
        entries = []
        x, y = 6, 2
        for group in self._groups:
            top = y
            for text, glyph in group.items():
                width = _GLYPH + self.fontMetrics().horizontalAdvance(text)
                if x + width > self.width():
                    x, y = 6, y + _ROW
                entries.append((x, y, text, glyph))
                x += width + _GAP
            if y == top:  # Once a group has been broken, a row of its own is of no use to the next.
                x, y = 6, y + _ROW
        return entries
