"""The Gantt chart in characters."""

from collections.abc import Iterable
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from agv_scheduler.phrases import clock, counted, printable
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.timeline import Activity, main_activities


class _Style(NamedTuple):
    """How an activity is drawn. A log file keeps the character, but not the colour."""

    character: str
    ascii_character: str
    colour: str


_STYLES = {
    Activity.EMPTY: _Style("░", "-", "cyan"),
    Activity.LOADED: _Style("█", "#", "blue"),
    Activity.HANDLING: _Style("▒", "=", "yellow"),
    Activity.WAITING: _Style("·", ".", "red"),
    Activity.CHARGING: _Style("+", "+", "green"),
}
_MOST_ROWS = 40
_LONGEST_NAME = 16


def terminal_gantt(gantt: Gantt, width: int, ascii_only: bool = False) -> Text:
    """The chart for a terminal so many characters wide."""
    glyphs = {
        activity: Text(style.ascii_character if ascii_only else style.character, style.colour)
        for activity, style in _STYLES.items()
    }
    rows = [(printable(name), spans) for name, spans in gantt.rows.items()][:_MOST_ROWS]
    margin = min(_LONGEST_NAME, max(cell_len(name) for name, _ in rows)) + 1
    columns = max(20, width - margin - 1)

    def column(time: float) -> int:
        return min(columns - 1, int(time / gantt.horizon * columns))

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
    for name, spans in rows:
        line = Text(set_cell_size(name, margin - 1) + " ")
        for index, activity in enumerate(main_activities(spans, gantt.horizon, columns)):
            line.append(rule if index in marked else glyphs[activity] if activity else " ")
        lines.append(line)
    lines.append(Text(ruler((tick, f"|{clock(tick)}") for tick in gantt.ticks(columns // 10))))
    if hidden := len(gantt.rows) - len(rows):
        lines.append(Text(f"and {counted(hidden, 'more vehicle')}; --report draws them all"))
    lines.append(
        Text("  ").join(Text.assemble(glyph, f" {a.value}") for a, glyph in glyphs.items())
    )
    for number, rescheduling in enumerate(labelled, 1):
        label = (f"R{number}", "bold magenta")
        text = f" rescheduled at {clock(rescheduling.at)}: {printable(rescheduling.reason)}"
        lines.append(Text.assemble(label, text))
    if unlabelled := len(gantt.reschedulings) - len(labelled):
        lines.append(Text(f"and {counted(unlabelled, 'more rescheduling')}, not marked"))
    return Text("\n").join(lines)
