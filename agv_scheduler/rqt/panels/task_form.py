"""The fields in which an operator writes a task."""

import uuid

from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt.name_box import NameBox
from agv_scheduler.rqt.panels.panel import button
from agv_scheduler.rqt.qt import QtWidgets, Signal
from agv_scheduler.rqt.text import plain_label, tooltip
from agv_scheduler.service.commands import SubmitCommand
from agv_scheduler.service.requests import TaskRequest

_COLUMNS = 8
"""Four fields in a row, each after its label."""
_TIMES = "As in 06:00, tomorrow 06:00, 2026-03-01 06:00 or +15m."


class TaskForm(QtWidgets.QWidget):
    """The fields of a new task, and its Submit button."""

    commanded = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._live = False
        self.pickup = self._station_box("pickup")
        self.delivery = self._station_box("delivery")
        self.requires = QtWidgets.QLineEdit(placeholderText="capabilities")
        self.priority = QtWidgets.QSpinBox(minimum=-999, maximum=999, toolTip="Higher is sooner.")
        self.release = QtWidgets.QLineEdit(placeholderText="now", toolTip=_TIMES)
        self.deadline = QtWidgets.QLineEdit(placeholderText="none", toolTip=_TIMES)
        self.task_id = QtWidgets.QLineEdit(placeholderText="automatic")
        self.submit_button = button("Submit", "Give the fleet this task.", self._submit)
        fields = {
            "From": self.pickup,
            "To": self.delivery,
            "Requires": self.requires,
            "Priority": self.priority,
            "Release": self.release,
            "Deadline": self.deadline,
            "Id": self.task_id,
        }
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(1)
        for index, (title, field) in enumerate(fields.items()):
            row, column = divmod(2 * index, _COLUMNS)
            field.setAccessibleName(title)
            grid.addWidget(plain_label(title), row, column)
            grid.addWidget(field, row, column + 1)
            if field is not self.priority:
                field.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
                grid.setColumnStretch(column + 1, 1)
        grid.addWidget(self.submit_button, 1, _COLUMNS - 1)

    def show_site(self, drawing: SiteDrawing) -> None:
        for box in (self.pickup, self.delivery):
            box.offer(drawing.stations)
        types = drawing.vehicle_types.values()
        offered = sorted({word for vehicle_type in types for word in vehicle_type.capabilities})
        self.requires.setToolTip(tooltip(f"Any of: {' '.join(offered)}" if offered else ""))

    def show_live(self, live: bool) -> None:
        self._live = live
        self._refresh()

    def _station_box(self, hint: str) -> NameBox:
        box = NameBox(hint)
        box.editTextChanged.connect(self._refresh)
        return box

    def _refresh(self) -> None:
        whole = bool(self.pickup.currentText() and self.delivery.currentText())
        self.submit_button.setEnabled(self._live and whole)

    def _submit(self) -> None:
        pickup, delivery = self.pickup.name(), self.delivery.name()
        requires = self.requires.text().replace(",", " ").replace(";", " ").split()
        # Only with an id is a task safe to send again.
        task_id = self.task_id.text().strip() or f"task-{uuid.uuid4().hex[:8]}"
        task = TaskRequest(task_id, pickup, delivery, tuple(requires), self.priority.value())
        task = task._replace(release_text=self.release.text(), deadline_text=self.deadline.text())
        self.commanded.emit(SubmitCommand(task))
        # A double click must not move two loads.
        self.task_id.clear()
        self.delivery.setCurrentIndex(-1)
        self.delivery.clearEditText()
