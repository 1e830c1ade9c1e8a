"""Random task lists that a site's own fleet can serve."""

import logging
import math
import random
from dataclasses import dataclass, field
from itertools import compress, islice

from agv_scheduler.model.base import LARGEST
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.sim.orders import Orders, OrderShares
from agv_scheduler.sim.trips import Trip, Trips

# The tasks for a small or crowded site are tried out in a simulation.
_TIGHT_NODES = 40
_TIGHT_NODES_PER_VEHICLE = 12
_MOST_TRIED_NODES = 300
_TRIALS = 8
_TRIED_TASKS = 100

_log = logging.getLogger(__name__)


class NoWork(ValueError):
    """No vehicle of the site can carry a load from one station to another."""


@dataclass(frozen=True)
class Workload:
    """How many tasks to generate, and of what sort. A bad value raises ValueError."""

    count: int = 20
    seed: int = 0
    per_hour: float | None = None
    """The mean rate of releases, at random moments. Without it, all are released at once."""
    slack: float | None = None
    """Gives each task a deadline: this many seconds after its release plus its own duration."""
    urgent: float = 0.0
    """The share of the tasks that get priority 1."""
    orders: OrderShares = field(default_factory=OrderShares)

    def __post_init__(self) -> None:
        if self.count < 1:
            raise ValueError("the number of tasks must be at least 1")
        if self.per_hour is not None and not 0 < self.per_hour <= LARGEST:
            raise ValueError("the tasks per hour must be a finite number above 0")
        if self.per_hour and self.count * 3600 / self.per_hour > LARGEST / 100:
            raise ValueError("at so few tasks per hour, the releases would span many months")
        if self.slack is not None and not 0 <= self.slack <= LARGEST / 2:
            raise ValueError("the slack must be a finite number of seconds, at least 0")
        if not 0 <= self.urgent <= 1:
            raise ValueError("the urgent share must be between 0 and 1")


def generate_tasks(site: Site, workload: Workload | None = None) -> list[Task]:
    """The same site and workload give the same tasks. Raises NoWork.

    Gives fewer than asked for, with a warning, where one-way lanes or a lack of chargers leave the
    fleet only so many trips.
    """
    workload = workload or Workload()
    rng = random.Random(workload.seed)
    releases = []
    now = 0.0
    for _ in range(workload.count):
        releases.append(round(now, 0 if site.traffic.lockstep else 1))
        now += rng.expovariate(workload.per_hour / 3600) if workload.per_hour else 0.0
    source = Trips(site, rng, releases[-1])
    trips: list[Trip] = []
    for _ in range(_TRIALS):
        trips = trips or list(islice(source.repeatable(), workload.count)) or source.single()
        orders = Orders(site, source, workload.orders, workload.seed)
        tasks = [
            _task(f"T{number}", trip, release, site, workload, rng, orders)
            for number, (trip, release) in enumerate(zip(trips, releases, strict=False), start=1)
        ]
        failed = _unserved(site, tasks) if tasks and _is_tight(site) else []
        if not any(failed):
            break
        source.excluded.update(compress(trips, failed))
        tasks = [task for task, bad in zip(tasks, failed, strict=False) if not bad]
        served = [trip for trip in trips[: len(failed)] if trip not in source.excluded]
        trips = rng.choices(served, k=len(trips)) if served else []
    if not tasks:
        raise NoWork("no vehicle can carry a load from one station to another")
    if len(tasks) < workload.count:
        cause = "one-way lanes, flat batteries or a lack of room may stop the fleet after those"
        _log.warning("only %d of %d tasks: %s", len(tasks), workload.count, cause)
    for cause in workload.orders.unmet(site, tasks):
        _log.warning("%s", cause)
    return tasks


def _task(
    name: str,
    trip: Trip,
    release: float,
    site: Site,
    workload: Workload,
    rng: random.Random,
    orders: Orders,
) -> Task:
    order = orders.draw(name, trip, release)
    capabilities = site.vehicle_types[trip.type].capabilities
    slack = workload.slack
    return Task(
        id=name,
        requires=(rng.choice(capabilities),) if capabilities else (),
        priority=int(rng.random() < workload.urgent),
        release=release,
        deadline=None if slack is None else math.ceil(order.delivered + slack),
        **order.columns,
    )


def _is_tight(site: Site) -> bool:
    """Whether the vehicles may block each other, or get stuck, in ways that only a run shows."""
    if not site.is_plain:
        return len(site.layout.nodes) <= _MOST_TRIED_NODES
    vehicles = len(site.vehicles)
    most = min(max(_TIGHT_NODES, _TIGHT_NODES_PER_VEHICLE * vehicles), _MOST_TRIED_NODES)
    return vehicles > 1 and len(site.layout.nodes) <= most


def _unserved(site: Site, tasks: list[Task]) -> list[bool]:
    """Whether each of the first tasks goes unserved in a simulation."""
    from agv_scheduler.sim.simulation import simulate

    record = simulate(site, tasks[:_TRIED_TASKS])
    return [record.tasks[task.id].state is not TaskState.DONE for task in tasks[:_TRIED_TASKS]]
