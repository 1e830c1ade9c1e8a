"""Large fleets in goods-to-person halls: python -m benchmarks.hall [CASE...] [--throughput]

A case is a folder with site.yaml and tasks.csv, or the name of a hall that is generated. Each run
has a process of its own, and is checked by `verify`.
"""

import argparse
import random
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import agv_scheduler as agv
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType
from agv_scheduler.report.timeline import WORK, Activity
from benchmarks.instances import Instance


class Hall(NamedTuple):
    """A floor with so many blocks of racks each way, its fleet, and its stream of tasks."""

    blocks: int
    vehicles: int
    tasks: int
    seconds: float
    """Over which the tasks arrive."""


HALLS = {
    "tiny": Hall(2, 6, 20, 60),
    "100": Hall(8, 100, 1200, 600),
    "200": Hall(8, 200, 1000, 300),
    "300": Hall(20, 300, 1000, 300),
    "1000": Hall(36, 1000, 2000, 300),
}
_FLEETS = (50, 100, 150, 200, 300, 400)
_TASKS_PER_VEHICLE = 3
_ROBOT = VehicleType(
    speed=1.5,
    turn_rate=90,
    radius=0.5,
    load_time=3,
    unload_time=3,
    battery=Battery(min=20, max=95, drain=0.004, idle_drain=0.0005, charge=0.03),
)


class Figures(NamedTuple):
    """Of one run."""

    vehicles: int
    tasks: int
    cpu_share: float
    """CPU time as a share of fleet time, without reading, compiling and verifying."""
    megabytes: float
    service: float
    makespan: float
    waiting_share: float
    """Of the time in which vehicles work or wait."""
    throughput: float
    """Deliveries an hour, without the first and the last fifth of them."""


def generate(hall: Hall, seed: int = 0) -> Instance:
    """Blocks of 5 by 2 racks, with picking bays along two walls and chargers along the others."""
    rng = random.Random(seed)
    width = 6 * hall.blocks + 9
    height = 3 * hall.blocks + 9
    lefts = range(5, width - 5, 6)
    tops = range(5, height - 5, 3)
    racks = {(r + y, c + x) for r in tops for c in lefts for y in range(2) for x in range(5)}
    floor = [(r, c) for r in range(1, height - 1) for c in range(1, width - 1)]
    floor = [cell for cell in floor if cell not in racks]
    shelves = [(r, c + x) for r in range(4, height - 4, 3) for c in lefts for x in (1, 3)]
    bays = [(r, c) for c in range(3, width - 3, 4) for r in (0, height - 1)]
    chargers = [(r, c) for r in range(2, height - 2, 2) for c in (0, width - 1)]
    cells = {*floor, *bays, *chargers}
    rows = ["".join("#."[(r, c) in cells] for c in range(width)) for r in range(height)]
    starts = _named("agv", rng.sample(sorted(set(floor) - set(shelves)), hall.vehicles))
    site = agv.Site(
        layout=Layout.from_grid(rows, 1.2),
        stations=_named("R", shelves) | _named("P", bays),
        chargers=_named("C", chargers),
        vehicle_types={"robot": _ROBOT},
        vehicles={
            name: Vehicle(type="robot", start=start, battery=rng.randint(25, 95))
            for name, start in starts.items()
        },
    )
    tasks = []
    for release in sorted(round(rng.uniform(0, hall.seconds), 1) for _ in range(hall.tasks)):
        ends = [f"R{rng.randint(1, len(shelves))}", f"P{rng.randint(1, len(bays))}"]
        pickup, delivery = rng.sample(ends, 2)
        tasks.append(
            agv.Task(id=f"T{len(tasks) + 1}", pickup=pickup, delivery=delivery, release=release)
        )
    return Instance(site, tasks)


def _named(prefix: str, cells: Sequence[tuple[int, int]]) -> dict[str, str]:
    return {f"{prefix}{number}": f"r{r}c{c}" for number, (r, c) in enumerate(cells, 1)}


def read(folder: Path) -> Instance:
    return Instance(agv.read_site(folder / "site.yaml"), agv.read_tasks(folder / "tasks.csv"))


def measure(make: Callable[[], Instance]) -> Figures:
    """Raises ValueError if the run has a fault, or leaves a task undelivered."""
    from agv_scheduler.sim.warmup import compile_kernels

    compile_kernels()
    site, tasks = make()
    began = time.process_time()
    record = agv.simulate(site, tasks)
    seconds = time.process_time() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    summary = agv.summarize(site, tasks, record)
    if faults := agv.verify_record(site, tasks, record):
        raise ValueError(str(faults[0]))
    if unserved := summary.unserved:
        raise ValueError(f"{unserved[0].id} is not delivered: {unserved[0].reason}")
    waiting = summary.seconds[Activity.WAITING]
    deliveries = sorted(result.delivered or 0.0 for result in summary.results)
    middle = deliveries[len(deliveries) // 5 : len(deliveries) - len(deliveries) // 5]
    if not middle or middle[0] == middle[-1]:
        raise ValueError("it has too few tasks to measure")
    return Figures(
        vehicles=len(site.vehicles),
        tasks=len(tasks),
        cpu_share=seconds / summary.makespan,
        megabytes=megabytes,
        service=summary.mean_service_time or 0.0,
        makespan=summary.makespan,
        waiting_share=waiting / (waiting + sum(summary.seconds.get(each, 0) for each in WORK)),
        throughput=3600 * (len(middle) - 1) / (middle[-1] - middle[0]),
    )


def _measured(cases: dict[str, Callable[[], Instance]]) -> Iterator[Figures]:
    """Prints a row for each, as it ends."""
    print("| case | vehicles | tasks | CPU / fleet time | MB | service s | makespan s ", end="")
    print("| waiting | tasks an hour |\n|---|" + "--:|" * 8, flush=True)
    for name, make in cases.items():
        with get_context("spawn").Pool(1) as pool:
            outcome = pool.apply(_figures_or_fault, [make])
        if isinstance(outcome, str):
            sys.exit(f"{name}: {outcome}")
        row = "| {} | {:,} | {:,} | {:.3f} | {:,.0f} | {:.1f} | {:,.0f} | {:.1%} | {:,.0f} |"
        print(row.format(name, *outcome), flush=True)
        yield outcome


def _figures_or_fault(make: Callable[[], Instance]) -> Figures | str:
    try:
        return measure(make)
    except (ValueError, agv.InputError) as error:
        return str(error)


def plot(runs: Sequence[Figures], file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot([run.vehicles for run in runs], [run.throughput for run in runs], marker="o")
    axes.set(xlabel="vehicles", ylabel="tasks an hour", xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=90)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.hall", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"or of {', '.join(HALLS)}")
    parser.add_argument(
        "--throughput",
        nargs="*",
        type=int,
        metavar="VEHICLES",
        help=f"plot it for these fleets {_FLEETS} on the floor of 100, with all tasks at once",
    )
    parser.add_argument("--plot", type=Path, default=Path("out/bench/throughput.png"))
    given = parser.parse_args(arguments)
    if not given.cases and given.throughput is None:
        parser.error("name a case, or give --throughput")
    cases: dict[str, Callable[[], Instance]] = {}
    for case in given.cases:
        if case not in HALLS and not Path(case).is_dir():
            parser.error(f"{case!r} is neither a folder nor one of {', '.join(HALLS)}")
        is_folder = Path(case).is_dir()
        name = Path(case).name if is_folder else case
        cases[name] = partial(read, Path(case)) if is_folder else partial(generate, HALLS[case])
    fleets = [] if given.throughput is None else sorted(set(given.throughput or _FLEETS))
    if fleets and not 1 <= fleets[0] <= fleets[-1] <= 900:
        parser.error("the floor has room for 1 to 900 vehicles")
    for count in fleets:
        hall = Hall(HALLS["100"].blocks, count, _TASKS_PER_VEHICLE * count, 0)
        cases[f"fleet of {count}"] = partial(generate, hall)
    runs = list(_measured(cases))
    if fleets and find_spec("matplotlib"):
        plot(runs[-len(fleets) :], given.plot)
        print(f"The plot is in {given.plot}.", file=sys.stderr)
    elif fleets:
        print("No plot, since matplotlib is not installed.", file=sys.stderr)


if __name__ == "__main__":
    main()
