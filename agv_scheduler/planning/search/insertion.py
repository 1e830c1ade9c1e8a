"""Puts tasks into their cheapest gaps, pricing each gap in constant time.

Charging is only estimated here, so a search values its result with `evaluate`.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import chance, kernel, subkernel
from agv_scheduler.planning.core.evaluate import TRAFFIC_MARGIN, UNSERVED_PRICE
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem, counted_end, time_to_pickup
from agv_scheduler.planning.core.solution import Solution, copy_solution
from agv_scheduler.planning.search.search_state import (
    QueuePosition,
    SearchState,
    accept_or_undo,
    insert_task,
    update_gaps,
)


class GapScan(NamedTuple):
    """Which gaps the search for a task's cheapest one looks at."""

    blink_rate: float
    """The chance that a gap is skipped, so that the same removal can end differently."""
    stride: int
    """Of the unchanged queues, one in so many is seen."""


EVERY_GAP = GapScan(blink_rate=0.0, stride=1)


class Insertion(NamedTuple):
    """The cheapest gap for a task."""

    at: QueuePosition
    """Its vehicle is -1 if no vehicle may do the task."""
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
def _charging_time(problem: Problem, v: int, end: float, task: int) -> float:
    """About how long a vehicle charges if it works until `end`, with a detour from this task."""
    vehicle = problem.vehicles[v]
    used = vehicle.drain * TRAFFIC_MARGIN * (end - vehicle.ready)
    missing = used - vehicle.soc + vehicle.min_soc
    if missing <= 0 or vehicle.charge_rate == 0 or end == vehicle.ready:
        return 0.0
    if len(problem.chargers) == 0:
        return UNSERVED_PRICE * missing / 100
    return missing / vehicle.charge_rate + 2 * problem.to_charger[vehicle.type_index, task]


@subkernel
def _estimated_end(problem: Problem, state: SearchState, v: int) -> float:
    """Of a candidate queue. Any task will do for the detour to a charger, so it takes task 0."""
    end = state.gaps[len(problem.tasks) + v].time
    return counted_end(problem, v, end) + _charging_time(problem, v, end, 0)


@subkernel
def estimated_makespan(problem: Problem, state: SearchState) -> float:
    makespan = 0.0
    for v in range(len(problem.vehicles)):
        makespan = max(makespan, _estimated_end(problem, state, v))
    return makespan


@subkernel
def cheapest_insertion(
    problem: Problem, state: SearchState, number: int, makespan: float, scan: GapScan
) -> Insertion:
    task = problem.tasks[number]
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
        charging = _charging_time(problem, v, end, number)
        duration = problem.duration[type_index, number]
        duration += _charging_time(problem, v, end + duration, number) - charging
        makespan_slack = makespan - end - charging
        # Urgent work need not wait for the end of a charge that is under way.
        spare = problem.vehicles[v].spare_charge
        head_start = spare / problem.vehicles[v].charge_rate if spare > 0 else 0.0

        for position in range(length + 1):
            # When the task would be done, and how much it would delay all that follows.
            gap = state.gaps[state.candidate.queues[v, position]]
            delay = time_to_pickup(problem, type_index, gap.place_before, number) + duration
            done = gap.time + delay
            if head_start > 0 and (task.urgent or done > task.deadline):
                done -= head_start
            if position < length:
                if gap.rank > task.rank:
                    continue  # It may not go before a more urgent task.
                onward = problem.travel_from[type_index, task.delivery, gap.place_after]
                delay += onward - gap.empty_travel

            # The makespan and lateness only add to the price, so most gaps need not count them.
            price = delay * gap.weight + done * task.weight
            if price < second:
                price += problem.makespan_price * max(0.0, delay - makespan_slack)
                lateness = max(0.0, done - task.deadline) + max(0.0, delay - gap.slack)
                price += LATENESS_PRICE * lateness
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
            if position < length and gap.rank < task.rank:
                break  # It may not go behind a less urgent task.
    return Insertion(QueuePosition(best_v, best_position), least, second)


@subkernel
def insert_greedily(problem: Problem, state: SearchState, count: int, scan: GapScan) -> None:
    """Put each of the `count` removed tasks into its cheapest gap, in random order."""
    makespan = estimated_makespan(problem, state)
    for left in range(count, 0, -1):
        # Draw a task, and fill its index with the last one.
        index = int(chance() * left)
        number = state.removed[index]
        state.removed[index] = state.removed[left - 1]
        at = cheapest_insertion(problem, state, number, makespan, scan).at
        if at.vehicle >= 0:
            insert_task(problem, state, number, at)
            makespan = max(makespan, _estimated_end(problem, state, at.vehicle))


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
