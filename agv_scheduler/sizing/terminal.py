"""A sizing in characters."""

from rich.table import Table
from rich.text import Text

from agv_scheduler.sizing import table
from agv_scheduler.sizing.result import Sizing

_LEFT_TO_FILES = (table.SLOW_SERVICE, table.MAKESPAN)
_PLOTTED = (table.THROUGHPUT, table.MEAN_SERVICE, table.UTILISATION)
_MARGIN = 12


def terminal_table(sizing: Sizing) -> Table:
    """Fits 80 columns. A star marks the recommended fleet."""
    columns = [c for c in table.useful_columns(sizing) if c not in _LEFT_TO_FILES]
    rows = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    best = sizing.recommended
    for column in columns:
        lines = "\n".join([*column.title.split(), column.unit])
        rows.add_column(Text(lines.strip()), justify="right", overflow="fold")
    rows.add_column()
    for trial in sizing.trials:
        cells = [*(column.cell(trial) for column in columns), "*" if trial is best else ""]
        rows.add_row(*cells, style="bold" if trial is best else None)
    return rows


def terminal_plots(sizing: Sizing, width: int, ascii_only: bool = False) -> Text:
    """Bars from zero for each number of vehicles, in three plots side by side."""
    best = sizing.recommended
    trials = sizing.by_vehicles
    if best is None or len(trials) < 2:
        return Text()
    room = max(16, min(32, (width - _MARGIN) // len(_PLOTTED)))
    titles = "".join(column.title.ljust(room) for column in _PLOTTED)
    lines = [Text(), Text(f"{'Vehicles':<{_MARGIN}}{titles}".rstrip(), "bold")]
    for trial in trials:
        line = f"{trial.vehicles:>8} {'*' if trial.vehicles == best.vehicles else ' '}  "
        for column in _PLOTTED:
            share = column.value(trial) / (max(map(column.value, trials)) or 1)
            line += (("#" if ascii_only else "■") * round(share * (room - 2))).ljust(room)
        lines.append(Text(line.rstrip()))
    return Text("\n").join([*lines, Text()])
