"""The Gantt chart in characters."""

from collections.abc import Iterable
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from agv_scheduler.model.history import StoppageCause
from agv_scheduler.phrases import counted, printable
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.interruptions import CAUSE_NAMES, Absence, Cause
from agv_scheduler.report.time_words import moment
from agv_scheduler.report.timeline import Activity, main_activities


class _Style(NamedTuple):
    """How an activity is drawn. A log file keeps the character, but not the colour."""

    character: str
    ascii_character: str
    colour: str


_STYLES: dict[Activity | Cause, _Style] = {
    Activity.EMPTY: _Style("░", "-", "cyan"),
    Activity.LOADED: _Style("█", "#", "blue"),
    Activity.RIDING: _Style("↕", "^", "bright_magenta"),
    Activity.HANDLING: _Style("▒", "=", "yellow"),
    Activity.WAITING: _Style("·", ".", "red"),
    Activity.CHARGING: _Style("+", "+", "green"),
    Absence.OFF_FLOOR: _Style("_", "_", "bright_black"),
    StoppageCause.DOWNTIME: _Style("x", "x", "bright_black"),
    StoppageCause.SITE_CHANGE: _Style("s", "s", "magenta"),
    StoppageCause.FAULT: _Style("!", "!", "bold red"),
    StoppageCause.SILENT: _Style("?", "?", "bright_black"),
    StoppageCause.PAUSED: _Style("p", "p", "magenta"),
    StoppageCause.CONFIRMATION: _Style("c", "c", "yellow"),
}
_MOST_ROWS = 40
_LONGEST_NAME = 16


def terminal_gantt(gantt: Gantt, width: int, ascii_only: bool = False) -> Text:
    """The chart for a terminal so many characters wide."""
    glyphs = {
        activity: Text(style.ascii_character if ascii_only else style.character, style.colour)
        for activity, style in _STYLES.items()
    }
    rows = list(gantt.rows.items())[:_MOST_ROWS]
    margin = min(_LONGEST_NAME, max((cell_len(printable(name)) for name, _ in rows), default=0)) + 1
    columns = max(20, width - margin - 1)

    def column(time: float) -> int:
        return min(columns - 1, max(0, int((time - gantt.start) / gantt.length * columns)))

    def ruler(labels: Iterable[tuple[float, str]]) -> str:
        line = ""
        for time, label in labels:
            if len(line) <= column(time) <= columns + 1 - len(label):
                line = line.ljust(column(time)) + label
        return " " * margin + line

    labelled = gantt.labelled_reschedulings(spacing=4 / columns, most=9)
    marked = {column(rescheduling.at) for rescheduling in labelled}
    rule = Text("|" if ascii_only else "│", "bold magenta")
    lines = []
    if labelled:
        labels = (
            (rescheduling.at, f"R{number}") for number, rescheduling in enumerate(labelled, 1)
        )
        lines.append(Text(ruler(labels), "bold magenta"))
    if gantt.changes:
        lines.append(Text(ruler((one.at, f"S{one.number}") for one in gantt.changes), "bold"))
    middles = [gantt.start + (index + 0.5) / columns * gantt.length for index in range(columns)]
    has_counts = False
    for name, spans in rows:
        line = Text(set_cell_size(printable(name), margin - 1) + " ")
        activities = main_activities(spans, gantt.start, gantt.horizon, columns)
        loads = gantt.loads_on_board(name, middles)
        for index, activity in enumerate(activities):
            if index in marked:
                line.append(rule)
            elif activity is Activity.LOADED and loads[index] > 1:
                line.append(_count(loads[index]))
                has_counts = True
            else:
                line.append(glyphs[activity] if activity else " ")
        lines.append(line)
    lines.append(
        Text(
            ruler(
                (at, f"|{label}")
                for at, label in gantt.ticks(columns // (12 if gantt.length > 60 else 10))
            )
        )
    )
    if hidden := len(gantt.rows) - len(rows):
        lines.append(Text(f"and {counted(hidden, 'more vehicle')}; --report draws them all"))
    names: dict[Activity | Cause, str] = {activity: activity.value for activity in gantt.activities}
    names |= {cause: CAUSE_NAMES[cause] for cause in gantt.causes}
    lines.append(Text("  ").join(Text.assemble(glyphs[key], f" {names[key]}") for key in names))
    if has_counts:
        lines.append(Text.assemble(_count(2), " to ", _count(9), " so many loads at once, or more"))
    for change in gantt.changes:
        text = f" site changed at {moment(gantt.calendar, change.at)}"
        lines.append(Text.assemble((f"S{change.number}", "bold"), text))
    for number, rescheduling in enumerate(labelled, 1):
        label = (f"R{number}", "bold magenta")
        at = moment(gantt.calendar, rescheduling.at)
        text = f" rescheduled at {at}: {printable(rescheduling.reason)}"
        lines.append(Text.assemble(label, text))
    if unlabelled := len(gantt.reschedulings) - len(labelled):
        more = f"and {counted(unlabelled, 'more rescheduling')}"
        lines.append(
            Text(f"{more if labelled else counted(unlabelled, 'rescheduling')}, not marked")
        )
    return Text("\n").join(lines)


def _count(loads: int) -> Text:
    return Text(str(min(loads, 9)), f"reverse {_STYLES[Activity.LOADED].colour}")
