"""The live Gantt chart: what each vehicle has done until now, and the tasks that come next."""

import math
from itertools import groupby, takewhile

import agv_scheduler.msg as msg
from agv_scheduler.phrases import clock
from agv_scheduler.ros.client import vehicle_style
from agv_scheduler.ros.client.vehicle_style import Look
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.history import History, Span
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from agv_scheduler.rqt.staleness import paint_veil
from agv_scheduler.rqt.text import short, tooltip

_ROW, _AXIS = 20, 20
_LEAST_SECONDS = 60
_TICKS = (10, 30, 60, 120, 300, 600, 900, 1800)


class Gantt(QtWidgets.QAbstractScrollArea):
    vehicle_picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.history = History()
        self.seconds, self.stale, self.selected = 600, False, ""
        self._vehicles: list[msg.VehicleOverview] = []
        self._left = 0
        self.setFont(glyphs.small_font(self.font()))
        self.verticalScrollBar().setSingleStep(_ROW)

    def note(self, overview: msg.FleetOverview, after_gap: bool) -> None:
        self.history.note(overview, after_gap)
        self._vehicles = overview.vehicles
        widths = (self.fontMetrics().horizontalAdvance(short(v.name)) for v in self._vehicles)
        self._left = max(widths, default=0) + 16
        self._fit_scroll_bar()
        self.viewport().update()

    def show_last(self, seconds: int) -> None:
        self.seconds = seconds
        self.viewport().update()

    def select(self, vehicle: str) -> None:
        """And bring it into view."""
        self.selected, names, bar = vehicle, list(self.history.spans), self.verticalScrollBar()
        if vehicle in names:
            top = names.index(vehicle) * _ROW
            bar.setValue(min(max(bar.value(), top + _ROW - bar.pageStep()), top))
        self.viewport().update()

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        area, scrolled = self.viewport().rect(), self.verticalScrollBar().value()
        with QtGui.QPainter(self.viewport()) as painter:
            painter.fillRect(area, glyphs.colour(glyphs.PAPER))
            if self._vehicles:
                self._paint_axis(painter, area)
            painter.setClipRect(area.adjusted(0, _AXIS, 0, 0))
            first = scrolled // _ROW
            for row, vehicle in enumerate(
                self._vehicles[first:][: area.height() // _ROW + 1], first
            ):
                self._paint_row(painter, vehicle, _AXIS + row * _ROW - scrolled)
            painter.setClipping(False)
            if self.stale:
                paint_veil(painter, area)

    def resizeEvent(self, _: QtGui.QResizeEvent) -> None:
        self._fit_scroll_bar()

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self.vehicle_picked.emit(self._vehicle_at(event.pos().y()))

    def viewportEvent(self, event: QtCore.QEvent) -> bool:
        if event.type() != QtCore.QEvent.ToolTip:
            return super().viewportEvent(event)
        name, text = self._vehicle_at(event.pos().y()), ""
        for span in self._spans(name):
            if self._x(span.start) <= event.pos().x() <= self._x(span.end):
                when = f"{clock(span.start)} to {clock(span.end)}"
                text = tooltip(f"{name}: {span.look.label}", span.load, when)
        QtWidgets.QToolTip.showText(event.globalPos(), text, self)
        return True

    @property
    def _right(self) -> float:
        return self.viewport().width() * 0.8

    @property
    def _shown(self) -> float:
        """Seconds. A short history is spread over the whole width."""
        return min(self.seconds, max(_LEAST_SECONDS, self.history.now - self.history.began))

    def _x(self, time: float) -> float:
        share = (self.history.now - time) / self._shown
        return max(self._left, self._right - share * (self._right - self._left))

    def _spans(self, vehicle: str) -> list[Span]:
        start = self.history.now - self._shown
        newest_first = reversed(self.history.spans.get(vehicle, ()))
        return list(takewhile(lambda span: span.end > start, newest_first))

    def _vehicle_at(self, y: int) -> str:
        row = (y - _AXIS + self.verticalScrollBar().value()) // _ROW
        return self._vehicles[row].name if y >= _AXIS and row < len(self._vehicles) else ""

    def _fit_scroll_bar(self) -> None:
        room = self.viewport().height() - _AXIS
        self.verticalScrollBar().setPageStep(room)
        self.verticalScrollBar().setRange(0, max(0, len(self._vehicles) * _ROW - room))

    def _paint_axis(self, painter: QtGui.QPainter, area: QtCore.QRect) -> None:
        now, right = self.history.now, round(self._right)
        least = 70 * self._shown / max(1, right - self._left)
        step = next((step for step in _TICKS if step >= least), _TICKS[-1])
        for tick in range(math.ceil(max(0, now - self._shown) / step), int(now / step) + 1):
            x = round(self._x(tick * step))
            painter.fillRect(x, _AXIS - 3, 1, area.height(), glyphs.colour(vehicle_style.LANE))
            if x < right - 22:
                painter.setPen(glyphs.colour(glyphs.FAINT_INK))
                painter.drawText(x - 35, 0, 70, _AXIS - 2, Qt.AlignCenter, clock(tick * step))
        painter.fillRect(right, 3, 1, area.height(), glyphs.colour(glyphs.INK))
        painter.setPen(glyphs.colour(glyphs.INK))
        painter.drawText(right + 6, 0, area.width(), _AXIS - 2, Qt.AlignVCenter, "queued tasks")

    def _paint_row(self, painter: QtGui.QPainter, vehicle: msg.VehicleOverview, top: int) -> None:
        chosen, metrics = vehicle.name == self.selected, painter.fontMetrics()
        if chosen:
            painter.fillRect(2, top + 2, self._left - 6, _ROW - 4, glyphs.colour(glyphs.SELECTED))
        painter.setPen(glyphs.colour(glyphs.PAPER if chosen else glyphs.INK))
        name = short(vehicle.name)
        painter.drawText(0, top, self._left - 8, _ROW, Qt.AlignRight | Qt.AlignVCenter, name)
        spans = self._spans(vehicle.name)
        for span in spans:
            painter.fillRect(self._bar(span.start, span.end, top), glyphs.colour(span.look.colour))
        for load, group in groupby(spans, key=lambda span: span.load):
            driven = [span for span in group if span.look is Look.LOADED]
            if load and driven:
                longest = max(driven, key=lambda span: self._x(span.end) - self._x(span.start))
                bar = self._bar(longest.start, longest.end, top)
                if metrics.horizontalAdvance(short(load)) + 2 <= bar.width():
                    painter.setPen(glyphs.colour(glyphs.PAPER))
                    painter.drawText(bar, Qt.AlignCenter, short(load))
        left = round(self._right) + 6
        room = self.viewport().width() - left - 2
        queue = metrics.elidedText(", ".join(map(short, vehicle.queue[:20])), Qt.ElideRight, room)
        painter.setPen(glyphs.colour(glyphs.FAINT_INK))
        painter.drawText(left, top, room, _ROW, Qt.AlignVCenter, queue)

    def _bar(self, start: float, end: float, top: int) -> QtCore.QRectF:
        return QtCore.QRectF(self._x(start), top + 3, self._x(end) - self._x(start), _ROW - 6)
