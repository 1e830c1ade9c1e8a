"""Looks for random scenarios that are unsafe, stall, or make no sense to an operator.

Add each seed that is unsafe or stalls to test/sim/test_soak_findings.py.
"""

import argparse
import os
import random
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from rich.console import Console
from rich.progress import track

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import agv_scheduler as agv
from agv_scheduler.sim.warmup import compile_kernels
from support.building_scenarios import building_scenario
from support.harsh_scenarios import crowded_scenario, harsh_scenario
from support.orders import tight_orders, warehouse_orders
from support.scenarios import Scenario, random_scenario
from support.sense import Run, with_nearest, with_smaller_fleet
from support.shaped_scenarios import SEEDS_PER_PLANT, shaped_scenario
from support.trial import flat_times, lasts_without_work, record_of, trial
from support.warehouses import warehouse_scenario


def seeded(draw: Callable[[random.Random], Scenario]) -> Callable[[int], Scenario]:
    return lambda seed: draw(random.Random(seed))


PROFILES = {
    "tight": seeded(random_scenario),
    "warehouse": seeded(warehouse_scenario),
    "harsh": seeded(harsh_scenario),
    "crowded": seeded(crowded_scenario),
    "orders": seeded(tight_orders),
    "warehouse-orders": seeded(warehouse_orders),
    "shapes": shaped_scenario,
    "building": seeded(building_scenario),
}
RIVALS = {"nearest": with_nearest, "a smaller fleet": with_smaller_fleet}
WORST = 5


class Outcome(NamedTuple):
    """What one seed has shown. The `counts` are only added up; in `measures`, less is better."""

    seed: int
    counts: Counter[str]
    measures: dict[str, float]
    problems: list[str]


def outcome_of(profile: str, compare: bool, seed: int) -> Outcome:
    try:
        scenario = PROFILES[profile](seed)
        verdict = trial(scenario)
        run = Run(scenario, verdict.record)
        measures = measures_of(run) | (comparisons_of(run) if compare else {})
        flat = bool(verdict.faults and flat_times(scenario, verdict.record))
        avoidable = flat and lasts_without_work(scenario, verdict.record)
    except Exception:
        return Outcome(seed, Counter(crashes=1), {}, [traceback.format_exc(limit=-3)])
    counts = Counter(f"tasks {status.state.value}" for status in verdict.record.tasks.values())
    counts["steps"] = sum(map(len, verdict.record.vehicles.values()))
    counts["invalid runs"] = bool(verdict.faults)
    counts["runs with a flat battery"] = flat
    counts["runs with a flat battery that lasts without work"] = avoidable
    counts["stalled runs"] = bool(verdict.stalls)
    counts["failed tasks that brute force cannot judge"] = verdict.undecided
    if scenario.site.zones:
        counts["runs with a vehicle shut in a no-waiting zone"] = bool(verdict.caught)
    counts["metres of the shortest ways, loaded"] = round(run.shortest_metres(loaded=True))
    counts["metres of the shortest ways, empty"] = round(run.shortest_metres(loaded=False))
    problems = verdict.faults[:2] + verdict.stalls[:2]
    if flat:
        problems.append(f"without work, {'no' if avoidable else 'also a'} battery runs flat")
    return Outcome(seed, counts, measures, problems)


def measures_of(run: Run) -> dict[str, float]:
    measures = {
        "reversals without progress": run.reversals(),
        "poses repeated in a leg": run.repeated_poses(),
        "laps between stops on one node": run.needless_laps(),
        "extra metres, loaded": run.extra_metres(loaded=True),
        "extra metres, empty": run.extra_metres(loaded=False),
        "longest wait, s": run.longest_wait(),
        "longest ride, s": run.longest_ride(),
        "avoidable lateness, s": run.avoidable_lateness(),
        "mean service time, s": run.mean_service(run.delivered_at) if run.delivered_at else 0.0,
    }
    if run.scenario.site.lifts:
        measures["rides back without a stop"] = run.rides_back()
        measures["cars called in vain"] = run.vain_travels()
    if run.scenario.site.doors:
        measures["doors open needlessly, s"] = run.needless_door_seconds()
    return measures


def comparisons_of(run: Run) -> dict[str, float]:
    rivals = {name: vary(run.scenario) for name, vary in RIVALS.items()}
    return {
        f"worse than {name}, s": run.loss_against(Run(rival, record_of(rival)))
        for name, rival in rivals.items()
        if rival
    }


def print_measures(outcomes: list[Outcome]) -> None:
    print(f"\n{'measure':<31}{'total':>9}{'mean':>8}{'runs above 0':>15}  worst seeds")
    for name in dict.fromkeys(name for outcome in outcomes for name in outcome.measures):
        values = {one.seed: one.measures[name] for one in outcomes if name in one.measures}
        seeds = sorted(filter(values.get, values), key=values.get, reverse=True)
        share = f"{len(seeds):,} of {len(values):,}"
        worst = ", ".join(f"{seed} ({values[seed]:,.0f})" for seed in seeds[:WORST])
        figures = f"{sum(values.values()):>9,.0f}{fmean(values.values()):>8,.1f}{share:>15}"
        print(f"{name:<31}{figures}  {worst}".rstrip())


def write_report(profile: str, seed: int, path: Path) -> None:
    scenario = PROFILES[profile](seed)
    page = agv.render_report(scenario.site, scenario.tasks, record_of(scenario), scenario.events)
    path.write_text(page, encoding="utf-8")
    print(f"\nWatch seed {seed} at {path.resolve().as_uri()}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int, nargs="?", default=10_000)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--profile", choices=PROFILES, default="tight")
    parser.add_argument(
        "--compare", action="store_true", help="also run with `nearest`, and with a smaller fleet"
    )
    parser.add_argument("--report", type=Path, help="write the HTML report of the first seed here")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    compile_kernels()
    outcomes = []
    totals: Counter[str] = Counter()
    with Pool(arguments.jobs) as pool:
        together = SEEDS_PER_PLANT if arguments.profile == "shapes" else 1
        run = partial(outcome_of, arguments.profile, arguments.compare)
        results = pool.imap(run, seeds, together)
        for outcome in track(results, "Soaking", len(seeds), disable=not Console().is_terminal):
            outcomes.append(outcome)
            totals.update(outcome.counts)
            if outcome.problems:
                print(f"seed {outcome.seed}:", " | ".join(outcome.problems), flush=True)
    for name, count in sorted(totals.items()):
        print(f"{count:>12,} {name}")
    print_measures(outcomes)
    if arguments.report:
        write_report(arguments.profile, arguments.first_seed, arguments.report)
    return 1 if totals["crashes"] + totals["invalid runs"] + totals["stalled runs"] else 0


if __name__ == "__main__":
    sys.exit(main())
