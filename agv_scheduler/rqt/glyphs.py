"""The symbols that the map and its legend share. Positions and sizes are pixels."""

import math
from functools import lru_cache

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui


@lru_cache(maxsize=256)
def colour(name: str) -> QtGui.QColor:
    return QtGui.QColor(name)


def translucent(name: str, alpha: int) -> str:
    """The name of the colour with this opacity, from 0 to 255."""
    return f"#{alpha:02x}{name[1:]}"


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
    painter.fillRect(square(at, radius), colour(colours.STATION))


def parking(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    painter.setPen(pen(colours.PARKING))
    painter.setBrush(colour(colours.MAP_BACKGROUND))
    painter.drawRect(square(at, radius))


def charger(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    painter.fillRect(square(at, radius), colour(colours.CHARGER))
    bolt = [(0.3, -0.9), (-0.55, 0.2), (-0.05, 0.2), (-0.3, 0.9), (0.55, -0.2), (0.05, -0.2)]
    painter.setPen(Qt.NoPen)
    painter.setBrush(colour(colours.MAP_BACKGROUND))
    painter.drawPolygon(polygon([(at[0] + x * radius, at[1] + y * radius) for x, y in bolt]))


def closure(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    box = square(at, radius)
    width = max(2.0, radius / 2)
    for stroke in (pen(colours.MAP_BACKGROUND, width + 2), pen(colours.ERROR, width)):
        painter.setPen(stroke)
        painter.drawLine(box.topLeft(), box.bottomRight())
        painter.drawLine(box.bottomLeft(), box.topRight())


def arrowhead(tip: Point, origin: Point, length: float) -> list[QtCore.QLineF]:
    x, y = tip
    back = math.atan2(origin[1] - tip[1], origin[0] - tip[0])
    return [
        QtCore.QLineF(x, y, x + length * math.cos(wing), y + length * math.sin(wing))
        for wing in (back - 0.55, back + 0.55)
    ]


def arrow(painter: QtGui.QPainter, origin: Point, tip: Point) -> None:
    painter.setPen(pen(colours.WAITS_FOR, 1.8))
    painter.drawLines([QtCore.QLineF(*origin, *tip), *arrowhead(tip, origin, 7)])


def vehicle(
    painter: QtGui.QPainter, at: Point, radius: float, heading: float, fill: str, loads: int
) -> None:
    """A drop shape that fits the vehicle's disc, and points along `heading`, in degrees."""
    painter.translate(*at)
    painter.rotate(-heading)
    painter.setPen(pen(colours.TEXT))
    painter.setBrush(colour(fill))
    painter.drawPath(_drop(radius))
    if loads:
        painter.setBrush(colour(colours.LOAD))
        painter.drawRect(square((-0.18 * radius, 0), (0.5 if loads > 1 else 0.38) * radius))
    painter.resetTransform()
    if loads > 1:
        angle = math.radians(heading)
        centre = (at[0] - 0.18 * radius * math.cos(angle), at[1] + 0.18 * radius * math.sin(angle))
        _count(painter, square(centre, radius), loads, max(7, round(0.95 * radius)))


def simulated(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    """A dashed frame round a vehicle, which shows where there is no room for its name."""
    dashes = QtGui.QPen(colour(colours.NOTE), 1.2, Qt.DashLine)
    painter.setPen(dashes)
    painter.setBrush(Qt.NoBrush)
    painter.drawRect(square(at, radius + 2))


def battery(painter: QtGui.QPainter, box: QtCore.QRectF, soc: float, low: bool) -> None:
    painter.fillRect(box, colour(colours.LANE))
    filled = QtCore.QRectF(box)
    filled.setWidth(max(2.0, box.width() * soc / 100))
    painter.fillRect(filled, colour(colours.ERROR if low else colours.CHARGER))


def _count(painter: QtGui.QPainter, box: QtCore.QRectF, count: int, pixels: int) -> None:
    painter.save()
    font = QtGui.QFont(painter.font())
    font.setPixelSize(pixels)
    font.setBold(True)
    painter.setFont(font)
    painter.drawText(box, Qt.AlignCenter, str(count) if count < 10 else "+")
    painter.restore()


@lru_cache(maxsize=32)
def _drop(radius: float) -> QtGui.QPainterPath:
    path = QtGui.QPainterPath(QtCore.QPointF(1.1 * radius, 0))
    path.arcTo(square((-0.18 * radius, 0), 0.82 * radius), 50, 260)
    path.closeSubpath()
    return path
