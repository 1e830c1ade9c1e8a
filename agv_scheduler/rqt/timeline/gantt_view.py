"""The live Gantt chart: what each vehicle has done until now, and the tasks that come next."""

from collections.abc import Container, Mapping
from itertools import groupby, takewhile

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.vehicle_style import VehicleStyle
from agv_scheduler.model.calendar import Calendar, time_text
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from agv_scheduler.rqt.staleness import paint_stale_overlay
from agv_scheduler.rqt.text import short, tooltip
from agv_scheduler.rqt.timeline.axis import ticks
from agv_scheduler.rqt.timeline.history import History, StyleSpan
from agv_scheduler.service.status import FleetOverview, VehicleOverview

_ROW = 20
_AXIS = 20
_LEAST_SECONDS = 60
_LABEL = 100


class GanttView(QtWidgets.QAbstractScrollArea):
    """A row for each vehicle, which scroll under a fixed time axis."""

    vehicle_picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.history = History()
        self.calendar: Calendar | None = None
        self.seconds = 600
        self.stale = False
        self.selected = ""
        self._vehicles: tuple[VehicleOverview, ...] = ()
        self._left = 0
        self.setFont(glyphs.small_font(self.font()))
        self.verticalScrollBar().setSingleStep(_ROW)

    def add(
        self,
        overview: FleetOverview,
        after_gap: bool,
        troubled: Container[str],
        lift_at: Mapping[str, str],
    ) -> None:
        self.history.add(overview, after_gap, troubled, lift_at)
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
        self.selected = vehicle
        names = list(self.history.spans)
        bar = self.verticalScrollBar()
        if vehicle in names:
            top = names.index(vehicle) * _ROW
            bar.setValue(min(max(bar.value(), top + _ROW - bar.pageStep()), top))
        self.viewport().update()

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        area = self.viewport().rect()
        scrolled = self.verticalScrollBar().value()
        with QtGui.QPainter(self.viewport()) as painter:
            painter.fillRect(area, glyphs.colour(colours.MAP_BACKGROUND))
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
                paint_stale_overlay(painter, area)

    def resizeEvent(self, _: QtGui.QResizeEvent) -> None:
        self._fit_scroll_bar()

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self.vehicle_picked.emit(self._vehicle_at(event.pos().y()))

    def viewportEvent(self, event: QtCore.QEvent) -> bool:
        if event.type() != QtCore.QEvent.ToolTip:
            return super().viewportEvent(event)
        name = self._vehicle_at(event.pos().y())
        text = ""
        for span in self._spans(name):
            if self._x(span.start) <= event.pos().x() <= self._x(span.end):
                when = " to ".join(
                    time_text(time, self.calendar) for time in (span.start, span.end)
                )
                text = tooltip(f"{name}: {span.style.label}", ", ".join(span.loads), when)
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

    def _spans(self, vehicle: str) -> list[StyleSpan]:
        start = self.history.now - self._shown
        newest_first = reversed(self.history.spans.get(vehicle, ()))
        return list(takewhile(lambda span: span.end > start, newest_first))

    def _vehicle_at(self, y: int) -> str:
        row = (y - _AXIS + self.verticalScrollBar().value()) // _ROW
        return self._vehicles[row].name if y >= _AXIS and row < len(self._vehicles) else ""

    def _fit_scroll_bar(self) -> None:
        available = self.viewport().height() - _AXIS
        self.verticalScrollBar().setPageStep(available)
        self.verticalScrollBar().setRange(0, max(0, len(self._vehicles) * _ROW - available))

    def _paint_axis(self, painter: QtGui.QPainter, area: QtCore.QRect) -> None:
        now = self.history.now
        right = round(self._right)
        least = _LABEL * self._shown / max(1, right - self._left)
        for time, label in ticks(now - self._shown, now, least, self.calendar):
            x = round(self._x(time))
            painter.fillRect(x, _AXIS - 3, 1, area.height(), glyphs.colour(colours.LANE))
            if x + painter.fontMetrics().horizontalAdvance(label) / 2 < right:
                painter.setPen(glyphs.colour(colours.FAINT_TEXT))
                painter.drawText(x - _LABEL // 2, 0, _LABEL, _AXIS - 2, Qt.AlignCenter, label)
        painter.fillRect(right, 3, 1, area.height(), glyphs.colour(colours.TEXT))
        painter.setPen(glyphs.colour(colours.TEXT))
        painter.drawText(right + 6, 0, area.width(), _AXIS - 2, Qt.AlignVCenter, "queued tasks")

    def _paint_row(self, painter: QtGui.QPainter, vehicle: VehicleOverview, top: int) -> None:
        chosen = vehicle.name == self.selected
        metrics = painter.fontMetrics()
        if chosen:
            painter.fillRect(2, top + 2, self._left - 6, _ROW - 4, glyphs.colour(colours.SELECTED))
        painter.setPen(glyphs.colour(colours.MAP_BACKGROUND if chosen else colours.TEXT))
        name = short(vehicle.name)
        painter.drawText(0, top, self._left - 8, _ROW, Qt.AlignRight | Qt.AlignVCenter, name)
        spans = self._spans(vehicle.name)
        for span in spans:
            painter.fillRect(self._bar(span.start, span.end, top), glyphs.colour(span.style.colour))
        for loads, group in groupby(spans, key=lambda span: span.loads):
            driven = [span for span in group if span.style is VehicleStyle.LOADED]
            if loads and driven:
                longest = max(driven, key=lambda span: self._x(span.end) - self._x(span.start))
                bar = self._bar(longest.start, longest.end, top)
                room = bar.width() - 2
                fitting = (t for t in _labels(loads) if metrics.horizontalAdvance(t) <= room)
                painter.setPen(glyphs.colour(colours.MAP_BACKGROUND))
                painter.drawText(bar, Qt.AlignCenter, next(fitting, ""))
        left = round(self._right) + 6
        available = self.viewport().width() - left - 2
        queue = metrics.elidedText(
            ", ".join(map(short, vehicle.queue[:20])), Qt.ElideRight, available
        )
        painter.setPen(glyphs.colour(colours.FAINT_TEXT))
        painter.drawText(left, top, available, _ROW, Qt.AlignVCenter, queue)

    def _bar(self, start: float, end: float, top: int) -> QtCore.QRectF:
        return QtCore.QRectF(self._x(start), top + 3, self._x(end) - self._x(start), _ROW - 6)


def _labels(loads: tuple[str, ...]) -> list[str]:
    """For a bar, the longest first."""
    names = ", ".join(map(short, loads))
    count = len(loads)
    return [names, f"{count} loads", f"\N{MULTIPLICATION SIGN}{count}"] if count > 1 else [names]
