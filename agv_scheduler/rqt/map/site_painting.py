"""Paints what does not move: walls, zones, lanes, places, signs, their names and the scale."""

import math
from functools import lru_cache
from itertools import pairwise

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.label_space import SIDES, LabelSpace, Side
from agv_scheduler.drawing.lines import moved
from agv_scheduler.drawing.scales import round_below
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.map.building_painting import BuildingPainting
from agv_scheduler.rqt.map.viewport import Viewport
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui
from agv_scheduler.rqt.text import short

# Each detail needs symbols of so many pixels.
_PLACE_NAMES = 9
_ARROWS = 9
_NODE_DOTS = 22


def paint_site(painter: QtGui.QPainter, drawing: SiteDrawing, view: Viewport) -> LabelSpace:
    """Returns the space that is left for labels."""
    space = LabelSpace(view.width, view.height)
    symbol_size = drawing.symbol_size * view.scale
    painter.fillRect(0, 0, view.width, view.height, glyphs.colour(colours.MAP_BACKGROUND))
    building = BuildingPainting(painter, drawing, view)
    building.ground()
    building.take_room(space)
    _paint_floor(painter, drawing, view)
    if symbol_size >= _ARROWS:
        _paint_details(painter, drawing, view, symbol_size)
    radius = min(max(1.5, 0.3 * symbol_size), 14)
    places = (
        (glyphs.parking, drawing.parking),
        (glyphs.station, drawing.stations.values()),
        (glyphs.charger, drawing.chargers.values()),
    )
    for glyph, nodes in places:
        for node in nodes:
            if view.shows(at := view.to_screen(drawing.nodes[node]), radius):
                glyph(painter, at, radius)
                space.take_around(at, radius)
    if symbol_size >= _ARROWS:
        _paint_signs(painter, drawing, view, radius, space)
    space.take(scale_box(view))
    return space


def paint_place_names(
    painter: QtGui.QPainter, drawing: SiteDrawing, view: Viewport, space: LabelSpace
) -> None:
    symbol_size = drawing.symbol_size * view.scale
    metrics = painter.fontMetrics()
    building = BuildingPainting(painter, drawing, view)
    building.level_names(space)
    if symbol_size < _PLACE_NAMES:
        building.captions(space)
        return
    painter.setPen(glyphs.pen(colours.TEXT))
    for node, name in drawing.place_names.items():
        if view.shows(at := view.to_screen(drawing.nodes[node])):
            size = metrics.horizontalAdvance(short(name)) + 2, metrics.ascent() + 1
            # Far enough out to be read while a vehicle stands there.
            if box := space.place(at, 0.5 * symbol_size, size, _open_sides(drawing, node)):
                painter.fillRect(QtCore.QRectF(*box), glyphs.colour(colours.MAP_BACKGROUND))
                painter.drawText(QtCore.QRectF(*box), Qt.AlignCenter | Qt.TextDontClip, short(name))
    building.captions(space)


def scale_box(view: Viewport) -> tuple[float, float, float, float]:
    return 6, view.height - 22, 150, 18


def paint_scale(painter: QtGui.QPainter, view: Viewport) -> None:
    metres = round_below(90 / view.scale * 1.001)
    left, top, _, height = scale_box(view)
    text = f"{metres:g} m"
    end = left + 4 + metres * view.scale
    y = top + height / 2
    box = QtCore.QRectF(left, top, end + 4 + painter.fontMetrics().horizontalAdvance(text), height)
    painter.fillRect(box, glyphs.colour(colours.MAP_BACKGROUND))
    painter.setPen(glyphs.pen(colours.FAINT_TEXT))
    ticks = [QtCore.QLineF(x, y - 3, x, y + 3) for x in (left + 4, end)]
    painter.drawLines([QtCore.QLineF(left + 4, y, end, y), *ticks])
    painter.drawText(box.adjusted(0, 0, -4, 0), Qt.AlignRight | Qt.AlignVCenter, text)


@lru_cache(maxsize=2)
def _lane_lines(drawing: SiteDrawing) -> tuple[list[QtCore.QLineF], list[QtCore.QLineF]]:
    """In metres: those along an axis, which smoothing would only blur, and the others."""
    square: list[QtCore.QLineF] = []
    slanted: list[QtCore.QLineF] = []
    for a, b in (piece for line in drawing.lanes for piece in pairwise(line)):
        (square if a[0] == b[0] or a[1] == b[1] else slanted).append(QtCore.QLineF(*a, *b))
    return square, slanted


@lru_cache(maxsize=2)
def _wall_shapes(drawing: SiteDrawing) -> list[QtGui.QPolygonF]:
    return [glyphs.polygon(corners) for corners in drawing.walls]


def _hairline(colour: str) -> QtGui.QPen:
    pen = QtGui.QPen(glyphs.colour(colour), 1)
    pen.setCosmetic(True)
    return pen


def _paint_floor(painter: QtGui.QPainter, drawing: SiteDrawing, view: Viewport) -> None:
    painter.save()
    painter.translate(*view.to_screen((0, 0)))
    painter.scale(view.scale, -view.scale)
    # Smoothing would leave a seam between walls that touch.
    painter.setRenderHint(QtGui.QPainter.Antialiasing, False)
    painter.setPen(_hairline(colours.WALL))
    painter.setBrush(glyphs.colour(colours.WALL))
    for wall in _wall_shapes(drawing):
        painter.drawConvexPolygon(wall)
    painter.setPen(_hairline(colours.LANE))
    for lines, smooth in zip(_lane_lines(drawing), (False, True), strict=True):
        painter.setRenderHint(QtGui.QPainter.Antialiasing, smooth)
        painter.drawLines(lines)
    painter.restore()


def _paint_details(
    painter: QtGui.QPainter, drawing: SiteDrawing, view: Viewport, symbol_size: float
) -> None:
    (left, top), (right, bottom) = view.to_site((0, 0)), view.to_site((view.width, view.height))
    painter.setPen(glyphs.pen(colours.FAINT_TEXT))
    for (x, y), direction in drawing.one_way_arrows:
        if left <= x <= right and bottom <= y <= top:
            tip = view.to_screen((x, y))
            (behind,) = moved([(-1, 0)], (x, y), direction)
            length = min(9, symbol_size / 3)
            painter.drawLines(glyphs.arrowhead(tip, view.to_screen(behind), length))
    if symbol_size >= _NODE_DOTS:
        for x, y in drawing.nodes.values():
            if left <= x <= right and bottom <= y <= top:
                dot = glyphs.square(view.to_screen((x, y)), 1.5)
                painter.fillRect(dot, glyphs.colour(colours.PARKING))


def _paint_signs(
    painter: QtGui.QPainter, drawing: SiteDrawing, view: Viewport, radius: float, space: LabelSpace
) -> None:
    for sign, poses in drawing.signs.items():
        for point, heading in poses:
            if view.shows(at := view.to_screen(point), 3 * radius):
                space.take(glyphs.sign(painter, at, radius, sign, heading).getRect())


def _open_sides(drawing: SiteDrawing, node: str) -> list[Side]:
    """The best first. A name should not lie on a lane, and at a corner it is easily mistaken."""
    lanes = [-math.radians(direction) for direction in drawing.exits.get(node, ())]

    def drawbacks(side: Side) -> tuple[bool, bool, float]:
        angle = math.atan2(side[1], side[0])
        nearness = round(max((math.cos(angle - lane) for lane in lanes), default=0.0), 3)
        return nearness > 0.9, all(side), nearness

    return sorted(SIDES, key=drawbacks)
