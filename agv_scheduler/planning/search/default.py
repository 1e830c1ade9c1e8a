"""The default method: a good start, ruin and recreate on an empty floor, then with conflicts."""

import numpy as np

from agv_scheduler.model.options import Objective, Part
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.path_selection import NO_SELECTION
from agv_scheduler.planning.core.problem import may_share
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.search.annealing import cooling_schedule
from agv_scheduler.planning.search.assignment_start import assignment_start
from agv_scheduler.planning.search.forecast_builder import ForecastBuilder
from agv_scheduler.planning.search.insertion import insert_missing_tasks
from agv_scheduler.planning.search.repair import serve_all
from agv_scheduler.planning.search.ruin_recreate import RuinRecreate

_TEMPERATURE_FACTOR_WITH_CONFLICTS = 2.5
"""With conflicts, similar solutions differ more in value, so the search must accept more."""
_TEMPERATURE_FACTOR_WITH_SEVERAL_LOADS = 3.0
"""The same holds where loads ride together, since one change upsets a whole run."""
_EMPTY_FLOOR_SHARE = 0.4
"""Of the budget, when every task is new: what is spent before conflicts count."""
_MOST_ASSIGNED = 400
"""Tasks. The assignment problem's time grows with their cube."""


def solve(context: PlanningContext) -> MethodResult:
    problem = context.problem
    search = RuinRecreate(context, _start(context))
    use_forecast = (
        context.can_forecast
        and Part.FORECAST not in context.without
        # Changing the turns at a charger, to save a few seconds of traffic, can empty a battery.
        and not chargers_are_scarce(context, search.current)
    )

    # Search on an empty floor. With a forecast to follow, that is only to place the new tasks.
    share = _EMPTY_FLOOR_SHARE * context.new_tasks / len(problem.tasks) if use_forecast else 1.0
    shared = may_share(problem.tasks, problem.vehicles, problem.allowed).any()
    factor = _TEMPERATURE_FACTOR_WITH_SEVERAL_LOADS if shared else 1.0
    batches = context.budget.batches(step_work(problem), share)
    for cooling in cooling_schedule(context, batches, factor):
        search.run(cooling)
    if not use_forecast:
        return MethodResult(search.best, provisional=True)

    # Search on with the conflicts, and take the paths that the forecast chose.
    builder = ForecastBuilder(context)
    best = _search_with_conflicts(context, search, builder)
    builder.book(best)
    selection = NO_SELECTION if Part.SELECTION in context.without else builder.selection()
    return MethodResult(best, selection, provisional=True)


def _start(context: PlanningContext) -> Solution:
    """The running schedule with the new tasks put in, or the assignment start if that is better."""
    problem = context.problem
    starts = [context.initial]
    if (
        len(problem.tasks) / 2 < context.new_tasks
        and len(problem.tasks) <= _MOST_ASSIGNED
        # It only shortens empty travel. Where queues must also be even, it is not a better start.
        and context.objective is Objective.COST
        and problem.simple
        and Part.ASSIGNMENT not in context.without
    ):
        starts.append(assignment_start(problem))
    for start in starts:
        insert_missing_tasks(problem, start)
    best = min(starts, key=context.evaluate)
    return best if problem.simple else serve_all(context, best)


def _search_with_conflicts(
    context: PlanningContext, search: RuinRecreate, builder: ForecastBuilder
) -> Solution:
    """Spend the rest of the budget. Returns the best solution at the end of any batch."""
    best = search.best
    least = builder.book(best)
    builder.book(search.current)
    batches = context.budget.batches(builder.work_factor * step_work(context.problem), fewest=4)
    for cooling in cooling_schedule(context, batches, _TEMPERATURE_FACTOR_WITH_CONFLICTS):
        search.run(cooling, builder.forecast)
        if (value := builder.book(search.current)) < least:
            least = value
            best = search.current.copy()
    return best


def chargers_are_scarce(context: PlanningContext, solution: Solution) -> bool:
    """Whether at least as many charges have to wait for their turn as there are chargers."""
    context.evaluate(solution)
    timings = context.timetable.entries[solution.entries()]
    charges = timings[timings["charger"] >= 0]
    free_at = context.problem.chargers["free_at"]
    # A charge has waited if it starts exactly when a charger comes free.
    handovers = np.concatenate((charges["charge_end"], free_at[free_at > 0]))
    return 0 < len(free_at) <= int(np.isin(charges["charge_start"], handovers).sum())
