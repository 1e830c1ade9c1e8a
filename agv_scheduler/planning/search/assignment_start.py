"""A first solution from the assignment relaxation. It leaves hardly any empty travel to save."""

import numpy as np

from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.relaxation import cheapest_links, link_prices
from agv_scheduler.planning.core.solution import Solution


def assignment_start(problem: Problem) -> Solution:
    """For a simple problem. Its queues leave out a task that their vehicle may not do."""
    tasks = problem.servable_tasks()
    vehicles = range(len(problem.vehicles))
    prices = link_prices(problem, tasks, problem.vehicles["rate"] + 1e-3)
    following = cheapest_links(prices)
    prices = np.column_stack((prices, np.zeros(len(prices))))  # Nothing follows, at no price.

    def chain(row: int) -> list[int]:
        rows = [row]
        while following[rows[-1]] not in (-1, row):
            rows.append(int(following[rows[-1]]))
        return rows

    # The chains from the vehicles' starts are queues. All other tasks lie on cycles.
    queued = np.zeros(len(prices), bool)
    for v in vehicles:
        queued[chain(len(tasks) + v)] = True

    # Two rows that trade what follows them join a cycle to a queue. Take the cheapest such trade.
    while not queued.all():
        cycle = np.array(chain(int(queued.argmin())))
        others = queued.nonzero()[0]
        added = prices[np.ix_(cycle, following[others])]
        added += prices[np.ix_(others, following[cycle])].T - prices[others, following[others]]
        added -= prices[cycle, following[cycle]][:, None]
        row, column = np.unravel_index(added.argmin(), added.shape)
        one, other = cycle[row], others[column]
        following[[one, other]] = following[[other, one]]
        queued[cycle] = True

    # The relaxation knows nothing of priorities, so sort each queue by them.
    solution = Solution.empty(problem)
    for v in vehicles:
        queue = [task for task in tasks[chain(len(tasks) + v)[1:]] if problem.allowed[task, v]]
        solution.set_queue(v, sorted(queue, key=lambda t: -int(problem.visits["rank"][t])))
    return solution
