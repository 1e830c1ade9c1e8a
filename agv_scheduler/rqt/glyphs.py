"""The symbols that the map and its legend share. Positions and sizes are pixels."""

import math
from collections.abc import Iterable
from functools import lru_cache

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.bodies import Body
from agv_scheduler.drawing.building import Doorway, Landing
from agv_scheduler.drawing.device_style import DoorLook, LandingLook
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.lines import Line, moved
from agv_scheduler.drawing.signs import Sign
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


def polygon(points: Iterable[Point]) -> QtGui.QPolygonF:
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


def sign(
    painter: QtGui.QPainter, at: Point, radius: float, kind: Sign, heading: float
) -> QtCore.QRectF:
    """`radius` is that of a place's symbol. Returns the box that the sign takes."""
    lines = [moved(stroke, (0, 0), heading, radius) for stroke in kind.strokes]
    return strokes(painter, at, lines, pen(kind.colour, min(max(1.0, radius / 5), 2.0)))


def strokes(
    painter: QtGui.QPainter, at: Point, lines: Iterable[Line], stroke: QtGui.QPen
) -> QtCore.QRectF:
    """Lines round `at` whose y points up. Returns the box that they take."""
    painter.setPen(stroke)
    box = QtCore.QRectF()
    for line in lines:
        points = polygon((at[0] + x, at[1] - y) for x, y in line)
        painter.drawPolyline(points)
        box |= points.boundingRect()
    return box


def landing(painter: QtGui.QPainter, at: Point, radius: float, look: LandingLook) -> None:
    """A lift on one level. It is filled and has a strong frame where its car is."""
    frame = pen(look.colour, min(max(1.6, radius / 6), 3) if look.has_car else 1)
    frame.setStyle(Qt.SolidLine if look.has_car else Qt.DashLine)
    painter.setPen(frame)
    painter.setBrush(colour(translucent(look.colour, 70)) if look.has_car else Qt.NoBrush)
    painter.drawRect(square(at, radius))
    painter.setPen(Qt.NoPen)
    painter.setBrush(colour(translucent(look.colour, 255 if look.has_car else 110)))
    for triangle in Landing("", "", at).arrows(radius):
        painter.drawPolygon(polygon(triangle))


def door(
    painter: QtGui.QPainter, at: Point, radius: float, look: DoorLook, direction: float = 0.0
) -> None:
    """Across a lane that runs in `direction`."""
    stroke = pen(look.colour, min(max(3.0, radius / 3.5), 6))
    stroke.setCapStyle(Qt.FlatCap)
    strokes(painter, at, Doorway("", "", (0, 0), direction).leaves(radius, look.opening), stroke)


def ride(painter: QtGui.QPainter, origin: Point, tip: Point) -> None:
    """From a vehicle in a lift to where it will come out."""
    stroke = pen(colours.LIFT, 1.8)
    painter.setPen(stroke)
    painter.drawLines(arrowhead(tip, origin, 8))
    stroke.setStyle(Qt.DotLine)
    painter.setPen(stroke)
    painter.drawLine(QtCore.QLineF(*origin, *tip))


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


def body(
    painter: QtGui.QPainter, shape: Body, to_screen: QtGui.QTransform, fill: str, loads: int
) -> None:
    """A footprint with its nose. `to_screen` takes the body's metres to pixels."""
    corners, nose, load = _parts(shape)
    painter.setPen(pen(colours.TEXT))
    painter.setBrush(colour(fill))
    painter.drawConvexPolygon(to_screen.map(corners))
    # Filling is much quicker than stroking, which counts when there are hundreds.
    painter.setPen(Qt.NoPen)
    painter.setBrush(colour(colours.nose_on(fill)))
    painter.drawConvexPolygon(to_screen.map(nose))
    if loads:
        radius = shape.load_radius * math.hypot(to_screen.m11(), to_screen.m12())
        if radius >= 3 or loads > 1:
            painter.setPen(pen(colours.TEXT))
        painter.setBrush(colour(colours.LOAD))
        painter.drawConvexPolygon(to_screen.map(load))
        if loads > 1:
            box = square(to_screen.map(*shape.load_at), 2 * radius + 4)
            _count(painter, box, loads, max(7, round(1.9 * radius)))


def body_box(shape: Body, to_screen: QtGui.QTransform) -> QtCore.QRectF:
    return to_screen.map(_parts(shape)[0]).boundingRect()


def round_body(shape: Body, to_screen: QtGui.QTransform, gap: float) -> QtGui.QPolygonF:
    """A frame that is `gap` pixels from the box round a footprint, and turns with it."""
    metres = gap / math.hypot(to_screen.m11(), to_screen.m12())
    box = _parts(shape)[0].boundingRect().adjusted(-metres, -metres, metres, metres)
    return to_screen.map(QtGui.QPolygonF(box))


def simulated(painter: QtGui.QPainter, at: Point, radius: float) -> None:
    """A dashed frame round a vehicle, which shows where there is no room for its name."""
    simulated_frame(painter, QtGui.QPolygonF(square(at, radius + 2)))


def simulated_frame(painter: QtGui.QPainter, frame: QtGui.QPolygonF) -> None:
    painter.setPen(QtGui.QPen(colour(colours.NOTE), 1.2, Qt.DashLine))
    painter.setBrush(Qt.NoBrush)
    painter.drawPolyline(frame)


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


@lru_cache(maxsize=256)
def _parts(shape: Body) -> tuple[QtGui.QPolygonF, QtGui.QPolygonF, QtGui.QPolygonF]:
    """Its outline, its nose and its load."""
    load = QtGui.QPolygonF(square(shape.load_at, shape.load_radius))
    return polygon(shape.corners), polygon(shape.nose), load


@lru_cache(maxsize=32)
def _drop(radius: float) -> QtGui.QPainterPath:
    path = QtGui.QPainterPath(QtCore.QPointF(1.1 * radius, 0))
    path.arcTo(square((-0.18 * radius, 0), 0.82 * radius), 50, 260)
    path.closeSubpath()
    return path
