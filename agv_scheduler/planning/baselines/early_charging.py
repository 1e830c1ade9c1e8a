"""Places the charging requests of the baselines whose own search leaves them out."""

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
