"""The key to the map and the Gantt chart."""

from collections.abc import Callable
from functools import partial

from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.ros.client.site_drawing import Point
from agv_scheduler.ros.client.vehicle_style import Look
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets

_Glyph = Callable[[QtGui.QPainter, Point], None]
_ROW, _GLYPH, _GAP = 19, 20, 10


def _stroke(ink: str, width: float, painter: QtGui.QPainter, at: Point) -> None:
    painter.setPen(glyphs.pen(ink, width))
    painter.drawLine(QtCore.QLineF(at[0] - 6, at[1], at[0] + 6, at[1]))


def _vehicle(look: Look, painter: QtGui.QPainter, at: Point) -> None:
    glyphs.vehicle(painter, at, 7, 0, look.colour, look is Look.LOADED)


def _battery(painter: QtGui.QPainter, at: Point) -> None:
    glyphs.battery(painter, QtCore.QRectF(at[0] - 7, at[1] - 2, 14, 4), 65, low=False)


def _wait(painter: QtGui.QPainter, at: Point) -> None:
    glyphs.arrow(painter, (at[0] - 7, at[1]), (at[0] + 7, at[1]))


_GROUPS: list[dict[str, _Glyph]] = [
    {look.label: partial(_vehicle, look) for look in Look},
    {
        "station": partial(glyphs.station, radius=5),
        "charger": partial(glyphs.charger, radius=6),
        "parking": partial(glyphs.parking, radius=5),
        "closed": partial(glyphs.closure, radius=4),
        "cleared stretch": partial(_stroke, vehicle_style.CLEARED, 6),
        "route": partial(_stroke, vehicle_style.ROUTE, 1),
        "waits for": _wait,
        "battery": _battery,
    },
]


class Legend(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFont(glyphs.small_font(self.font()))

    def resizeEvent(self, _: QtGui.QResizeEvent) -> None:
        self.setFixedHeight(self._entries()[-1][1] + _ROW + 3)

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        with QtGui.QPainter(self) as painter:
            painter.fillRect(self.rect(), glyphs.colour(glyphs.PAPER))
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            for x, y, text, glyph in self._entries():
                glyph(painter, (x + _GLYPH / 2 - 1, y + _ROW / 2))
                painter.setPen(glyphs.colour(glyphs.INK))
                painter.drawText(x + _GLYPH, y, self.width(), _ROW, Qt.AlignVCenter, text)

    def _entries(self) -> list[tuple[int, int, str, _Glyph]]:
        entries, y = [], 2
        for group in _GROUPS:
            x = 6
            for text, glyph in group.items():
                width = _GLYPH + self.fontMetrics().horizontalAdvance(text)
                if x + width > self.width():
                    x, y = 6, y + _ROW
                entries.append((x, y, text, glyph))
                x += width + _GAP
            y += _ROW
        return entries
