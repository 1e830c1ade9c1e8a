"""The default search: take a few related strings of tasks out, and put each back at least cost.

After SISR (Christiaens and Vanden Berghe 2020), where a string is some tasks in a row of one queue.
The result is valued exactly, with the conflicts that the forecast sees in it, and accepted by
annealing.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import below, chance, kernel, subkernel
from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.core.evaluate import Timetable, evaluate
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution, copy_solution
from agv_scheduler.planning.search.annealing import Cooling, draw_tolerance
from agv_scheduler.planning.search.forecast import NO_FORECAST, Forecast, book_if_affordable
from agv_scheduler.planning.search.insertion import GapScan, insert_greedily, insert_missing_tasks
from agv_scheduler.planning.search.search_state import (
    QueuePosition,
    SearchState,
    accept_or_undo,
    insert_task,
    remove_tasks,
)
from agv_scheduler.planning.search.tail_swap import swap_tails


class _Neighbourhood(NamedTuple):
    """How much one step takes out, and how often it skips a gap when it puts that back."""

    most_strings: int
    longest_string: int
    blink_rate: float


_USUAL = _Neighbourhood(most_strings=4, longest_string=5, blink_rate=0.03)
_AROUND_A_CONFLICT = _Neighbourhood(most_strings=2, longest_string=2, blink_rate=0.3)
"""The cheapest gap is often the one that made the conflict, so more are skipped."""
_CONFLICT_STEP_SHARE = 0.45
_TAIL_SWAP_SHARE = 0.35
_MOST_NEIGHBOUR_DRAWS = 48
_MOST_CONFLICT_DRAWS = 16
_FEW_TASKS = 12
"""So few soon exhaust the cheapest gaps, and a gap that charging makes best may look costly."""
_TASKS_PER_STRIDE = 300
"""With more tasks than this, a task is offered to only some of the vehicles."""


class RuinRecreate:
    """A search that can be run batch by batch. It completes `start`, and then changes it."""

    def __init__(self, context: PlanningContext, start: Solution) -> None:
        self._context = context
        self._state = insert_missing_tasks(context.problem, start)

    @property
    def current(self) -> Solution:
        """The solution that was accepted last."""
        return self._state.current

    @property
    def best(self) -> Solution:
        """A copy of the best solution of all runs without a forecast."""
        return self._state.best.copy()

    def run(self, cooling: Cooling, forecast: Forecast = NO_FORECAST) -> None:
        """Make more steps. A forecast must have `current` booked, and will have it afterwards."""
        _anneal(self._context.problem, self._state, self._context.timetable, forecast, cooling)


@subkernel
def _related_task(problem: Problem, state: SearchState, number: int, type_index: int) -> int:
    """Of a few random tasks on unchanged queues, the one nearest to this one; or -1."""
    # Two random bits say which end of this task is compared with which end of the others.
    ends = below(4)
    task = problem.tasks[number]
    place = task.pickup if ends < 2 else task.delivery
    nearest = -1
    least = np.inf
    for _ in range(1 + below(min(len(problem.tasks), _MOST_NEIGHBOUR_DRAWS))):
        other = below(len(problem.tasks))
        v = state.locations[other].vehicle
        if v >= 0 and not state.changed[v]:
            other_place = problem.tasks[other].pickup if ends & 1 else problem.tasks[other].delivery
            seconds = problem.travel[type_index, place, other_place]
            if seconds < least:
                nearest = other
                least = seconds
    return nearest


@subkernel
def _ruin(problem: Problem, state: SearchState, centre: int, neighbourhood: _Neighbourhood) -> int:
    """Remove strings around the task `centre` and tasks near it. Returns how many tasks."""
    type_index = problem.vehicles[state.locations[centre].vehicle].type_index
    count = 0
    number = centre
    for left in range(below(neighbourhood.most_strings), -1, -1):
        if number >= 0:
            # Take out a string of random length that holds this task.
            v = state.locations[number].vehicle
            length = state.candidate.lengths[v]
            size = 1 + below(min(length, neighbourhood.longest_string))
            first = min(max(0, state.locations[number].position - below(size)), length - size)
            count = remove_tasks(problem, state, QueuePosition(v, first), size, count)
        number = _related_task(problem, state, centre, type_index) if left else -1
    return count


@subkernel
def _insert_at_random(problem: Problem, state: SearchState, count: int) -> int:
    """Put the last removed task into a random gap, if it may go there. Returns how many remain."""
    number = state.removed[count - 1]
    v = below(len(problem.vehicles))
    if not problem.allowed[number, v]:
        return count
    chosen = below(state.candidate.lengths[v] + 1)
    # The queue must stay in order of rank.
    rank = problem.tasks[number].rank
    for position in range(state.candidate.lengths[v]):
        other = problem.tasks[state.candidate.queues[v, position]].rank
        if other < rank if position < chosen else other > rank:
            return count
    insert_task(problem, state, number, QueuePosition(v, chosen))
    return count - 1


@subkernel
def _task_in_conflict(forecast: Forecast, vehicles: int, otherwise: int) -> int:
    """A random task that is likely to meet a delay, if a few draws find one."""
    for _ in range(_MOST_CONFLICT_DRAWS):
        v = below(vehicles)
        if forecast.leg_counts[v]:
            leg = forecast.legs[v, below(forecast.leg_counts[v])]
            if leg.price > 0:
                return leg.task
    return otherwise


@subkernel
def _candidate_differs(state: SearchState) -> bool:
    """Also unmarks the queues that have come out as they were."""
    differs = False
    for v in range(len(state.changed)):
        if state.changed[v]:
            same = state.candidate.lengths[v] == state.current.lengths[v]
            for position in range(state.current.lengths[v]):
                same &= state.candidate.queues[v, position] == state.current.queues[v, position]
            state.changed[v] = not same
            differs |= not same
    return differs


@kernel
def _anneal(
    problem: Problem, state: SearchState, timetable: Timetable, forecast: Forecast, cooling: Cooling
) -> None:
    best_value = evaluate(problem, state.best, timetable)
    value = evaluate(problem, state.current, timetable)
    stride = 1 + len(problem.tasks) // _TASKS_PER_STRIDE
    use_forecast = forecast.price > 0
    for step in range(cooling.steps):
        # Pick the task to work around: any, or one that meets a conflict.
        centre = below(len(problem.tasks))
        neighbourhood = _USUAL
        if use_forecast and chance() < _CONFLICT_STEP_SHARE:
            centre = _task_in_conflict(forecast, len(problem.vehicles), centre)
            neighbourhood = _AROUND_A_CONFLICT
        if state.locations[centre].vehicle < 0:
            continue

        # Make a candidate: trade two tails, or ruin and recreate.
        valid = True
        if chance() < _TAIL_SWAP_SHARE:
            valid = swap_tails(problem, state, centre, min(4 * neighbourhood.blink_rate, 0.7))
        else:
            count = _ruin(problem, state, centre, neighbourhood)
            if len(problem.tasks) <= _FEW_TASKS and not use_forecast and chance() < 0.5:
                count = _insert_at_random(problem, state, count)
            insert_greedily(problem, state, count, GapScan(neighbourhood.blink_rate, stride))

        # Value it on an empty floor. What it gains, with the tolerance, may be spent on conflicts.
        valid = valid and _candidate_differs(state)
        candidate_value = evaluate(problem, state.candidate, timetable) if valid else np.inf
        allowance = value - candidate_value + draw_tolerance(cooling, step)
        accepted = allowance > 0
        if use_forecast:
            accepted = book_if_affordable(problem, state, timetable, forecast, allowance)

        # Go on from it, or undo it. These values leave conflicts out, so cannot rank with them.
        accept_or_undo(problem, state, accepted)
        if accepted:
            value = candidate_value
            if value < best_value - 1e-6 and not use_forecast:
                best_value = value
                copy_solution(state.current, state.best)
