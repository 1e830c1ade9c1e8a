"""Runs the planning benchmarks, and writes their tables and plots."""

import argparse
import json
import sys
import time
from importlib.util import find_spec
from pathlib import Path

from agv_scheduler.cli.console import progress_bar, show_log
from agv_scheduler.sim.warmup import compile_kernels
from benchmarks import executed, planned
from benchmarks.trial import Row, Scope, Trial

PARTS = {
    "table2": executed.table_2,
    "grid": executed.grid,
    "dynamic": executed.dynamic,
    "ablation": executed.ablation,
    "optimum": planned.optimum,
    "solvers": planned.solvers,
    "several-loads": planned.several_loads,
    "speed": planned.speed,
    "one-more": planned.one_more,
    "scale": planned.scale,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--seeds", type=int, default=3, help="instances of each size (3)")
    parser.add_argument("--out", type=Path, default=Path("out/bench"), help="folder (out/bench)")
    parser.add_argument("--quick", action="store_true", help="tiny instances, as a smoke test")
    parser.add_argument("--redraw", action="store_true", help="only report the saved results")
    given = parser.parse_args(arguments)
    parts = [] if given.redraw else given.parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if given.seeds < 1:
        parser.error("--seeds must be at least 1")
    for package in ("pyvrp", "ortools") if {"solvers", "several-loads"} & set(parts) else ():
        if not find_spec(package):
            parser.error(
                f"comparing solvers needs {package}; `make bench` installs it on Python 3.11+"
            )
    given.out.mkdir(parents=True, exist_ok=True)
    show_log()
    if parts:
        compile_kernels()
    for part in parts:
        rows = _run(part, list(PARTS[part](Scope(range(given.seeds), given.quick))))
        (given.out / f"{part}.json").write_text(json.dumps(rows))
    saved = {part: given.out / f"{part}.json" for part in PARTS}
    results = {part: json.loads(file.read_text()) for part, file in saved.items() if file.exists()}
    if not results:
        parser.error(f"{given.out} holds no results")
    _report(results, given.out)


def _run(part: str, trials: list[Trial]) -> list[Row]:
    rows = []
    began = time.process_time()
    with progress_bar(part, "trials") as show:
        for done, (labels, measure) in enumerate(trials):
            show(done, len(trials), "")
            if not sys.stderr.isatty() and done % max(1, len(trials) // 10) == 0:
                print(f"{part}: {done} of {len(trials)}", file=sys.stderr)
            rows.append(labels | measure())
    print(f"{part}: done in {time.process_time() - began:.0f} CPU seconds", file=sys.stderr)
    return rows


def _report(results: dict[str, list[Row]], folder: Path) -> None:
    from benchmarks.tables import report

    text = report(results)
    (folder / "results.md").write_text(text, encoding="utf-8")
    print(text)
    if find_spec("matplotlib"):
        from benchmarks.plots import draw

        draw(results, folder)
    else:
        print("No plots, since matplotlib is not installed.", file=sys.stderr)
    print(f"The results are in {folder}.", file=sys.stderr)


if __name__ == "__main__":
    main()
