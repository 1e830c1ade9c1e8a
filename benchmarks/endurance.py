"""A simulated day with 25 vehicles on the demo floor: python benchmarks/endurance.py [HOURS]

Shows whether memory or the time of a round grows. Like a live scheduler, it runs on a journal.
"""

import argparse
import os
import random
import statistics
import tempfile
from pathlib import Path
from typing import Any

from agv_scheduler import Options, Site, Task, read_site
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.sim.warmup import compile_kernels

VEHICLES = 25
TASKS_AN_HOUR = 280
HOUR = 3600


def busy_site(rng: random.Random) -> Site:
    site = read_site(Path(__file__).parents[1] / "config/demo/site.yaml")
    kinds = list(site.vehicle_types)
    vehicles = {
        f"agv{number}": Vehicle(type=kinds[number % 2], start=start, battery=rng.uniform(40, 100))
        for number, start in enumerate(site.parking[:VEHICLES])
    }
    return Site(
        **{name: getattr(site, name) for name in Site.model_fields} | {"vehicles": vehicles}
    )


def resident_megabytes() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


class TimedJournal(Journal):
    """Keeps the times of the rounds that it archives, until they are taken."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.rounds: list[float] = []

    def commit(self, *what: Any) -> None:
        self.rounds += self.planning_seconds
        super().commit(*what)


def run(hours: int, journal: TimedJournal) -> None:
    rng = random.Random(0)
    site = busy_site(rng)
    simulation = Simulation(site, (), Options(), journal, live=True)

    def submit_hour(hour: int) -> None:
        for number in range(TASKS_AN_HOUR):
            pickup, delivery = rng.sample(list(site.stations), 2)
            task = Task(
                id=f"{hour}-{number}",
                pickup=pickup,
                delivery=delivery,
                requires=(rng.choice(["lift", "tow"]),),
                release=(hour + rng.random()) * HOUR,
            )
            simulation.supervisor.submit(task)

    print("| hour | tasks behind | rounds | median ms | slowest ms | MB |\n|" + "--:|" * 6)
    submit_hour(0)
    for hour in range(1, hours + 1):
        submit_hour(hour)
        simulation.run(until=hour * HOUR)
        behind, rounds = simulation.supervisor.open_tasks - TASKS_AN_HOUR, journal.rounds
        times = f"{1000 * statistics.median(rounds):.1f} | {1000 * max(rounds):.0f}"
        print(f"| {hour} | {behind} | {len(rounds)} | {times} | {resident_megabytes():.1f} |")
        rounds.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", type=int, nargs="?", default=24)
    hours = parser.parse_args().hours
    compile_kernels()
    # A day's commits, each synced to a disk, would take much of a day.
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        run(hours, TimedJournal(Path(folder)))


if __name__ == "__main__":
    main()
