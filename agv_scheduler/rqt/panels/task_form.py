"""The fields in which an operator writes a task."""

import uuid
from collections.abc import Sequence

from agv_scheduler.formats.tables.name_lists import NameSplitter
from agv_scheduler.rqt.name_box import NameBox
from agv_scheduler.rqt.panels.panel import button
from agv_scheduler.rqt.qt import QtWidgets, Signal
from agv_scheduler.rqt.text import plain_label, tooltip
from agv_scheduler.service.commands import SubmitCommand
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.written_parameters import read_parameters

_COLUMNS = 8
"""Four fields in a row, each after its label."""
_TIMES = "As in 06:00, tomorrow 06:00, 2026-03-01 06:00 or +15m."


class TaskForm(QtWidgets.QWidget):
    """The fields of a new task, and its Submit button. Those under More count only while shown."""

    commanded = Signal(object)
    refused = Signal(str)
    """With the cause, for a form that makes no task."""

    def __init__(self) -> None:
        super().__init__()
        self._live = False
        self._stations = NameSplitter(())
        self._vehicles: Sequence[str] = ()
        self._grid = QtWidgets.QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(4)
        self._grid.setVerticalSpacing(1)

        self.pickup = self._station_box("pickup")
        self.delivery = self._station_box("delivery")
        self.requires = QtWidgets.QLineEdit(placeholderText="capabilities")
        self.priority = QtWidgets.QSpinBox(minimum=-999, maximum=999, toolTip="Higher is sooner.")
        self.release = QtWidgets.QLineEdit(placeholderText="now", toolTip=_TIMES)
        self.deadline = QtWidgets.QLineEdit(placeholderText="none", toolTip=_TIMES)
        self.task_id = QtWidgets.QLineEdit(placeholderText="automatic")
        self._add_row(
            0, From=self.pickup, To=self.delivery, Requires=self.requires, Priority=self.priority
        )
        self._add_row(1, Release=self.release, Deadline=self.deadline, Id=self.task_id)

        self.via = _text_field("stations", "Where it calls with the load on board, in order.")
        self.after = _text_field("tasks", "The tasks that must be delivered before it is loaded.")
        self.vehicle = NameBox("any")
        self.slots = QtWidgets.QSpinBox(minimum=1, toolTip="The slots that the load takes.")
        self.earliest = _text_field("at once", f"It is not loaded before this. {_TIMES}")
        self.parameters = _text_field("height=1.2 side=left", "Parameters for the vehicle.")
        self._more = [
            *self._add_row(
                2, Via=self.via, After=self.after, Vehicle=self.vehicle, Size=self.slots
            ),
            *self._add_row(3, Earliest=self.earliest, With=self.parameters),
        ]
        self._grid.addWidget(self.parameters, 3, 3, 1, _COLUMNS - 3)

        tip = "Calls on the way, a sequence, one vehicle, a size, a booking and parameters."
        self.more_button = button("More", tip, self._refresh)
        self.more_button.setCheckable(True)
        self.submit_button = button("Submit", "Give the fleet this task.", self._submit)
        self._grid.addWidget(self.more_button, 1, _COLUMNS - 2)
        self._grid.addWidget(self.submit_button, 1, _COLUMNS - 1)
        self._refresh()

    def show_site(self, site: SiteMap) -> None:
        self.pickup.offer(site.pickups)
        self.delivery.offer(site.deliveries)
        self._stations = NameSplitter([*site.stations, *site.groups])
        types = site.vehicle_types.values()
        self.slots.setMaximum(max(vehicle_type.capacity for vehicle_type in types))
        offered = sorted({word for vehicle_type in types for word in vehicle_type.capabilities})
        self.requires.setToolTip(tooltip(f"Any of: {' '.join(offered)}" if offered else ""))

    def show_vehicles(self, names: Sequence[str]) -> None:
        if names != self._vehicles:
            self._vehicles = names
            self.vehicle.offer(names)

    def show_live(self, live: bool) -> None:
        self._live = live
        self._refresh()

    def _add_row(self, row: int, **fields: QtWidgets.QWidget) -> list[QtWidgets.QWidget]:
        """Returns the fields with their labels."""
        added = []
        for index, (title, field) in enumerate(fields.items()):
            label = plain_label(title)
            field.setAccessibleName(title)
            self._grid.addWidget(label, row, 2 * index)
            self._grid.addWidget(field, row, 2 * index + 1)
            if not isinstance(field, QtWidgets.QSpinBox):
                field.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
                self._grid.setColumnStretch(2 * index + 1, 1)
            added += [label, field]
        return added

    def _station_box(self, hint: str) -> NameBox:
        box = NameBox(hint)
        box.editTextChanged.connect(self._refresh)
        return box

    def _refresh(self) -> None:
        whole = bool(self.pickup.currentText() and self.delivery.currentText())
        self.submit_button.setEnabled(self._live and whole)
        for widget in self._more:
            widget.setVisible(self.more_button.isChecked())

    def _submit(self) -> None:
        # Only with an id is a task safe to send again.
        task = TaskRequest(
            id=self.task_id.text().strip() or f"task-{uuid.uuid4().hex[:8]}",
            pickup=self.pickup.name(),
            delivery=self.delivery.name(),
            requires=tuple(self.requires.text().replace(",", " ").replace(";", " ").split()),
            priority=self.priority.value(),
            release_text=self.release.text(),
            deadline_text=self.deadline.text(),
        )
        try:
            task = self._with_more(task) if self.more_button.isChecked() else task
        except ValueError as error:
            self.refused.emit(f"Submit: {error}")
            return
        self.commanded.emit(SubmitCommand(task))
        # A double click must not move two loads.
        self.task_id.clear()
        self.delivery.setCurrentIndex(-1)
        self.delivery.clearEditText()

    def _with_more(self, task: TaskRequest) -> TaskRequest:
        """Raises ValueError."""
        return task._replace(
            via=self._stations.names(self.via.text()),
            after=NameSplitter(()).names(self.after.text()),
            vehicle=self.vehicle.name() or None,
            size=self.slots.value(),
            earliest_text=self.earliest.text(),
            parameters=read_parameters(self.parameters.text()),
        )


def _text_field(hint: str, tip: str) -> QtWidgets.QLineEdit:
    return QtWidgets.QLineEdit(placeholderText=hint, toolTip=tip)
