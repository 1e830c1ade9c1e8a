"""Puts tasks into their cheapest gaps, pricing each gap in constant time.

Charging is only estimated here, so a search values its result with `evaluate`.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import chance, inlined, kernel, subkernel
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem, time_to_visit
from agv_scheduler.planning.core.solution import Solution, copy_solution
from agv_scheduler.planning.search.estimates import (
    EVERY_GAP,
    GapScan,
    charging_time,
    end_of_work,
    estimated_end,
    estimated_makespan,
    head_start,
    neighbours_of,
)
from agv_scheduler.planning.search.search_state import (
    QueuePosition,
    SearchState,
    accept_or_undo,
    insert_task,
    update_gaps,
)
from agv_scheduler.planning.search.stop_insertion import insert_stops


class Insertion(NamedTuple):
    """The cheapest gap for a task that is one visit."""

    at: QueuePosition
    """Its vehicle is -1 if there is none."""
    price: float
    second_price: float
    """The least price on any other vehicle."""


def insert_missing_tasks(problem: Problem, solution: Solution) -> SearchState:
    """Add each task that is in no queue, and that some vehicle may do, to this solution.

    Returns a state from which to search on. The solution is its `current` one.
    """
    state = SearchState.allocate(problem, solution)
    _insert_missing_tasks(problem, state)
    return state


@subkernel
def cheapest_insertion(
    problem: Problem, state: SearchState, number: int, makespan: float, scan: GapScan
) -> Insertion:
    task = problem.tasks[number]
    visit = problem.visits[number]
    neighbours = neighbours_of(problem, state, number)
    opens = max(visit.opens, neighbours.after)
    least = np.inf
    second = np.inf
    best_v = -1
    best_position = 0
    skip = int(chance() * scan.stride) if scan.stride > 1 else 0
    for v in range(len(problem.vehicles)):
        # Skip the vehicles that may not do it and, once there is any gap, those out of the stride.
        if not problem.allowed[number, v]:
            continue
        skip = skip - 1 if skip else scan.stride - 1
        if skip and best_v >= 0 and not state.changed[v]:
            continue

        # The task's duration on this vehicle includes the charging that it adds.
        type_index = problem.vehicles[v].type_index
        length = state.candidate.lengths[v]
        end = state.gaps[len(problem.tasks) + v].time
        work = end_of_work(problem, state, v)
        charging = charging_time(problem, v, work, number)
        duration = problem.duration[type_index, number]
        duration += charging_time(problem, v, work + duration, number) - charging
        makespan_slack = makespan - end - charging
        saved = head_start(problem, v)

        for position in range(length + 1):
            # When the task would be done, and how much it would delay all that follows.
            gap = state.gaps[state.candidate.queues[v, position]]
            if gap.claim > visit.rank:
                continue  # It may not go before a more urgent task.
            travel = time_to_visit(problem, type_index, gap.place_before, number)
            delay = max(travel, opens - gap.time) + duration
            done = gap.time + delay
            if saved > 0 and (task.urgent or done > task.deadline):
                done -= saved
            if position < length:
                onward = problem.travel_from[type_index, visit.last_place, gap.place_after]
                delay += onward - gap.empty_travel

            # All else only adds to the price, so most gaps need not count it.
            price = delay * gap.weight + done * task.weight
            if price < second:
                price += problem.makespan_price * max(0.0, delay - makespan_slack - gap.all_waits)
                lateness = max(0.0, done - task.deadline) + max(0.0, delay - gap.slack)
                price += LATENESS_PRICE * lateness
                price += gap.weight_beyond * max(0.0, delay - gap.next_wait)
                price += neighbours.weight * max(0.0, done - neighbours.due)
                if gap.slots_used or gap.end <= neighbours.after or gap.time > neighbours.due:
                    price = np.inf
                # The first gap is never skipped, so that the task always finds one.
                if price < least and (
                    best_v < 0 or scan.blink_rate == 0 or chance() >= scan.blink_rate
                ):
                    if v != best_v:
                        second = least
                    least = price
                    best_v = v
                    best_position = position
                elif least <= price < second and v != best_v:
                    second = price
            if position < length and gap.rank < visit.claim:
                break  # It may not go behind a less urgent task.
    return Insertion(QueuePosition(best_v, best_position), least, second)


@inlined
@subkernel
def _draw_removed(problem: Problem, state: SearchState, count: int) -> int:
    """Take a random one of the removed tasks, but no follower before its predecessors."""
    index = int(chance() * count)
    for other in range(count if problem.tasks[state.removed[index]].depth else 0):
        if problem.tasks[state.removed[other]].depth < problem.tasks[state.removed[index]].depth:
            index = other
    number = state.removed[index]
    state.removed[index] = state.removed[count - 1]
    return number


@subkernel
def insert_greedily(problem: Problem, state: SearchState, count: int, scan: GapScan) -> bool:
    """Put each of the `count` removed tasks into its cheapest gaps. False if one has none."""
    makespan = estimated_makespan(problem, state)
    complete = True
    for left in range(count, 0, -1):
        number = _draw_removed(problem, state, left)
        if problem.visits[number].loads and problem.visits[number].unloads:
            at = cheapest_insertion(problem, state, number, makespan, scan).at
            v = at.vehicle
            if v >= 0:
                insert_task(problem, state, number, at)
        else:
            v = insert_stops(problem, state, number, makespan, scan)
        if v >= 0:
            makespan = max(makespan, estimated_end(problem, state, v))
        complete &= v >= 0
    return complete


@kernel
def _insert_missing_tasks(problem: Problem, state: SearchState) -> None:
    # Locate the tasks that are in a queue.
    copy_solution(state.current, state.candidate)
    for number in range(len(problem.tasks)):
        state.locations[number].vehicle = -1
    for v in range(len(problem.vehicles)):
        update_gaps(problem, state, v)

    # Insert all others.
    count = 0
    for number in range(len(problem.tasks)):
        if state.locations[number].vehicle < 0:
            state.removed[count] = number
            count += 1
    insert_greedily(problem, state, count, EVERY_GAP)
    accept_or_undo(problem, state, True)
    copy_solution(state.current, state.best)
