"""The default search: take a few related strings of tasks out, and put each back at least cost.

After SISR (Christiaens and Vanden Berghe 2020), where a string is a row of visits in one queue.
The result is valued exactly, with the conflicts that the forecast sees in it, and accepted by
annealing.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import below, chance, inlined, kernel, subkernel
from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.core.evaluate import evaluate
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution, copy_solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.search.annealing import Cooling, draw_tolerance
from agv_scheduler.planning.search.estimates import GapScan
from agv_scheduler.planning.search.forecast import NO_FORECAST, Forecast, book_if_affordable
from agv_scheduler.planning.search.insertion import insert_greedily, insert_missing_tasks
from agv_scheduler.planning.search.search_state import (
    QueuePosition,
    SearchState,
    accept_or_undo,
    insert_visit,
    remove_tasks,
    update_gaps,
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
_MEMBER_CHANGE_SHARE = 0.15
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


@inlined
@subkernel
def _related_visit(
    problem: Problem, state: SearchState, number: int, type_index: int
) -> QueuePosition:
    """Of a few random tasks on unchanged queues, the end nearest to this one, if there is any."""
    # Two random bits say which end of this task is compared with which end of the others.
    ends = below(4)
    task = problem.tasks[number]
    place = task.pickup if ends < 2 else task.delivery
    nearest = QueuePosition(-1, 0)
    least = np.inf
    for _ in range(1 + below(min(len(problem.tasks), _MOST_NEIGHBOUR_DRAWS))):
        other = below(len(problem.tasks))
        location = state.locations[other]
        if location.vehicle >= 0 and not state.changed[location.vehicle]:
            other_place = problem.tasks[other].pickup if ends & 1 else problem.tasks[other].delivery
            seconds = problem.travel[type_index, place, other_place]
            if seconds < least:
                position = location.position if ends & 1 else location.last_position
                nearest = QueuePosition(location.vehicle, position)
                least = seconds
    return nearest


@subkernel
def _ruin(problem: Problem, state: SearchState, centre: int, neighbourhood: _Neighbourhood) -> int:
    """Remove strings around the task `centre` and tasks near it. Returns how many tasks."""
    at = QueuePosition(state.locations[centre].vehicle, state.locations[centre].position)
    type_index = problem.vehicles[at.vehicle].type_index
    count = 0
    for left in range(below(neighbourhood.most_strings), -1, -1):
        if at.vehicle >= 0:
            # Take out a string of random length that holds this visit.
            length = state.candidate.lengths[at.vehicle]
            size = 1 + below(min(length, neighbourhood.longest_string))
            first = min(max(0, at.position - below(size)), length - size)
            count = remove_tasks(problem, state, QueuePosition(at.vehicle, first), size, count)
        if left:
            at = _related_visit(problem, state, centre, type_index)

    # A predecessor can move far only together with its followers.
    if len(problem.links) and chance() < 0.5:
        index = 0
        while index < min(count, neighbourhood.most_strings * neighbourhood.longest_string):
            task = problem.tasks[state.removed[index]]
            for link in range(task.first_follower, task.end_follower):
                follower = state.locations[problem.links[link]]
                if follower.vehicle >= 0:
                    at = QueuePosition(follower.vehicle, follower.position)
                    count = remove_tasks(problem, state, at, 1, count)
            index += 1
    return count


@subkernel
def _insert_at_random(problem: Problem, state: SearchState, count: int) -> int:
    """Put the last removed task into a random gap, if it may go there. Returns how many remain."""
    number = state.removed[count - 1]
    visit = problem.visits[number]
    v = below(len(problem.vehicles))
    if not problem.allowed[number, v] or not visit.loads:
        return count
    chosen = below(state.candidate.lengths[v] + 1)
    # The vehicle must be empty, and the queue must keep to the ranks.
    gap = state.gaps[state.candidate.queues[v, chosen]]
    if gap.slots_used or gap.claim > visit.rank:
        return count
    for position in range(chosen):
        if problem.visits[state.candidate.queues[v, position]].rank < visit.claim:
            return count
    stop = number
    while stop >= 0:
        insert_visit(state, state.stops[stop].chosen, QueuePosition(v, chosen))
        stop = problem.visits[stop].next_stop
        chosen += 1
    update_gaps(problem, state, v)
    return count - 1


@subkernel
def _change_member(problem: Problem, state: SearchState, number: int) -> None:
    """Move one stop of a task to a random other member of its group, whose queue may be shorter."""
    location = state.locations[number]
    queue = state.candidate.queues[location.vehicle]
    choices = 0
    chosen = chosen_position = 0
    for position in range(location.position, location.last_position + 1):
        visit = problem.visits[queue[position]]
        entry = visit.first_member if visit.task == number else -1
        while entry >= 0:
            choices += entry != queue[position]
            if entry != queue[position] and below(choices) == 0:
                chosen = entry
                chosen_position = position
            entry = problem.visits[entry].next_member
    queue[chosen_position] = chosen
    state.changed[location.vehicle] = True
    update_gaps(problem, state, location.vehicle)


@inlined
@subkernel
def _make_candidate(
    problem: Problem, state: SearchState, centre: int, neighbourhood: _Neighbourhood, few: bool
) -> bool:
    """Change a member, trade two tails, or ruin and recreate. False if the result is not valid."""
    if problem.tasks[centre].has_choice and chance() < _MEMBER_CHANGE_SHARE:
        _change_member(problem, state, centre)
        return True
    location = state.locations[centre]
    gap = state.gaps[state.candidate.queues[location.vehicle, location.position]]
    if chance() < _TAIL_SWAP_SHARE and not gap.slots_used:
        return swap_tails(problem, state, centre, min(4 * neighbourhood.blink_rate, 0.7))
    count = _ruin(problem, state, centre, neighbourhood)
    if few and chance() < 0.5:
        count = _insert_at_random(problem, state, count)
    stride = 1 + len(problem.tasks) // _TASKS_PER_STRIDE
    keeps_members = not problem.simple and chance() < 0.5
    spares_charge = not problem.simple and chance() < 0.5
    scan = GapScan(neighbourhood.blink_rate, stride, keeps_members, spares_charge)
    return insert_greedily(problem, state, count, scan)


@inlined
@subkernel
def _task_in_conflict(problem: Problem, forecast: Forecast, otherwise: int) -> int:
    """A random task that is likely to meet a delay, if a few draws find one."""
    for _ in range(_MOST_CONFLICT_DRAWS):
        v = below(len(problem.vehicles))
        if forecast.leg_counts[v]:
            leg = forecast.legs[v, below(forecast.leg_counts[v])]
            if leg.price > 0:
                return problem.visits[leg.entry].task
    return otherwise


@inlined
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
    use_forecast = forecast.price > 0
    few = len(problem.tasks) <= _FEW_TASKS and not use_forecast
    for step in range(cooling.steps):
        # Pick the task to work around: any, or one that meets a conflict.
        centre = below(len(problem.tasks))
        neighbourhood = _USUAL
        if use_forecast and chance() < _CONFLICT_STEP_SHARE:
            centre = _task_in_conflict(problem, forecast, centre)
            neighbourhood = _AROUND_A_CONFLICT
        if state.locations[centre].vehicle < 0:
            continue

        valid = _make_candidate(problem, state, centre, neighbourhood, few)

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
