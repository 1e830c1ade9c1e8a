"""The room that a vehicle takes on the screen."""

import math
from typing import NamedTuple

from agv_scheduler.drawing.bodies import Body
from agv_scheduler.drawing.label_space import Point
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import QtCore, QtGui


class Disc(NamedTuple):
    """A vehicle without a footprint, in pixels."""

    centre: Point
    radius: float
    heading: float

    @property
    def half_width(self) -> float:
        return self.radius

    @property
    def box(self) -> QtCore.QRectF:
        return glyphs.square(self.centre, self.radius)

    def extent(self, direction: Point) -> float:
        """From its centre to its edge, along a unit vector."""
        return self.radius

    def paint(self, painter: QtGui.QPainter, fill: str, loads: int) -> None:
        glyphs.vehicle(painter, self.centre, self.radius, self.heading, fill, loads)

    def paint_ring(self, painter: QtGui.QPainter) -> None:
        painter.drawEllipse(glyphs.square(self.centre, 1.1 * self.radius + 3))

    def paint_simulated(self, painter: QtGui.QPainter) -> None:
        glyphs.simulated(painter, self.centre, self.radius)


class Hull:
    """A vehicle with a footprint, in pixels. It answers the same as a `Disc`."""

    def __init__(self, body: Body, at: Point, heading: float, scale: float) -> None:
        angle = math.radians(heading)
        cos, sin = scale * math.cos(angle), scale * math.sin(angle)
        self._body = body
        self._to_screen = QtGui.QTransform(cos, -sin, -sin, -cos, *at)
        self.centre: Point = self._to_screen.map(*body.centre)
        self.radius = body.radius * scale
        self.half_width = body.width / 2 * scale
        self.heading = heading

    @property
    def box(self) -> QtCore.QRectF:
        return glyphs.body_box(self._body, self._to_screen)

    def extent(self, direction: Point) -> float:
        x, y = self.centre
        corners = (self._to_screen.map(*corner) for corner in self._body.corners)
        return max((u - x) * direction[0] + (v - y) * direction[1] for u, v in corners)

    def paint(self, painter: QtGui.QPainter, fill: str, loads: int) -> None:
        glyphs.body(painter, self._body, self._to_screen, fill, loads)

    def paint_ring(self, painter: QtGui.QPainter) -> None:
        painter.drawPolyline(glyphs.round_body(self._body, self._to_screen, 5))

    def paint_simulated(self, painter: QtGui.QPainter) -> None:
        glyphs.simulated_frame(painter, glyphs.round_body(self._body, self._to_screen, 2.5))


Figure = Disc | Hull
