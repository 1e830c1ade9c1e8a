"""The assignment relaxation: each task picks what comes before it, and cycles are not ruled out.

Its optimum is a lower bound on the fleet's work. With its cycles spliced into the queues, it is
also a start from which hardly any empty travel is left to save.
"""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.evaluate import Dispatch, new_dispatch, write_queue
from agv_scheduler.planning.core.problem import FAR, Problem, servable


def link_prices(problem: Problem, tasks: Array, rates: Array) -> Array:
    """The least price of doing each task (columns) after each task or start (rows).

    `rates` holds each vehicle's price for a second.
    """
    vehicles, count = problem.vehicles, len(tasks)
    pickups, deliveries = problem.tasks["pickup"][tasks], problem.tasks["delivery"][tasks]
    prices = np.full((count + len(vehicles), count), FAR)
    for kind in np.unique(vehicles["kind"]):
        fleet = (vehicles["kind"] == kind).nonzero()[0]
        allowed = problem.allowed[np.ix_(tasks, fleet)]
        served = allowed.any(axis=1).nonzero()[0]
        travel, duration = problem.travel[kind, pickups[served]].T, problem.duration[kind, tasks]
        block = np.ix_(served, served)
        onward = (travel[deliveries[served]] + duration[served]) * rates[fleet].min()
        prices[block] = np.minimum(prices[block], onward)
        first = (travel[vehicles["place"][fleet]] + duration[served]) * rates[fleet, None]
        prices[np.ix_(count + fleet, served)] = np.where(allowed[served].T, first, FAR)
    np.fill_diagonal(prices, FAR)
    return np.minimum(prices, FAR, out=prices)


def cheapest_links(prices: Array) -> Array:
    """The column that follows each row in the best assignment, or -1."""
    from scipy.optimize import linear_sum_assignment

    following = np.full(len(prices), -1)
    columns, rows = linear_sum_assignment(prices.T)
    following[rows] = columns
    return following


def assignment_start(problem: Problem) -> Dispatch:
    """Queues made from the relaxation. They leave out a task that their vehicle may not do."""
    tasks, vehicles = servable(problem), range(len(problem.vehicles))
    prices = link_prices(problem, tasks, problem.vehicles["rate"] + 1e-3)
    following = cheapest_links(prices)
    prices = np.column_stack((prices, np.zeros(len(prices))))  # Nothing follows, at no price.

    def chain(row: int) -> list[int]:
        rows = [row]
        while following[rows[-1]] not in (-1, row):
            rows.append(int(following[rows[-1]]))
        return rows

    queued = np.zeros(len(prices), bool)
    for v in vehicles:
        queued[chain(len(tasks) + v)] = True
    while not queued.all():
        # Two rows that trade what follows them join a cycle to a queue.
        cycle, others = np.array(chain(int(queued.argmin()))), queued.nonzero()[0]
        added = prices[np.ix_(cycle, following[others])]
        added += prices[np.ix_(others, following[cycle])].T - prices[others, following[others]]
        added -= prices[cycle, following[cycle]][:, None]
        row, column = np.unravel_index(added.argmin(), added.shape)
        one, other = cycle[row], others[column]
        following[[one, other]], queued[cycle] = following[[other, one]], True
    dispatch = new_dispatch(problem)
    for v in vehicles:
        queue = [task for task in tasks[chain(len(tasks) + v)[1:]] if problem.allowed[task, v]]
        write_queue(dispatch, v, sorted(queue, key=lambda t: -int(problem.tasks["priority"][t])))
    return dispatch
