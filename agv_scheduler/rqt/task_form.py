"""The fields in which an operator writes a task."""

from agv_scheduler.phrases import printable
from agv_scheduler.ros.client.site_drawing import SiteDrawing
from agv_scheduler.rqt import orders
from agv_scheduler.rqt.panel import button
from agv_scheduler.rqt.qt import Qt, QtWidgets, Signal
from agv_scheduler.rqt.text import plain_label, tooltip


class TaskForm(QtWidgets.QWidget):
    ordered = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._live = False
        self.pickup, self.delivery = self._station_box("pickup"), self._station_box("delivery")
        self.requires = QtWidgets.QLineEdit(placeholderText="capabilities")
        self.priority = QtWidgets.QSpinBox(minimum=-999, maximum=999, toolTip="Higher is sooner.")
        self.task_id = QtWidgets.QLineEdit(placeholderText="automatic")
        self.submit_button = button("Submit", "Give the fleet this task.", self._submit)
        fields = {
            "From": self.pickup,
            "To": self.delivery,
            "Requires": self.requires,
            "Priority": self.priority,
            "Id": self.task_id,
        }
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(1)
        for column, (title, field) in enumerate(fields.items()):
            field.setAccessibleName(title)
            grid.addWidget(plain_label(title), 0, column)
            grid.addWidget(field, 1, column)
            grid.setColumnStretch(column, int(field is not self.priority))
        grid.addWidget(self.submit_button, 1, len(fields))

    def show_floor(self, floor: SiteDrawing) -> None:
        for box in (self.pickup, self.delivery):
            written = box.currentText()
            box.clear()
            for station in floor.stations:
                box.addItem(printable(station), station)
            box.setCurrentIndex(-1)
            box.setEditText(written)
        offered = sorted({word for kind in floor.kinds.values() for word in kind.capabilities})
        self.requires.setToolTip(tooltip(f"Any of: {' '.join(offered)}" if offered else ""))

    def show_live(self, live: bool) -> None:
        self._live = live
        self._refresh()

    def _station_box(self, hint: str) -> QtWidgets.QComboBox:
        box = QtWidgets.QComboBox(editable=True, insertPolicy=QtWidgets.QComboBox.NoInsert)
        box.setSizeAdjustPolicy(box.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(4)
        box.lineEdit().setPlaceholderText(hint)
        # Completing in place would turn S1 into S10 unasked.
        box.completer().setCompletionMode(QtWidgets.QCompleter.PopupCompletion)
        box.completer().setFilterMode(Qt.MatchContains)
        box.editTextChanged.connect(self._refresh)
        return box

    def _refresh(self) -> None:
        whole = bool(self.pickup.currentText() and self.delivery.currentText())
        self.submit_button.setEnabled(self._live and whole)

    def _submit(self) -> None:
        pickup, delivery = _station(self.pickup), _station(self.delivery)
        requires = self.requires.text().replace(",", " ").replace(";", " ").split()
        task_id = self.task_id.text().strip()
        self.ordered.emit(orders.submit(task_id, pickup, delivery, requires, self.priority.value()))
        # A double click must not move two loads.
        self.task_id.clear()
        self.delivery.setCurrentIndex(-1)
        self.delivery.clearEditText()


def _station(box: QtWidgets.QComboBox) -> str:
    found = box.findText(box.currentText())
    return box.itemData(found) if found >= 0 else box.currentText().strip()
