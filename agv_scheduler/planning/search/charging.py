"""What a search needs to know and do about charging, beyond the charges that a queue forces."""

import numpy as np

from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.core.solution import Solution

_MOST_CANDIDATES = 300


def charge_early(context: PlanningContext, solution: Solution) -> Solution:
    """A copy in which each vehicle that must charge has a charging request at its best position."""
    solution = solution.copy()
    least = context.evaluate(solution)
    charged = context.timetable.entries["charger"] >= 0
    if not charged.any():
        return solution
    tries_left = _MOST_CANDIDATES
    for v in solution.lengths.nonzero()[0].tolist():
        best = queue = solution.queue(v)
        charging_request = len(context.problem.tasks) + v
        # Try each position before the first forced charge, the nearest first.
        forced = int(charged[queue].argmax())
        for position in reversed(range(max(0, forced - tries_left), forced)):
            tries_left -= 1
            candidate = [*queue[:position], charging_request, *queue[position:]]
            solution.set_queue(v, candidate)
            if (value := context.evaluate(solution)) < least - 1e-6:
                least = value
                best = candidate
        solution.set_queue(v, best)
    return solution


def chargers_are_scarce(context: PlanningContext, solution: Solution) -> bool:
    """Whether at least as many charges have to wait for their turn as there are chargers."""
    context.evaluate(solution)
    timings = context.timetable.entries[[entry for queue in solution.to_lists() for entry in queue]]
    charges = timings[timings["charger"] >= 0]
    free_at = context.problem.chargers["free_at"]
    # A charge has waited if it starts exactly when a charger comes free.
    handovers = np.concatenate((charges["charge_end"], free_at[free_at > 0]))
    return 0 < len(free_at) <= int(np.isin(charges["charge_start"], handovers).sum())
