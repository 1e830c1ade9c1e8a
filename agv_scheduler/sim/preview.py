"""Plans a task list without running it, as if every vehicle kept to its times."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from agv_scheduler.compiled import working_clock
from agv_scheduler.fleet.admission import Admission
from agv_scheduler.model.options import Options
from agv_scheduler.model.plan import Figure, Plan, PlannedCharge, PlannedTask
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.core.bounds import ScheduleFigures, lower_bounds
from agv_scheduler.planning.core.legs import Leg, LegBuilder, QueuedTask
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.path_selection import select_paths
from agv_scheduler.planning.core.problem_builder import build_problem
from agv_scheduler.planning.offline import OfflineFleet
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Charge, Job, Schedule, stop_nodes

_Jobs = dict[str, list[PlannedTask | PlannedCharge]]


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
    accepted, unplanned = _admit(network, tasks)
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
        schedule = planner.plan(fleet.request(known, now, schedule))
    fleet.follow(schedule, accepted, np.inf)
    seconds = working_clock() - began

    ends = fleet.task_ends
    served = [task for task in accepted.values() if task.id in ends]
    for name in accepted.keys() - ends:
        unplanned[name] = "no vehicle that could serve it can get there with enough charge"
    path_cache = PathCache(network, paths)
    jobs = {
        name: [_describe(path_cache, name, job, accepted) for job in queue]
        for name, queue in fleet.jobs.items()
    }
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
        expected_delay=select_paths(_legs(path_cache, jobs, accepted), path_cache).delay,
        objective=Figure(schedule.value, proved) if proved else None,
        planning_seconds=seconds,
    )


def _admit(
    network: Network, tasks: Sequence[Task | UnreadableTask]
) -> tuple[dict[str, Task], dict[str, str]]:
    """The accepted tasks, and the reason for each rejected one, by their ids."""
    admission = Admission(network)
    accepted: dict[str, Task] = {}
    rejected: dict[str, str] = {}
    for task in tasks:
        if task.id in accepted or task.id in rejected:
            raise ValueError(f"two tasks have the id {task.id!r}")
        if (objection := admission.objection(task)) or isinstance(task, UnreadableTask):
            rejected[task.id] = objection
        else:
            accepted[task.id] = task
    return accepted, rejected


def _describe(
    path_cache: PathCache, vehicle: str, job: Job, tasks: dict[str, Task]
) -> PlannedTask | PlannedCharge:
    site = path_cache.network.site
    if isinstance(job, Charge):
        charger = next(name for name, node in site.chargers.items() if node == job.node)
        return PlannedCharge(charger, job.until, job.start, job.end)
    task = tasks[job.task]
    vehicle_type = site.type_of(vehicle)
    seconds = np.empty((2, 2))
    path_cache.write_times(site.vehicles[vehicle].type, stop_nodes(site, task), seconds)
    # A job has only a start and an end, so count back from the end to the start of loading.
    loading = job.end - vehicle_type.unload_time - float(seconds[1, 0]) - vehicle_type.load_time
    loading = max(job.start, loading)
    return PlannedTask(task.id, task.pickup, task.delivery, job.start, loading, job.end)


def _figures(site: Site, jobs: _Jobs, served: list[Task]) -> ScheduleFigures:
    work = {
        name: [job for job in queue if isinstance(job, PlannedTask)] for name, queue in jobs.items()
    }
    ends = {job.task: job.end for queue in work.values() for job in queue}
    costs = [site.type_of(name).cost_rate * queue[-1].end for name, queue in work.items() if queue]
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
    problem = build_problem(replace(request, chargers={}), path_cache, options.objective)
    rates = np.array([site.type_of(name).cost_rate for name in site.vehicles])
    return lower_bounds(problem, np.array([task.release for task in served]), rates)


def _legs(path_cache: PathCache, jobs: _Jobs, tasks: dict[str, Task]) -> list[Leg]:
    site = path_cache.network.site
    legs = []
    for v, (name, queue) in enumerate(jobs.items()):
        builder = LegBuilder(path_cache, name, site.vehicles[name].start)
        for position, job in enumerate(queue):
            if isinstance(job, PlannedCharge):
                builder.node = site.chargers[job.charger]
            else:
                # Only the delay is wanted, so any number will do for the task.
                queued = QueuedTask(v, position, task=position)
                legs += builder.legs(queued, tasks[job.task], job.start, job.loading)
    return legs
