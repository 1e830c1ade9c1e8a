"""The move 2-opt*: two empty vehicles of one type trade the ends of their queues."""

import numpy as np

from agv_scheduler.compiled import chance, subkernel
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem
from agv_scheduler.planning.search.search_state import QueuePosition, SearchState, update_gaps


@subkernel
def _join(problem: Problem, state: SearchState, head: QueuePosition, tail: QueuePosition) -> bool:
    """Continue a candidate queue from `head` with a current queue from `tail`, if it may."""
    v = head.vehicle
    state.changed[v] = True
    state.candidate.lengths[v] = head.position + state.current.lengths[tail.vehicle] - tail.position
    lowest = np.inf
    for position in range(state.candidate.lengths[v]):
        if position >= head.position:
            entry = state.current.queues[tail.vehicle, position - head.position + tail.position]
            state.candidate.queues[v, position] = entry
        # The vehicle must be allowed each task, and the queue must keep to the ranks.
        visit = problem.visits[state.candidate.queues[v, position]]
        if not problem.allowed[visit.task, v] or lowest < visit.claim:
            return False
        lowest = min(lowest, visit.rank)
    update_gaps(problem, state, v)
    return True


@subkernel
def swap_tails(problem: Problem, state: SearchState, task: int, blink_rate: float) -> bool:
    """Trade the rest of a queue, from this task on, with the vehicle where that costs least.

    The vehicle has to be empty before the task. False if the candidate is not valid.
    """
    location = state.locations[task]
    my_cut = QueuePosition(location.vehicle, location.position)
    my_end = state.gaps[len(problem.tasks) + my_cut.vehicle].time
    mine = state.gaps[state.candidate.queues[my_cut.vehicle, my_cut.position]]
    type_index = problem.vehicles[my_cut.vehicle].type_index
    their_cut = QueuePosition(-1, 0)
    least = np.inf
    for v in range(len(problem.vehicles)):
        # Only on the same type do the tails keep their durations.
        if v == my_cut.vehicle or problem.vehicles[v].type_index != type_index:
            continue
        length = state.current.lengths[v]
        their_end = state.gaps[len(problem.tasks) + v].time
        for position in range(length + 1):
            # How much later each tail would start on the other vehicle.
            theirs = state.gaps[state.candidate.queues[v, position]]
            if theirs.slots_used:
                continue
            to_mine = problem.travel[type_index, mine.place_after, theirs.place_before]
            my_delay = theirs.time + to_mine - (mine.time + mine.empty_travel)
            their_delay = mine.time - theirs.time
            if position < length:
                to_theirs = problem.travel[type_index, theirs.place_after, mine.place_before]
                their_delay += to_theirs - theirs.empty_travel

            # Price both delays, with the makespan and the lateness that they add.
            price = my_delay * mine.weight + their_delay * theirs.weight
            longer = max(my_end + my_delay, their_end + their_delay) - max(my_end, their_end)
            price += problem.makespan_price * max(0.0, longer)
            lateness = max(0.0, my_delay - mine.slack) + max(0.0, their_delay - theirs.slack)
            price += LATENESS_PRICE * lateness
            if price < least and chance() >= blink_rate:
                least = price
                their_cut = QueuePosition(v, position)
    return (
        their_cut.vehicle >= 0
        and _join(problem, state, my_cut, their_cut)
        and _join(problem, state, their_cut, my_cut)
    )
