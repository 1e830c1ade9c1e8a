"""The table of tasks, with the means to submit, cancel, redirect and retry them."""

from datetime import datetime

from agv_scheduler.model.calendar import Calendar, elapsed, time_text
from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.rqt.panels.task_form import TaskForm
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.rqt.remedies import Offer, Remedy
from agv_scheduler.service.commands import RetryCommand
from agv_scheduler.service.status import TaskInfo, TaskState
from agv_scheduler.service.wording import order_details

_FILTERS = [
    ("open", {state for state in TaskState if not state.final}),
    ("rejected or failed", {TaskState.REJECTED, TaskState.FAILED}),
    ("all", set(TaskState)),
]
_COLUMNS = [
    TableColumn("Task", "T1000"),
    TableColumn("State", "cancelled"),
    TableColumn("From", "S100"),
    TableColumn("To", "DOCKS"),
    TableColumn("Vehicle", "agv100"),
    TableColumn("Priority", "10", str),
]


class TaskPanel(Panel):
    """The tasks that a filter and a search leave, above the form for a new one."""

    def __init__(self) -> None:
        super().__init__("Tasks")
        self._tasks: tuple[TaskInfo, ...] = ()
        self._live = False
        self._calendar: Calendar | None = None
        release = TableColumn("Release", "21 Dec 06:00", self._time_text)
        self.table = SortableTable([*_COLUMNS, release, TableColumn("Note", "")], "No such task.")
        self.form = TaskForm()
        self.search = QtWidgets.QLineEdit(placeholderText="search", maximumWidth=130)
        self.search.setClearButtonEnabled(True)
        self.state_filter = QtWidgets.QComboBox()
        self.state_filter.addItems([title for title, _ in _FILTERS])
        self.bar.addWidget(self.search)
        self.bar.addWidget(self.state_filter)
        self.cancel_button = self._add_remedy(Remedy.CANCEL)
        self.redirect_button = self._add_remedy(Remedy.REDIRECT)
        self.retry_button = self.add_button(
            "Retry", "Submit the selected task once more, if it was not delivered.", self._retry
        )
        self.retry_all_button = self.add_button(
            "Retry sequence",
            "Retry the selected task, and those that have failed for being after it.",
            lambda: self._retry(followers=True),
        )
        self.body.addWidget(self.table)
        self.body.addWidget(self.form)
        self.search.textChanged.connect(self._fill)
        self.state_filter.currentIndexChanged.connect(self._fill)
        self.table.picked.connect(self._refresh)
        self.form.commanded.connect(self.commanded)

    def show_tasks(self, tasks: tuple[TaskInfo, ...], calendar: Calendar | None) -> None:
        if tasks is not self._tasks or calendar != self._calendar:
            self._tasks = tasks
            self._calendar = calendar
            self.table.viewport().update()
            self._fill()

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.table.show_stale(stale)
        self.form.show_live(live)
        self._refresh()

    def _fill(self) -> None:
        _, states = _FILTERS[self.state_filter.currentIndex()]
        sought = self.search.text().strip().casefold()
        rows = [_row(task, self._calendar) for task in self._tasks if task.state in states]
        if sought:
            rows = [row for row in rows if sought in "\n".join(row.cells[:5]).casefold()]
        self.table.show_rows(rows)
        self.heading.setText(f"Tasks ({len(rows):,})")
        self._refresh()

    def _refresh(self) -> None:
        self.cancel_button.setEnabled(self._live and bool(self.table.selected))
        selected = [task for task in self._tasks if task.id == self.table.selected]
        self.redirect_button.setEnabled(self._live and any(not t.state.final for t in selected))
        self.retry_button.setEnabled(self._live and any(t.state.undelivered for t in selected))
        failed = (task for task in self._tasks if task.state is TaskState.FAILED)
        followed = any(self.table.selected in task.after for task in failed)
        self.retry_all_button.setVisible(followed and self.retry_button.isEnabled())

    def _time_text(self, time: float) -> str:
        """Short, to leave room for the note."""
        if self._calendar is None:
            return elapsed(time)
        moment = self._calendar.moment(time)
        this_year = moment.year == datetime.now(moment.tzinfo).year
        return f"{moment.day} {moment:%b %H:%M}" if this_year else f"{moment:%Y-%m-%d}"

    def _retry(self, followers: bool = False) -> None:
        self.commanded.emit(RetryCommand(self.table.selected, followers))

    def _add_remedy(self, remedy: Remedy) -> QtWidgets.QToolButton:
        return self.add_button(
            remedy.text,
            remedy.tip,
            lambda: self.offer_taken.emit(Offer(remedy, task=self.table.selected)),
        )


def _row(task: TaskInfo, calendar: Calendar | None) -> TableRow:
    time = task.times.ended if task.state.final else task.deadline
    event = "ended" if task.state.final else "due"
    note = task.reason or ("" if time is None else f"{event} at {time_text(time, calendar)}")
    details = [f"{word} {text}" for word, text in order_details(task, calendar).items()]
    note = "; ".join(filter(None, (note, *details)))
    ends = (task.pickup_station or task.pickup, task.delivery_station or task.delivery)
    names = (task.id, task.state.value, *ends, task.vehicle)
    return TableRow((*names, task.priority, task.release, note))
