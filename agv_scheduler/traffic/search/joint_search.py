"""A search over the nodes of several vehicles at once, until one of them has made its stops.

That one is the *leader*, and the others make way. The search starts where all routes end, and moves
one vehicle one lane at a time, so it needs no times. Vehicles of a type that merely make way are
interchangeable. It tries states that show something new first (Lipovetzky and Geffner 2017).

A search with *ranges* is limited by energy. It keeps each vehicle in range of a charger, tells all
vehicles apart, and tries the states with the least driving first.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel
from agv_scheduler.paths.dijkstra import next_edge
from agv_scheduler.paths.heap import heap_size, new_heap, pop, push
from agv_scheduler.paths.network import NO_WAY, turn_ticks
from agv_scheduler.traffic.holds import excludes
from agv_scheduler.traffic.search.context import RouteRequests, RoutingContext
from agv_scheduler.traffic.search.hash_set import add_if_new, hash_pair, new_hash_set

NO_SOLUTION = -1
OUT_OF_MEMORY = -2

_STATE = record(
    hash=np.int64,
    parent=np.int32,  # -1 at the start
    member=np.int32,  # who has moved
    edge=np.int32,
    leg=np.int32,  # how many stops the leader has made
    depth=np.int32,
    driven=np.int64,  # ticks of all members, with ranges
)
_TRIP = record(pose=np.int64, driven=np.int64)
# What counts against a state, worst first. The leader's time to its next stop comes last.
_PER_KNOWN_FEATURE = 2**52
_PER_STOP_LEFT = 2**44
_PER_BLOCKER = 2**32
_NO_MARK = 0
# With ranges, what is left counts this many times, and a blocker as so many moves.
_GREED = 2
_MOVES_PER_BLOCKER = 2


class JointQuery(NamedTuple):
    """Where a joint search begins, and how far the vehicles may go."""

    starts: Array
    """Each vehicle's pose."""
    ranges: Array
    """The ticks of its type's driving that each vehicle has the charge for. Empty for no limits."""
    thorough: bool
    """Whether one that makes way may lose some of its stations behind a one-way lane."""


class JointState(NamedTuple):
    """The input and working memory of one joint search."""

    members: Array
    """The vehicles that may move. The first is the leader."""
    query: JointQuery
    occupant: Array
    """The vehicle on each node, or -1."""
    way_marks: Array
    """For each node, the mark of the last way of the leader that came too close to it."""
    times_in_way: Array
    """How often each vehicle has blocked a move."""
    states: Array
    nodes: Array
    """Indexed [state, member]."""
    trips: Array
    """With ranges, the same for each member's pose and how far it has driven."""
    seen: Array
    """The hashes of all states so far, and of their features."""
    heap: Array


def new_joint_state(
    context: RoutingContext, members: list[int], query: JointQuery, capacity: int
) -> JointState:
    node_count = len(context.graph.nodes)
    return JointState(
        members=np.array(members),
        query=query,
        occupant=np.full(node_count, -1),
        way_marks=np.full(node_count, _NO_MARK),
        times_in_way=np.zeros(len(context.table.vehicles), np.int64),
        states=np.zeros(capacity, _STATE),
        nodes=np.zeros((capacity, len(members)), np.int32),
        trips=np.zeros((capacity if len(query.ranges) else 1, len(members)), _TRIP),
        seen=new_hash_set(8 * capacity),
        heap=new_heap(capacity),
    )


@inlined
@subkernel
def _count_blockers(
    context: RoutingContext, joint: JointState, v: int, edge: int, mark: int
) -> int:
    """How many vehicles block a move. With a mark, it skips the nodes that have it already."""
    graph, table, _, _ = context
    exclusion = table.exclusion
    count = 0
    for resource in (graph.edges[edge].to, exclusion.lanes[edge]):
        if resource < 0:
            continue
        for index in range(
            exclusion.first_neighbour[resource], exclusion.first_neighbour[resource + 1]
        ):
            neighbour = exclusion.neighbours[index]
            node = neighbour.resource
            # All others stand still, so none is on a lane.
            if node >= len(graph.nodes):
                continue
            if mark != _NO_MARK:
                if joint.way_marks[node] == mark:
                    continue
                if neighbour.gap < 2 * table.vehicles[v].radius:
                    joint.way_marks[node] = mark
            other = joint.occupant[node]
            if other >= 0 and excludes(table, neighbour.gap, v, other):
                joint.times_in_way[other] += 1
                count += 1
    return count


@inlined
@subkernel
def _mark_way(
    context: RoutingContext, joint: JointState, node: int, leg: int, mark: int
) -> tuple[int, int]:
    """Mark the leader's quickest way from a node to its next stop. Returns blockers and ticks."""
    graph, table, distances, requests = context
    leader = joint.members[0]
    if leg == requests.stop_counts[leader]:
        return 0, 0
    # A state has no headings, so take the best one.
    ticks_to_goal = distances.tables[requests.legs[leg].table_row]
    pose = graph.nodes[node].first_pose
    for other in range(pose, graph.nodes[node].end_pose):
        if ticks_to_goal[other] < ticks_to_goal[pose]:
            pose = other
    ticks = int(ticks_to_goal[pose])
    blockers = 0
    while ticks_to_goal[pose] > 0:
        edge = next_edge(graph, table.vehicles[leader].type_index, ticks_to_goal, pose, 0)
        if edge < 0:
            break
        blockers += _count_blockers(context, joint, leader, edge, mark)
        pose = graph.edges[edge].arrive
    return blockers, ticks


@subkernel
def _leg_at(requests: RouteRequests, v: int, node: int, leg: int) -> int:
    """The leg after the vehicle has made all of its next stops that are at this node."""
    while leg < requests.stop_counts[v] and requests.stops[v, leg].node == node:
        leg += 1
    return leg


@subkernel
def _role(member: int, kind: int, leg: int) -> int:
    """All that a state's hash knows of a member but its node."""
    return kind if member else -1 - leg


@inlined
@subkernel
def _ticks_within_range(
    context: RoutingContext, joint: JointState, row: int, member: int, edge: int
) -> int:
    """How long a member takes for a move with its turn, or -1 if it has not the charge for it."""
    graph, table, distances, _ = context
    v = joint.members[member]
    type_index = table.vehicles[v].type_index
    trip = joint.trips[row, member]
    ticks = turn_ticks(graph, type_index, trip.pose, graph.edges[edge].leave)
    ticks += graph.ticks[type_index, edge]
    # One that is out of range of the chargers already may use what it has.
    to_charger = distances.to_charger[type_index]
    at_start = to_charger[joint.query.starts[v]]
    in_range = at_start != NO_WAY and at_start <= joint.query.ranges[v]
    way_back = to_charger[graph.edges[edge].arrive] if in_range else 0
    return ticks if trip.driven + ticks + way_back <= joint.query.ranges[v] else -1


@subkernel
def _queue_start(context: RoutingContext, joint: JointState) -> None:
    """Put every vehicle at its start. Those that are not members stay there."""
    graph, table, _, requests = context
    for v in range(len(table.vehicles)):
        if not table.vehicles[v].present:
            continue
        node = graph.poses[joint.query.starts[v]].node
        joint.occupant[node] = v
        for member in range(len(joint.members)):
            if joint.members[member] == v:
                joint.nodes[0, member] = node
                joint.trips[0, member].pose = joint.query.starts[v]
                joint.occupant[node] = -1
    start = joint.states[0]
    start.parent = -1
    start.leg = _leg_at(requests, joint.members[0], joint.nodes[0, 0], 0)
    add_if_new(joint.seen, start.hash)
    push(joint.heap, 0, 0, 0)


@subkernel
def search_jointly(context: RoutingContext, joint: JointState) -> int:
    """The row of a state with all stops made, NO_SOLUTION or OUT_OF_MEMORY.

    The leader's legs have to be prepared.
    """
    graph, table, distances, requests = context
    leader = joint.members[0]
    stop_count = requests.stop_counts[leader]
    _queue_start(context, joint)
    limited = len(joint.query.ranges) > 0
    state_count = 1
    last_mark = _NO_MARK
    while heap_size(joint.heap):
        row = pop(joint.heap)[1]
        state = joint.states[row]
        if state.leg == stop_count:
            return row
        # Set the members down, and see who is on the leader's way.
        nodes = joint.nodes[row]
        for member in range(len(nodes)):
            joint.occupant[nodes[member]] = joint.members[member]
        last_mark += 1
        mark = last_mark
        blockers, ticks = _mark_way(context, joint, nodes[0], state.leg, mark)
        # Try every move of every member. The leader comes last, because its moves mark other ways.
        for member in range(len(nodes) - 1, -1, -1):
            v = joint.members[member]
            origin = nodes[member]
            type_index = table.vehicles[v].type_index
            kind = member if limited else type_index
            reachable = distances.reachable_places[type_index]
            must_reach = min(reachable[origin], 1 if joint.query.thorough else NO_WAY)
            for edge in range(graph.nodes[origin].first_edge, graph.nodes[origin].end_edge):
                to = graph.edges[edge].to
                # Avoid obstacles, one-way lanes with no return, and other vehicles.
                if graph.ticks[type_index, edge] == NO_WAY:
                    continue
                if member and reachable[to] < must_reach:
                    continue
                if _count_blockers(context, joint, v, edge, _NO_MARK):
                    continue
                # Keep within its range.
                move = _ticks_within_range(context, joint, row, member, edge) if limited else 0
                if move < 0:
                    continue
                # Visit no state twice.
                leg = state.leg if member else _leg_at(requests, leader, to, state.leg)
                role = _role(member, kind, leg)
                key = state.hash ^ hash_pair(_role(member, kind, state.leg), origin)
                key ^= hash_pair(role, to)
                if not add_if_new(joint.seen, key):
                    continue
                # Estimate what is left. Only a move of the leader changes its way.
                if member:
                    new_ticks = ticks
                    new_blockers = blockers + (joint.way_marks[to] == mark)
                    new_blockers = max(0, new_blockers - (joint.way_marks[origin] == mark))
                else:
                    last_mark += 1
                    new_blockers, new_ticks = _mark_way(context, joint, to, leg, last_mark)
                    if new_ticks == NO_WAY:
                        continue
                # Store the new state.
                if state_count == len(joint.states):
                    return OUT_OF_MEMORY
                child = joint.states[state_count]
                child.hash = key
                child.parent = row
                child.member = member
                child.edge = edge
                child.leg = leg
                child.depth = state.depth + 1
                for other in range(len(nodes)):
                    joint.nodes[state_count, other] = to if other == member else nodes[other]
                if limited:
                    # Rank it by the driving so far, and by what is likely to come.
                    for other in range(len(nodes)):
                        joint.trips[state_count, other] = joint.trips[row, other]
                    joint.trips[state_count, member].pose = graph.edges[edge].arrive
                    joint.trips[state_count, member].driven += move
                    child.driven = state.driven + move
                    moves = _MOVES_PER_BLOCKER * new_blockers
                    rank = child.driven + _GREED * (new_ticks + moves * child.driven // child.depth)
                else:
                    # Rank it by novelty: was such a vehicle here before, and with the leader there?
                    feature = hash_pair(hash_pair(hash_pair(leg, new_blockers), role), to)
                    known = 2 - add_if_new(joint.seen, feature)
                    known -= add_if_new(joint.seen, hash_pair(feature, nodes[0]))
                    rank = known * _PER_KNOWN_FEATURE + new_blockers * _PER_BLOCKER + new_ticks
                rank += (stop_count - leg) * _PER_STOP_LEFT
                push(joint.heap, rank, child.depth, state_count)
                state_count += 1
        for member in range(len(nodes)):
            joint.occupant[nodes[member]] = -1
    return NO_SOLUTION
