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


def lower_bounds(problem: Problem, releases: Array, cost_rates: Array) -> ScheduleFigures:
    """For a fleet that is ready at time 0, and the tasks that some vehicle may do."""
    tasks = problem.servable_tasks()
    if not len(tasks):
        return ScheduleFigures(0.0, 0.0, 0.0)
    durations = problem.duration[problem.vehicles["type_index"]].T
    shortest = np.where(problem.allowed, durations, UNREACHABLE).min(axis=1)
    makespan = _least_makespan(problem, tasks, releases, shortest)
    service = _least_service(problem, tasks, releases, shortest)
    cheapest_rate = cost_rates[problem.allowed.any(axis=0)].min()
    cost = max(_least_work(problem, tasks, cost_rates), cheapest_rate * makespan)
    return ScheduleFigures(float(cost), makespan, service)


def _least_makespan(problem: Problem, tasks: Array, releases: Array, shortest: Array) -> float:
    """`shortest` holds each task's duration on its quickest vehicle."""
    allowed = problem.allowed[tasks]
    ones = np.ones(len(problem.vehicles))
    makespan = (releases + shortest)[tasks].max()
    # Each group of vehicles that a task depends on, and all of them together.
    for group in np.unique(np.vstack((allowed, allowed.any(axis=0))), axis=0):
        # At best, the tasks that no other vehicle may do are spread evenly over the group.
        theirs = tasks[~allowed[:, ~group].any(axis=1)]
        makespan = max(makespan, _least_work(problem, theirs, ones) / group.sum())
        # So are those that are released at or after each time.
        latest_first = theirs[np.argsort(-releases[theirs], kind="stable")]
        ends = releases[latest_first] + shortest[latest_first].cumsum() / group.sum()
        makespan = max(makespan, ends.max())
    return float(makespan)


def _least_service(problem: Problem, tasks: Array, releases: Array, shortest: Array) -> float:
    seconds = shortest.copy()
    if len(tasks) <= _MOST_ASSIGNED:
        # The way to the pickup counts only at time 0. Later, a vehicle may already stand there.
        with_approach = link_prices(problem, tasks, np.ones(len(problem.vehicles))).min(axis=0)
        seconds[tasks] = np.maximum(seconds[tasks], with_approach * (releases[tasks] == 0))
    total = seconds[tasks].sum()
    times, counts = np.unique(releases[tasks], return_counts=True)
    for release in times[np.argsort(-counts)[:_MOST_RELEASES]]:
        together = tasks[releases[tasks] == release]
        total += _least_queueing(problem.allowed[together], seconds[together])
    return float(total / len(tasks))


def _least_work(problem: Problem, tasks: Array, rates: Array) -> float:
    if len(tasks) > _MOST_ASSIGNED:
        prices = problem.duration[problem.vehicles["type_index"]].T[tasks] * rates
        return float(np.where(problem.allowed[tasks], prices, UNREACHABLE).min(axis=1).sum())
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
