"""How a picture looks once it is out of date."""

from agv_scheduler.drawing import colours
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui

_OVERLAY = glyphs.translucent(colours.STALE_OVERLAY, 180)


def paint_stale_overlay(painter: QtGui.QPainter, area: QtCore.QRect, text: str = "") -> None:
    painter.fillRect(area, glyphs.colour(_OVERLAY))
    if text:
        font = painter.font()
        font.setPixelSize(18)
        font.setBold(True)
        painter.setFont(font)
        box = QtCore.QRect(8, 8, painter.fontMetrics().horizontalAdvance(text) + 24, 32)
        painter.fillRect(box, glyphs.colour(colours.FAULT))
        painter.setPen(glyphs.colour(colours.MAP_BACKGROUND))
        painter.drawText(box, Qt.AlignCenter, text)
