"""The results as Markdown: the targets first, then a section for each part."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from statistics import fmean

from benchmarks.executed import ABLATIONS
from benchmarks.figures import change, grouped, mean, optimum_gap, solver_gaps, spread
from benchmarks.targets import targets
from benchmarks.trial import Row


def report(results: Mapping[str, list[Row]]) -> str:
    verdicts = [
        (what, goal, got, "met" if met else "**missed**")
        for what, goal, got, met in targets(results)
    ]
    sections = ["## Targets", _table(("", "target", "measured", ""), verdicts)]
    for part, rows in results.items():
        sections += [f"## {part}", *_SECTIONS[part](rows)]
    return "\n\n".join(sections) + "\n"


def _table(head: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


def _spread(rows: Sequence[Row], figure: str) -> str:
    return f"{mean(rows, figure):,.0f} ± {spread([row[figure] for row in rows]):,.0f}"


def _change(ours: Sequence[Row], theirs: Sequence[Row], figure: str) -> str:
    return "" if ours is theirs else "{:+.1f} ± {:.1f} %".format(*change(ours, theirs, figure))


def _by_method(rows: list[Row]) -> Iterator[str]:
    figures = ("completion", "delay", "makespan", "service")
    yield _table(
        (
            "method",
            *(f"{figure} (s)" for figure in figures),
            "planning (CPU s)",
            "slowest round (CPU s)",
        ),
        (
            (
                name,
                *(f"{mean(runs, figure):,.0f}" for figure in figures),
                f"{mean(runs, 'planning'):.2f}",
                f"{max(run['slowest round'] for run in runs):.2f}",
            )
            for name, runs in grouped(rows, "method").items()
        ),
    )


def _comparison(rows: list[Row]) -> Iterator[str]:
    yield from _by_method(rows)
    yield f"The lower bound on the completion time averages {mean(rows, 'least work'):,.0f} s."
    methods = grouped(rows, "method")
    figures = ("completion", "delay", "makespan")
    pairs = [("default", name) for name in methods if name != "default"]
    pairs += [("hdsta", name) for name in ("sequential", "ppa", "halns") if "hdsta" in methods]
    yield _table(
        ("", *figures),
        (
            (f"{one} against {other}", *(_change(methods[one], methods[other], f) for f in figures))
            for one, other in pairs
        ),
    )
    for figure in ("completion", "delay"):
        yield _table(
            (f"{figure} (s)", *methods),
            (
                (
                    "{} by {}".format(*size),
                    *(_spread(r, figure) for r in grouped(runs, "method").values()),
                )
                for size, runs in grouped(rows, "tasks", "vehicles").items()
            ),
        )


def _dynamic(rows: list[Row]) -> Iterator[str]:
    figures = ("completion", "delay", "makespan", "service")
    yield _table(
        ("method", *(f"{figure} (s)" for figure in figures)),
        (
            (name, *(_spread(runs, f) for f in figures))
            for name, runs in grouped(rows, "method").items()
        ),
    )


def _ablation(rows: list[Row]) -> Iterator[str]:
    variants = grouped(rows, "method")
    whole = {name: variants[ABLATIONS[name].get("method", "default")] for name in variants}
    figures = ("completion", "delay", "makespan")
    yield _table(
        ("", *figures, "planning (CPU s)"),
        (
            (
                name,
                *(
                    _change(runs, whole[name], figure) or f"{mean(runs, figure):,.0f} s"
                    for figure in figures
                ),
                f"{mean(runs, 'planning'):.2f}",
            )
            for name, runs in variants.items()
        ),
    )


def _optimum(rows: list[Row]) -> Iterator[str]:
    figures = ("found", "optimum as it would be run")
    lines = []
    for (objective, tasks, vehicles, batteries), runs in grouped(
        rows, "objective", "tasks", "vehicles", "batteries"
    ).items():
        closed = [run for run in runs if run["proven"]]
        gaps = (f"{optimum_gap(closed, figure):.2f} %" if closed else "" for figure in figures)
        size = f"{tasks} by {vehicles}"
        count = f"{len(closed)} of {len(runs)}"
        lines.append((objective, size, batteries, count, *gaps))
    yield _table(("objective", "size", "batteries", "closed", *figures), lines)


def _solvers(rows: list[Row]) -> Iterator[str]:
    def cell(gaps: list[float]) -> str:
        valid = [max(0, gap) for gap in gaps if math.isfinite(gap)]
        failed = f" ({len(gaps) - len(valid)} without a result)" * (len(valid) < len(gaps))
        return f"{fmean(valid):.2f} %{failed}" if valid else "no result"

    limits = [f"{limit:g} s" for limit in rows[0]["limits"]]
    for shift, runs in grouped(rows, "shift").items():
        yield _table(
            ("with a common deadline" if shift else "without a deadline", *limits),
            (
                (name, *map(cell, gaps), *[""] * (len(limits) - len(gaps)))
                for name, gaps in solver_gaps(runs).items()
            ),
        )


def _speed(rows: list[Row]) -> Iterator[str]:
    yield _table(
        ("size", "HDSTA's value", "in (CPU s)", "the default's value", "in (CPU s)"),
        (
            (
                "{} by {}".format(*size),
                _spread(runs, "hdsta"),
                f"{mean(runs, 'hdsta seconds'):.3f}",
                _spread(runs, "default"),
                f"{mean(runs, 'default seconds'):.3f}",
            )
            for size, runs in grouped(rows, "tasks", "vehicles").items()
        ),
    )


def _one_more(rows: list[Row]) -> Iterator[str]:
    times = {clock: [1e3 * t for row in rows for t in row[clock]] for clock in ("cpu", "wall")}
    yield _table(
        ("clock", "mean (ms)", "slowest (ms)"),
        ((clock, f"{fmean(each):.0f}", f"{max(each):.0f}") for clock, each in times.items()),
    )


def _scale(rows: list[Row]) -> Iterator[str]:
    figures = ("seconds", "megabytes", "table", "over bound")
    yield _table(
        ("size", "CPU s", "memory (MB)", "travel-time table (MB)", "makespan over bound"),
        ((f"{r['tasks']:,} by {r['vehicles']}", *(f"{r[f]:.2f}" for f in figures)) for r in rows),
    )


_SECTIONS: dict[str, Callable[[list[Row]], Iterator[str]]] = {
    "table2": _comparison,
    "grid": _comparison,
    "dynamic": _dynamic,
    "ablation": _ablation,
    "optimum": _optimum,
    "solvers": _solvers,
    "several-loads": _solvers,
    "speed": _speed,
    "one-more": _one_more,
    "scale": _scale,
}
