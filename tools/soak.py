"""Looks for random scenarios that are unsafe or stall: python tools/soak.py [RUNS] [FIRST_SEED]

Add each seed that it reports to test/sim/test_soak_findings.py.
"""

import argparse
import os
import random
import sys
import traceback
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from rich.progress import track

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from agv_scheduler.sim.warmup import compile_kernels
from support.scenarios import random_scenario
from support.trial import trial


def run(seed: int) -> tuple[int, Counter[str], list[str]]:
    try:
        verdict = trial(random_scenario(random.Random(seed)))
    except Exception:
        return seed, Counter(crashes=1), [traceback.format_exc(limit=-3)]
    counts = Counter(f"tasks {status.state.value}" for status in verdict.record.tasks.values())
    counts["steps"] = sum(map(len, verdict.record.vehicles.values()))
    counts["invalid runs"] = bool(verdict.faults)
    counts["stalled runs"] = bool(verdict.stalls)
    counts["failed tasks that brute force cannot judge"] = verdict.undecided
    return seed, counts, verdict.faults[:2] + verdict.stalls[:2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int, nargs="?", default=10_000)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    compile_kernels()
    totals: Counter[str] = Counter()
    with Pool(arguments.jobs) as pool:
        for seed, counts, problems in track(pool.imap(run, seeds), "Soaking", len(seeds)):
            totals.update(counts)
            if problems:
                print(f"seed {seed}:", " | ".join(problems), flush=True)
    for name, count in sorted(totals.items()):
        print(f"{count:>12,} {name}")
    return 1 if totals["crashes"] + totals["invalid runs"] + totals["stalled runs"] else 0


if __name__ == "__main__":
    sys.exit(main())
