"""The marks that the map and its legend share. Positions and sizes are pixels."""

import math
from functools import lru_cache

from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.ros.client.site_drawing import Point
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui

INK, FAINT_INK, PAPER, SELECTED = "#1d2733", "#566270", "#fbfcfd", "#d81b8c"
WAITS_FOR = "#b8480a"


@lru_cache(maxsize=256)
def colour(name: str) -> QtGui.QColor:
    return QtGui.QColor(name)


def pen(name: str, width: float = 1.0) -> QtGui.QPen:
    return QtGui.QPen(colour(name), width, Qt.SolidLine, Qt.RoundCap, Qt.RoundJoin)


def square(at: Point, radius: float) -> QtCore.QRectF:
    return QtCore.QRectF(at[0] - radius, at[1] - radius, 2 * radius, 2 * radius)


def polygon(points: list[Point]) -> QtGui.QPolygonF:
    return QtGui.QPolygonF([QtCore.QPointF(x, y) for x, y in points])


def small_font(font: QtGui.QFont) -> QtGui.QFont:
    small = QtGui.QFont(font)
    small.setPixelSize(max(10, round(0.85 * QtGui.QFontInfo(font).pixelSize())))
    return small


def station(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    painter.fillRect(square(at, radius), colour(vehicle_style.STATION))


def parking(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    painter.setPen(pen(vehicle_style.PARKING))
    painter.setBrush(colour(PAPER))
    painter.drawRect(square(at, radius))


def charger(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    painter.fillRect(square(at, radius), colour(vehicle_style.CHARGER))
    bolt = [(0.3, -0.9), (-0.55, 0.2), (-0.05, 0.2), (-0.3, 0.9), (0.55, -0.2), (0.05, -0.2)]
    painter.setPen(Qt.NoPen)
    painter.setBrush(colour(PAPER))
    painter.drawPolygon(polygon([(at[0] + x * radius, at[1] + y * radius) for x, y in bolt]))


def closure(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    box, width = square(at, radius), max(2.0, radius / 2)
    for stroke in (pen(PAPER, width + 2), pen(vehicle_style.CLOSED, width)):
        painter.setPen(stroke)
        painter.drawLine(box.topLeft(), box.bottomRight())
        painter.drawLine(box.bottomLeft(), box.topRight())


def arrowhead(tip: Point, origin: Point, length: float) -> list[QtCore.QLineF]:
    (x, y), back = tip, math.atan2(origin[1] - tip[1], origin[0] - tip[0])
    return [
        QtCore.QLineF(x, y, x + length * math.cos(wing), y + length * math.sin(wing))
        for wing in (back - 0.55, back + 0.55)
    ]


def arrow(painter: QtGui.QPainter, origin: Point, tip: Point) -> None:
    painter.setPen(pen(WAITS_FOR, 1.8))
    painter.drawLines([QtCore.QLineF(*origin, *tip), *arrowhead(tip, origin, 7)])


def vehicle(
    painter: QtGui.QPainter, at: Point, radius: float, heading: float, fill: str, loaded: bool
) -> None:
    """A drop that points where the vehicle heads, and fits its disc."""
    painter.translate(*at)
    painter.rotate(-math.degrees(heading))
    painter.setPen(pen(INK))
    painter.setBrush(colour(fill))
    painter.drawPath(_drop(radius))
    if loaded:
        painter.setBrush(colour(vehicle_style.LOAD))
        painter.drawRect(square((-0.18 * radius, 0), 0.38 * radius))
    painter.resetTransform()


def battery(painter: QtGui.QPainter, box: QtCore.QRectF, percent: float, low: bool) -> None:
    painter.fillRect(box, colour(vehicle_style.LANE))
    filled = QtCore.QRectF(box)
    filled.setWidth(max(2.0, box.width() * percent / 100))
    painter.fillRect(filled, colour(vehicle_style.CLOSED if low else vehicle_style.CHARGER))


@lru_cache(maxsize=32)
def _drop(radius: float) -> QtGui.QPainterPath:
    path = QtGui.QPainterPath(QtCore.QPointF(1.1 * radius, 0))
    path.arcTo(square((-0.18 * radius, 0), 0.82 * radius), 50, 260)
    path.closeSubpath()
    return path
