"""Runs pickup-and-delivery cases as whole processes: python benchmarks/traffic.py CASE...

A case is a folder with site.yaml, tasks.csv and perhaps expect.yaml, whose `best_known` holds
published figures. Each run is checked by `verify`, and repeated with lockstep off.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

import agv_scheduler as agv


def measure(site_file: Path, tasks_file: Path, objective: str) -> tuple[float, float, float, float]:
    """The objective's figure, the fleet's seconds, the process's wall seconds, and its peak MB."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run.json")
        command = [sys.executable, "-m", "agv_scheduler", "simulate", str(site_file)]
        command += [str(tasks_file), "--objective", objective, "--out", str(out)]
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{site_file}: simulate ended with status {process.returncode}")
        site = agv.read_site(site_file)
        tasks = agv.read_tasks(tasks_file)
        record = agv.read_record(out)
    if faults := agv.verify_record(site, tasks, record):
        sys.exit(f"{site_file}: {faults[0]}")
    summary = agv.summarize(site, tasks, record)
    figure = summary.makespan if objective == "makespan" else summary.mean_service_time or 0.0
    return figure, summary.makespan, seconds, usage.ru_maxrss / 1024


def without_lockstep(case: Path, objective: str) -> float:
    site = yaml.safe_load((case / "site.yaml").read_text()) | {"traffic": {"lockstep": False}}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "site.yaml").write_text(yaml.safe_dump(site, sort_keys=False))
        return measure(Path(folder, "site.yaml"), case / "tasks.csv", objective)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--objective", choices=["service", "makespan"], default="service")
    parser.add_argument("--lockstep-only", action="store_true")
    arguments = parser.parse_args()
    objective = arguments.objective
    ratios = []
    # In a process of its own, since a child's peak memory starts at its parent's.
    subprocess.run([sys.executable, "-m", "agv_scheduler.sim.warmup"], check=True)
    print(f"| case | {objective} | best known | ratio | lockstep off | fleet s | wall s | MB |")
    print("|---|" + "--:|" * 7)
    for case in arguments.cases:
        expect = case / "expect.yaml"
        known = yaml.safe_load(expect.read_text()).get("best_known", {}) if expect.exists() else {}
        figure, fleet, wall, megabytes = measure(case / "site.yaml", case / "tasks.csv", objective)
        best = ratio = real = ""
        if objective in known:
            ratios.append(figure / known[objective])
            best = f"{known[objective]:g}"
            ratio = f"{ratios[-1]:.3f}"
        if not arguments.lockstep_only:
            real = f"{without_lockstep(case, objective):.2f}"
        cells = f"{figure:.2f} | {best} | {ratio} | {real} | {fleet:.0f} | {wall:.1f}"
        print(f"| {case.name} | {cells} | {megabytes:.0f} |", flush=True)
    if ratios:
        print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
