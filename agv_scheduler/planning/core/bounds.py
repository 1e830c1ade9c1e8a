"""Figures that no schedule can beat. They ignore traffic and batteries, which only add time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.assignment import cheapest_links, link_prices
from agv_scheduler.planning.core.problem import FAR, Problem, servable

_MOST_ASSIGNED = 2000
"""With more tasks, each is priced at its cheapest link, whoever else wants that link."""
_MOST_WAVES = 50


class Figures(NamedTuple):
    cost: float
    """Each vehicle's cost rate times the end of its last delivery, summed."""
    makespan: float
    service: float
    """The mean time from release to delivery."""


def lower_bounds(problem: Problem, releases: Array, cost_rates: Array) -> Figures:
    """For a fleet that is ready at time 0, and the tasks that some vehicle may do."""
    tasks, kinds = servable(problem), problem.vehicles["kind"]
    if not len(tasks):
        return Figures(0.0, 0.0, 0.0)
    ones = np.ones(len(kinds))
    alone = np.where(problem.allowed, problem.duration[kinds].T, FAR).min(axis=1)
    makespan = (releases + alone)[tasks].max()
    for fleet in _fleets(problem.allowed[tasks]):
        theirs = tasks[~problem.allowed[tasks][:, ~fleet].any(axis=1)]
        makespan = max(makespan, _least_work(problem, theirs, ones) / fleet.sum())
        latest_first = theirs[np.argsort(-releases[theirs], kind="stable")]
        ends = releases[latest_first] + alone[latest_first].cumsum() / fleet.sum()
        makespan = max(makespan, ends.max())
    # A vehicle may have been anywhere by the time of a later release.
    approach = link_prices(problem, tasks, ones).min(axis=0) if len(tasks) <= _MOST_ASSIGNED else 0
    alone[tasks] = np.maximum(alone[tasks], approach * (releases[tasks] == 0))
    waves = np.unique(releases[tasks], return_counts=True)
    service = alone[tasks].sum()
    for release in waves[0][np.argsort(-waves[1])[:_MOST_WAVES]]:
        wave = tasks[releases[tasks] == release]
        service += _queueing(problem.allowed[wave], alone[wave])
    cheapest = cost_rates[problem.allowed.any(axis=0)].min()
    cost = max(_least_work(problem, tasks, cost_rates), cheapest * makespan)
    return Figures(float(cost), float(makespan), float(service / len(tasks)))


def _fleets(allowed: Array) -> Iterator[Array]:
    """The groups of vehicles that tasks depend on."""
    yield from np.unique(np.vstack((allowed, allowed.any(axis=0))), axis=0)


def _least_work(problem: Problem, tasks: Array, rates: Array) -> float:
    if len(tasks) > _MOST_ASSIGNED:
        prices = problem.duration[problem.vehicles["kind"]].T[tasks] * rates
        return float(np.where(problem.allowed[tasks], prices, FAR).min(axis=1).sum())
    prices = link_prices(problem, tasks, rates)
    following = cheapest_links(prices)
    chosen = prices[following >= 0, following[following >= 0]]
    return float(chosen.sum() if chosen.max() < FAR else prices.min(axis=0).sum())


def _queueing(allowed: Array, seconds: Array) -> float:
    """The least time that tasks spend behind each other: with the shortest first, in turns."""

    def behind(durations: Array, vehicles: int) -> float:
        return float(np.sort(durations)[::-1] @ (np.arange(len(durations)) // vehicles))

    apart = sum(
        behind(seconds[(allowed == fleet).all(axis=1)], fleet.sum())
        for fleet in np.unique(allowed, axis=0)
    )
    return max(apart, behind(seconds, allowed.any(axis=0).sum()))
