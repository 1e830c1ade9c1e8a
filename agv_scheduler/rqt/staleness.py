"""How a picture looks once it is out of date."""

from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui

_VEIL = "#b4d9dde2"


def paint_veil(painter: QtGui.QPainter, area: QtCore.QRect, text: str = "") -> None:
    painter.fillRect(area, glyphs.colour(_VEIL))
    if text:
        font = painter.font()
        font.setPixelSize(18)
        font.setBold(True)
        painter.setFont(font)
        box = QtCore.QRect(8, 8, painter.fontMetrics().horizontalAdvance(text) + 24, 32)
        painter.fillRect(box, glyphs.colour(vehicle_style.Look.TROUBLE.colour))
        painter.setPen(glyphs.colour(glyphs.PAPER))
        painter.drawText(box, Qt.AlignCenter, text)
