"""The quickest route through a vehicle's stops that avoids all holds: safe-interval A*.

A state is a leg, a pose, and a safe interval of the resource on which it stands (Phillips and
Likhachev 2011, with several goals). After the last stop the search goes on to a pose that is free
for ever, so a route is found only if the vehicle can also get away.

Where nobody may wait, a vehicle makes a *passage*: it holds all of its way through from when it
enters. A state in there has *slack*, by which that entry may yet be put off, instead of waiting.

A* looks at every state that could beat the delay that it finds, which in dense traffic is the whole
floor. So the estimate knows when the stops are free, and the search gets *greedy* as it goes on: it
counts the way that is left more and more, and settles for a route that is nearly the quickest.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, below, inlined, kernel, record, subkernel, wide
from agv_scheduler.paths.graph import (
    NO_DEVICE,
    NO_WAY,
    Graph,
    is_docked,
    may_rest,
    turn_index,
    turn_ticks,
)
from agv_scheduler.paths.heap import empty_heap, heap_size, new_heap, pop, push
from agv_scheduler.traffic.device_edges import devices_ready_at
from agv_scheduler.traffic.exclusion import NO_RESOURCE
from agv_scheduler.traffic.reservations import (
    MOST_STOPS,
    NEVER,
    Move,
    Row,
    Turn,
    needs_turn,
    paced,
    pose_after,
    time_after,
    write_move,
    write_stop,
    write_turn,
)
from agv_scheduler.traffic.resting import ENTERING
from agv_scheduler.traffic.search.context import RoutingContext, is_large_fleet, prepare_legs
from agv_scheduler.traffic.search.safe_intervals import (
    SafeIntervals,
    earliest_fit,
    free_until,
    look_at,
    new_safe_intervals,
    start_search,
)
from agv_scheduler.traffic.search.stop_times import least_end, let_out_of_bays, limit_legs

_STOPPED = -1
_TURNED = -2
_MAY_WAIT = -1

_STATE = record(
    arrival=np.int64,
    departure=np.int64,  # from the parent
    tail_ticks=np.int64,  # for which the tail has moved and turned so far
    remaining=np.int64,  # the least ticks from here to the end of the last stop
    entered=np.int64,  # when the passage that led here began
    slack=np.int64,  # or _MAY_WAIT
    parent=np.int32,  # -1 at the start
    edge=np.int32,  # or _STOPPED, or _TURNED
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
    """For each [leg, resource]: the search for which its states were laid out, and the first."""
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
    may_linger: bool = False
    """Whether it may begin with a wait where nobody may wait."""


class _Transition(NamedTuple):
    """How a state is reached."""

    parent: int
    parent_key: int
    edge: int
    departure: int
    arrival: int
    tail_ticks: int
    entered: int
    slack: int


class _Step(NamedTuple):
    """Any step, and the leg and pose that it leads to."""

    edge: int
    """Or _TURNED, or _STOPPED."""
    leg: int
    pose: int
    turn_before: int
    ticks: int
    sweeps: int


def new_sipp_state(context: RoutingContext) -> SippState:
    capacity = 200_000 + 100 * len(context.graph.poses)
    return SippState(
        intervals=new_safe_intervals(context.table, capacity),
        blocks=np.zeros((MOST_STOPS + 1, len(context.table.exclusion.resources)), _BLOCK),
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
def _state_row(graph: Graph, sipp: SippState, target: tuple[int, int, int], resource: int) -> int:
    """The state's row, or -1 when memory is used up."""
    leg, pose, interval = target
    found = sipp.intervals.resources[resource]
    # A node is the resource of all its poses. Any other is that of one.
    first_pose = pose
    pose_count = 1
    if resource < len(graph.nodes):
        first_pose = graph.nodes[resource].first_pose
        pose_count = graph.nodes[resource].end_pose - first_pose
    block = sipp.blocks[leg, resource]
    # At the first visit, lay out a state for each of the resource's intervals and poses.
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
def _row_in_passage(sipp: SippState, row: int, via: _Transition) -> int:
    """A new row, or -1. A later arrival is worth one too, if it could be put off for longer.

    The row that was laid out for the state only keeps the best of both.
    """
    best = sipp.states[row]
    counts = sipp.counts[0]
    latest_entry = via.entered + via.slack
    if best.arrival == NEVER:
        best.entered = -1
    if (via.arrival >= best.arrival and latest_entry <= best.entered) or counts.states == len(
        sipp.states
    ):
        return -1
    best.arrival = min(best.arrival, via.arrival)
    best.entered = max(best.entered, latest_entry)
    sipp.states[counts.states].arrival = NEVER
    counts.states += 1
    return counts.states - 1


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
    leg, pose, _ = target
    vehicle = table.vehicles[v]
    motion_class = requests.legs[leg].motion_class
    resource = table.exclusion.stands[motion_class, pose]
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
        rank = _NOT_IN_TAIL + _RANDOM_RANKS * remaining + below(_RANDOM_RANKS)
        rank += _OCCUPIED * sipp.intervals.resources[resource].occupied
        rank += _OFF_SELECTED_PATH * (not requests.selected[v, graph.poses[pose].node])
    else:
        # In the tail, the key stays the end of the last stop, and the rank leads to a rest.
        key = via.arrival if via.edge == _STOPPED else via.parent_key
        rank = _tail_cost(via.tail_ticks, via.arrival - key)
        rank += distances.to_rest[motion_class, vehicle.parking, pose]
    row = _state_row(graph, sipp, target, resource)
    if row >= 0 and via.slack != _MAY_WAIT:
        row = _row_in_passage(sipp, row, via)
    if row >= 0 and via.arrival < sipp.states[row].arrival:
        if heap_size(sipp.heap) + 2 < len(sipp.heap):
            state = sipp.states[row]
            state.leg, state.pose, state.interval = target
            state.parent = via.parent
            state.edge = via.edge
            state.departure = via.departure
            state.arrival = via.arrival
            state.tail_ticks = via.tail_ticks
            state.entered = via.entered
            state.slack = via.slack
            state.remaining = remaining
            state.open = True
            push(sipp.heap, key, rank, row)


@subkernel
def _queue_start(context: RoutingContext, sipp: SippState, v: int, may_linger: bool) -> None:
    """Queue the state in which the vehicle's steps so far leave it, if it may stand there."""
    graph, table, _, requests = context
    vehicle = table.vehicles[v]
    pose = pose_after(table, v, table.vehicles[v].step_count)
    ready = time_after(table, v, table.vehicles[v].step_count)
    resource = table.exclusion.stands[requests.legs[0].motion_class, pose]
    look_at(table, sipp.intervals, resource)
    found = sipp.intervals.resources[resource]
    # In the middle of a passage it has to go on.
    entered = ready
    slack = _MAY_WAIT
    if graph.nodes[graph.poses[pose].node].no_waiting:
        slack = NEVER if may_linger else 0
        for index in range(vehicle.step_count - 1, vehicle.cleared - 1, -1):
            if not table.steps[index, v].goes_on:
                break
            entered = table.steps[index, v].start
    for interval in range(found.first, found.end):
        span = sipp.intervals.spans[interval]
        if span.since <= ready <= span.until:
            via = _Transition(-1, ready, wide(_STOPPED), ready, ready, 0, entered, slack)
            _relax(context, sipp, v, (0, pose, interval), via)
            return


@subkernel
def _turn_takes_room(context: RoutingContext, motion_class: int, pose: int, to: int) -> bool:
    """If it does not, the turn needs no state of its own: it is made before the next move."""
    return context.table.exclusion.turns[motion_class, turn_index(context.graph, pose, to)] >= 0


@inlined
@subkernel
def _expand_moves(context: RoutingContext, sipp: SippState, v: int, row: int, key: int) -> None:
    """Queue each safe interval of each next pose that the state in `row` can drive into."""
    graph, table, distances, requests = context
    exclusion = table.exclusion
    intervals = sipp.intervals
    state = sipp.states[row]
    leg, pose = state.leg, state.pose
    motion_class = requests.legs[leg].motion_class
    node = graph.poses[pose].node
    until = intervals.spans[state.interval].until
    in_tail = leg == requests.stop_counts[v]
    # A private station is entered only for a stop, and not left before that.
    station = -1 if in_tail else graph.goals[requests.stops[v, leg].goal].node
    if node == station and graph.nodes[node].private:
        return
    reachable = distances.reachable_places[motion_class]
    for number in range(wide(graph.nodes[node].first_edge), graph.nodes[node].end_edge):
        edge = graph.edges[number]
        to = graph.nodes[edge.to]
        turn = turn_ticks(graph, motion_class, pose, number)
        if graph.ticks[motion_class, number] == NO_WAY or turn == NO_WAY:
            continue
        if to.private and edge.to != station:
            continue
        if turn and exclusion.has_outlines:
            if _turn_takes_room(context, motion_class, pose, edge.leave):
                continue
        # A tail never leads where a one-way lane allows no return.
        if in_tail and reachable[edge.arrive] < reachable[pose]:
            continue
        move = paced(table, v, graph.ticks[motion_class, number])
        turn = paced(table, v, turn)
        lane = exclusion.lanes[motion_class, number]
        if to.no_waiting or state.slack != _MAY_WAIT:
            step = _Step(number, wide(leg), wide(edge.arrive), turn, move, wide(lane))
            _expand_step(context, sipp, v, (row, key), step)
            continue
        # It has to be gone before the next vehicle comes.
        ready = state.arrival + turn
        last_start = until if exclusion.follow else until - move
        if ready > last_start:
            continue
        stand = exclusion.stands[motion_class, edge.arrive]
        look_at(table, intervals, stand)
        tail_ticks = 0
        if in_tail:
            tail_ticks = state.tail_ticks + turn + move
            tail_ticks += distances.rest_cost[motion_class, ENTERING, edge.arrive]
        # Enter each interval as early as the next pose and the lane are both free.
        for interval in range(intervals.resources[stand].first, intervals.resources[stand].end):
            span = intervals.spans[interval]
            start = max(ready, span.since)
            if start > last_start:
                break
            if to.lift != NO_DEVICE or edge.door != NO_DEVICE:
                start = max(start, devices_ready_at(graph, table, v, number, span.since))
            # Where vehicles follow each other, two can meet on a lane only by swapping nodes.
            may_meet = span.since == start == last_start or not exclusion.follow
            if lane != NO_RESOURCE and may_meet and start + move <= span.until:
                look_at(table, intervals, lane)
                start = earliest_fit(intervals, lane, start, move)
            if start <= last_start and start + move <= span.until:
                via = _Transition(
                    row, key, number, start, start + move, tail_ticks, start, wide(_MAY_WAIT)
                )
                _relax(context, sipp, v, (leg, edge.arrive, interval), via)


@subkernel
def _expand_step(
    context: RoutingContext, sipp: SippState, v: int, origin: tuple[int, int], step: _Step
) -> None:
    """Queue each safe interval into which the step leads from `origin`, a (row, key)."""
    graph, table, _, requests = context
    intervals = sipp.intervals
    row, key = origin
    state = sipp.states[row]
    start = state.arrival + step.turn_before
    end = start + step.ticks
    # What it takes is held from its start, or from that of the passage. It may put that off.
    held_from = start if state.slack == _MAY_WAIT else state.entered
    slack = intervals.spans[state.interval].until - end
    if state.slack != _MAY_WAIT:
        slack = min(slack, state.slack)
    stand = table.exclusion.stands[requests.legs[step.leg].motion_class, step.pose]
    look_at(table, intervals, stand)
    in_tail = state.leg == requests.stop_counts[v]
    tail_ticks = state.tail_ticks + step.turn_before + step.ticks if in_tail else 0
    may_wait = not graph.nodes[graph.poses[step.pose].node].no_waiting
    for interval in range(intervals.resources[stand].first, intervals.resources[stand].end):
        span = intervals.spans[interval]
        delay = max(0, span.since - held_from)
        if delay > slack:
            break
        if step.edge >= 0 and len(table.device_waits):
            delay = max(delay, devices_ready_at(graph, table, v, step.edge, span.since) - held_from)
        most_delay = min(slack, span.until - end)
        if step.sweeps != NO_RESOURCE and delay <= most_delay:
            look_at(table, intervals, step.sweeps)
            delay = (
                earliest_fit(intervals, step.sweeps, held_from + delay, end - held_from) - held_from
            )
            most_delay = min(most_delay, free_until(intervals, step.sweeps, end + delay) - end)
        if delay <= most_delay:
            left = _MAY_WAIT if may_wait else most_delay - delay
            via = _Transition(
                row, key, step.edge, start + delay, end + delay, tail_ticks, held_from + delay, left
            )
            _relax(context, sipp, v, (step.leg, step.pose, interval), via)


@subkernel
def _expand_turns(context: RoutingContext, sipp: SippState, v: int, row: int, key: int) -> None:
    """Queue the turns that take room, and those that dock the vehicle for its next stop."""
    graph, table, _, requests = context
    leg = wide(sipp.states[row].leg)
    pose = sipp.states[row].pose
    motion_class = requests.legs[leg].motion_class
    goal = requests.stops[v, leg].goal if leg < requests.stop_counts[v] else -1
    node = graph.nodes[graph.poses[pose].node]
    for to in range(wide(node.first_pose), node.end_pose):
        turn = turn_index(graph, pose, to)
        ticks = graph.turns[motion_class, turn].ticks
        if to == pose or ticks == NO_WAY:
            continue
        docks = goal >= 0 and is_docked(graph, to, goal) and not is_docked(graph, pose, goal)
        if docks or _turn_takes_room(context, motion_class, pose, to):
            sweeps = wide(table.exclusion.turns[motion_class, turn])
            step = _Step(wide(_TURNED), leg, to, wide(0), paced(table, v, ticks), sweeps)
            _expand_step(context, sipp, v, (row, key), step)


@subkernel
def _expand_stop(context: RoutingContext, sipp: SippState, v: int, row: int, key: int) -> None:
    """Queue the next stop, if the vehicle is docked for it and has room for its load."""
    graph, _, _, requests = context
    leg = wide(sipp.states[row].leg)
    pose = wide(sipp.states[row].pose)
    stop = requests.stops[v, leg]
    fits = graph.standing[requests.legs[leg + 1].motion_class, pose].fits
    if fits and is_docked(graph, pose, stop.goal):
        step = _Step(wide(_STOPPED), leg + 1, pose, wide(0), stop.ticks, wide(NO_RESOURCE))
        _expand_step(context, sipp, v, (row, key), step)


@subkernel
def _move_into(context: RoutingContext, states: Array, state: Row) -> Move:
    parent = states[state.parent]
    motion_class = context.requests.legs[parent.leg].motion_class
    pose, edge = wide(parent.pose), wide(state.edge)
    return Move(pose, edge, motion_class, parent.arrival, state.departure)


@subkernel
def _write_route(context: RoutingContext, states: Array, v: int, last: int) -> bool:
    """Add the way to the state `last` to the vehicle's steps, unless it is too long."""
    graph, table, _, requests = context
    vehicle = table.vehicles[v]
    # Count the steps, and put each passage off by as much as its end has called for.
    index = vehicle.step_count
    state = states[last]
    while state.parent >= 0:
        index += 1 + (state.edge >= 0 and needs_turn(graph, _move_into(context, states, state)))
        parent = states[state.parent]
        if parent.slack != _MAY_WAIT:
            delay = state.entered - parent.entered
            parent.entered += delay
            parent.departure += delay
            parent.arrival += delay
        state = parent
    if index > len(table.steps):
        return False
    vehicle.step_count = index
    # Write them, from the last one back.
    state = states[last]
    while state.parent >= 0:
        parent = states[state.parent]
        move = _move_into(context, states, state)
        index -= 1
        if state.edge == _STOPPED:
            stop = requests.stops[v, parent.leg]
            write_stop(table.steps[index, v], stop, parent.pose, state.departure)
        elif state.edge == _TURNED:
            turn = Turn(move.pose, wide(state.pose), move.motion_class, state.departure)
            write_turn(graph, table, v, index, turn)
        else:
            index -= needs_turn(graph, move)
            write_move(graph, table, v, index, move)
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
    _queue_start(context, sipp, v, query.may_linger)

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
        motion_class = requests.legs[state.leg].motion_class
        stand = table.exclusion.stands[motion_class, state.pose]
        free_for_ever = sipp.intervals.spans[state.interval].until == NEVER
        may_dock = False
        if state.leg < requests.stop_counts[v]:
            goal = graph.goals[requests.stops[v, state.leg].goal]
            if graph.poses[state.pose].node == goal.node:
                may_dock = not np.isnan(goal.heading)
                _expand_stop(context, sipp, v, row, key)
        elif (
            free_for_ever
            and may_rest(graph, state.pose)
            and not sipp.intervals.resources[stand].occupied
        ):
            # The tail could end here. Look a little longer for a better rest.
            rank = _tail_cost(state.tail_ticks, state.arrival - key)
            rank += distances.rest_cost[motion_class, vehicle.parking, state.pose]
            if rank < best_rank:
                best, best_rank = row, rank
                work_limit = min(work_limit, counts.work + _STATES_FOR_BETTER_REST)
        if may_dock or table.exclusion.has_outlines:
            _expand_turns(context, sipp, v, row, key)
        _expand_moves(context, sipp, v, row, key)
    return best >= 0 and _write_route(context, sipp.states, v, best)
