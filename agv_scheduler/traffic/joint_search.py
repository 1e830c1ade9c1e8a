"""Gets a vehicle through where routing one by one fails, by searching over several at once.

The search starts where all routes end, and moves one vehicle one lane at a time, so it needs no
times. Vehicles of a type that merely make way are interchangeable. It tries states that show
something new first (Lipovetzky and Geffner 2017), and takes in more vehicles until it succeeds.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.paths.fields import downhill
from agv_scheduler.paths.heap import heap_size, new_heap, pop, push
from agv_scheduler.paths.network import NO_WAY, Graph
from agv_scheduler.traffic.distance_tables import Maps
from agv_scheduler.traffic.reservations import (
    NEVER,
    Table,
    book,
    excludes,
    pose_after,
    time_after,
    write_move,
    write_step,
)
from agv_scheduler.traffic.sipp import Search, least_time

_STATE = record(
    hash=np.int64, before=np.int32, member=np.int32, edge=np.int32, stage=np.int32, depth=np.int32
)
_SMALL_SEARCH, _LARGE_SEARCH = 20_000, 600_000
_MOST_POSITIONS = 12_000_000
_PER_STAGE, _PER_BLOCKER, _PER_STALENESS = 2**44, 2**32, 2**52


class _Joint(NamedTuple):
    members: Array
    """The vehicles that may move. The first is the one with stops to make."""
    thorough: bool
    """Whether one that makes way may lose some of its stations behind a one-way lane."""
    occupant: Array
    on_way: Array
    obstructions: Array
    """How often each vehicle was in the way."""
    states: Array
    positions: Array
    seen: Array
    heap: Array


@subkernel
def _mix(one: int, other: int) -> int:
    mixed = int(((np.int64(one) * 0x2545F4914F6CDD1D) ^ (other + 1)) * 0x5851F42D4C957F2D)
    mixed = (mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D
    return mixed ^ (mixed >> 32)


@subkernel
def _is_new(seen: Array, key: int) -> bool:
    """Add a key to an open-addressed set, whose size is a power of two."""
    key |= 1
    slot = (key >> 1) & (len(seen) - 1)
    while seen[slot] != 0:
        if seen[slot] == key:
            return False
        slot = (slot + 1) & (len(seen) - 1)
    seen[slot] = key
    return True


@subkernel
def _in_the_way(graph: Graph, table: Table, joint: _Joint, v: int, edge: int, mark: int) -> int:
    """How many vehicles bar a move. Unless `mark` is 0, each counts once a mark."""
    near, count = table.exclusion, 0
    for resource in (graph.edges[edge].to, near.lanes[edge]):
        if resource < 0:
            continue
        for index in range(near.first_neighbour[resource], near.first_neighbour[resource + 1]):
            node, gap = near.neighbours[index].resource, near.neighbours[index].gap
            if node >= len(graph.nodes) or (mark and joint.on_way[node] == mark):
                continue
            other = joint.occupant[node]
            if mark and gap < 2 * table.vehicles[v].radius:
                joint.on_way[node] = mark
            if other >= 0 and excludes(table, gap, v, other):
                joint.obstructions[other] += 1
                count += 1
    return count


@subkernel
def _outlook(
    graph: Graph,
    table: Table,
    maps: Maps,
    search: Search,
    joint: _Joint,
    at: int,
    stage: int,
    mark: int,
) -> tuple[int, int]:
    """The vehicles on the first member's quickest way to its next stop, and that way's time."""
    v = joint.members[0]
    if stage == search.stop_counts[v]:
        return 0, 0
    field, pose = maps.pool[search.stages[stage].slot], graph.nodes[at].first_pose
    for other in range(pose, graph.nodes[at].end_pose):
        pose = other if field[other] < field[pose] else pose
    blockers, way = 0, field[pose]
    while field[pose] > 0:
        edge = downhill(graph, table.vehicles[v].kind, field, pose, 0)
        if edge < 0:
            break
        blockers += _in_the_way(graph, table, joint, v, edge, mark)
        pose = graph.edges[edge].arrive
    return blockers, way


@subkernel
def _stage_at(search: Search, v: int, node: int, stage: int) -> int:
    while stage < search.stop_counts[v] and search.stops[v, stage].node == node:
        stage += 1
    return stage


@subkernel
def _explore(graph: Graph, table: Table, maps: Maps, search: Search, joint: _Joint) -> int:
    """The row of a state with all stops made; -1 if there is none, -2 if memory ran out."""
    states, positions, v = joint.states, joint.positions, joint.members[0]
    count, mark = 1, 0
    _is_new(joint.seen, states[0].hash)
    push(joint.heap, 0, 0, 0)
    while heap_size(joint.heap):
        row = pop(joint.heap)[1]
        state, leader, stage = states[row], positions[row, 0], states[row].stage
        if stage == search.stop_counts[v]:
            return row
        for member in range(len(joint.members)):
            joint.occupant[positions[row, member]] = joint.members[member]
        mark += 1
        own_mark = mark
        blockers, way = _outlook(graph, table, maps, search, joint, leader, stage, own_mark)
        # The first member comes last, because its moves mark other ways.
        for member in range(len(joint.members) - 1, -1, -1):
            mover, origin = joint.members[member], positions[row, member]
            kind = table.vehicles[mover].kind
            role = kind if member else -1 - stage
            for edge in range(graph.nodes[origin].first_edge, graph.nodes[origin].end_edge):
                to = graph.edges[edge].to
                needed = min(maps.reach[kind, origin], 1 if joint.thorough else NO_WAY)
                if graph.ticks[kind, edge] == NO_WAY or (member and maps.reach[kind, to] < needed):
                    continue
                if _in_the_way(graph, table, joint, mover, edge, 0):
                    continue
                reached = stage if member else _stage_at(search, v, to, stage)
                new_role = role if member else -1 - reached
                key = state.hash ^ _mix(role, origin) ^ _mix(new_role, to)
                if not _is_new(joint.seen, key):
                    continue
                if member:
                    left = way
                    ahead = blockers + (joint.on_way[to] == own_mark)
                    ahead = max(0, ahead - (joint.on_way[origin] == own_mark))
                else:
                    mark += 1
                    ahead, left = _outlook(graph, table, maps, search, joint, to, reached, mark)
                    if left == NO_WAY:
                        continue
                if count == len(states):
                    return -2
                child = states[count]
                child.hash, child.before, child.member, child.edge = key, row, member, edge
                child.stage, child.depth = reached, state.depth + 1
                for other in range(len(joint.members)):
                    positions[count, other] = to if other == member else positions[row, other]
                feature = _mix(_mix(_mix(reached, ahead), new_role), to)
                staleness = 2 - _is_new(joint.seen, feature)
                staleness -= _is_new(joint.seen, _mix(feature, leader if member else origin))
                rank = (search.stop_counts[v] - reached) * _PER_STAGE + ahead * _PER_BLOCKER + left
                push(joint.heap, staleness * _PER_STALENESS + rank, child.depth, count)
                count += 1
        for member in range(len(joint.members)):
            joint.occupant[positions[row, member]] = -1
    return -1


@subkernel
def _append(graph: Graph, table: Table, search: Search, joint: _Joint, last: int) -> bool:
    """Add the moves that lead to the state `last` to the routes, one after another."""
    states, v = joint.states, joint.members[0]
    time = table.now[0]
    for other in range(len(table.vehicles)):
        time = max(time, time_after(table, other, table.vehicles[other].length))
    for member in joint.members:
        room = len(table.steps) - table.vehicles[member].length - search.stop_counts[v]
        if 2 * states[last].depth > room:
            return False
    # Turn the links round, to walk from the first state to the last.
    row, later = last, -1
    while row >= 0:
        earlier = states[row].before
        states[row].before = later
        row, later = earlier, row
    row, stage = 0, 0
    while row >= 0:
        if row:
            mover = joint.members[states[row].member]
            length, edge = table.vehicles[mover].length, states[row].edge
            pose = pose_after(table, mover, length)
            length = write_move(graph, table, mover, length, pose, edge, time, time)
            table.vehicles[mover].length, time = length, table.steps[length - 1, mover].end
        while stage < states[row].stage:
            stop, length = search.stops[v, stage], table.vehicles[v].length
            pose = pose_after(table, v, length)
            write_step(table, v, length, stop.action, pose, -1, time, stop.ticks)
            table.steps[length, v].level = stop.level
            table.vehicles[v].length, time, stage = length + 1, time + stop.ticks, stage + 1
        row = states[row].before
    for member in joint.members:
        book(graph, table, member, True)
    return True


@kernel
def _solve(graph: Graph, table: Table, maps: Maps, search: Search, joint: _Joint) -> int:
    v = joint.members[0]
    if least_time(graph, table, maps, search, v, table.vehicles[v].length) == NEVER:
        return -1
    for other in range(len(table.vehicles)):
        if not table.vehicles[other].present:
            continue
        pose = pose_after(table, other, table.vehicles[other].length)
        joint.occupant[graph.poses[pose].node] = other
        for member in range(len(joint.members)):
            if joint.members[member] == other:
                joint.positions[0, member] = graph.poses[pose].node
                joint.occupant[graph.poses[pose].node] = -1
    joint.states[0].before = -1
    joint.states[0].stage = _stage_at(search, v, joint.positions[0, 0], 0)
    last = _explore(graph, table, maps, search, joint)
    return last if last < 0 or _append(graph, table, search, joint, last) else -2


def make_way(
    graph: Graph, table: Table, maps: Maps, search: Search, v: int, thorough: bool
) -> list[int]:
    """Extend routes so that vehicle `v` makes the search's stops. Returns who moves, or nobody."""
    members, budget = [v], _SMALL_SEARCH
    while True:
        capacity = min(budget, _MOST_POSITIONS // len(members))
        joint = _Joint(
            members=np.array(members),
            thorough=thorough,
            occupant=np.full(len(graph.nodes), -1),
            on_way=np.zeros(len(graph.nodes), np.int64),
            obstructions=np.zeros(len(table.vehicles), np.int64),
            states=np.zeros(capacity, _STATE),
            positions=np.zeros((capacity, len(members)), np.int32),
            seen=np.zeros(1 << (8 * capacity).bit_length(), np.int64),
            heap=new_heap(capacity),
        )
        outcome = _solve(graph, table, maps, search, joint)
        if outcome >= 0:
            return members
        joint.obstructions[members] = joint.obstructions[table.vehicles["frozen"]] = 0
        worst = np.argsort(-joint.obstructions, kind="stable")[: 1 + len(members) // 2]
        if helpers := worst[joint.obstructions[worst] > 0].tolist():
            members += helpers
        elif thorough and outcome == -2 and budget == _SMALL_SEARCH:
            budget = _LARGE_SEARCH
        else:
            return []
