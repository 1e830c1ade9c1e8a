"""The default method: a good start, ruin and recreate on an empty floor, then with conflicts."""

from agv_scheduler.model.options import Objective, Part
from agv_scheduler.planning.core.assignment import assignment_start
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.evaluate import Dispatch, clone
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.core.path_selection import NO_SELECTION
from agv_scheduler.planning.core.problem import typical_task
from agv_scheduler.planning.search.charging import charge_early, chargers_are_scarce
from agv_scheduler.planning.search.forecast_builder import Lookout
from agv_scheduler.planning.search.insertion import complete, new_workshop
from agv_scheduler.planning.search.ruin_recreate import anneal

_HOT, _WARM, _COLD = 0.07, 0.02, 0.003
"""Temperatures, as shares of a typical task's duration."""
_ROUGHNESS = 2.5
"""Conflicts make the search's landscape rougher, which takes so much more heat."""
_BLIND_SHARE = 0.4
"""Of the budget, when every task is new: what is spent before conflicts count."""
_MOST_ASSIGNED = 400
"""Tasks. The assignment problem's time grows with their cube."""


def temperature(round_: Round, used: float) -> float:
    hot = _WARM + (_HOT - _WARM) * round_.new / len(round_.problem.tasks)
    return hot * (_COLD / hot) ** used


def solve(round_: Round) -> Answer:
    problem, table, budget = round_.problem, round_.table, round_.budget
    dispatch, shop, lookout = _start(round_), new_workshop(problem), Lookout(round_)
    complete(problem, dispatch, shop)
    foresee = round_.foreseeable and Part.FORECAST not in round_.without
    # Shuffling the turns at a charger, to save a few seconds of traffic, can leave a vehicle flat.
    foresee = foresee and not chargers_are_scarce(round_, dispatch)
    blind_share = _BLIND_SHARE * round_.new / len(problem.tasks) if foresee else 1.0
    blind, scale = lookout.forecast._replace(price=0.0), typical_task(problem)
    for steps, *span in budget.slices(step_work(problem), blind_share):
        hot, cold = (scale * temperature(round_, used) for used in span)
        anneal(problem, dispatch, shop, table, blind, steps, hot, cold)
    best = clone(shop.best)
    if foresee:
        least = lookout.book(best)
        lookout.book(dispatch)
        for steps, *span in budget.slices(lookout.toil * step_work(problem), fewest=4):
            hot, cold = (_ROUGHNESS * scale * temperature(round_, used) for used in span)
            anneal(problem, dispatch, shop, table, lookout.forecast, steps, hot, cold)
            if (value := lookout.book(dispatch)) < least:
                least, best = value, clone(dispatch)
    if Part.EARLY_CHARGING not in round_.without:
        best = charge_early(round_, best)
    if not foresee:
        return Answer(best, provisional=True)
    lookout.book(best)
    selection = NO_SELECTION if Part.SELECTION in round_.without else lookout.selection()
    return Answer(best, selection, provisional=True)


def _start(round_: Round) -> Dispatch:
    """The running schedule with the new tasks put in, or the assignment start if that is better."""
    problem, starts = round_.problem, [round_.dispatch]
    fresh = len(problem.tasks) / 2 < round_.new and len(problem.tasks) <= _MOST_ASSIGNED
    # It only shortens empty travel. Where queues must also be even, it is no better a start.
    if fresh and round_.objective is Objective.COST and Part.ASSIGNMENT not in round_.without:
        starts.append(assignment_start(problem))
    for start in starts:
        complete(problem, start, new_workshop(problem))
    return min(starts, key=round_.value)
