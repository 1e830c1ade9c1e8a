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
from agv_scheduler.planning.core.bounds import Figures, lower_bounds
from agv_scheduler.planning.core.path_cache import Atlas
from agv_scheduler.planning.core.path_selection import Leg, select_paths
from agv_scheduler.planning.core.problem import pose_problem
from agv_scheduler.planning.offline import OfflineFleet
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Charge, Job, Schedule

_Jobs = dict[str, list[PlannedTask | PlannedCharge]]


def plan(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    options: Options | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """Plan at each release, keeping what has begun. `progress` gets the rounds done, and all."""
    options, network, paths = options or Options(), Network(site), PathDatabase(site)
    accepted, unplanned = _admit(network, tasks)
    planner, fleet = Planner(network, paths, options), OfflineFleet(network)
    releases, schedule = sorted({task.release for task in accepted.values()}), Schedule({}, {})
    began = working_clock()
    for done, now in enumerate(releases):
        if progress:
            progress(done, len(releases))
        fleet.follow(schedule, accepted, now)
        known = [t for t in accepted.values() if t.release <= now and t.id not in fleet.begun]
        schedule = planner.plan(fleet.request(known, now, schedule))
    fleet.follow(schedule, accepted, np.inf)
    seconds = working_clock() - began

    served = [task for task in accepted.values() if task.id in fleet.begun]
    for name in accepted.keys() - fleet.begun:
        unplanned[name] = "no vehicle that could serve it can get there with enough charge"
    atlas, ends = Atlas(network, paths), fleet.begun
    jobs = {v: [_describe(atlas, v, j, accepted) for j in js] for v, js in fleet.jobs.items()}
    figures, bounds = _figures(site, jobs, served), _bounds(atlas, served, options)
    cost, makespan, service = map(Figure, figures, bounds)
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
        expected_delay=select_paths(_legs(site, jobs), atlas).delay,
        objective=Figure(schedule.value, proved) if proved else None,
        planning_seconds=seconds,
    )


def _admit(
    network: Network, tasks: Sequence[Task | UnreadableTask]
) -> tuple[dict[str, Task], dict[str, str]]:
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
    atlas: Atlas, vehicle: str, job: Job, tasks: dict[str, Task]
) -> PlannedTask | PlannedCharge:
    site = atlas.network.site
    if isinstance(job, Charge):
        charger = next(name for name, node in site.chargers.items() if node == job.node)
        return PlannedCharge(charger, job.until, job.start, job.end)
    task, kind, seconds = tasks[job.task], site.type_of(vehicle), np.empty((2, 2))
    ends = [site.stations[task.pickup], site.stations[task.delivery]]
    atlas.times(site.vehicles[vehicle].type, ends, seconds)
    loading = max(job.start, job.end - kind.unload_time - float(seconds[1, 0]) - kind.load_time)
    return PlannedTask(task.id, task.pickup, task.delivery, job.start, loading, job.end)


def _figures(site: Site, jobs: _Jobs, served: list[Task]) -> Figures:
    work = {v: [job for job in row if isinstance(job, PlannedTask)] for v, row in jobs.items()}
    ends = {job.task: job.end for row in work.values() for job in row}
    return Figures(
        cost=sum(site.type_of(v).cost_rate * row[-1].end for v, row in work.items() if row),
        makespan=max(ends.values(), default=0.0),
        service=fmean([ends[task.id] - task.release for task in served] or [0.0]),
    )


def _bounds(atlas: Atlas, served: list[Task], options: Options) -> Figures:
    if not served:
        return Figures(0.0, 0.0, 0.0)
    site, request = atlas.network.site, OfflineFleet(atlas.network).request(served)
    problem = pose_problem(replace(request, chargers={}), atlas, options.objective)
    rates = np.array([site.type_of(name).cost_rate for name in site.vehicles])
    return lower_bounds(problem, np.array([task.release for task in served]), rates)


def _legs(site: Site, jobs: _Jobs) -> list[Leg]:
    legs, places = [], set(site.places)
    for v, (name, row) in enumerate(jobs.items()):
        at, type_name, kind = (
            site.vehicles[name].start,
            site.vehicles[name].type,
            site.type_of(name),
        )
        for position, job in enumerate(row):
            if isinstance(job, PlannedCharge):
                at = site.chargers[job.charger]
                continue
            pickup, delivery = site.stations[job.pickup], site.stations[job.delivery]
            for to, start, dwell in (
                (pickup, job.start, kind.load_time),
                (delivery, job.loading + kind.load_time, kind.unload_time),
            ):
                if at in places and at != to:
                    legs.append(Leg(v, position, position, (type_name, at, to), start, dwell))
                at = to
    return legs
