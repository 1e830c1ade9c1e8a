"""Figures that no schedule can beat. They ignore traffic and batteries, which only add time."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import UNREACHABLE, Problem
from agv_scheduler.planning.core.relaxation import cheapest_links, link_prices

_MOST_ASSIGNED = 2000
"""With more tasks, each is priced at its own duration, and no assignment problem is solved."""
_MOST_RELEASES = 50
"""Queueing is counted at so many release times: those with the most tasks."""


class ScheduleFigures(NamedTuple):
    """The three measures of a schedule that the objectives are made of."""

    cost: float
    """Each vehicle's cost rate times the end of its last delivery, summed."""
    makespan: float
    service: float
    """The mean time from release to delivery."""


class _Times(NamedTuple):
    """The least seconds that each task needs."""

    shortest: Array
    """From its load to its end, on its quickest vehicle."""
    share: Array
    """Of each [task, vehicle]'s time. Loads that ride together share the driving by size."""
    loading: Array
    """Until it can be loaded."""


def lower_bounds(problem: Problem, releases: Array, cost_rates: Array) -> ScheduleFigures:
    """For a fleet that is ready and empty at time 0, and the tasks that some vehicle may do."""
    tasks = problem.servable_tasks()
    if not len(tasks):
        return ScheduleFigures(0.0, 0.0, 0.0)
    times = _least_times(problem, releases)
    makespan = _least_makespan(problem, tasks, times)
    service = _least_service(problem, tasks, releases, times)
    cheapest_rate = cost_rates[problem.allowed.any(axis=0)].min()
    cost = max(_least_work(problem, tasks, cost_rates, times), cheapest_rate * makespan)
    return ScheduleFigures(float(cost), makespan, service)


def _least_times(problem: Problem, releases: Array) -> _Times:
    visits = problem.visits
    types = problem.vehicles["type_index"]
    # For each stop, take the best of its members.
    by_stop = np.full((2, len(visits), len(types)), UNREACHABLE)
    for least, seconds in zip(by_stop, (problem.remaining, problem.duration), strict=True):
        np.minimum.at(least, visits["first_member"], seconds[types].T)
    durations = np.where(problem.allowed, by_stop[0, : len(problem.tasks)], UNREACHABLE)
    unshared = np.zeros(durations.shape)
    stops = (visits["member"] == 0) & (visits["task"] >= 0)
    np.add.at(unshared, visits["task"][stops], by_stop[1, stops])
    room = problem.tasks["size"][:, None] / problem.vehicles["capacity"]
    share = np.where(durations < UNREACHABLE, unshared + (durations - unshared) * room, UNREACHABLE)

    shortest = durations.min(axis=1)
    loading = np.maximum(releases, problem.tasks["opens"])
    for task in np.argsort(problem.tasks["depth"]).tolist() if len(problem.links) else ():
        before = problem.predecessors(task)
        loading[task] = (loading[before] + shortest[before]).max(initial=loading[task])
    return _Times(shortest, share, loading)


def _links_apply(problem: Problem, tasks: Array) -> bool:
    """Whether these tasks follow each other whole, and are few enough to be assigned."""
    sizes = np.where(problem.allowed[tasks], problem.tasks["size"][tasks, None], np.inf)
    two_smallest = np.sort(sizes, axis=0)[:2].sum(axis=0)
    shared = len(tasks) > 1 and (two_smallest <= problem.vehicles["capacity"]).any()
    return len(tasks) <= _MOST_ASSIGNED and not shared


def _least_makespan(problem: Problem, tasks: Array, times: _Times) -> float:
    allowed = problem.allowed[tasks]
    ones = np.ones(len(problem.vehicles))
    shares = times.share.min(axis=1)
    makespan = (times.loading + times.shortest)[tasks].max()
    # Each group of vehicles that a task depends on, and all of them together.
    for group in np.unique(np.vstack((allowed, allowed.any(axis=0))), axis=0):
        # At best, the tasks that no other vehicle may do are spread evenly over the group.
        theirs = tasks[~allowed[:, ~group].any(axis=1)]
        makespan = max(makespan, _least_work(problem, theirs, ones, times) / group.sum())
        # So are those that cannot be loaded before each time.
        latest_first = theirs[np.argsort(-times.loading[theirs], kind="stable")]
        ends = times.loading[latest_first] + shares[latest_first].cumsum() / group.sum()
        makespan = max(makespan, ends.max())
    return float(makespan)


def _least_service(problem: Problem, tasks: Array, releases: Array, times: _Times) -> float:
    seconds = times.share.min(axis=1)
    if _links_apply(problem, tasks):
        # The way to the pickup counts only at time 0. Later, a vehicle may already stand there.
        with_approach = link_prices(problem, tasks, np.ones(len(problem.vehicles))).min(axis=0)
        seconds[tasks] = np.maximum(times.shortest[tasks], with_approach * (releases[tasks] == 0))
    total = seconds[tasks].sum()
    moments, counts = np.unique(releases[tasks], return_counts=True)
    for release in moments[np.argsort(-counts)[:_MOST_RELEASES]]:
        together = tasks[releases[tasks] == release]
        total += _least_queueing(problem.allowed[together], seconds[together])
    alone = (times.loading + times.shortest - releases)[tasks].sum()
    return float(max(total, alone) / len(tasks))


def _least_work(problem: Problem, tasks: Array, rates: Array, times: _Times) -> float:
    if not _links_apply(problem, tasks):
        share = times.share[tasks]
        return float(np.where(share < UNREACHABLE, share * rates, UNREACHABLE).min(axis=1).sum())
    prices = link_prices(problem, tasks, rates)
    following = cheapest_links(prices)
    chosen = prices[following >= 0, following[following >= 0]]
    return float(chosen.sum() if chosen.max() < UNREACHABLE else prices.min(axis=0).sum())


def _least_queueing(allowed: Array, seconds: Array) -> float:
    """The least time that tasks spend behind each other: with the shortest first, in turns."""

    def waiting(durations: Array, vehicles: int) -> float:
        return float(np.sort(durations)[::-1] @ (np.arange(len(durations)) // vehicles))

    by_group = sum(
        waiting(seconds[(allowed == group).all(axis=1)], group.sum())
        for group in np.unique(allowed, axis=0)
    )
    return max(by_group, waiting(seconds, allowed.any(axis=0).sum()))
