"""Puts the stops of a task into their cheapest gaps, between those of other loads.

A gap's delay has a price that does not depend on the other gaps. So one pass along a queue finds
the best gaps and members for all stops: it carries along, for each stop, only the cheapest way to
have placed the stops before it. A way ends where there is no room, or the battery has no range.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import chance, inlined, subkernel
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem, time_to_visit
from agv_scheduler.planning.search.estimates import (
    GapScan,
    Neighbours,
    charging_time,
    end_of_work,
    head_start,
    neighbours_of,
)
from agv_scheduler.planning.search.gaps import battery_seconds, delay_price
from agv_scheduler.planning.search.search_state import (
    QueuePosition,
    SearchState,
    insert_visit,
    update_gaps,
)

_NOTHING_PLACED = 0
"""The placing from which all others go on."""


class _Order(NamedTuple):
    """The task that is being put in, and what it is priced against."""

    number: int
    neighbours: Neighbours
    makespan: float
    scan: GapScan


class _Sources(NamedTuple):
    """The placings of the stop before, from which the vehicle can come to a stop."""

    carried: int
    """The one in an earlier gap, or -1."""
    first: int
    end: int
    """The range of those in the same gap."""


class _Best(NamedTuple):
    """The cheapest way so far to place all stops."""

    price: float
    vehicle: int
    placing: int
    """Of the last stop."""
    used: int
    """How many placings are in use."""


@inlined
@subkernel
def _place(
    problem: Problem,
    state: SearchState,
    order: _Order,
    at: QueuePosition,
    sources: _Sources,
    index: int,
) -> None:
    """Fill in a placing, whose `entry` is set: that visit in a gap, from the cheapest source."""
    placing = state.placings[index]
    visit = problem.visits[placing.entry]
    type_index = problem.vehicles[at.vehicle].type_index
    gap_index = state.candidate.queues[at.vehicle, at.position]
    gap = state.gaps[gap_index]
    opens = max(visit.opens, order.neighbours.after)
    weight = gap.weight + problem.tasks[order.number].weight

    # Come from the queue's visit before the gap, or from the task's own stop in this gap.
    before = np.inf
    begin = 0.0
    previous = sources.carried
    if sources.carried >= 0:
        source = state.placings[sources.carried]
        travel = time_to_visit(problem, type_index, gap.place_before, placing.entry)
        begin = max(gap.time + source.delay + travel, opens)
        before = source.price - delay_price(state.gaps, gap_index, source.delay)
    for other in range(sources.first, sources.end):
        source = state.placings[other]
        place = problem.visits[source.entry].last_place
        arrival = max(source.time + time_to_visit(problem, type_index, place, placing.entry), opens)
        if source.before + arrival * weight < before + begin * weight:
            before = source.before
            begin = arrival
            previous = other

    # Go on to the visit behind the gap.
    placing.previous = previous
    placing.position = at.position
    placing.run_limit = state.placings[previous].run_limit
    placing.before = before + visit.surcharge
    placing.time = begin + problem.duration[type_index, placing.entry]
    placing.delay = placing.time - gap.time
    if at.position < state.candidate.lengths[at.vehicle]:
        onward = problem.travel_from[type_index, visit.last_place, gap.place_after]
        placing.delay += onward - gap.empty_travel
    placing.price = placing.before + delay_price(state.gaps, gap_index, placing.delay)


@inlined
@subkernel
def _run_limit(problem: Problem, state: SearchState, order: _Order, at: QueuePosition) -> float:
    """By when a run has to end, if it has the task on board in this gap."""
    if not problem.visits[order.number].loads:
        return np.inf
    vehicle = problem.vehicles[at.vehicle]
    gap = state.gaps[state.candidate.queues[at.vehicle, at.position]]
    if order.scan.spares_charge:
        used_up = vehicle.ready + battery_seconds(problem, at.vehicle, vehicle.soc)
        if gap.run_end <= used_up:
            return min(used_up, gap.run_limit)
    return gap.run_limit


@inlined
@subkernel
def _full_price(
    problem: Problem, state: SearchState, order: _Order, at: QueuePosition, index: int
) -> float:
    """Of a placing of the last stop: with the task's own time, and with any charge that it adds."""
    v = at.vehicle
    task = problem.tasks[order.number]
    placing = state.placings[index]
    gap_index = state.candidate.queues[v, at.position]
    gap = state.gaps[gap_index]
    limit = placing.run_limit
    if gap.slots_used:
        limit = min(limit, _run_limit(problem, state, order, at))
    if gap.run_end + placing.delay > limit:
        return np.inf

    work = end_of_work(problem, state, v)
    charging = charging_time(problem, v, work, order.number)
    added = charging_time(problem, v, work + placing.delay, order.number) - charging
    delay = placing.delay + added
    done = placing.time + added
    if task.urgent or done > task.deadline:
        done -= head_start(problem, v)
    price = placing.before + delay_price(state.gaps, gap_index, delay) + done * task.weight
    end = state.gaps[len(problem.tasks) + v].time + charging + delay - gap.all_waits
    price += problem.makespan_price * max(0.0, end - order.makespan)
    price += order.neighbours.weight * max(0.0, done - order.neighbours.due)
    return price + LATENESS_PRICE * max(0.0, done - task.deadline)


@inlined
@subkernel
def _carry_on(problem: Problem, state: SearchState, order: _Order, at: QueuePosition) -> bool:
    """Take the load past the visit behind a gap, or end its ways there. True if any goes on."""
    queue = state.candidate.queues[at.vehicle]
    gap = state.gaps[queue[at.position]]
    beyond = state.gaps[queue[at.position + 1]]
    room = problem.vehicles[at.vehicle].capacity - problem.tasks[order.number].size
    passed = problem.visits[queue[at.position]]
    # A task that is one visit fills its vehicle.
    fits = beyond.slots_used <= room and not (passed.loads and passed.unloads)
    limit = _run_limit(problem, state, order, at)
    any_left = False
    stop = order.number
    while stop >= 0:
        visit = problem.visits[stop]
        if state.stops[stop].carried >= 0 and not visit.loads:
            placing = state.placings[state.stops[stop].carried]
            placing.delay = max(min(0.0, placing.delay), placing.delay - gap.wait)
            placing.run_limit = min(placing.run_limit, limit)
            in_range = beyond.run_end + placing.delay <= placing.run_limit
            if fits and in_range and gap.rank >= visit.claim:
                any_left = True
            else:
                state.stops[stop].carried = -1
        stop = visit.next_stop
    return any_left


@inlined
@subkernel
def _try_gap(
    problem: Problem, state: SearchState, order: _Order, at: QueuePosition, best: _Best
) -> _Best:
    """Place each stop in turn in one gap, at each member, and keep what could still be best."""
    weight = problem.tasks[order.number].weight
    type_index = problem.vehicles[at.vehicle].type_index
    least = best.price
    best_vehicle = best.vehicle
    best_placing = best.placing
    count = first = best.used
    stop = order.number
    carried = state.stops[stop].carried
    while stop >= 0:
        sources = _Sources(carried, first, count)
        entry = state.stops[stop].chosen if order.scan.keeps_members else stop
        if carried < 0 and first == count:
            entry = -1
        # What this gap adds for the next stop is not yet carried.
        stop = problem.visits[stop].next_stop
        carried = state.stops[stop].carried if stop >= 0 else -1
        first = count
        while entry >= 0:
            placing = state.placings[count]
            placing.entry = entry
            _place(problem, state, order, at, sources, count)
            # Later stops only add to the price. Nothing is skipped until there is one whole way.
            done = placing.time - problem.duration[type_index, entry]
            done += problem.remaining[type_index, entry] - head_start(problem, at.vehicle)
            if placing.price + weight * done < least and (
                best_vehicle < 0 or order.scan.blink_rate == 0 or chance() >= order.scan.blink_rate
            ):
                if stop >= 0:
                    _offer_to_carry(state, stop, count, weight)
                    count += 1
                else:
                    price = _full_price(problem, state, order, at, count)
                    if price < least:
                        least = price
                        best_vehicle = at.vehicle
                        best_placing = count
                        count += 1
            entry = -1 if order.scan.keeps_members else problem.visits[entry].next_member
    return _Best(least, best_vehicle, best_placing, count)


@inlined
@subkernel
def _offer_to_carry(state: SearchState, stop: int, index: int, weight: float) -> None:
    """Let later gaps reach a stop from this placing, if none is cheaper."""
    placing = state.placings[index]
    if state.stops[stop].carried >= 0:
        other = state.placings[state.stops[stop].carried]
        if other.price + weight * other.delay < placing.price + weight * placing.delay:
            return
    state.stops[stop].carried = index


@inlined
@subkernel
def _could_be_best(
    problem: Problem, state: SearchState, order: _Order, at: QueuePosition, least: float
) -> bool:
    """Most gaps are too far from the pickup, which the detour to it alone shows."""
    type_index = problem.vehicles[at.vehicle].type_index
    gap = state.gaps[state.candidate.queues[at.vehicle, at.position]]
    pickup = problem.visits[order.number].first_place
    travel = problem.travel[type_index, pickup, gap.place_before]
    delay = travel + problem.duration[type_index, order.number]
    if at.position < state.candidate.lengths[at.vehicle]:
        delay += problem.travel_from[type_index, pickup, gap.place_after] - gap.empty_travel
    done = gap.time + travel + problem.remaining[type_index, order.number]
    done -= head_start(problem, at.vehicle)
    return delay * gap.weight + done * problem.tasks[order.number].weight < least


@inlined
@subkernel
def _scan_queue(problem: Problem, state: SearchState, order: _Order, v: int, best: _Best) -> _Best:
    first = problem.visits[order.number]
    room = problem.vehicles[v].capacity - problem.tasks[order.number].size
    stop = order.number
    while stop >= 0:
        state.stops[stop].carried = -1
        stop = problem.visits[stop].next_stop

    # A load on board is carried from the start. Another can be loaded until it is overtaken.
    has_choice = first.next_member >= 0
    carrying = not first.loads
    may_load = first.loads
    if carrying:
        state.stops[order.number].carried = _NOTHING_PLACED
    length = state.candidate.lengths[v]
    for position in range(length + 1):
        at = QueuePosition(v, position)
        gap = state.gaps[state.candidate.queues[v, position]]
        if first.loads and gap.time > order.neighbours.due:
            break
        loads = may_load and gap.slots_used <= room and gap.claim <= first.rank
        loads = loads and gap.end > order.neighbours.after
        loads = loads and (has_choice or _could_be_best(problem, state, order, at, best.price))
        may_load = may_load and gap.rank >= first.claim
        if loads or carrying:
            if first.loads:
                state.stops[order.number].carried = _NOTHING_PLACED if loads else -1
            count = best.used
            best = _try_gap(problem, state, order, at, best)
            if position < length and (carrying or best.used > count):
                carrying = _carry_on(problem, state, order, at)
        if not (may_load or carrying):
            break
    return best


@subkernel
def insert_stops(
    problem: Problem, state: SearchState, number: int, makespan: float, scan: GapScan
) -> int:
    """Put a task of several visits into the candidate. Returns its vehicle, or -1."""
    order = _Order(number, neighbours_of(problem, state, number), makespan, scan)
    state.placings[_NOTHING_PLACED].run_limit = np.inf
    best = _Best(np.inf, -1, -1, _NOTHING_PLACED + 1)
    skip = int(chance() * scan.stride) if scan.stride > 1 else 0
    # The changed queues come first. They mostly hold a cheap way, which rules out most others.
    for changed in (True, False):
        for v in range(len(problem.vehicles)):
            if state.changed[v] == changed and problem.allowed[number, v]:
                skip = skip - 1 if skip else scan.stride - 1
                if changed or not skip or best.vehicle < 0:
                    best = _scan_queue(problem, state, order, v, best)

    # From the last stop back to the first, so that the positions stay true.
    if best.vehicle >= 0:
        index = best.placing
        while index != _NOTHING_PLACED:
            placing = state.placings[index]
            insert_visit(state, placing.entry, QueuePosition(best.vehicle, placing.position))
            index = placing.previous
        update_gaps(problem, state, best.vehicle)
    return best.vehicle
