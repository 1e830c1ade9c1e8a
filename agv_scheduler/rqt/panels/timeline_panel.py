"""The Gantt chart, and the choice of how far it looks back."""

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.rqt.text import plain_label
from agv_scheduler.rqt.timeline.gantt_view import GanttView
from agv_scheduler.rqt.timeline.history import KEPT_SECONDS


class TimelinePanel(Panel):
    """The Gantt chart, with a choice of periods."""

    def __init__(self) -> None:
        super().__init__("Timeline")
        self.gantt = GanttView()
        self.period = QtWidgets.QComboBox()
        for seconds in (120, 600, 1800, KEPT_SECONDS):
            self.period.addItem(f"last {seconds // 60} min", seconds)
        self.choose(self.gantt.seconds)
        self.period.currentIndexChanged.connect(
            lambda: self.gantt.show_last(self.period.currentData())
        )
        self._unit = plain_label()
        self.bar.insertWidget(1, self._unit)
        self.bar.addWidget(self.period)
        self.body.addWidget(self.gantt)

    def choose(self, seconds: int) -> None:
        """A period that is not on offer changes nothing."""
        if (index := self.period.findData(seconds)) >= 0:
            self.period.setCurrentIndex(index)

    def show_calendar(self, calendar: Calendar | None) -> None:
        self.gantt.calendar = calendar
        self._unit.setText(f" in {calendar.zone} time" if calendar else " in fleet time")

    def show_stale(self, stale: bool) -> None:
        self.gantt.stale = stale
        self.gantt.viewport().update()
