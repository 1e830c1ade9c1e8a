"""Nearest-free-vehicle dispatch: whenever vehicles are free, the closest pair is matched.

A lone task so gets the nearest free vehicle, and a vehicle that comes free with tasks waiting
takes the nearest of the most urgent. A task that cannot be loaded yet waits until it is time to go.
"""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.problem import UNREACHABLE, Problem
from agv_scheduler.planning.core.solution import Solution, append_task
from agv_scheduler.planning.core.timetable import NOT_YET, Timetable


def solve(context: PlanningContext) -> MethodResult:
    problem = context.problem
    timetable = context.timetable
    priorities = problem.tasks["priority"]
    open_pairs = problem.allowed.copy()
    solution = Solution.empty(problem)
    context.evaluate(solution)
    while open_pairs.any():
        # The vehicles that can set off first, and the most urgent tasks that they can set off for.
        free_at = np.where(open_pairs.any(axis=0), timetable.cursors["time"], np.inf)
        first = free_at.min()
        is_due = True
        if not problem.simple:
            due = _departures(problem, timetable, open_pairs)
            first = np.where(open_pairs, np.maximum(free_at, due[:, None]), np.inf).min()
            is_due = due <= first
        if first >= NOT_YET:
            break
        free = (free_at <= first).nonzero()[0]
        possible = open_pairs[:, free].any(axis=1) & is_due
        tasks = (possible & (priorities == priorities[possible].max())).nonzero()[0]

        # The closest pair of them.
        seconds = _approaches(problem, timetable, tasks, free)
        seconds = np.where(open_pairs[np.ix_(tasks, free)], seconds, np.inf)
        row, column = np.unravel_index(seconds.argmin(), seconds.shape)
        task, v = int(tasks[row]), int(free[column])

        # Append the task. If the vehicle cannot do it then, leave it to the others.
        length = solution.lengths[v]
        append_task(problem, solution, v, task)
        context.evaluate(solution)
        if timetable.delivered[task] < NOT_YET:
            open_pairs[task] = False
        else:
            open_pairs[task, v] = False
            solution.lengths[v] = length
    return MethodResult(solution)


def _approaches(problem: Problem, timetable: Timetable, tasks: Array, fleet: Array) -> Array:
    """Seconds to each task's nearest pickup (rows) from the end of each queue (columns)."""
    type_indices = problem.vehicles["type_index"][fleet]
    origins = timetable.cursors["place"][fleet]
    if problem.simple:
        return problem.travel[type_indices, problem.tasks["pickup"][tasks, None], origins]
    seconds = np.full((len(tasks), len(fleet)), np.inf)
    rows = np.arange(len(tasks))
    entries = tasks
    while len(rows):
        members = problem.visits[entries]
        travel = problem.travel[type_indices, members["first_place"][:, None], origins]
        usable = problem.remaining[type_indices, entries[:, None]] < UNREACHABLE
        seconds[rows] = np.minimum(seconds[rows], np.where(usable, travel, UNREACHABLE))
        more = members["next_member"] >= 0
        rows = rows[more]
        entries = members["next_member"][more]
    return seconds


def _departures(problem: Problem, timetable: Timetable, open_pairs: Array) -> Array:
    """For each task: when the nearest vehicle has to set off, to be there as it can be loaded."""
    tasks = problem.tasks
    due = tasks["opens"].copy()
    for task in np.flatnonzero(tasks["first_predecessor"] < tasks["first_follower"]).tolist():
        due[task] = timetable.delivered[problem.predecessors(task)].max(initial=due[task])
    waiting = np.flatnonzero((due > 0) & (due < NOT_YET) & open_pairs.any(axis=1))
    if len(waiting):
        seconds = _approaches(problem, timetable, waiting, np.arange(len(problem.vehicles)))
        due[waiting] -= np.where(open_pairs[waiting], seconds, np.inf).min(axis=1)
    return due
