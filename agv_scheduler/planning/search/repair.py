"""A way that always works to serve the tasks for which an insertion has found no valid gaps."""

import numpy as np

from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.core.solution import Solution, append_task


def serve_all(context: PlanningContext, solution: Solution) -> Solution:
    """The solution or, if that serves more, a copy with its unserved tasks at the queues' ends.

    There a vehicle is empty, can charge first, and keeps no predecessor waiting.
    """
    problem = context.problem
    timetable = context.timetable
    context.evaluate(solution)
    served = timetable.served()
    firsts = problem.visits[: len(problem.tasks)]
    movable = problem.allowed.any(axis=1) & firsts["loads"]
    moved = movable & ~served
    if not moved.any():
        return solution

    # What they have a claim on has to go behind them.
    moved |= movable & (firsts["rank"] < firsts["claim"][moved].max())
    repaired = solution.copy()
    repaired.leave_out(problem, moved)
    context.evaluate(repaired)
    ends = timetable.cursors["time"].copy()
    places = timetable.cursors["place"].copy()
    types = problem.vehicles["type_index"]
    order = np.lexsort((problem.tasks["depth"], -firsts["rank"]))
    for task in order[moved[order]].tolist():
        members = problem.members(task)[:, None]
        seconds = problem.travel[types, problem.visits["first_place"][members], places]
        done = ends + (seconds + problem.remaining[types, members]).min(axis=0)
        v = int(np.where(problem.allowed[task], done, np.inf).argmin())
        append_task(problem, repaired, v, task)
        ends[v] = done[v]
        places[v] = problem.visits["last_place"][repaired.queue(v)[-1]]
    context.evaluate(repaired)
    incomplete = len(repaired.entries()) > len(solution.entries())
    return repaired if incomplete or timetable.served().sum() > served.sum() else solution
