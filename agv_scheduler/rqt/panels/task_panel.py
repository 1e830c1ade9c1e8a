"""The table of tasks, with the means to submit and cancel them."""

from agv_scheduler.phrases import clock
from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.rqt.panels.task_form import TaskForm
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.service.commands import CancelCommand
from agv_scheduler.service.status import TaskInfo, TaskState

_FILTERS = [
    ("open", {state for state in TaskState if not state.final}),
    ("rejected or failed", {TaskState.REJECTED, TaskState.FAILED}),
    ("all", set(TaskState)),
]
_COLUMNS = [
    TableColumn("Task", "T1000"),
    TableColumn("State", "cancelled"),
    TableColumn("From", "S100"),
    TableColumn("To", "S100"),
    TableColumn("Vehicle", "agv100"),
    TableColumn("Priority", "10", str),
    TableColumn("Release", "1:00:00", clock),
    TableColumn("Note", ""),
]


class TaskPanel(Panel):
    """The tasks that a filter and a search leave, above the form for a new one."""

    def __init__(self) -> None:
        super().__init__("Tasks")
        self._tasks: tuple[TaskInfo, ...] = ()
        self._live = False
        self.table = SortableTable(_COLUMNS, "No such task.")
        self.form = TaskForm()
        self.search = QtWidgets.QLineEdit(placeholderText="search", maximumWidth=130)
        self.search.setClearButtonEnabled(True)
        self.state_filter = QtWidgets.QComboBox()
        self.state_filter.addItems([title for title, _ in _FILTERS])
        self.bar.addWidget(self.search)
        self.bar.addWidget(self.state_filter)
        self.cancel_button = self.add_button(
            "Cancel task", "Drop the selected task, unless its loading has begun.", self._cancel
        )
        self.body.addWidget(self.table)
        self.body.addWidget(self.form)
        self.search.textChanged.connect(self._fill)
        self.state_filter.currentIndexChanged.connect(self._fill)
        self.table.picked.connect(self._refresh)
        self.form.commanded.connect(self.commanded)

    def show_tasks(self, tasks: tuple[TaskInfo, ...]) -> None:
        if tasks is not self._tasks:
            self._tasks = tasks
            self._fill()

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.table.show_stale(stale)
        self.form.show_live(live)
        self._refresh()

    def _fill(self) -> None:
        _, states = _FILTERS[self.state_filter.currentIndex()]
        sought = self.search.text().strip().casefold()
        rows = [_row(task) for task in self._tasks if task.state in states]
        if sought:
            rows = [row for row in rows if sought in "\n".join(row.cells[:5]).casefold()]
        self.table.show_rows(rows)
        self.heading.setText(f"Tasks ({len(rows):,})")
        self._refresh()

    def _refresh(self) -> None:
        self.cancel_button.setEnabled(self._live and bool(self.table.selected))

    def _cancel(self) -> None:
        self.commanded.emit(CancelCommand(self.table.selected))


def _row(task: TaskInfo) -> TableRow:
    note = task.reason or ("" if task.deadline is None else f"due at {clock(task.deadline)}")
    names = (task.id, task.state.value, task.pickup, task.delivery, task.vehicle)
    return TableRow((*names, task.priority, task.release, note))
