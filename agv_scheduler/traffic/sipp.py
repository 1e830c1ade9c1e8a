"""The quickest route through a vehicle's stops that avoids all holds: safe-interval A*.

A state is a pose, a safe interval of its node, and the number of stops made (Phillips and
Likhachev 2011, with several goals). After the last stop the search goes on to a node that is free
for ever, so a route is found only if the vehicle can also get away.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, below, record, subkernel
from agv_scheduler.paths.fields import best_arrival
from agv_scheduler.paths.heap import empty_heap, heap_size, new_heap, pop, push
from agv_scheduler.paths.network import NO_WAY, Graph, turn_ticks
from agv_scheduler.traffic.distance_tables import Maps, field_slot, make_room
from agv_scheduler.traffic.reservations import (
    MOST_STOPS,
    NEVER,
    Table,
    excludes,
    needs_turn,
    paced,
    pose_after,
    time_after,
    write_move,
    write_step,
)

STOP = record(ticks=np.int64, level=np.float64, action=np.int32, node=np.int32)
_STAGE = record(
    slot=np.int64,  # of the field to its stop
    rest=np.int64,  # the least time from arriving there to the end of the last stop
    last_arrival=np.int64,
)
_VIEW = record(
    search=np.int64,  # for which the rest was filled in
    first=np.int32,
    count=np.int32,
    occupied=np.bool_,  # another vehicle means to stay here, though it could be displaced
)
_STATE = record(
    arrival=np.int64,
    departure=np.int64,  # from the state before
    effort=np.int64,  # the ticks that the tail has moved and turned so far
    before=np.int32,
    edge=np.int32,  # -1 after a stop
    pose=np.int32,
    interval=np.int32,
    stage=np.int32,
    open=np.bool_,
)
_COUNTS = record(search=np.int64, work=np.int64, intervals=np.int64, states=np.int64)

# Ranks among equally quick states, worst first.
_NOT_IN_TAIL, _OCCUPIED, _OFF_SELECTED_PATH = 2**58, 2**57, 2**56
_WAITING_DISCOUNT = 8
_PATIENCE_FOR_BETTER_REST = 50_000


class Search(NamedTuple):
    """The search's input beside the table, and its working memory."""

    stops: Array
    """Indexed [vehicle, stop]."""
    stop_counts: Array
    selected: Array
    """Whether each [vehicle, node] lies on the path that planning selected."""
    stages: Array
    views: Array
    """For each resource, where its safe intervals are."""
    intervals: Array
    blocks: Array
    """For each [stage, node]: the search for which its states were laid out, and the first."""
    states: Array
    heap: Array
    counts: Array


def new_search(graph: Graph, table: Table) -> Search:
    fleet_size, nodes = len(table.vehicles), len(graph.nodes)
    capacity = 200_000 + 100 * len(graph.poses)
    return Search(
        stops=np.zeros((fleet_size, MOST_STOPS), STOP),
        stop_counts=np.zeros(fleet_size, np.int64),
        selected=np.zeros((fleet_size, nodes), np.bool_),
        stages=np.zeros(MOST_STOPS + 1, _STAGE),
        views=np.zeros(len(table.first_hold), _VIEW),
        intervals=np.zeros((capacity, 2), np.int64),
        blocks=np.zeros((MOST_STOPS + 1, nodes, 2), np.int64),
        states=np.zeros(capacity, _STATE),
        heap=new_heap(capacity),
        counts=np.zeros(1, _COUNTS),
    )


@subkernel
def _find_intervals(table: Table, search: Search, v: int, resource: int, displace: bool) -> None:
    """Fill in the resource's view. With `displace`, the tails of others count as free."""
    counts, view, spans = search.counts[0], search.views[resource], search.intervals
    view.search, view.first, view.count, view.occupied = counts.search, counts.intervals, 0, False
    first = end = counts.intervals + 1
    near = table.exclusion
    for index in range(near.first_neighbour[resource], near.first_neighbour[resource + 1]):
        row = table.first_hold[near.neighbours[index].resource]
        while row >= 0:
            hold = table.holds[row]
            row = hold.next
            if not excludes(table, near.neighbours[index].gap, v, hold.vehicle):
                continue
            until = hold.until
            if displace and not table.vehicles[hold.vehicle].pinned:
                view.occupied |= until == NEVER
                until = hold.firm
            if until > max(hold.since, table.now[0]):
                if end + 1 >= len(spans):
                    return
                place = end
                while place > first and spans[place - 1, 0] > hold.since:
                    spans[place, 0], spans[place, 1] = spans[place - 1, 0], spans[place - 1, 1]
                    place -= 1
                spans[place, 0], spans[place, 1] = hold.since, until
                end += 1
    free = table.now[0]
    for index in range(first, end + 1):
        since, until = (spans[index, 0], spans[index, 1]) if index < end else (NEVER, NEVER)
        if since >= free != NEVER and counts.intervals + 1 < len(spans):
            spans[counts.intervals, 0], spans[counts.intervals, 1] = free, since
            counts.intervals += 1
            view.count += 1
        free = max(free, until)


@subkernel
def least_time(graph: Graph, table: Table, maps: Maps, search: Search, v: int, kept: int) -> int:
    """When the last stop could end with no traffic, after `kept` steps. Prepares the stages."""
    make_room(maps)
    kind, count, rest = table.vehicles[v].kind, search.stop_counts[v], 0
    for index in range(count - 1, -1, -1):
        stop, stage = search.stops[v, index], search.stages[index]
        if index + 1 < count:
            field = maps.pool[search.stages[index + 1].slot]
            way = field[best_arrival(graph, field, stop.node)]
            if way == NO_WAY:
                return NEVER
            rest += int(way * table.vehicles[v].pace)
        rest += stop.ticks
        stage.slot, stage.rest = field_slot(graph, maps, kind, stop.node), rest
    way = maps.pool[search.stages[0].slot, pose_after(table, v, kept)] if count else 0
    return (
        NEVER
        if way == NO_WAY
        else time_after(table, v, kept) + int(way * table.vehicles[v].pace) + rest
    )


@subkernel
def _bound_stages(table: Table, search: Search, v: int, displace: bool, bound: int) -> None:
    """Note how late each stop may be reached, so that a hopeless search ends at once."""
    for index in range(search.stop_counts[v] - 1, -1, -1):
        stop, stage = search.stops[v, index], search.stages[index]
        view = search.views[stop.node]
        if view.search != search.counts[0].search:
            _find_intervals(table, search, v, stop.node, displace)
        closes = search.intervals[view.first + view.count - 1, 1] if view.count else -1
        stage.last_arrival = min(bound - stage.rest, closes - stop.ticks)
        bound = stage.last_arrival + stage.rest


@subkernel
def _state_of(graph: Graph, search: Search, stage: int, pose: int, interval: int) -> int:
    """The state's row, or -1 when memory is used up."""
    counts, node = search.counts[0], graph.poses[pose].node
    view, first_pose = search.views[node], graph.nodes[node].first_pose
    poses = graph.nodes[node].end_pose - first_pose
    if search.blocks[stage, node, 0] != counts.search:
        end = counts.states + view.count * poses
        if end > len(search.states):
            return -1
        search.blocks[stage, node, 0], search.blocks[stage, node, 1] = counts.search, counts.states
        for row in range(counts.states, end):
            search.states[row].arrival = NEVER
        counts.states = end
    return search.blocks[stage, node, 1] + (interval - view.first) * poses + pose - first_pose


@subkernel
def _reach(
    graph: Graph,
    table: Table,
    maps: Maps,
    search: Search,
    v: int,
    where: tuple[int, int, int],
    how: tuple[int, int, int, int],
    arrival: int,
    key: int,
) -> None:
    """Queue the state `where`, unless it was reached as early. `key` is that of the one before."""
    stage, pose, interval = where
    before, edge, departure, effort = how
    vehicle, node = table.vehicles[v], graph.poses[pose].node
    if stage < search.stop_counts[v]:
        way = maps.pool[search.stages[stage].slot, pose]
        if way == NO_WAY:
            return
        way = int(way * vehicle.pace)
        if arrival + way > search.stages[stage].last_arrival:
            return
        left = way + search.stages[stage].rest
        key, rank = arrival + left, _NOT_IN_TAIL + 8 * left + below(8)
        rank += _OCCUPIED * search.views[node].occupied
        rank += _OFF_SELECTED_PATH * (not search.selected[v, node])
    else:
        key = arrival if edge < 0 else key
        rank = effort + (arrival - key) // _WAITING_DISCOUNT
        rank += maps.to_rest[vehicle.kind, vehicle.parking, pose]
    row = _state_of(graph, search, stage, pose, interval)
    if row >= 0 and arrival < search.states[row].arrival:
        if heap_size(search.heap) + 2 < len(search.heap):
            state = search.states[row]
            state.arrival, state.departure, state.effort = arrival, departure, effort
            state.before, state.edge, state.open = before, edge, True
            state.stage, state.pose, state.interval = stage, pose, interval
            push(search.heap, key, rank, row)


@subkernel
def _lane_free_at(search: Search, lane: int, earliest: int, ticks: int) -> int:
    view = search.views[lane]
    for index in range(view.first, view.first + view.count):
        start = max(earliest, search.intervals[index, 0])
        if start + ticks <= search.intervals[index, 1]:
            return start
    return NEVER


@subkernel
def _write_route(graph: Graph, table: Table, search: Search, v: int, kept: int, last: int) -> bool:
    """Put the way to the state `last` after the kept steps, unless it is too long."""
    states, kind = search.states, table.vehicles[v].kind
    end, row = kept, last
    while states[row].before >= 0:
        edge, row = states[row].edge, states[row].before
        end += 1 + (edge >= 0 and needs_turn(graph, kind, states[row].pose, edge))
    if end > len(table.steps):
        return False
    table.vehicles[v].length, row = end, last
    while states[row].before >= 0:
        state, row = states[row], states[row].before
        pose, edge = states[row].pose, state.edge
        if edge >= 0:
            end -= 1 + needs_turn(graph, kind, pose, edge)
            write_move(graph, table, v, end, pose, edge, states[row].arrival, state.departure)
        else:
            end, stop = end - 1, search.stops[v, states[row].stage]
            write_step(table, v, end, stop.action, pose, edge, state.departure, stop.ticks)
            table.steps[end, v].level = stop.level
    return True


@subkernel
def find_route(
    graph: Graph, table: Table, maps: Maps, search: Search, v: int, displace: bool, bound: int
) -> bool:
    """Extend the vehicle's steps through its stops, to end by `bound`, and on to a rest."""
    vehicle, counts, spans = table.vehicles[v], search.counts[0], search.intervals
    kept, stop_count = vehicle.length, search.stop_counts[v]
    if least_time(graph, table, maps, search, v, kept) > min(bound, NEVER - 1):
        return False
    counts.search, counts.intervals, counts.states = counts.search + 1, 0, 0
    empty_heap(search.heap)
    _bound_stages(table, search, v, displace, bound)
    pose, ready = pose_after(table, v, kept), time_after(table, v, kept)
    view = search.views[graph.poses[pose].node]
    if view.search != counts.search:
        _find_intervals(table, search, v, graph.poses[pose].node, displace)
    for index in range(view.first, view.first + view.count):
        if spans[index, 0] <= ready <= spans[index, 1]:
            where, how = (0, pose, index), (-1, -1, ready, 0)
            _reach(graph, table, maps, search, v, where, how, ready, ready)
            break

    best, best_rank, give_up = -1, NEVER, NEVER
    while heap_size(search.heap) and counts.work < give_up:
        if best >= 0 and search.heap[1, 1] >= best_rank:
            break
        key, row = pop(search.heap)
        state = search.states[row]
        if not state.open:
            continue
        state.open = False
        counts.work += 1
        stage, pose, arrival = state.stage, state.pose, state.arrival
        node, closes = graph.poses[pose].node, spans[state.interval, 1]
        if stage < stop_count:
            stop = search.stops[v, stage]
            if node == stop.node and arrival + stop.ticks <= closes:
                where, how = (stage + 1, pose, state.interval), (row, -1, arrival, 0)
                _reach(graph, table, maps, search, v, where, how, arrival + stop.ticks, key)
        elif closes == NEVER and not search.views[node].occupied:
            rank = state.effort + (arrival - key) // _WAITING_DISCOUNT
            rank += maps.rest_cost[vehicle.kind, vehicle.parking, node]
            if rank < best_rank:
                best, best_rank = row, rank
                give_up = min(give_up, counts.work + _PATIENCE_FOR_BETTER_REST)
        for number in range(graph.nodes[node].first_edge, graph.nodes[node].end_edge):
            if graph.ticks[vehicle.kind, number] == NO_WAY:
                continue
            edge, move = graph.edges[number], paced(table, v, graph.ticks[vehicle.kind, number])
            turn = paced(table, v, turn_ticks(graph, vehicle.kind, pose, edge.leave))
            last_start = closes if table.exclusion.follow else closes - move
            if arrival + turn > last_start:
                continue
            reach = maps.reach[vehicle.kind]
            if stage == stop_count and reach[edge.to] < reach[node]:
                continue  # A tail never leads where a one-way lane allows no return.
            view, lane = search.views[edge.to], table.exclusion.lanes[number]
            if view.search != counts.search:
                _find_intervals(table, search, v, edge.to, displace)
            if lane >= 0 and search.views[lane].search != counts.search:
                _find_intervals(table, search, v, lane, displace)
            effort = state.effort + turn + move if stage == stop_count else 0
            for index in range(view.first, view.first + view.count):
                start = max(arrival + turn, spans[index, 0])
                if start > last_start:
                    break
                if lane >= 0 and start + move <= spans[index, 1]:
                    start = _lane_free_at(search, lane, start, move)
                if start <= last_start and start + move <= spans[index, 1]:
                    where = stage, edge.arrive, index
                    how = row, number, start, effort
                    _reach(graph, table, maps, search, v, where, how, start + move, key)
    return best >= 0 and _write_route(graph, table, search, v, kept, best)
