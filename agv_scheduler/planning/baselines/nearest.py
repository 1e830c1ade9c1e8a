"""Nearest-free-vehicle dispatch: whenever vehicles are free, the closest pair is matched.

A lone task so gets the nearest free vehicle, and a vehicle that comes free with tasks waiting
takes the nearest of the most urgent.
"""

import numpy as np

from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.solution import Solution


def solve(context: PlanningContext) -> MethodResult:
    problem = context.problem
    priorities = problem.tasks["priority"]
    open_pairs = problem.allowed.copy()
    solution = Solution.empty(problem)
    context.evaluate(solution)
    queue_ends = context.timetable.cursors
    while open_pairs.any():
        # The vehicles that come free first, and the most urgent tasks that they may do.
        free_at = np.where(open_pairs.any(axis=0), queue_ends["time"], np.inf)
        free = (free_at == free_at.min()).nonzero()[0]
        possible = open_pairs[:, free].any(axis=1)
        tasks = (possible & (priorities == priorities[possible].max())).nonzero()[0]

        # The closest pair of them.
        type_indices = problem.vehicles["type_index"][free]
        pickups = problem.tasks["pickup"][tasks, None]
        seconds = problem.travel[type_indices, pickups, queue_ends["place"][free]]
        seconds = np.where(open_pairs[np.ix_(tasks, free)], seconds, np.inf)
        row, column = np.unravel_index(seconds.argmin(), seconds.shape)
        task, v = tasks[row], free[column]

        # Append the task. If the vehicle cannot do it then, leave it to the others.
        solution.queues[v, solution.lengths[v]] = task
        solution.lengths[v] += 1
        context.evaluate(solution)
        if context.timetable.entries["end"][task] >= 0:
            open_pairs[task] = False
        else:
            open_pairs[task, v] = False
            solution.lengths[v] -= 1
    return MethodResult(solution)
