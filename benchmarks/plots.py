"""The plots. Bars show one standard deviation over the seeds."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.figures import grouped, mean, spread
from benchmarks.trial import Row

_STYLES = {
    "default": ("#0072b2", "o"),
    "hdsta": ("#d55e00", "s"),
    "sequential": ("#009e73", "^"),
    "ppa": ("#cc79a7", "v"),
    "halns": ("#e69f00", "D"),
    "nearest": ("#666666", "x"),
}


def draw(results: Mapping[str, list[Row]], folder: Path) -> None:
    for part, plot in (("table2", _table_2), ("grid", _grid)):
        if part in results:
            figure = Figure(figsize=(10, 6), layout="constrained")
            plot(figure, results[part])
            for axes in figure.axes:
                axes.grid(alpha=0.25)
                axes.spines[["top", "right"]].set_visible(False)
            entries = figure.axes[0].get_legend_handles_labels()
            figure.legend(*entries, loc="outside upper center", frameon=False, ncols=6)
            figure.savefig(folder / f"{part}.png", dpi=90)


def _series(axes: Axes, name: str, xs: list[float], groups: list[list[Row]], key: str) -> None:
    colour, marker = _STYLES[name]
    means = [mean(rows, key) for rows in groups]
    bars = [spread([row[key] for row in rows]) for rows in groups]
    axes.errorbar(xs, means, bars, color=colour, marker=marker, ms=4, lw=1, ls="", label=name)


def _table_2(figure: Figure, rows: list[Row]) -> None:
    upper, lower = figure.subplots(2, 1, sharex=True)
    rows = sorted(rows, key=lambda row: (row["vehicles"], row["tasks"]))
    methods = grouped(rows, "method")
    for number, (name, runs) in enumerate(methods.items()):
        related = [
            run | {"over": 100 * (run["completion"] / ours["completion"] - 1)}
            for run, ours in zip(runs, methods["default"], strict=True)
        ]
        sizes = grouped(related, "tasks", "vehicles")
        xs = [index + 0.11 * (number - 2.5) for index in range(len(sizes))]
        _series(upper, name, xs, list(sizes.values()), "over")
        _series(lower, name, xs, list(sizes.values()), "delay")
    lower.set_xticks(range(len(sizes)), ["{}\n{}".format(*size) for size in sizes])
    upper.set_ylabel("completion time\nabove the default's (%)")
    lower.set(ylabel="delay (s)", xlabel="tasks, and under them vehicles")


def _grid(figure: Figure, rows: list[Row]) -> None:
    fleets = grouped(rows, "vehicles")
    panels = figure.subplots(2, len(fleets), sharex=True, sharey="row", squeeze=False)
    for (vehicles, runs), (upper, lower) in zip(fleets.items(), panels.T, strict=True):
        for number, (name, own) in enumerate(grouped(runs, "method").items()):
            sizes = grouped(own, "tasks")
            xs = [tasks + 2 * number - 1 for tasks in sizes]
            _series(upper, name, xs, list(sizes.values()), "completion")
            _series(lower, name, xs, list(sizes.values()), "delay")
        upper.set_title(f"{vehicles} vehicles")
        lower.set_xlabel("tasks")
    panels[0, 0].set_ylabel("completion time (s)")
    panels[1, 0].set_ylabel("delay (s)")
