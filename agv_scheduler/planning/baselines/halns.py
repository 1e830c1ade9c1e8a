"""The hybrid adaptive large neighbourhood search (HALNS) of Dang et al. (2021), for single loads.

Each step draws a removal and an insertion by how well they have done lately, and is accepted by
annealing. A result that is the best so far is then improved by local search. Conflicts play no
part in it.
"""

import math

import numpy as np

from agv_scheduler.compiled import Array, below, chance, kernel, record, subkernel
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.evaluate import Dispatch, Timetable, copy_dispatch, evaluate
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.core.problem import Problem, typical_task
from agv_scheduler.planning.search.charging import charge_early
from agv_scheduler.planning.search.default import temperature
from agv_scheduler.planning.search.insertion import (
    Workshop,
    cheapest_gap,
    complete,
    latest_end,
    new_workshop,
    put_in,
    recreate,
    settle,
    take_out,
)
from agv_scheduler.planning.search.ruin_recreate import swap_tails

RANDOM, WORST, RELATED, LONGEST_QUEUE, GREEDY, REGRET = range(6)
_OPERATOR = record(weight=np.float64, score=np.float64, uses=np.int64)
_BEST, _BETTER, _ACCEPTED = 33.0, 9.0, 13.0
_SEGMENT, _REACTION, _LEAST_WEIGHT = 100, 0.1, 0.05
_MOST_REMOVED, _NOISE = 8, 0.03
_CHOICES = 12
"""A removal takes the most fitting of so many random tasks."""
_STEP = 1.4
"""A step takes as long as so many of the default search."""


def new_operators() -> Array:
    return np.array([(1.0, 0.0, 0)] * (REGRET + 1), _OPERATOR)


def solve(round_: Round) -> Answer:
    problem, dispatch = round_.problem, round_.dispatch
    shop, operators = new_workshop(problem), new_operators()
    scale = typical_task(problem)
    complete(problem, dispatch, shop)
    for steps, *span in round_.budget.slices(_STEP * step_work(problem)):
        hot, cold = (scale * temperature(round_, used) for used in span)
        search(problem, dispatch, shop, round_.table, operators, steps, hot, cold)
    return Answer(charge_early(round_, shop.best), provisional=True)


@subkernel
def _draw(operators: Array, first: int, last: int) -> int:
    total, drawn = 0.0, first
    for operator in range(first, last + 1):
        total += operators[operator].weight
        drawn = operator if chance() * total < operators[operator].weight else drawn
    return drawn


@subkernel
def _fitness(problem: Problem, shop: Workshop, removal: int, number: int, count: int) -> float:
    v, position = shop.where[number, 0], shop.where[number, 1]
    if removal == WORST:
        last = position + 1 == shop.trial.lengths[v]
        after = 0.0 if last else shop.gaps[shop.trial.queues[v, position + 1]].link
        return shop.gaps[number].link + after
    if removal == LONGEST_QUEUE:
        return shop.gaps[len(problem.tasks) + v].time
    if removal == RELATED and count:
        task, other = problem.tasks[number], problem.tasks[shop.removed[below(count)]]
        kind = problem.vehicles[v].kind
        apart = problem.travel[kind, task.pickup, other.pickup]
        return -apart - problem.travel[kind, task.delivery, other.delivery]
    return 0.0


@subkernel
def _remove(problem: Problem, shop: Workshop, removal: int) -> int:
    count = 0
    for _ in range(2 + below(_MOST_REMOVED - 1)):
        chosen, most = -1, -np.inf
        for _ in range(1 + below(_CHOICES)):
            number = below(len(problem.tasks))
            if shop.where[number, 0] >= 0:
                fitness = _fitness(problem, shop, removal, number, count)
                chosen, most = (number, fitness) if fitness > most else (chosen, most)
        if chosen >= 0:
            count = take_out(problem, shop, shop.where[chosen, 0], shop.where[chosen, 1], 1, count)
    return count


@subkernel
def _insert_by_regret(problem: Problem, shop: Workshop, count: int) -> None:
    """First the task that would lose most on its second-best vehicle."""
    for left in range(count, 0, -1):
        makespan, most, choice = latest_end(problem, shop), -1.0, (0, 0, 0)
        for pick in range(left):
            number = shop.removed[pick]
            v, position, least, second = cheapest_gap(problem, shop, number, makespan, 0.0, 1)
            if second - least > most:
                most, choice = second - least, (pick, v, position)
        put_in(problem, shop, shop.removed[choice[0]], choice[1], choice[2])
        shop.removed[choice[0]] = shop.removed[left - 1]


@subkernel
def _descend(
    problem: Problem, dispatch: Dispatch, shop: Workshop, table: Timetable, value: float
) -> float:
    """Try to move each task, and to trade the rest of its queue. Returns the new value."""
    for turn in range(2 * len(problem.tasks)):
        number, valid = turn >> 1, True
        v, position = shop.where[number, 0], shop.where[number, 1]
        if v < 0:
            continue
        if turn & 1:
            valid = swap_tails(problem, dispatch, shop, number, 0.0)
        else:
            recreate(problem, shop, take_out(problem, shop, v, position, 1, 0), 0.0, 1)
        trial = evaluate(problem, shop.trial, table) if valid else np.inf
        settle(problem, dispatch, shop, trial < value)
        value = min(value, trial)
    return value


@subkernel
def _reward(operators: Array, number: int, score: float) -> None:
    operator = operators[number]
    operator.score, operator.uses = operator.score + score, operator.uses + 1
    if operator.uses == _SEGMENT:
        operator.weight += _REACTION * (operator.score / _SEGMENT + _LEAST_WEIGHT - operator.weight)
        operator.score, operator.uses = 0.0, 0


@kernel
def search(
    problem: Problem,
    dispatch: Dispatch,
    shop: Workshop,
    table: Timetable,
    operators: Array,
    steps: int,
    hot: float,
    cold: float,
) -> None:
    """Go on from a completed dispatch, and keep the best in `shop.best`."""
    best = evaluate(problem, shop.best, table)
    value = evaluate(problem, dispatch, table)
    for step in range(steps):
        removal = _draw(operators, RANDOM, LONGEST_QUEUE)
        insertion = _draw(operators, GREEDY, REGRET)
        count = _remove(problem, shop, removal)
        if insertion == GREEDY:
            recreate(problem, shop, count, _NOISE, 1)
        else:
            _insert_by_regret(problem, shop, count)
        trial, score = evaluate(problem, shop.trial, table), 0.0
        accepted = trial < value - hot * (cold / hot) ** (step / steps) * math.log(1 - chance())
        settle(problem, dispatch, shop, accepted)
        if accepted and abs(trial - value) > 1e-6:
            score, value = _BETTER if trial < value else _ACCEPTED, trial
        if value < best - 1e-6:
            score, best = _BEST, _descend(problem, dispatch, shop, table, value)
            value = best
            copy_dispatch(dispatch, shop.best)
        _reward(operators, removal, score)
        _reward(operators, insertion, score)
