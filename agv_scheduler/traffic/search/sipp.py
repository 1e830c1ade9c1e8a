"""The quickest route through a vehicle's stops that avoids all holds: safe-interval A*.

A state is a leg, a pose, and a safe interval of the pose's node (Phillips and Likhachev 2011, with
several goals). After the last stop the search goes on to a node that is free for ever, so a route
is found only if the vehicle can also get away.

A* looks at every state that could beat the delay that it finds, which in dense traffic is the whole
floor. So the estimate knows when the stops are free, and the search gets *greedy* as it goes on: it
counts the way that is left more and more, and settles for a route that is nearly the quickest.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, below, inlined, kernel, record, subkernel
from agv_scheduler.paths.heap import empty_heap, heap_size, new_heap, pop, push
from agv_scheduler.paths.network import NO_WAY, Graph, turn_ticks
from agv_scheduler.traffic.reservations import (
    MOST_STOPS,
    NEVER,
    Move,
    needs_turn,
    paced,
    pose_after,
    time_after,
    write_move,
    write_stop,
)
from agv_scheduler.traffic.resting import ENTERING
from agv_scheduler.traffic.search.context import RoutingContext, is_large_fleet, prepare_legs
from agv_scheduler.traffic.search.safe_intervals import (
    SafeIntervals,
    earliest_fit,
    look_at,
    new_safe_intervals,
    start_search,
)
from agv_scheduler.traffic.search.stop_times import least_end, let_out_of_bays, limit_legs

_STATE = record(
    arrival=np.int64,
    departure=np.int64,  # from the parent
    tail_ticks=np.int64,  # for which the tail has moved and turned so far
    remaining=np.int64,  # the least ticks from here to the end of the last stop
    parent=np.int32,  # -1 at the start
    edge=np.int32,  # -1 after a stop
    pose=np.int32,
    interval=np.int32,  # a row of `SafeIntervals.spans`
    leg=np.int32,
    open=np.bool_,
)
_BLOCK = record(search=np.int64, first_state=np.int64)
_COUNTS = record(
    states=np.int64,  # in use
    work=np.int64,  # of all searches so far
    least_end=np.int64,  # of the last stop, given when the stops are free
    greed=np.int64,  # the way that is left counts so many times 1 / _GREED_UNIT extra
)

# Ranks among equally quick states, worst first.
_NOT_IN_TAIL = 2**58
_OCCUPIED = 2**57
_OFF_SELECTED_PATH = 2**56
_RANDOM_RANKS = 8
_WAITING_DISCOUNT = 8
"""In a tail, waiting costs so many times less than driving."""
_STATES_FOR_BETTER_REST = 50_000
_STATES_WITHOUT_GREED = 100_000
_LEAST_STATES_WITHOUT_GREED = 1_000
"""The fleet shares the first, down to this for each search."""
_GREED_UNIT = 8
MOST_WORK = 100_000
"""The states of one search: some hundredths of a second."""


class SippState(NamedTuple):
    """The working memory of the search."""

    intervals: SafeIntervals
    blocks: Array
    """For each [leg, node]: the search for which its states were laid out, and the first."""
    states: Array
    heap: Array
    """The open states, by the estimated end of the last stop and then by rank."""
    counts: Array
    """One row."""


class RouteQuery(NamedTuple):
    """Whose route to search for, and within which limits."""

    vehicle: int
    displace: bool
    """Whether it may run through the tails of vehicles that are not pinned."""
    deadline: int
    """By which its last stop has to end."""
    most_work: int = MOST_WORK
    """After so many states it gives up."""


class _Transition(NamedTuple):
    """How a state is reached."""

    parent: int
    parent_key: int
    edge: int
    departure: int
    arrival: int
    tail_ticks: int


def new_sipp_state(context: RoutingContext) -> SippState:
    capacity = 200_000 + 100 * len(context.graph.poses)
    return SippState(
        intervals=new_safe_intervals(context.table, capacity),
        blocks=np.zeros((MOST_STOPS + 1, len(context.graph.nodes)), _BLOCK),
        states=np.zeros(capacity, _STATE),
        heap=new_heap(capacity),
        counts=np.zeros(1, _COUNTS),
    )


@subkernel
def states_without_greed(context: RoutingContext) -> int:
    """After so many a search gets greedy, and twice as much whenever they have doubled."""
    return max(_STATES_WITHOUT_GREED // len(context.table.vehicles), _LEAST_STATES_WITHOUT_GREED)


@subkernel
def _get_greedier(sipp: SippState) -> None:
    """Double the greed, and queue the open states again by their new keys."""
    counts = sipp.counts[0]
    more = max(1, counts.greed)
    counts.greed += more
    size = heap_size(sipp.heap)
    empty_heap(sipp.heap)
    # Each entry is read before the growing heap reaches its row.
    for entry in range(1, size + 1):
        key, rank, row = sipp.heap[entry, 0], sipp.heap[entry, 1], sipp.heap[entry, 2]
        if sipp.states[row].open:
            push(sipp.heap, key + more * (sipp.states[row].remaining // _GREED_UNIT), rank, row)


@inlined
@subkernel
def _state_row(graph: Graph, sipp: SippState, leg: int, pose: int, interval: int) -> int:
    """The state's row, or -1 when memory is used up."""
    node = graph.poses[pose].node
    found = sipp.intervals.resources[node]
    first_pose = graph.nodes[node].first_pose
    pose_count = graph.nodes[node].end_pose - first_pose
    block = sipp.blocks[leg, node]
    # At the first visit, lay out a state for each of the node's intervals and poses.
    if block.search != found.search:
        counts = sipp.counts[0]
        end = counts.states + (found.end - found.first) * pose_count
        if end > len(sipp.states):
            return -1
        block.search = found.search
        block.first_state = counts.states
        for row in range(counts.states, end):
            sipp.states[row].arrival = NEVER
        counts.states = end
    return block.first_state + (interval - found.first) * pose_count + pose - first_pose


@subkernel
def _tail_cost(tail_ticks: int, since_last_stop: int) -> int:
    return tail_ticks + since_last_stop // _WAITING_DISCOUNT


@inlined
@subkernel
def _relax(
    context: RoutingContext, sipp: SippState, v: int, target: tuple[int, int, int], via: _Transition
) -> None:
    """Queue the state `target`, a (leg, pose, interval), unless it was reached as early."""
    graph, table, distances, requests = context
    leg, pose, interval = target
    vehicle = table.vehicles[v]
    remaining = 0
    if leg < requests.stop_counts[v]:
        # On the way to a stop, the key is the earliest end of the last stop, plus the greed.
        to_stop = distances.tables[requests.legs[leg].table_row, pose]
        if to_stop == NO_WAY:
            return
        to_stop = int(to_stop * vehicle.pace)
        if via.arrival + to_stop > requests.legs[leg].latest_arrival:
            return
        remaining = to_stop + requests.legs[leg].remaining
        counts = sipp.counts[0]
        key = max(via.arrival + remaining, counts.least_end)
        key += counts.greed * (remaining // _GREED_UNIT)
        # Prefer to disturb nobody, then the selected path, then to be nearer the end.
        node = graph.poses[pose].node
        rank = _NOT_IN_TAIL + _RANDOM_RANKS * remaining + below(_RANDOM_RANKS)
        rank += _OCCUPIED * sipp.intervals.resources[node].occupied
        rank += _OFF_SELECTED_PATH * (not requests.selected[v, node])
    else:
        # In the tail, the key stays the end of the last stop, and the rank leads to a rest.
        key = via.arrival if via.edge < 0 else via.parent_key
        rank = _tail_cost(via.tail_ticks, via.arrival - key)
        rank += distances.to_rest[vehicle.type_index, vehicle.parking, pose]
    row = _state_row(graph, sipp, leg, pose, interval)
    if row >= 0 and via.arrival < sipp.states[row].arrival:
        if heap_size(sipp.heap) + 2 < len(sipp.heap):
            state = sipp.states[row]
            state.leg, state.pose, state.interval = target
            state.parent = via.parent
            state.edge = via.edge
            state.departure = via.departure
            state.arrival = via.arrival
            state.tail_ticks = via.tail_ticks
            state.remaining = remaining
            state.open = True
            push(sipp.heap, key, rank, row)


@subkernel
def _queue_start(context: RoutingContext, sipp: SippState, v: int) -> None:
    """Queue the state in which the vehicle's steps so far leave it, if it may stand there."""
    graph, table, _, _ = context
    pose = pose_after(table, v, table.vehicles[v].step_count)
    ready = time_after(table, v, table.vehicles[v].step_count)
    node = graph.poses[pose].node
    look_at(table, sipp.intervals, node)
    found = sipp.intervals.resources[node]
    for interval in range(found.first, found.end):
        span = sipp.intervals.spans[interval]
        if span.since <= ready <= span.until:
            via = _Transition(
                parent=-1, parent_key=ready, edge=-1, departure=ready, arrival=ready, tail_ticks=0
            )
            _relax(context, sipp, v, (0, pose, interval), via)
            return


@inlined
@subkernel
def _expand_moves(context: RoutingContext, sipp: SippState, v: int, row: int, key: int) -> None:
    """Queue each safe interval of each next node that the state in `row` can drive into."""
    graph, table, distances, requests = context
    intervals = sipp.intervals
    type_index = table.vehicles[v].type_index
    state = sipp.states[row]
    leg, pose = state.leg, state.pose
    node = graph.poses[pose].node
    free_until = intervals.spans[state.interval].until
    in_tail = leg == requests.stop_counts[v]
    reachable = distances.reachable_places[type_index]
    # With a narrower integer in a `_Transition`, numba would compile `_relax` once more.
    for number in range(np.int64(graph.nodes[node].first_edge), graph.nodes[node].end_edge):
        edge = graph.edges[number]
        if graph.ticks[type_index, number] == NO_WAY:
            continue
        # It has to be gone before the next vehicle comes.
        move = paced(table, v, graph.ticks[type_index, number])
        turn = paced(table, v, turn_ticks(graph, type_index, pose, edge.leave))
        ready = state.arrival + turn
        last_start = free_until if table.exclusion.follow else free_until - move
        if ready > last_start:
            continue
        # A tail never leads where a one-way lane allows no return.
        if in_tail and reachable[edge.to] < reachable[node]:
            continue
        lane = table.exclusion.lanes[number]
        look_at(table, intervals, edge.to)
        tail_ticks = 0
        if in_tail:
            tail_ticks = state.tail_ticks + turn + move
            tail_ticks += distances.rest_cost[type_index, ENTERING, edge.to]
        # Enter each interval as early as the next node and the lane are both free.
        for interval in range(intervals.resources[edge.to].first, intervals.resources[edge.to].end):
            span = intervals.spans[interval]
            start = max(ready, span.since)
            if start > last_start:
                break
            # Where vehicles follow each other, two can meet on a lane only by swapping nodes.
            may_meet = span.since == start == last_start or not table.exclusion.follow
            if lane >= 0 and may_meet and start + move <= span.until:
                look_at(table, intervals, lane)
                start = earliest_fit(intervals, lane, start, move)
            if start <= last_start and start + move <= span.until:
                via = _Transition(row, key, number, start, start + move, tail_ticks)
                _relax(context, sipp, v, (leg, edge.arrive, interval), via)


@subkernel
def _write_route(context: RoutingContext, states: Array, v: int, last: int) -> bool:
    """Add the way to the state `last` to the vehicle's steps, unless it is too long."""
    graph, table, _, requests = context
    vehicle = table.vehicles[v]
    # Count the steps.
    index = vehicle.step_count
    state = states[last]
    while state.parent >= 0:
        parent = states[state.parent]
        turns = state.edge >= 0 and needs_turn(graph, vehicle.type_index, parent.pose, state.edge)
        index += 1 + turns
        state = parent
    if index > len(table.steps):
        return False
    vehicle.step_count = index
    # Write them, from the last one back.
    state = states[last]
    while state.parent >= 0:
        parent = states[state.parent]
        if state.edge >= 0:
            index -= 1 + needs_turn(graph, vehicle.type_index, parent.pose, state.edge)
            move = Move(parent.pose, state.edge, parent.arrival, state.departure)
            write_move(graph, table, v, index, move)
        else:
            index -= 1
            stop = requests.stops[v, parent.leg]
            write_stop(table.steps[index, v], stop, parent.pose, state.departure)
        state = parent
    return True


@kernel
def find_route(context: RoutingContext, sipp: SippState, query: RouteQuery) -> bool:
    """Extend the vehicle's steps through its requested stops and on to a rest. Reserves nothing."""
    graph, table, distances, requests = context
    v = query.vehicle
    vehicle = table.vehicles[v]
    counts = sipp.counts[0]
    deadline = min(query.deadline, NEVER - 1)
    unhindered = prepare_legs(context, v, vehicle.step_count)
    if unhindered > deadline:
        return False
    large_fleet = is_large_fleet(table)
    if large_fleet:
        let_out_of_bays(context, sipp.intervals, v)
    start_search(sipp.intervals, v, query.displace)
    limit_legs(context, sipp.intervals, v, query.deadline)
    counts.least_end = least_end(context, sipp.intervals, v, unhindered) if large_fleet else 0
    if counts.least_end > deadline:
        return False
    counts.states = counts.greed = 0
    empty_heap(sipp.heap)
    _queue_start(context, sipp, v)

    best = -1
    best_rank = NEVER
    began = counts.work
    work_limit = began + query.most_work
    patience = states_without_greed(context)
    while heap_size(sipp.heap) and counts.work < work_limit:
        # Finish when no open state can lead to a better rest.
        if best >= 0 and sipp.heap[1, 1] >= best_rank:
            break
        # Settle for less, the longer it takes to find any route.
        if best < 0 and counts.work - began >= patience:
            patience *= 2
            _get_greedier(sipp)
            continue
        key, row = pop(sipp.heap)
        state = sipp.states[row]
        if not state.open:
            continue
        state.open = False
        counts.work += 1
        node = graph.poses[state.pose].node
        free_until = sipp.intervals.spans[state.interval].until
        if state.leg < requests.stop_counts[v]:
            # Make the next stop, if it is here and fits into the interval.
            stop = requests.stops[v, state.leg]
            end = state.arrival + stop.ticks
            if node == stop.node and end <= free_until:
                via = _Transition(
                    row, key, edge=-1, departure=state.arrival, arrival=end, tail_ticks=0
                )
                _relax(context, sipp, v, (state.leg + 1, state.pose, state.interval), via)
        elif free_until == NEVER and not sipp.intervals.resources[node].occupied:
            # The tail could end here. Look a little longer for a better rest.
            rank = _tail_cost(state.tail_ticks, state.arrival - key)
            rank += distances.rest_cost[vehicle.type_index, vehicle.parking, node]
            if rank < best_rank:
                best, best_rank = row, rank
                work_limit = min(work_limit, counts.work + _STATES_FOR_BETTER_REST)
        _expand_moves(context, sipp, v, row, key)
    return best >= 0 and _write_route(context, sipp.states, v, best)
