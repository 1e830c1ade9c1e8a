"""The page's tables. It holds their first rows as text, and `scripts/table.js` shows the rest."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from agv_scheduler.model.history import StoppageCause
from agv_scheduler.report.devices import Devices
from agv_scheduler.report.interruptions import CAUSE_NAMES, Cause
from agv_scheduler.report.itineraries import ShownStop
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import TaskResult
from agv_scheduler.report.time_words import lasting
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.usage import utilisation

Row = TypeVar("Row")


class Kind(str, Enum):
    """What a column holds. The value is its cells' class in the style sheet."""

    TEXT = "text"
    PROSE = "reason"
    OUTCOME = "outcome"
    COUNT = "count"
    NUMBER = "number"
    MOMENT = "moment"
    DURATION = "duration"

    @property
    def numeric(self) -> bool:
        return self not in (Kind.TEXT, Kind.PROSE, Kind.OUTCOME)


class Column(NamedTuple):
    """Texts, or else numbers, of which None is an empty cell."""

    title: str
    kind: Kind
    values: list[Any]


class Table(NamedTuple):
    """`name` is its id in the page, and names its saved file."""

    name: str
    title: str
    columns: list[Column]
    page: int = 50

    def first_rows(self, run: ShownRun) -> list[list[tuple[Kind, str]]]:
        cells = (
            [(kind, _text(run, kind, value)) for value in values[: self.page]]
            for _, kind, values in self.columns
        )
        return [list(row) for row in zip(*cells, strict=True)]


class VehicleRow(NamedTuple):
    """One row of the table of vehicles."""

    name: str
    type: str
    deliveries: int
    metres: float
    shares: dict[Activity | Cause, float]
    lowest_soc: float | None


def task_table(
    run: ShownRun, results: Iterable[TaskResult], stops: Mapping[str, Sequence[ShownStop]]
) -> Table:
    """Tasks with a reason come first, and then the open ones."""

    def stations(result: TaskResult, part: slice) -> str:
        return ", ".join(map(str, stops[result.id][part])) if result.task else ""

    def outcome(result: TaskResult) -> str:
        state = result.state
        return f"open: {state.value}" if run.history and not state.final else state.value

    def loaded(result: TaskResult) -> float | None:
        return result.loaded if result.times.loaded is None else result.times.loaded

    rows = sorted(results, key=lambda r: (not r.reason, bool(run.history) and r.state.final))
    column = _columns_of(run, rows)
    released = column("Released", Kind.MOMENT, lambda r: r.released)
    earliest = _if_filled(column("Earliest", Kind.MOMENT, lambda r: r.task and r.task.earliest))
    sizes = column("Size", Kind.COUNT, lambda r: r.task and r.task.size)
    if run.history:
        held = [None if r.released == r.times.submitted else r.released for r in rows]
        times = [
            column("Submitted", Kind.MOMENT, lambda r: r.times.submitted),
            *_if_filled(released._replace(values=held)),
            *earliest,
            column("Assigned", Kind.MOMENT, lambda r: r.times.assigned),
            column("Loaded", Kind.MOMENT, loaded),
            column("Ended", Kind.MOMENT, lambda r: r.ended),
        ]
    else:
        times = [
            released,
            *earliest,
            column("Loaded", Kind.MOMENT, loaded),
            column("Delivered", Kind.MOMENT, lambda r: r.delivered),
        ]
    deadlines = _if_filled(column("Deadline", Kind.MOMENT, lambda r: r.task and r.task.deadline))
    if deadlines:
        deadlines.append(column("Late", Kind.DURATION, lambda r: r.lateness or None))
    columns = [
        column("Task", Kind.TEXT, lambda r: r.id),
        column("Outcome", Kind.OUTCOME, outcome),
        column("From", Kind.TEXT, lambda r: stations(r, slice(1))),
        *_if_filled(column("Via", Kind.TEXT, lambda r: stations(r, slice(1, -1)))),
        column("To", Kind.TEXT, lambda r: stations(r, slice(-1, None))),
        *([sizes] if any(size not in (None, 1) for size in sizes.values) else []),
        *_if_filled(column("After", Kind.TEXT, lambda r: " ".join(r.task.after if r.task else ()))),
        column("Vehicle", Kind.TEXT, lambda r: r.vehicle),
        column("Priority", Kind.COUNT, lambda r: r.task and r.task.priority),
        *times,
        column("Service", Kind.DURATION, lambda r: r.service_time),
        *deadlines,
        *_if_filled(column("Reason", Kind.PROSE, lambda r: r.reason)),
    ]
    return Table("tasks", "Tasks", columns)


def vehicle_table(run: ShownRun, rows: Sequence[VehicleRow]) -> Table:
    def share(name: str, doing: Activity | Cause) -> Column:
        values = [100 * row.shares.get(doing, 0.0) for row in rows]
        return Column(f"{name.capitalize()} (%)", Kind.NUMBER, values)

    column = _columns_of(run, rows)
    stopped = (share(CAUSE_NAMES[cause], cause) for cause in StoppageCause)
    columns = [
        column("Vehicle", Kind.TEXT, lambda row: row.name),
        column("Type", Kind.TEXT, lambda row: row.type),
        column("Tasks", Kind.COUNT, lambda row: row.deliveries),
        column("Distance (m)", Kind.NUMBER, lambda row: row.metres),
        column("Utilisation (%)", Kind.NUMBER, lambda row: 100 * utilisation(row.shares)),
        *(share(activity.value, activity) for activity in run.activities),
        *(one for one in stopped if any(one.values)),
        *_if_filled(column("Lowest battery (%)", Kind.NUMBER, lambda row: row.lowest_soc)),
    ]
    return Table("vehicles", "Vehicles", columns)


def device_tables(run: ShownRun, devices: Devices) -> list[Table]:
    """The lifts and the doors, where there are any. What the record does not say is left empty."""

    def percent(share: float | None) -> float | None:
        return None if share is None else 100 * share

    column = _columns_of(run, devices.lifts)
    lifts = [
        column("Lift", Kind.TEXT, lambda lift: lift.name),
        column("Rides", Kind.COUNT, lambda lift: lift.rides),
        column("Empty trips", Kind.COUNT, lambda lift: lift.empty_trips),
        column("Busy (%)", Kind.NUMBER, lambda lift: percent(lift.busy)),
        column("Carrying (%)", Kind.NUMBER, lambda lift: percent(lift.riding)),
        column("Travelling empty (%)", Kind.NUMBER, lambda lift: percent(lift.travelling_empty)),
    ]
    of_door = _columns_of(run, devices.doors)
    doors = [
        of_door("Door", Kind.TEXT, lambda door: door.name),
        of_door("Passages", Kind.COUNT, lambda door: door.passages),
        of_door("Openings", Kind.COUNT, lambda door: door.openings),
        of_door("Open", Kind.DURATION, lambda door: door.open_seconds),
        of_door("Open (%)", Kind.NUMBER, lambda door: percent(door.open_share)),
        of_door("Longest open", Kind.DURATION, lambda door: door.longest_open),
    ]
    tables = (Table("lifts", "Lifts", lifts), Table("doors", "Doors", doors))
    return [table for table in tables if table.columns[0].values]


def history_tables(run: ShownRun) -> list[Table]:
    """The stoppages and the operators' commands, where there were any."""
    if run.history is None:
        return []
    column = _columns_of(run, sorted(run.stoppages, key=lambda stoppage: stoppage.start))
    stoppages = [
        column("From", Kind.MOMENT, lambda stoppage: stoppage.start),
        column("Until", Kind.MOMENT, lambda stoppage: stoppage.end),
        column("Lasted", Kind.DURATION, lambda stoppage: stoppage.end - stoppage.start),
        column("Cause", Kind.TEXT, lambda stoppage: CAUSE_NAMES[stoppage.cause]),
        column("Vehicle", Kind.TEXT, lambda stoppage: stoppage.vehicle or "the whole fleet"),
    ]
    logged = _columns_of(run, sorted(run.history.commands, key=lambda command: command.at))
    commands = [
        logged("Time", Kind.MOMENT, lambda command: command.at),
        logged("Command", Kind.PROSE, lambda command: command.text),
    ]
    tables = (
        Table("stoppages", "Stoppages", stoppages, page=15),
        Table("commands", "Operators' commands", commands, page=15),
    )
    return [table for table in tables if table.columns[0].values]


def _columns_of(
    run: ShownRun, rows: Sequence[Row]
) -> Callable[[str, Kind, Callable[[Row], Any]], Column]:
    def column(title: str, kind: Kind, value: Callable[[Row], Any]) -> Column:
        if kind in (Kind.MOMENT, Kind.DURATION) and run.calendar is None:
            title, kind = f"{title} (s)", Kind.NUMBER
        return Column(title, kind, [value(row) for row in rows])

    return column


def _if_filled(column: Column) -> list[Column]:
    return [column] if any(value not in (None, "") for value in column.values) else []


def _text(run: ShownRun, kind: Kind, value: Any) -> str:
    if value is None:
        return ""
    if kind is Kind.MOMENT and run.calendar:
        return run.calendar.text(value)
    if kind is Kind.DURATION:
        return lasting(value)
    return f"{value:.1f}" if kind is Kind.NUMBER else str(value)
