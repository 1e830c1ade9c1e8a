"""Task lists."""

import copy
import hashlib
import json
import logging
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import ValidationError

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import FilePath, InputError, collected_warnings, dotted, warn
from agv_scheduler.formats.numbers import decimal_mark, parse_number
from agv_scheduler.formats.order_columns import (
    ORDER_COLUMNS,
    SITE_COLUMNS,
    foreign_columns,
    station_names,
)
from agv_scheduler.formats.parameters import TEXT_PARAMETERS, Value, parameter_value
from agv_scheduler.formats.tables.headings import ColumnSpec, normalized_heading
from agv_scheduler.formats.tables.name_lists import NameSplitter
from agv_scheduler.formats.tables.table import Row, Table, read_table
from agv_scheduler.formats.times import task_times
from agv_scheduler.formats.times.timestamps import COLUMNS as TIME_COLUMNS
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import quoted

_NUMERIC = ("priority", *TIME_COLUMNS)
_SYNONYMS = {
    **dict.fromkeys(("from", "source", "origin", "pickupstation", "pickuplocation"), "pickup"),
    **dict.fromkeys(
        ("to", "destination", "dropoff", "deliverystation", "deliverylocation"), "delivery"
    ),
    **{name + end: name for name in TIME_COLUMNS for end in ("time", "date", "at")},
}
_PARAMETERS = "parameters"
_PARAMETER_HEADING = re.compile(r"param(?:eter)?s?\.(.+)", re.IGNORECASE | re.DOTALL)
_NO_VALUE = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)|NaN")
_TOTALS = ("total", "totals", "grand total", "sum")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f\ud800-\udfff]")

_log = logging.getLogger(__name__)


class TaskRow(NamedTuple):
    """A row of a task list: its line, and the task that it gives."""

    line: int
    task: Task | UnreadableTask
    cause: str = ""
    """Why it is unreadable, if it is."""
    place: str = ""
    """The column that has the error, as for `InputError`."""
    numbered: bool = False
    """Whether it has no id but its number."""
    written: dict[str, str] = {}
    """Those of its times that depend on the calendar or on the present, as text."""


class TaskList(NamedTuple):
    """The rows of a task list."""

    rows: list[TaskRow]
    remark: str
    """What was taken for granted about its times, if anything."""


def read_tasks(path: FilePath, site: Site | None = None) -> list[Task | UnreadableTask]:
    """One entry for each row of a CSV, TSV, xlsx or JSON file, each with an id of its own.

    A bad row becomes an UnreadableTask. Only a file that is not a task list, or whose dates are
    ambiguous as a whole, raises InputError. A `site`'s names help to find the code page of a file
    that is not in Unicode, and show whether `via`, `size` and `vehicle` mean what they mean here.
    Without a site, that is settled by the one that the list is later used with.
    """
    file = TaskFile(path, site)
    tasks = [row.task for row in _rows_of(file)]
    return _UnfittedTasks(tasks, file) if site is None and file.needs_site else tasks


def fitted(site: Site, tasks: Sequence[Task | UnreadableTask]) -> Sequence[Task | UnreadableTask]:
    """A list that `read_tasks` made without a site, as it reads with this one. Others stay."""
    return tasks.on(site) if isinstance(tasks, _UnfittedTasks) else tasks


class _UnfittedTasks(list[Task | UnreadableTask]):
    """The tasks of a file whose columns only a site can tell from others of the same name."""

    def __init__(self, tasks: list[Task | UnreadableTask], file: "TaskFile") -> None:
        super().__init__(tasks)
        self._as_read = tasks
        self._file = file

    def on(self, site: Site) -> list[Task | UnreadableTask]:
        """Entries that the caller has added or replaced stay as they are."""
        file = copy.copy(self._file)
        file.fit_to(site)
        with collected_warnings():
            rows = file.read().rows
        again = {id(task): row.task for task, row in zip(self._as_read, rows, strict=True)}
        return [again.get(id(task), task) for task in self]


def read_task_rows(path: FilePath, site: Site | None = None) -> list[TaskRow]:
    """As `read_tasks`, each with its line."""
    return _rows_of(TaskFile(path, site))


def _rows_of(file: "TaskFile") -> list[TaskRow]:
    rows, remark = file.read()
    if remark:
        _log.info("%s: %s", file.path, remark)
    return rows


class TaskFile:
    """A task list whose times have yet to be worked out. It raises InputError as `read_tasks`."""

    def __init__(self, path: FilePath, site: Site | None = None) -> None:
        self.path = path
        columns = [name for name in Task.model_fields if name != _PARAMETERS]
        wanted = ColumnSpec(
            columns, ("pickup", "delivery"), _column_name, _SYNONYMS, ORDER_COLUMNS, _PARAMETERS
        )
        self._table = table = read_table(path, wanted, limits.TASKS, station_names(site))
        if table.rows and _is_total(table.rows[-1]):
            warn(InputError(path, "ignoring the row of totals", table.rows.pop().line))
        ids = (row.cells.get("id") or f"T{n}" for n, row in enumerate(table.rows, 1))
        self._ids = NameSplitter(ids if "after" in table.headings else ())
        self.fit_to(site)

    @property
    def needs_site(self) -> bool:
        """Whether `fit_to` a site could change how it reads."""
        return any(column in row.cells for row in self._table.rows for column in SITE_COLUMNS)

    def fit_to(self, site: Site | None) -> None:
        """Learn the site's names, and ignore each column that means something else there.

        It comes before `digest` and `read`.
        """
        self._stations = NameSplitter(station_names(site))
        for column, missed in list(foreign_columns(self._table, site, self._ids)):
            cause = f"ignoring {quoted(self._table.headings[column])}: none of its cells {missed}"
            warn(InputError(self.path, cause, place=f"column {column}"))
            self._table = self._table.without(column)
        self._warn_of_misspelt_parameters(site)

    def _warn_of_misspelt_parameters(self, site: Site | None) -> None:
        """One that is spelt otherwise than a station's is sent beside it, not in its place."""
        settings = site.station_settings.values() if site else ()
        known = {name for own in settings for name in own.parameters}
        spellings = {normalized_heading(name): name for name in known}
        for column, heading in self._table.headings.items():
            name = column.partition(".")[2]
            if name not in known and (meant := spellings.get(normalized_heading(name))):
                cause = f"{quoted(heading)} does not replace the stations' {quoted(meant)}"
                warn(InputError(self.path, f"{cause}; spell the two alike"))

    def __len__(self) -> int:
        return len(self._table.rows)

    @cached_property
    def digest(self) -> str:
        """Names the cells and the lines above them, whatever the file's name and encoding."""
        above = [words for line in self._table.above if (words := re.findall(r"\w+", line))]
        content = json.dumps([above, [row.cells for row in self._table.rows]], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    def read(self, calendar: Calendar | None = None, now: float = 0.0) -> TaskList:
        """Dates and clock times lie on the `calendar`, and `+15m` counts from `now`."""
        table = self._table
        path = self.path
        mark = _decimal_mark(table)
        times, written, remark = task_times.fleet_times(table, mark, path, calendar, now)
        taken = {row.cells["id"] for row in table.rows if "id" in row.cells}
        first_rows: dict[str, Row] = {}
        rows: list[TaskRow] = []
        for index, row in enumerate(table.rows):
            name = row.cells.get("id", "")
            if numbered := not name or bool(_UNPRINTABLE.search(name)):
                name = _unused_id(f"T{index + 1}", row, taken)
            try:
                if (first := first_rows.setdefault(name, row)) is not row:
                    cause = f"the id {quoted(name)} is already used on line {first.line}"
                    name = _unused_id(name, row, taken)
                    raise InputError(path, cause, row.line, "column id")
                read = TaskRow(row.line, self._task(name, row, times[index], mark))
            except InputError as error:
                read = TaskRow(row.line, UnreadableTask(name, str(error)), error.cause, error.place)
            rows.append(read._replace(numbered=numbered, written=written[index]))
        return TaskList(rows, remark)

    def _task(self, name: str, row: Row, times: task_times.Times, mark: str | None) -> Task:
        if row.error:
            raise InputError(self.path, row.error, row.line)
        fields: dict[str, Any] = {}
        for column, cell in row.cells.items():
            family, _, parameter = column.partition(".")
            try:
                if isinstance(time := times.get(column), ValueError):
                    raise time
                value = self._value(column, cell, mark) if time is None else time
            except ValueError as error:
                raise InputError(self.path, str(error), row.line, f"column {column}") from None
            if parameter:
                fields.setdefault(family, {})[parameter] = value
            else:
                fields[column] = value
        try:
            return Task(**fields | {"id": name})
        except ValidationError as error:
            keys, cause = explain(error, Task)[0]
            raise InputError(self.path, cause, row.line, f"column {dotted(keys)}") from None

    def _value(self, column: str, cell: str, mark: str | None) -> Any:
        """Raises ValueError."""
        if column != "requires":
            _refuse_control_characters(cell)
        match column.split(".", 1):
            case ["requires"]:
                return tuple(re.findall(r"[^\s,;]+", cell))
            case ["after"]:
                return tuple(dict.fromkeys(self._ids.names(cell)))
            case ["via"]:
                return self._stations.names(cell)
            case ["priority" | "size"]:
                return parse_number(cell, mark)
            case [_, name]:
                return _parameter(name, cell, mark)
        return str(cell)


def _column_name(heading: str) -> str:
    """A parameter's name keeps its spelling, which the vehicle expects."""
    if found := _PARAMETER_HEADING.fullmatch(heading):
        return f"{_PARAMETERS}.{found[1].strip()}"
    return normalized_heading(heading)


def _parameter(name: str, cell: str, mark: str | None) -> Value:
    """Raises ValueError."""
    if _NO_VALUE.fullmatch(cell):
        raise ValueError(f"holds the error {cell}")
    if name not in TEXT_PARAMETERS and mark != "." and re.fullmatch(r"-?\d{1,9},\d+", cell):
        return parse_number(cell, mark)
    value = parameter_value(name, cell)
    _refuse_control_characters(str(value))
    return value


def _refuse_control_characters(text: str) -> None:
    if found := _UNPRINTABLE.search(text):
        raise ValueError(f"holds the control character {found[0]!r}")


def _is_total(row: Row) -> bool:
    label = row.cells.get("pickup") or row.cells.get("id", "")
    return "delivery" not in row.cells and label.casefold().rstrip(":") in _TOTALS


def _decimal_mark(table: Table) -> str | None:
    cells = [row.cells[name] for row in table.rows for name in _NUMERIC if name in row.cells]
    mark = decimal_mark(cells)
    if mark is None and table.separator == "," and not any("," in cell for cell in cells):
        return "."
    return mark


def _unused_id(name: str, row: Row, taken: set[str]) -> str:
    """The name, with the line added if it is taken. The result is added to `taken`."""
    if name in taken:
        name += f"@{row.line}"
    if name in taken:
        name += f"@{row.line}"
    # In JSON any number of rows may share a line.
    while name in taken:
        name += f"@{len(taken)}"
    taken.add(name)
    return name
