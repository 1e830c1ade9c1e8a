"""Sequential optimisation: assign as if the floor were empty, and only then route.

The assignment is HDSTA's upper level with the whole budget, so that the two methods differ in
nothing but the feedback from routing.
"""

from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.search.transitions import (
    STEPS_PER_SWEEP,
    TransitionSearch,
    add_requests,
)

_PERTURBED_TASKS = 2


def solve(context: PlanningContext) -> MethodResult:
    return MethodResult(assign(context), provisional=True)


def assign(context: PlanningContext) -> Solution:
    current = context.initial
    add_requests(context.problem, current, context.rng)
    search = TransitionSearch(context, elite_size=1)
    least = value = context.evaluate(current)
    best = current.copy()
    for batch in context.budget.batches(STEPS_PER_SWEEP * step_work(context.problem)):
        before = value
        search.run(current, batch.steps)
        value = context.evaluate(current)
        if value < least:
            least = value
            best = current.copy()
        # The transitions only ever descend. When they find nothing more, start again near the best.
        if value >= before:
            current = _perturbed(context, best)
            value = context.evaluate(current)
    return best


def _perturbed(context: PlanningContext, solution: Solution) -> Solution:
    """A copy in which a few random tasks have moved to random vehicles."""
    moved = set(context.rng.integers(len(context.problem.tasks), size=_PERTURBED_TASKS).tolist())
    perturbed = solution.copy()
    for v, queue in enumerate(solution.to_lists()):
        perturbed.set_queue(v, [entry for entry in queue if entry not in moved])
    add_requests(context.problem, perturbed, context.rng)
    return perturbed
