"""Nearest-free-vehicle dispatch: whenever vehicles are free, the closest pair is matched.

A lone task so gets the nearest free vehicle, and a vehicle that comes free with tasks waiting
takes the nearest of the most urgent.
"""

import numpy as np

from agv_scheduler.planning.core.evaluate import new_dispatch
from agv_scheduler.planning.core.method import Answer, Round


def solve(round_: Round) -> Answer:
    problem, cursors = round_.problem, round_.table.cursors
    dispatch, open_pairs = new_dispatch(problem), problem.allowed.copy()
    priorities, pickups = problem.tasks["priority"], problem.tasks["pickup"]
    round_.value(dispatch)
    while open_pairs.any():
        free_at = np.where(open_pairs.any(axis=0), cursors["time"], np.inf)
        free = (free_at == free_at.min()).nonzero()[0]
        tasks = open_pairs[:, free].any(axis=1)
        tasks = (tasks & (priorities == priorities[tasks].max())).nonzero()[0]
        kinds, places = problem.vehicles["kind"][free], cursors["place"][free]
        ways = problem.travel[kinds, pickups[tasks, None], places]
        ways = np.where(open_pairs[np.ix_(tasks, free)], ways, np.inf)
        row, column = np.unravel_index(ways.argmin(), ways.shape)
        task, v = tasks[row], free[column]
        dispatch.queues[v, dispatch.lengths[v]] = task
        dispatch.lengths[v] += 1
        round_.value(dispatch)
        if round_.table.entries["end"][task] >= 0:
            open_pairs[task] = False
        else:
            open_pairs[task, v] = False
            dispatch.lengths[v] -= 1
    return Answer(dispatch)
