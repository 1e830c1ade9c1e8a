"""The state transitions of HDSTA (the paper's section 4.1), and its elite set.

The sequence space orders the tasks of each kind; the dispatch space holds each vehicle's queue,
with its charging request. Each operator is tried SEARCH_ENFORCEMENT times on the current state,
and the best result replaces it if it is better. Translation then pushes on in that direction.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, below, kernel, subkernel
from agv_scheduler.planning.core.evaluate import (
    UNSERVED,
    Dispatch,
    Timetable,
    copy_dispatch,
    evaluate,
    new_dispatch,
    read_queues,
    write_queue,
)
from agv_scheduler.planning.core.problem import Problem

SEARCH_ENFORCEMENT = 20
ELITE_SIZE = 5
SWAP, SHIFT, SYMMETRY = range(3)
IN_SEQUENCE, IN_QUEUE, SINGLE_INSERTION, CROSSOVER = range(4)
OPERATORS = 8
"""Three in the sequence space, three within a queue, and two between queues."""
STEPS_PER_ROUND = 36
"""A round of all operators takes as long as so many steps of the default search."""
_LONGEST_BLOCK = 3


class States(NamedTuple):
    trial: Dispatch
    best_trial: Dispatch
    subspace: Array
    """For each task: tasks that the same vehicles may do share a number."""
    sequence: Array
    elite_queues: Array
    elite_lengths: Array
    elite_values: Array


def new_states(problem: Problem, elite_size: int = ELITE_SIZE) -> States:
    shape = new_dispatch(problem).queues.shape
    return States(
        trial=new_dispatch(problem),
        best_trial=new_dispatch(problem),
        subspace=np.unique(problem.allowed, axis=0, return_inverse=True)[1].reshape(-1),
        sequence=np.zeros(len(problem.tasks) + 2, np.int32),
        elite_queues=np.zeros((elite_size, *shape), np.int32),
        elite_lengths=np.zeros((elite_size, shape[0]), np.int64),
        elite_values=np.full(elite_size, np.inf),
    )


def add_requests(problem: Problem, dispatch: Dispatch, rng: np.random.Generator) -> None:
    """Give each new task to a random matching vehicle, and each battery a charging request."""
    queues = read_queues(dispatch)
    queued = {task for queue in queues for task in queue}
    for task, allowed in enumerate(problem.allowed):
        if task not in queued and allowed.any():
            queues[rng.choice(allowed.nonzero()[0])].append(task)
    for v, queue in enumerate(queues):
        request = len(problem.tasks) + v
        if len(problem.chargers) and problem.vehicles["charge"][v] and request not in queued:
            queue.append(request)
        write_queue(dispatch, v, queue)
    order_by_priority(problem, dispatch)


@subkernel
def _reverse(items: Array, first: int, last: int) -> None:
    while first < last:
        items[first], items[last] = items[last], items[first]
        first, last = first + 1, last - 1


@kernel
def permute(items: Array, operator: int, one: int, other: int, block: int) -> None:
    """Swap two items, shift a block from one place to the other, or mirror what is between."""
    first, last = min(one, other), max(one, other)
    if operator == SWAP:
        items[first], items[last] = items[last], items[first]
        return
    if operator == SHIFT:
        block = min(block, last - first)
        cut = first + block if one < other else last + 1 - block
        _reverse(items, first, cut - 1)
        _reverse(items, cut, last)
    _reverse(items, first, last)


@kernel
def single_insertion(dispatch: Dispatch, giver: int, taker: int, position: int) -> None:
    """Move the last entry of one queue to a position in another."""
    dispatch.lengths[giver] -= 1
    for place in range(dispatch.lengths[taker], position, -1):
        dispatch.queues[taker, place] = dispatch.queues[taker, place - 1]
    dispatch.queues[taker, position] = dispatch.queues[giver, dispatch.lengths[giver]]
    dispatch.lengths[taker] += 1


@kernel
def crossover(dispatch: Dispatch, one: int, other: int, position: int) -> None:
    """Exchange the entries at one position of two queues."""
    queues = dispatch.queues
    queues[one, position], queues[other, position] = queues[other, position], queues[one, position]


@subkernel
def _may_take(problem: Problem, v: int, entry: int) -> bool:
    return entry < len(problem.tasks) and problem.allowed[entry, v]


@subkernel
def _visit_subspace(problem: Problem, states: States, subspace: int, write: bool) -> int:
    """Read a subspace's tasks from the queues into the sequence, or write them back."""
    trial, count = states.trial, 0
    for v in range(len(trial.lengths)):
        for position in range(trial.lengths[v]):
            entry = trial.queues[v, position]
            if entry < len(problem.tasks) and states.subspace[entry] == subspace:
                if write:
                    trial.queues[v, position] = states.sequence[count]
                else:
                    states.sequence[count] = entry
                count += 1
    return count


@subkernel
def _transform(
    problem: Problem, states: States, operator: int, draws: tuple[int, int, int]
) -> bool:
    """Apply an operator to the trial, at the places that the draws pick. False if it cannot."""
    trial, (subject, one, other) = states.trial, draws
    space, block = operator // 3 + (operator == OPERATORS - 1), 1 + subject % _LONGEST_BLOCK
    v, partner = subject // _LONGEST_BLOCK % len(trial.lengths), one % len(trial.lengths)
    length = trial.lengths[v]
    if space == IN_SEQUENCE:
        subspace = states.subspace[subject // _LONGEST_BLOCK % len(problem.tasks)]
        count = _visit_subspace(problem, states, subspace, False)
        if count < 2:
            return False
        permute(states.sequence, operator % 3, one % count, other % count, block)
        _visit_subspace(problem, states, subspace, True)
    elif space == IN_QUEUE:
        if length < 2:
            return False
        permute(trial.queues[v], operator % 3, one % length, other % length, block)
    elif v == partner or length == 0:
        return False
    elif space == SINGLE_INSERTION:
        if length > 1 and trial.queues[v, length - 1] >= len(problem.tasks):
            _reverse(trial.queues[v], length - 2, length - 1)
        if not _may_take(problem, partner, trial.queues[v, length - 1]):
            return False
        single_insertion(trial, v, partner, other % (trial.lengths[partner] + 1))
    else:
        position = other % length
        if position >= trial.lengths[partner] or not (
            _may_take(problem, partner, trial.queues[v, position])
            and _may_take(problem, v, trial.queues[partner, position])
        ):
            return False
        crossover(trial, v, partner, position)
    return True


@kernel
def order_by_priority(problem: Problem, dispatch: Dispatch) -> None:
    """Sort each queue's tasks, stably, the most urgent first. Charging requests stay in place."""
    tasks = problem.tasks
    for v in range(len(dispatch.lengths)):
        queue = dispatch.queues[v]
        for position in range(1, dispatch.lengths[v]):
            entry, place = queue[position], position
            if entry >= len(tasks):
                continue
            for earlier in range(position - 1, -1, -1):
                if queue[earlier] < len(tasks):
                    if tasks[queue[earlier]].priority >= tasks[entry].priority:
                        break
                    queue[place], place = queue[earlier], earlier
            queue[place] = entry


@subkernel
def _value(problem: Problem, dispatch: Dispatch, table: Timetable, tabu: Array) -> float:
    value = evaluate(problem, dispatch, table)
    for row in range(len(tabu)):
        repeated = True
        for side in (0, 3):
            v, position, task = tabu[row, side], tabu[row, side + 1], tabu[row, side + 2]
            repeated &= position < dispatch.lengths[v] and dispatch.queues[v, position] == task
        value += repeated * UNSERVED / 10
    return value


@subkernel
def _offer_to_elite(states: States, dispatch: Dispatch, value: float) -> None:
    worst = 0
    for place in range(len(states.elite_values)):
        if abs(states.elite_values[place] - value) < 1e-6:
            return
        worst = place if states.elite_values[place] > states.elite_values[worst] else worst
    if value < states.elite_values[worst]:
        states.elite_values[worst] = value
        copy_dispatch(dispatch, Dispatch(states.elite_queues[worst], states.elite_lengths[worst]))


@kernel
def transit(
    problem: Problem, dispatch: Dispatch, states: States, table: Timetable, tabu: Array, rounds: int
) -> None:
    """Improve the dispatch for so many rounds of all operators, and keep the elite up to date."""
    value = _value(problem, dispatch, table, tabu)
    _offer_to_elite(states, dispatch, value)
    for turn in range(rounds * OPERATORS):
        operator, large = turn % OPERATORS, 2**30
        lead, translating = (below(large), below(large), below(large)), False
        while True:
            least, found = value - 1e-9, lead
            for step in range(1, SEARCH_ENFORCEMENT + 1):
                draws = (below(large), below(large), below(large))
                if translating:
                    draws = (lead[0], lead[1] + step // 2, lead[2] + (step + 1) // 2)
                copy_dispatch(dispatch, states.trial)
                if _transform(problem, states, operator, draws):
                    order_by_priority(problem, states.trial)
                    trial = _value(problem, states.trial, table, tabu)
                    _offer_to_elite(states, states.trial, trial)
                    if trial < least:
                        least, found = trial, draws
                        copy_dispatch(states.trial, states.best_trial)
            if least >= value - 1e-9:
                break
            copy_dispatch(states.best_trial, dispatch)
            value, lead, translating = least, found, True
