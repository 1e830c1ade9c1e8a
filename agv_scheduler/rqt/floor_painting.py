"""Paints what does not move: lanes, places, their names and the scale."""

import math
from functools import lru_cache

from agv_scheduler.drawing.label_space import SIDES, LabelSpace, Side
from agv_scheduler.drawing.scales import round_below
from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.ros.client.site_drawing import SiteDrawing
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui
from agv_scheduler.rqt.text import short
from agv_scheduler.rqt.viewport import Viewport

# Each detail needs marks of so many pixels.
_PLACE_NAMES, _ARROWS, _NODE_DOTS = 9, 9, 22


def paint_floor(painter: QtGui.QPainter, floor: SiteDrawing, view: Viewport) -> LabelSpace:
    """Returns the space that is left for labels."""
    space, mark = LabelSpace(view.width, view.height), floor.mark * view.scale
    painter.fillRect(0, 0, view.width, view.height, glyphs.colour(glyphs.PAPER))
    _paint_lanes(painter, floor, view)
    if mark >= _ARROWS:
        _paint_details(painter, floor, view, mark)
    radius = min(max(1.5, 0.3 * mark), 14)
    kinds = (
        (glyphs.parking, floor.parking),
        (glyphs.station, floor.stations.values()),
        (glyphs.charger, floor.chargers.values()),
    )
    for glyph, nodes in kinds:
        for node in nodes:
            if view.shows(at := view.to_screen(floor.nodes[node]), radius):
                glyph(painter, at, radius)
                space.take_around(at, radius)
    space.take(scale_box(view))
    return space


def paint_place_names(
    painter: QtGui.QPainter, floor: SiteDrawing, view: Viewport, space: LabelSpace
) -> None:
    mark, metrics = floor.mark * view.scale, painter.fontMetrics()
    if mark < _PLACE_NAMES:
        return
    painter.setPen(glyphs.pen(glyphs.INK))
    for node, name in floor.place_names.items():
        if view.shows(at := view.to_screen(floor.nodes[node])):
            size = metrics.horizontalAdvance(short(name)) + 2, metrics.ascent() + 1
            # Far enough out to be read while a vehicle stands there.
            if box := space.place(at, 0.5 * mark, size, _open_sides(floor, node)):
                painter.fillRect(QtCore.QRectF(*box), glyphs.colour(glyphs.PAPER))
                painter.drawText(QtCore.QRectF(*box), Qt.AlignCenter | Qt.TextDontClip, short(name))


def scale_box(view: Viewport) -> tuple[float, float, float, float]:
    return 6, view.height - 22, 150, 18


def paint_scale(painter: QtGui.QPainter, view: Viewport) -> None:
    metres = round_below(90 / view.scale * 1.001)
    left, top, _, height = scale_box(view)
    text, end, y = f"{metres:g} m", left + 4 + metres * view.scale, top + height / 2
    box = QtCore.QRectF(left, top, end + 4 + painter.fontMetrics().horizontalAdvance(text), height)
    painter.fillRect(box, glyphs.colour(glyphs.PAPER))
    painter.setPen(glyphs.pen(glyphs.FAINT_INK))
    ticks = [QtCore.QLineF(x, y - 3, x, y + 3) for x in (left + 4, end)]
    painter.drawLines([QtCore.QLineF(left + 4, y, end, y), *ticks])
    painter.drawText(box.adjusted(0, 0, -4, 0), Qt.AlignRight | Qt.AlignVCenter, text)


@lru_cache(maxsize=2)
def _lane_lines(floor: SiteDrawing) -> tuple[list[QtCore.QLineF], list[QtCore.QLineF]]:
    """In metres: those along an axis, which smoothing would only blur, and the others."""
    square: list[QtCore.QLineF] = []
    slanted: list[QtCore.QLineF] = []
    for a, b, _ in floor.lanes:
        (square if a[0] == b[0] or a[1] == b[1] else slanted).append(QtCore.QLineF(*a, *b))
    return square, slanted


def _paint_lanes(painter: QtGui.QPainter, floor: SiteDrawing, view: Viewport) -> None:
    hairline = QtGui.QPen(glyphs.colour(vehicle_style.LANE), 1)
    hairline.setCosmetic(True)
    painter.save()
    painter.setPen(hairline)
    painter.translate(*view.to_screen((0, 0)))
    painter.scale(view.scale, -view.scale)
    for lines, smooth in zip(_lane_lines(floor), (False, True), strict=True):
        painter.setRenderHint(QtGui.QPainter.Antialiasing, smooth)
        painter.drawLines(lines)
    painter.restore()


def _paint_details(
    painter: QtGui.QPainter, floor: SiteDrawing, view: Viewport, mark: float
) -> None:
    (left, top), (right, bottom) = view.to_floor((0, 0)), view.to_floor((view.width, view.height))
    painter.setPen(glyphs.pen(glyphs.FAINT_INK))
    for origin, to in (lane[:2] for lane in floor.lanes if lane[2]):
        x, y = 0.4 * origin[0] + 0.6 * to[0], 0.4 * origin[1] + 0.6 * to[1]
        if left <= x <= right and bottom <= y <= top:
            tip, length = view.to_screen((x, y)), min(9, mark / 3)
            painter.drawLines(glyphs.arrowhead(tip, view.to_screen(origin), length))
    if mark >= _NODE_DOTS:
        for x, y in floor.nodes.values():
            if left <= x <= right and bottom <= y <= top:
                dot = glyphs.square(view.to_screen((x, y)), 1.5)
                painter.fillRect(dot, glyphs.colour(vehicle_style.PARKING))


def _open_sides(floor: SiteDrawing, node: str) -> list[Side]:
    """The best first. A name should not lie on a lane, and at a corner it is easily mistaken."""
    x, y = here = floor.nodes[node]
    lanes = [math.atan2(y - to[1], to[0] - x) for to in floor.neighbours.get(here, ())]

    def drawbacks(side: Side) -> tuple[bool, bool, float]:
        angle = math.atan2(side[1], side[0])
        nearness = round(max((math.cos(angle - lane) for lane in lanes), default=0.0), 3)
        return nearness > 0.9, all(side), nearness

    return sorted(SIDES, key=drawbacks)
