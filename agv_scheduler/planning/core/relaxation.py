"""The assignment relaxation: each task picks what comes before it, and cycles are not ruled out.

With one load at a time, its optimum is a lower bound on the fleet's work, and close to a good
solution.
"""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import UNREACHABLE, Problem


def link_prices(problem: Problem, tasks: Array, rates: Array) -> Array:
    """The least price of doing each task (columns) after each task or vehicle's start (rows).

    `rates` holds each vehicle's price for a second.
    """
    vehicles = problem.vehicles
    prices = np.full((len(tasks) + len(vehicles), len(tasks)), UNREACHABLE)
    for type_index in np.unique(vehicles["type_index"]):
        fleet = (vehicles["type_index"] == type_index).nonzero()[0]
        allowed = problem.allowed[np.ix_(tasks, fleet)]
        columns = allowed.any(axis=1).nonzero()[0]
        if not len(columns):
            continue
        firsts, members = _visits_of(problem, tasks[columns], "loads")
        lasts, rows = _visits_of(problem, tasks[columns], "unloads")
        # After another task, on this type's cheapest vehicle.
        seconds = problem.trip_times(type_index, problem.visits["last_place"][lasts], firsts)
        seconds = np.minimum.reduceat(np.minimum.reduceat(seconds, rows), members, axis=1)
        block = np.ix_(columns, columns)
        prices[block] = np.minimum(prices[block], seconds * rates[fleet].min())
        # As a vehicle's first task.
        seconds = problem.trip_times(type_index, vehicles["place"][fleet], firsts)
        seconds = np.minimum.reduceat(seconds, members, axis=1)
        first = np.where(allowed[columns].T, seconds * rates[fleet, None], UNREACHABLE)
        prices[np.ix_(len(tasks) + fleet, columns)] = first
    np.fill_diagonal(prices, UNREACHABLE)
    return np.minimum(prices, UNREACHABLE, out=prices)


def _visits_of(problem: Problem, tasks: Array, kind: str) -> tuple[Array, Array]:
    """Those that load or unload these tasks, task by task, and where each task's begin."""
    index = np.full(len(problem.tasks), -1)
    index[tasks] = range(len(tasks))
    owners = np.where(problem.visits[kind], index[problem.visits["task"]], -1)
    visits = np.argsort(owners, kind="stable")[np.count_nonzero(owners < 0) :]
    return visits, np.searchsorted(owners[visits], np.arange(len(tasks)))


def cheapest_links(prices: Array) -> Array:
    """The column that follows each row in the best assignment, or -1."""
    from scipy.optimize import linear_sum_assignment

    following = np.full(len(prices), -1)
    columns, rows = linear_sum_assignment(prices.T)
    following[rows] = columns
    return following
