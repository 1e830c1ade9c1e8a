"""The hybrid adaptive large neighbourhood search (HALNS) of Dang et al. (2021), for single loads.

Each step draws a removal and an insertion by how well they have done lately, and is accepted by
annealing. A result that is the best so far is then improved by local search. Conflicts play no
part in it.
"""

import numpy as np

from agv_scheduler.compiled import Array, below, chance, kernel, record, subkernel
from agv_scheduler.planning.baselines.early_charging import charge_early
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.evaluate import evaluate
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution, copy_solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.search.annealing import Cooling, cooling_schedule, draw_tolerance
from agv_scheduler.planning.search.estimates import EVERY_GAP, GapScan, estimated_makespan
from agv_scheduler.planning.search.insertion import (
    cheapest_insertion,
    insert_greedily,
    insert_missing_tasks,
)
from agv_scheduler.planning.search.search_state import (
    QueuePosition,
    SearchState,
    accept_or_undo,
    insert_task,
    remove_tasks,
)
from agv_scheduler.planning.search.tail_swap import swap_tails

_RANDOM, _WORST, _RELATED, _LONGEST_QUEUE, _GREEDY, _REGRET = range(6)
"""Four removals, then two insertions."""
_OPERATOR = record(weight=np.float64, score=np.float64, uses=np.int64)
_SCORE_FOR_BEST = 33.0
_SCORE_FOR_BETTER = 9.0
_SCORE_FOR_WORSE_BUT_ACCEPTED = 13.0
_SEGMENT_USES = 100
"""An operator's weight is updated after so many uses."""
_REACTION_FACTOR = 0.1
_LEAST_WEIGHT = 0.05
_MOST_REMOVED = 8
_MOST_DRAWS = 12
"""A removal takes the most fitting of up to so many random tasks."""
_NOISY_SCAN = GapScan(blink_rate=0.03, stride=1)
_WORK_FACTOR = 1.4
"""A step takes as long as so many of the default search."""


def solve(context: PlanningContext) -> MethodResult:
    search = AdaptiveSearch(context, context.initial)
    batches = context.budget.batches(_WORK_FACTOR * step_work(context.problem))
    for cooling in cooling_schedule(context, batches):
        search.run(cooling)
    return MethodResult(charge_early(context, search.best), provisional=True)


class AdaptiveSearch:
    """A search that can be run batch by batch. It completes `start`, and then changes it."""

    def __init__(self, context: PlanningContext, start: Solution) -> None:
        self._context = context
        self._state = insert_missing_tasks(context.problem, start)
        self._operators = np.zeros(_REGRET + 1, _OPERATOR)
        self._operators["weight"] = 1.0

    @property
    def best(self) -> Solution:
        """A copy of the best solution so far."""
        return self._state.best.copy()

    @property
    def weights(self) -> list[float]:
        """Each operator is drawn in proportion to its weight."""
        return self._operators["weight"].tolist()

    def run(self, cooling: Cooling) -> None:
        context = self._context
        _adapt_and_anneal(context.problem, self._state, context.timetable, self._operators, cooling)


@subkernel
def _draw_operator(operators: Array, first: int, last: int) -> int:
    """One of these, in proportion to its weight."""
    total = 0.0
    drawn = first
    for operator in range(first, last + 1):
        total += operators[operator].weight
        if chance() * total < operators[operator].weight:
            drawn = operator
    return drawn


@subkernel
def _fitness(problem: Problem, state: SearchState, removal: int, number: int, count: int) -> float:
    """How much a removal wants this task, when `count` tasks are already out."""
    v = state.locations[number].vehicle
    position = state.locations[number].position
    if removal == _WORST:
        # The more empty travel before and after it, the better.
        last = position + 1 == state.candidate.lengths[v]
        after = 0.0 if last else state.gaps[state.candidate.queues[v, position + 1]].empty_travel
        return state.gaps[number].empty_travel + after
    if removal == _LONGEST_QUEUE:
        # The later its queue ends, the better.
        return state.gaps[len(problem.tasks) + v].time
    if removal == _RELATED and count:
        # The nearer both its ends are to those of a removed task, the better.
        task = problem.tasks[number]
        other = problem.tasks[state.removed[below(count)]]
        type_index = problem.vehicles[v].type_index
        between_pickups = problem.travel[type_index, task.pickup, other.pickup]
        return -between_pickups - problem.travel[type_index, task.delivery, other.delivery]
    return 0.0


@subkernel
def _remove(problem: Problem, state: SearchState, removal: int) -> int:
    """Take out a random number of tasks, one by one, and return how many."""
    count = 0
    for _ in range(2 + below(_MOST_REMOVED - 1)):
        # Take the most fitting of a few random ones.
        chosen = -1
        most = -np.inf
        for _ in range(1 + below(_MOST_DRAWS)):
            number = below(len(problem.tasks))
            if state.locations[number].vehicle >= 0:
                fitness = _fitness(problem, state, removal, number, count)
                if fitness > most:
                    chosen = number
                    most = fitness
        if chosen >= 0:
            at = QueuePosition(state.locations[chosen].vehicle, state.locations[chosen].position)
            count = remove_tasks(problem, state, at, 1, count)
    return count


@subkernel
def _insert_by_regret(problem: Problem, state: SearchState, count: int) -> None:
    """Put the removed tasks back, first the one that would lose most on its second-best vehicle."""
    for left in range(count, 0, -1):
        makespan = estimated_makespan(problem, state)
        most = -1.0
        chosen = 0
        at = QueuePosition(0, 0)
        for index in range(left):
            number = state.removed[index]
            insertion = cheapest_insertion(problem, state, number, makespan, EVERY_GAP)
            regret = insertion.second_price - insertion.price
            if regret > most:
                most = regret
                chosen = index
                at = insertion.at
        insert_task(problem, state, state.removed[chosen], at)
        state.removed[chosen] = state.removed[left - 1]


@subkernel
def _local_search(
    problem: Problem, state: SearchState, timetable: Timetable, value: float
) -> float:
    """Improve the current solution, which has this value. Returns its new value."""
    for turn in range(2 * len(problem.tasks)):
        number = turn >> 1
        at = QueuePosition(state.locations[number].vehicle, state.locations[number].position)
        if at.vehicle < 0:
            continue
        # Each task has two turns: to move to its cheapest gap, and to trade the rest of its queue.
        valid = True
        if turn & 1:
            valid = swap_tails(problem, state, number, 0.0)
        else:
            insert_greedily(problem, state, remove_tasks(problem, state, at, 1, 0), EVERY_GAP)
        # Keep only what gains.
        candidate_value = evaluate(problem, state.candidate, timetable) if valid else np.inf
        accept_or_undo(problem, state, candidate_value < value)
        value = min(value, candidate_value)
    return value


@subkernel
def _reward(operators: Array, number: int, score: float) -> None:
    operator = operators[number]
    operator.score += score
    operator.uses += 1
    # At the end of a segment, move the weight towards the mean score.
    if operator.uses == _SEGMENT_USES:
        target = operator.score / _SEGMENT_USES + _LEAST_WEIGHT
        operator.weight += _REACTION_FACTOR * (target - operator.weight)
        operator.score = 0.0
        operator.uses = 0


@kernel
def _adapt_and_anneal(
    problem: Problem, state: SearchState, timetable: Timetable, operators: Array, cooling: Cooling
) -> None:
    best_value = evaluate(problem, state.best, timetable)
    value = evaluate(problem, state.current, timetable)
    for step in range(cooling.steps):
        # Make a candidate with one removal and one insertion.
        removal = _draw_operator(operators, _RANDOM, _LONGEST_QUEUE)
        insertion = _draw_operator(operators, _GREEDY, _REGRET)
        count = _remove(problem, state, removal)
        if insertion == _GREEDY:
            insert_greedily(problem, state, count, _NOISY_SCAN)
        else:
            _insert_by_regret(problem, state, count)

        # Accept it by annealing.
        candidate_value = evaluate(problem, state.candidate, timetable)
        accepted = candidate_value < value + draw_tolerance(cooling, step)
        accept_or_undo(problem, state, accepted)
        score = 0.0
        if accepted and abs(candidate_value - value) > 1e-6:
            score = _SCORE_FOR_BETTER if candidate_value < value else _SCORE_FOR_WORSE_BUT_ACCEPTED
            value = candidate_value

        # Improve a new best solution by local search.
        if value < best_value - 1e-6:
            score = _SCORE_FOR_BEST
            value = _local_search(problem, state, timetable, value)
            best_value = value
            copy_solution(state.current, state.best)

        # Both operators get the score.
        _reward(operators, removal, score)
        _reward(operators, insertion, score)
