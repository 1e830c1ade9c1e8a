"""The default search: take a few related strings of tasks out, and put each back at least cost.

After SISR (Christiaens and Vanden Berghe 2020). The result is valued exactly, with the conflicts
that the forecast sees in it, and accepted by annealing.
"""

import math

import numpy as np

from agv_scheduler.compiled import below, chance, kernel, subkernel
from agv_scheduler.planning.core.evaluate import Dispatch, Timetable, copy_dispatch, evaluate
from agv_scheduler.planning.core.problem import LATENESS, Problem
from agv_scheduler.planning.search.forecast import Forecast, rebook
from agv_scheduler.planning.search.insertion import (
    Workshop,
    index_queue,
    put_in,
    recreate,
    settle,
    take_out,
)

_USUAL = 4, 5, 0.03
"""The most strings, the longest string, and the chance of overlooking a gap."""
_AROUND_A_CONFLICT = 2, 2, 0.3
"""The cheapest gap is often the one that made the conflict, so more are overlooked."""
_CONFLICT_STEPS = 0.45
_NEAR_CHOICES = 24
_TAIL_SWAPS = 0.35
_FEW_TASKS = 12
"""So few soon exhaust the cheapest gaps, and a gap that charging makes best may look dear."""
_TASKS_IN_VIEW = 300
"""With more tasks than this, a task is offered to only some of the vehicles."""


@subkernel
def _near(problem: Problem, shop: Workshop, number: int, kind: int) -> int:
    """Of a few random tasks on unchanged queues, the likeliest to trade places with this one."""
    task = problem.tasks[number]
    best, least, side = -1, np.inf, below(4)
    place = task.pickup if side < 2 else task.delivery
    for _ in range(1 + below(min(len(problem.tasks), 2 * _NEAR_CHOICES))):
        other = below(len(problem.tasks))
        if shop.where[other, 0] >= 0 and not shop.changed[shop.where[other, 0]]:
            there = problem.tasks[other].pickup if side & 1 else problem.tasks[other].delivery
            if problem.travel[kind, place, there] < least:
                best, least = other, problem.travel[kind, place, there]
    return best


@subkernel
def _ruin(problem: Problem, shop: Workshop, seed: int, strings: int, longest: int) -> int:
    """Move strings of tasks into `removed`, and return how many tasks those are."""
    count, number, kind = 0, seed, problem.vehicles[shop.where[seed, 0]].kind
    for left in range(below(strings), -1, -1):
        if number >= 0:
            v, position = shop.where[number, 0], shop.where[number, 1]
            length = shop.trial.lengths[v]
            size = 1 + below(min(length, longest))
            first = min(max(0, position - below(size)), length - size)
            count = take_out(problem, shop, v, first, size, count)
        number = _near(problem, shop, seed, kind) if left else -1
    return count


@subkernel
def _place_anywhere(problem: Problem, shop: Workshop, count: int) -> int:
    """Put the last removed task into a random gap, if it may go there. Returns how many remain."""
    number, v = shop.removed[count - 1], below(len(problem.vehicles))
    if not problem.allowed[number, v]:
        return count
    position, priority = below(shop.trial.lengths[v] + 1), problem.tasks[number].priority
    for place in range(shop.trial.lengths[v]):
        other = problem.tasks[shop.trial.queues[v, place]].priority
        if other < priority if place < position else other > priority:
            return count
    put_in(problem, shop, number, v, position)
    return count - 1


@subkernel
def _graft(
    problem: Problem, dispatch: Dispatch, shop: Workshop, v: int, kept: int, giver: int, first: int
) -> bool:
    """Continue the first tasks of a trial queue with the last of another. False if it may not."""
    shop.changed[v] = True
    shop.trial.lengths[v] = kept + dispatch.lengths[giver] - first
    for position in range(kept, shop.trial.lengths[v]):
        number = dispatch.queues[giver, position - kept + first]
        shop.trial.queues[v, position] = number
        earlier = problem.tasks[shop.trial.queues[v, max(0, position - 1)]]
        if not problem.allowed[number, v] or earlier.priority < problem.tasks[number].priority:
            return False
    index_queue(problem, shop, v)
    return True


@subkernel
def swap_tails(
    problem: Problem, dispatch: Dispatch, shop: Workshop, seed: int, blink: float
) -> bool:
    """Hand the rest of a queue, from this task on, to the vehicle where that costs least."""
    one, cut = shop.where[seed, 0], shop.where[seed, 1]
    mine, kind = shop.gaps[seed], problem.vehicles[one].kind
    my_end = shop.gaps[len(problem.tasks) + one].time
    other, other_cut, least = -1, 0, np.inf
    for v in range(len(problem.vehicles)):
        if v == one or problem.vehicles[v].kind != kind:
            continue
        length = dispatch.lengths[v]
        their_end = shop.gaps[len(problem.tasks) + v].time
        for position in range(length + 1):
            theirs = shop.gaps[shop.trial.queues[v, position]]
            shift = theirs.time + problem.travel[kind, mine.after, theirs.before]
            shift -= mine.time + mine.link
            back = mine.time - theirs.time
            if position < length:
                back += problem.travel[kind, theirs.after, mine.before] - theirs.link
            price = shift * mine.weight + back * theirs.weight
            longer = max(my_end + shift, their_end + back) - max(my_end, their_end)
            price += problem.makespan_price * max(0.0, longer)
            price += LATENESS * (max(0.0, shift - mine.spare) + max(0.0, back - theirs.spare))
            if price < least and chance() >= blink:
                other, other_cut, least = v, position, price
    return (
        other >= 0
        and _graft(problem, dispatch, shop, one, cut, other, other_cut)
        and _graft(problem, dispatch, shop, other, other_cut, one, cut)
    )


@subkernel
def _in_conflict(shop: Workshop, forecast: Forecast, otherwise: int) -> int:
    """A task that is likely to meet a delay."""
    for _ in range(16):
        v = below(len(shop.changed))
        if forecast.counts[v]:
            leg = forecast.legs[v, below(forecast.counts[v])]
            if leg.price > 0:
                return leg.task
    return otherwise


@subkernel
def _differs(dispatch: Dispatch, shop: Workshop) -> bool:
    """Whether the trial is anything new. Unmarks the queues that have come out as they were."""
    differs = False
    for v in range(len(shop.changed)):
        if shop.changed[v]:
            same = shop.trial.lengths[v] == dispatch.lengths[v]
            for position in range(dispatch.lengths[v]):
                same &= shop.trial.queues[v, position] == dispatch.queues[v, position]
            shop.changed[v] = not same
            differs |= not same
    return differs


@kernel
def anneal(
    problem: Problem,
    dispatch: Dispatch,
    shop: Workshop,
    table: Timetable,
    forecast: Forecast,
    steps: int,
    hot: float,
    cold: float,
) -> None:
    """Go on from a completed dispatch. Without a forecast, keep the best in `shop.best`."""
    best = evaluate(problem, shop.best, table)
    value = evaluate(problem, dispatch, table)
    stride, foresee = 1 + len(problem.tasks) // _TASKS_IN_VIEW, forecast.price > 0
    for step in range(steps):
        seed = below(len(problem.tasks))
        strings, longest, blink = _USUAL
        if foresee and chance() < _CONFLICT_STEPS:
            seed = _in_conflict(shop, forecast, seed)
            strings, longest, blink = _AROUND_A_CONFLICT
        if shop.where[seed, 0] < 0:
            continue
        valid = True
        if chance() < _TAIL_SWAPS:
            valid = swap_tails(problem, dispatch, shop, seed, min(4 * blink, 0.7))
        else:
            count = _ruin(problem, shop, seed, strings, longest)
            if len(problem.tasks) <= _FEW_TASKS and not foresee and chance() < 0.5:
                count = _place_anywhere(problem, shop, count)
            recreate(problem, shop, count, blink, stride)
        valid = valid and _differs(dispatch, shop)
        trial = evaluate(problem, shop.trial, table) if valid else np.inf
        temperature = hot * (cold / hot) ** (step / steps)
        allowance = value - trial - temperature * math.log(1 - chance())
        accepted = allowance > 0
        if foresee:
            accepted = rebook(problem, shop.trial, table, forecast, shop.changed, allowance)
        settle(problem, dispatch, shop, accepted)
        if accepted:
            value = trial
            if value < best - 1e-6 and not foresee:
                best = value
                copy_dispatch(dispatch, shop.best)
