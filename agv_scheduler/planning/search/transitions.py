"""The state transitions of HDSTA (the paper's section 4.1), and its elite set.

The paper's sequence space orders the tasks that need the same vehicles; its dispatching space holds
each vehicle's queue, with its charging request. Each operator is tried SEARCH_ENFORCEMENT times on
the current solution, and the best result replaces it if it is better. Translation then goes on in
that direction.

Here a task's first visit stands for all its stops, so a vehicle carries one load at a time.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, below, inlined, kernel, subkernel
from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.core.evaluate import UNSERVED_PRICE, evaluate
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution, copy_solution, spell_out
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.search.transition_operators import (
    crossover,
    permute,
    reverse,
    single_insertion,
    sort_by_rank,
)

SEARCH_ENFORCEMENT = 20
ELITE_SIZE = 5
STEPS_PER_SWEEP = 36
"""A sweep of all operators takes as long as so many steps of the default search."""

# The operators' numbers. The first two groups each have one for swap, shift and symmetry.
_FIRST_IN_SEQUENCE = 0
_FIRST_IN_QUEUE = 3
_SINGLE_INSERTION = 6
_CROSSOVER = 7
_OPERATORS = _CROSSOVER + 1

_LONGEST_BLOCK = 3
_DRAW_LIMIT = 2**30


class _TransitionState(NamedTuple):
    """The working arrays of a `TransitionSearch`."""

    candidate: Solution
    best_candidate: Solution
    spelt_out: Solution
    """The solution that was valued last, with all its visits."""
    subspace: Array
    """For each task: tasks that the same vehicles may do share a number."""
    sequence: Array
    """The tasks of the subspace that is being permuted."""
    elite_queues: Array
    elite_lengths: Array
    elite_values: Array
    """Infinite where the elite set has room."""


class _Draw(NamedTuple):
    """Large random numbers, whose remainders say where an operator applies."""

    subject: int
    """The vehicle or subspace, and the length of a block."""
    one: int
    """The first position, or the second vehicle."""
    other: int
    """The second position."""


class TransitionSearch:
    """A descent by state transitions. It keeps the best distinct solutions that it has seen."""

    def __init__(self, context: PlanningContext, elite_size: int = ELITE_SIZE) -> None:
        problem = context.problem
        candidate = Solution.empty(problem)
        self._context = context
        self._state = _TransitionState(
            candidate=candidate,
            best_candidate=Solution.empty(problem),
            spelt_out=Solution.empty(problem),
            subspace=np.unique(problem.allowed, axis=0, return_inverse=True)[1].reshape(-1),
            sequence=np.zeros(len(problem.tasks) + 2, np.int32),
            elite_queues=np.zeros((elite_size, *candidate.queues.shape), np.int32),
            elite_lengths=np.zeros((elite_size, len(problem.vehicles)), np.int64),
            elite_values=np.empty(elite_size),
        )
        self.restart()

    @property
    def elite_values(self) -> list[float]:
        """The values of `elite`, with the price of anything tabu in them."""
        return sorted(value for value in self._state.elite_values.tolist() if value < np.inf)

    def restart(self, tabu: Sequence[tuple[int, ...]] = ()) -> None:
        """Empty the elite set, and from now on avoid these conflicts of a `PathSelection`."""
        self._state.elite_values[:] = np.inf
        self._tabu = np.array(tabu, np.int64).reshape(-1, 6)

    def run(self, solution: Solution, sweeps: int) -> None:
        """Improve this solution, by so many sweeps of all operators."""
        context = self._context
        _descend(context.problem, solution, self._state, context.timetable, self._tabu, sweeps)

    def elite(self) -> Iterator[Solution]:
        """Copies of the elite set's solutions, with all their visits, the best first."""
        state = self._state
        for index in np.argsort(state.elite_values)[: len(self.elite_values)]:
            solution = Solution.empty(self._context.problem)
            tasks = Solution(state.elite_queues[index], state.elite_lengths[index])
            spell_out(self._context.problem, tasks, solution)
            yield solution


def add_requests(problem: Problem, solution: Solution, rng: np.random.Generator) -> None:
    """Give each new task to a random matching vehicle, and each battery a charging request."""
    # Of each task's visits, only the first stays.
    stands_for = problem.visits["first_member"].tolist()
    firsts = len(problem.tasks) + len(problem.vehicles)
    queues = [
        [stands_for[entry] for entry in queue if stands_for[entry] < firsts]
        for queue in solution.to_lists()
    ]
    queued = {entry for queue in queues for entry in queue}
    # With predecessors before their followers, no vehicles can wait for each other.
    for task in np.argsort(problem.tasks["depth"], kind="stable").tolist():
        if task not in queued and problem.allowed[task].any():
            queues[rng.choice(problem.allowed[task].nonzero()[0])].append(task)
    for v, queue in enumerate(queues):
        request = len(problem.tasks) + v
        if len(problem.chargers) and problem.vehicles["charge_rate"][v] and request not in queued:
            queue.append(request)
        solution.set_queue(v, queue)
    sort_by_rank(problem, solution)


@subkernel
def _may_take(problem: Problem, v: int, entry: int) -> bool:
    return entry < len(problem.tasks) and problem.allowed[entry, v]


@subkernel
def _copy_subspace(problem: Problem, state: _TransitionState, subspace: int, back: bool) -> int:
    """Copy a subspace's tasks from the candidate into the sequence, or back. Returns how many."""
    candidate = state.candidate
    count = 0
    for v in range(len(candidate.lengths)):
        for position in range(candidate.lengths[v]):
            entry = candidate.queues[v, position]
            if entry < len(problem.tasks) and state.subspace[entry] == subspace:
                if back:
                    candidate.queues[v, position] = state.sequence[count]
                else:
                    state.sequence[count] = entry
                count += 1
    return count


@subkernel
def _apply(problem: Problem, state: _TransitionState, operator: int, draw: _Draw) -> bool:
    """Apply an operator to the candidate, where the draw says. False if it cannot."""
    candidate = state.candidate
    subject, one, other = draw
    block = 1 + subject % _LONGEST_BLOCK
    v = subject // _LONGEST_BLOCK % len(candidate.lengths)
    partner = one % len(candidate.lengths)
    length = candidate.lengths[v]
    if operator < _FIRST_IN_QUEUE:
        # Permute a subspace's tasks over the positions that they hold in all queues.
        subspace = state.subspace[subject // _LONGEST_BLOCK % len(problem.tasks)]
        count = _copy_subspace(problem, state, subspace, False)
        if count < 2:
            return False
        permute(state.sequence, operator - _FIRST_IN_SEQUENCE, one % count, other % count, block)
        _copy_subspace(problem, state, subspace, True)
    elif operator < _SINGLE_INSERTION:
        # Permute one queue.
        if length < 2:
            return False
        queue = candidate.queues[v]
        permute(queue, operator - _FIRST_IN_QUEUE, one % length, other % length, block)
    elif v == partner or length == 0:
        return False
    elif operator == _SINGLE_INSERTION:
        # Give the last task to the partner. A charging request behind it stays with its vehicle.
        if length > 1 and candidate.queues[v, length - 1] >= len(problem.tasks):
            reverse(candidate.queues[v], length - 2, length - 1)
        if not _may_take(problem, partner, candidate.queues[v, length - 1]):
            return False
        single_insertion(candidate, v, partner, other % (candidate.lengths[partner] + 1))
    else:
        # Trade the tasks at one position with the partner.
        position = other % length
        if position >= candidate.lengths[partner] or not (
            _may_take(problem, partner, candidate.queues[v, position])
            and _may_take(problem, v, candidate.queues[partner, position])
        ):
            return False
        crossover(candidate, v, partner, position)
    return True


@inlined
@subkernel
def _value(
    problem: Problem, solution: Solution, state: _TransitionState, timetable: Timetable, tabu: Array
) -> float:
    """The objective, with a high price for each tabu row whose two sides are both in place."""
    if not problem.simple:
        spell_out(problem, solution, state.spelt_out)
        solution = state.spelt_out
    value = evaluate(problem, solution, timetable)
    for row in range(len(tabu)):
        repeated = True
        for side in (0, 3):
            v, position, entry = tabu[row, side], tabu[row, side + 1], tabu[row, side + 2]
            repeated &= position < solution.lengths[v] and solution.queues[v, position] == entry
        value += repeated * UNSERVED_PRICE / 10
    return value


@subkernel
def _offer_to_elite(state: _TransitionState, solution: Solution, value: float) -> None:
    """Replace the worst of the elite set if this is better. Equal values count as one solution."""
    worst = 0
    for index in range(len(state.elite_values)):
        if abs(state.elite_values[index] - value) < 1e-6:
            return
        if state.elite_values[index] > state.elite_values[worst]:
            worst = index
    if value < state.elite_values[worst]:
        state.elite_values[worst] = value
        copy_solution(solution, Solution(state.elite_queues[worst], state.elite_lengths[worst]))


@subkernel
def _new_draw() -> _Draw:
    return _Draw(below(_DRAW_LIMIT), below(_DRAW_LIMIT), below(_DRAW_LIMIT))


@kernel
def _descend(
    problem: Problem,
    solution: Solution,
    state: _TransitionState,
    timetable: Timetable,
    tabu: Array,
    sweeps: int,
) -> None:
    value = _value(problem, solution, state, timetable, tabu)
    _offer_to_elite(state, solution, value)
    for turn in range(sweeps * _OPERATORS):
        operator = turn % _OPERATORS
        last_draw = _new_draw()
        translating = False
        while True:
            # Try the operator at random positions or, in translation, just behind its last success.
            least = value - 1e-9
            best_draw = last_draw
            for step in range(1, SEARCH_ENFORCEMENT + 1):
                draw = _new_draw()
                if translating:
                    subject, one, other = last_draw
                    draw = _Draw(subject, one + step // 2, other + (step + 1) // 2)
                copy_solution(solution, state.candidate)
                if _apply(problem, state, operator, draw):
                    sort_by_rank(problem, state.candidate)
                    candidate_value = _value(problem, state.candidate, state, timetable, tabu)
                    _offer_to_elite(state, state.candidate, candidate_value)
                    if candidate_value < least:
                        least = candidate_value
                        best_draw = draw
                        copy_solution(state.candidate, state.best_candidate)

            # Take the best candidate and translate, or go on to the next operator if none gains.
            if least >= value - 1e-9:
                break
            copy_solution(state.best_candidate, solution)
            value = least
            last_draw = best_draw
            translating = True
