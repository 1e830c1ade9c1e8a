"""The table of tasks, with the means to submit and cancel them."""

import agv_scheduler.msg as msg
from agv_scheduler.phrases import clock
from agv_scheduler.ros.client import to_json
from agv_scheduler.ros.client.task_tracker import OPEN_STATES
from agv_scheduler.rqt import orders
from agv_scheduler.rqt.panel import Panel
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.rqt.table import Column, Row, Table
from agv_scheduler.rqt.task_form import TaskForm

_Status = msg.TaskStatus
_STATES = {code: to_json.constant(_Status, code).lower() for code in range(_Status.FAILED + 1)}
_VIEWS = {
    "open": OPEN_STATES,
    "rejected or failed": (_Status.REJECTED, _Status.FAILED),
    "all": tuple(_STATES),
}
_COLUMNS = [
    Column("Task", "T1000"),
    Column("State", "cancelled"),
    Column("From", "S100"),
    Column("To", "S100"),
    Column("Vehicle", "agv100"),
    Column("Priority", "10", str),
    Column("Release", "1:00:00", clock),
    Column("Note", ""),
]


class TaskPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Tasks")
        self._tasks: tuple[msg.TaskStatus, ...] = ()
        self._live = False
        self.table, self.form = Table(_COLUMNS, "No such task."), TaskForm()
        self.search = QtWidgets.QLineEdit(placeholderText="search", maximumWidth=130)
        self.search.setClearButtonEnabled(True)
        self.which = QtWidgets.QComboBox()
        self.which.addItems(list(_VIEWS))
        self.bar.addWidget(self.search)
        self.bar.addWidget(self.which)
        self.cancel_button = self.add_button(
            "Cancel task", "Drop the selected task, unless its loading has begun.", self._cancel
        )
        self.body.addWidget(self.table)
        self.body.addWidget(self.form)
        self.search.textChanged.connect(self._fill)
        self.which.currentIndexChanged.connect(self._fill)
        self.table.picked.connect(self._refresh)
        self.form.ordered.connect(self.ordered)

    def show_tasks(self, tasks: tuple[msg.TaskStatus, ...]) -> None:
        if tasks is not self._tasks:
            self._tasks = tasks
            self._fill()

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.table.show_stale(stale)
        self.form.show_live(live)
        self._refresh()

    def _fill(self) -> None:
        states, sought = _VIEWS[self.which.currentText()], self.search.text().strip().casefold()
        rows = [_row(status) for status in self._tasks if status.state in states]
        if sought:
            rows = [row for row in rows if sought in "\n".join(row.cells[:5]).casefold()]
        self.table.show_rows(rows)
        self.heading.setText(f"Tasks ({len(rows):,})")
        self._refresh()

    def _refresh(self) -> None:
        self.cancel_button.setEnabled(self._live and bool(self.table.selected))

    def _cancel(self) -> None:
        self.ordered.emit(orders.cancel(self.table.selected))


def _row(status: msg.TaskStatus) -> Row:
    task = status.task
    note = status.reason or ("" if task.deadline < 0 else f"due at {clock(task.deadline)}")
    names = (task.id, _STATES.get(status.state, ""), task.pickup, task.delivery, status.vehicle)
    return Row((*names, task.priority, task.release, note))
