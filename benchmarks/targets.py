"""What the default method should reach, and whether it has."""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import NamedTuple

from benchmarks.figures import change, grouped, optimum_gap, solver_gaps
from benchmarks.trial import Row

_PAPERS_MARGINS = (
    ("grid", "sequential", "completion", 13.6),
    ("grid", "sequential", "delay", 76.7),
    ("table2", "ppa", "completion", 3.4),
    ("table2", "halns", "completion", 7.3),
)
_ABOUT_LINEAR = 1.25
"""Ten times the tasks may take so many times ten as much."""


class Target(NamedTuple):
    """One row of the table of targets."""

    what: str
    goal: str
    measured: str
    met: bool


def targets(results: Mapping[str, list[Row]]) -> Iterator[Target]:
    for part, baseline, figure, margin in _PAPERS_MARGINS:
        if methods := grouped(results.get(part, ()), "method"):
            percent, _ = change(methods["default"], methods[baseline], figure)
            what = f"{figure} against {baseline}"
            yield Target(what, f"-{margin} %", f"{percent:+.1f} %", percent <= -margin)
    if closed := [row for row in results.get("optimum", ()) if row["proven"]]:
        for batteries, runs in {"all": closed, **grouped(closed, "batteries")}.items():
            what = f"above the proven optimum, {batteries} batteries"
            gap = optimum_gap(runs)
            yield Target(what, "0.5 %", f"{gap:.2f} %", gap <= 0.5)
    if rows := results.get("solvers"):
        yield from _against_solvers(rows, "cost")
    if rows := results.get("several-loads"):
        yield from _against_solvers(rows, "cost with three slots")
    if rows := results.get("speed"):
        percent = fmean(100 * (row["default"] / row["hdsta"] - 1) for row in rows)
        share = fmean(row["default seconds"] / row["hdsta seconds"] for row in rows)
        measured = f"{percent:+.1f} % in {share:.3f} of it"
        met = percent <= 0 and share <= 0.1
        yield Target("against HDSTA in a tenth of its time", "no worse", measured, met)
    if runs := grouped(results.get("table2", ()), "method").get("default"):
        slowest = max(run["slowest round"] for run in runs)
        yield Target("slowest planning round (CPU)", "1 s", f"{slowest:.2f} s", slowest <= 1)
    if rows := results.get("one-more"):
        slowest = 1000 * max(seconds for row in rows for seconds in row["cpu"])
        yield Target("adding one task (CPU)", "100 ms", f"{slowest:.0f} ms", slowest < 100)
    if rows := results.get("scale"):
        small = rows[0]
        large = max(rows, key=lambda row: (row["tasks"], row["vehicles"]))
        times = large["tasks"] / small["tasks"]
        for what, figure in (("time", "seconds"), ("memory", "megabytes")):
            growth = large[figure] / small[figure]
            what = f"{what} at {times:g} times the size"
            met = growth <= _ABOUT_LINEAR * times
            yield Target(what, f"about {times:g} times", f"{growth:.1f} times", met)


def _against_solvers(rows: list[Row], figure: str) -> Iterator[Target]:
    gaps = solver_gaps(rows)
    each = zip(rows[0]["limits"], gaps["default"], gaps["the better of the two"], strict=True)
    for limit, ours, theirs in each:
        # Where neither solver has a result there is nothing to compare with.
        pairs = zip(ours, theirs, strict=True)
        changes = [100 * (a - b) / (100 + b) for a, b in pairs if math.isfinite(b)]
        percent = fmean(changes or [0])
        what = f"{figure} against PyVRP and OR-Tools at {limit:g} s"
        met = percent <= 1e-6 and all(map(math.isfinite, ours))
        yield Target(what, "no worse", f"{percent:+.2f} %", met)
