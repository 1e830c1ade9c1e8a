"""Plans a task list without running it, as if every vehicle kept to its times."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from agv_scheduler.compiled import working_clock
from agv_scheduler.fleet.tasks.admission import rejections
from agv_scheduler.formats.tasks import fitted
from agv_scheduler.model.options import Method, Options
from agv_scheduler.model.plan import Figure, Plan, PlannedCharge, PlannedStop, PlannedTask
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.core.bounds import ScheduleFigures, lower_bounds
from agv_scheduler.planning.core.legs import Leg, LegBuilder, QueuedVisit
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.path_selection import select_paths
from agv_scheduler.planning.core.problem_builder import Abilities, build_problem
from agv_scheduler.planning.offline import OfflineFleet
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Charge, Schedule

_Jobs = dict[str, list[PlannedTask | PlannedCharge]]
_OUT_OF_REACH = "no vehicle that could serve it can get there with enough charge"


def plan(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    options: Options | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """Plan at each release, keeping what has begun. `progress` gets the rounds done, and all."""
    options = options or Options()
    network = Network(site)
    paths = PathDatabase(site)
    accepted, unplanned = _admit(site, fitted(site, tasks), options.method)
    planner = Planner(network, paths, options)
    fleet = OfflineFleet(network)
    releases = sorted({task.release for task in accepted.values()})
    schedule = Schedule({}, {})
    began = working_clock()
    for done, now in enumerate(releases):
        if progress:
            progress(done, len(releases))
        fleet.follow(schedule, accepted, now)
        known = [t for t in accepted.values() if t.release <= now and t.id not in fleet.task_ends]
        schedule = planner.plan(fleet.request(known, now))
    fleet.follow(schedule, accepted, np.inf)
    seconds = working_clock() - began

    ends = fleet.task_ends
    served = [task for task in accepted.values() if task.id in ends]
    left = accepted.keys() - ends
    unplanned |= dict.fromkeys(left, _OUT_OF_REACH) | _orphans(accepted.values(), left)
    path_cache = PathCache(network, paths)
    jobs = {name: _jobs(site, begun) for name, begun in fleet.begun.items()}
    bounds = _bounds(path_cache, served, options)
    cost, makespan, service = map(Figure, _figures(site, jobs, served), bounds)
    proved = schedule.bound if len(releases) == 1 else None
    return Plan(
        site=site.name,
        options=options,
        vehicles=jobs,
        unplanned={task.id: unplanned[task.id] for task in tasks if task.id in unplanned},
        makespan=makespan,
        service=service,
        cost=cost,
        lateness=sum(max(0.0, ends[t.id] - t.deadline) for t in served if t.deadline is not None),
        expected_delay=select_paths(_legs(path_cache, fleet), path_cache).delay,
        objective=Figure(schedule.value, proved) if proved else None,
        planning_seconds=seconds,
        stops={
            name: [item for item in begun if isinstance(item, PlannedStop)]
            for name, begun in fleet.begun.items()
        },
    )


def _admit(
    site: Site, tasks: Sequence[Task | UnreadableTask], method: Method
) -> tuple[dict[str, Task], dict[str, str]]:
    """The accepted tasks, and the reason for each other one, by their ids."""
    for name, count in Counter(task.id for task in tasks).items():
        if count > 1:
            raise ValueError(f"two tasks have the id {name!r}")
    reasons = rejections(site, tasks, method)
    readable = [task for task in tasks if isinstance(task, Task) and task.id not in reasons]
    while orphans := _orphans((task for task in readable if task.id not in reasons), reasons):
        reasons |= orphans
    return {task.id: task for task in readable if task.id not in reasons}, reasons


def _orphans(tasks: Iterable[Task], unplanned: Container[str]) -> dict[str, str]:
    """The reason for each task that comes right after one of the unplanned."""
    return {
        task.id: f"it comes after {name}, which is not planned"
        for task in tasks
        for name in task.after
        if name in unplanned
    }


def _jobs(site: Site, begun: Sequence[PlannedStop | Charge]) -> list[PlannedTask | PlannedCharge]:
    """One vehicle's charges, and its tasks in the order of their loads."""
    chargers = {node: name for name, node in reversed(site.chargers.items())}
    last_stops = {stop.task: stop for stop in begun if isinstance(stop, PlannedStop)}
    jobs: list[PlannedTask | PlannedCharge] = []
    for item in begun:
        if isinstance(item, Charge):
            jobs.append(PlannedCharge(chargers[item.node], item.until, item.start, item.end))
        elif item.action is Action.LOAD:
            last = last_stops[item.task]
            jobs.append(
                PlannedTask(
                    item.task, item.station, last.station, item.leaves, item.start, last.end
                )
            )
    return jobs


def _figures(site: Site, jobs: _Jobs, served: list[Task]) -> ScheduleFigures:
    work = {
        name: [job for job in queue if isinstance(job, PlannedTask)] for name, queue in jobs.items()
    }
    ends = {job.task: job.end for queue in work.values() for job in queue}
    costs = [
        site.type_of(name).cost_rate * max((job.end for job in queue), default=0.0)
        for name, queue in work.items()
    ]
    return ScheduleFigures(
        cost=sum(costs),
        makespan=max(ends.values(), default=0.0),
        service=fmean([ends[task.id] - task.release for task in served] or [0.0]),
    )


def _bounds(path_cache: PathCache, served: list[Task], options: Options) -> ScheduleFigures:
    if not served:
        return ScheduleFigures(0.0, 0.0, 0.0)
    site = path_cache.network.site
    request = OfflineFleet(path_cache.network).request(served)
    problem = build_problem(
        replace(request, chargers={}), path_cache, options.objective, Abilities()
    )
    rates = np.array([site.type_of(name).cost_rate for name in site.vehicles])
    return lower_bounds(problem, np.array([task.release for task in served]), rates)


def _legs(path_cache: PathCache, fleet: OfflineFleet) -> list[Leg]:
    site = path_cache.network.site
    legs = []
    for v, (name, begun) in enumerate(fleet.begun.items()):
        builder = LegBuilder(path_cache, name, site.vehicles[name].start)
        for position, item in enumerate(begun):
            if isinstance(item, Charge):
                builder.node = item.node
            else:
                # Only the delay is wanted, so any number will do for the visit.
                queued = QueuedVisit(v, position, entry=position)
                node = site.stations[item.station]
                loaded = item.action is not Action.LOAD
                legs += builder.drive(queued, node, item.leaves, item.end - item.start, loaded)
    return legs
