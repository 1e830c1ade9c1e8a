"""A search over the poses of several vehicles at once, until one of them has made its stops.

That one is the *leader*, and the others make way. The search starts where all routes end, and moves
one vehicle by one lane or turn at a time, so it needs no times. Vehicles of a motion class that
merely make way are interchangeable, and a heading counts only where it makes a difference. It
tries states that show something new first (Lipovetzky and Geffner 2017).

A search with *ranges* is limited by energy. It keeps each vehicle in range of a charger, tells all
vehicles apart, and tries the states with the least driving first.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel, wide
from agv_scheduler.paths.dijkstra import next_edge
from agv_scheduler.paths.graph import NO_WAY, Graph, is_docked, may_rest, turn_index, turn_ticks
from agv_scheduler.paths.heap import heap_size, new_heap, pop, push
from agv_scheduler.traffic.exclusion import NO_RESOURCE
from agv_scheduler.traffic.holds import excludes, start_resource
from agv_scheduler.traffic.reservations import class_with, loads_after
from agv_scheduler.traffic.search.context import RoutingContext
from agv_scheduler.traffic.search.hash_set import add_if_new, hash_pair, new_hash_set

NO_SOLUTION = -1
OUT_OF_MEMORY = -2
TURNS = -1
"""In place of an edge."""

_STATE = record(
    hash=np.int64,
    parent=np.int32,  # -1 at the start
    member=np.int32,  # who has moved
    edge=np.int32,  # or TURNS
    pose=np.int32,  # to which
    leg=np.int32,  # how many stops the leader has made
    depth=np.int32,
    driven=np.int64,  # ticks of all members, with ranges
)
_STANDING = record(motion_class=np.int64, area=np.int64)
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
    standing: Array
    """For each vehicle: its motion class, and which area of its node it takes."""
    way_marks: Array
    """For each node, the mark of the last way of the leader that came too close to it."""
    times_in_way: Array
    """How often each vehicle has blocked a move."""
    states: Array
    poses: Array
    """Indexed [state, member]."""
    driven: Array
    """With ranges, the same for how far each has driven."""
    seen: Array
    """The hashes of all states so far, and of their features."""
    heap: Array


class _Motion(NamedTuple):
    """One member's move with the turn before it, or its turn alone."""

    member: int
    pose: int
    edge: int
    to: int
    """The pose after it."""


class _Way(NamedTuple):
    """The leader's quickest way to its next stop."""

    blockers: int
    ticks: int


def new_joint_state(
    context: RoutingContext, members: list[int], query: JointQuery, capacity: int
) -> JointState:
    node_count = len(context.graph.nodes)
    return JointState(
        members=np.array(members),
        query=query,
        occupant=np.full(node_count, -1),
        standing=np.zeros(len(context.table.vehicles), _STANDING),
        way_marks=np.full(node_count, _NO_MARK),
        times_in_way=np.zeros(len(context.table.vehicles), np.int64),
        states=np.zeros(capacity, _STATE),
        poses=np.zeros((capacity, len(members)), np.int32),
        driven=np.zeros((capacity if len(query.ranges) else 1, len(members)), np.int64),
        seen=new_hash_set(8 * capacity),
        heap=new_heap(capacity),
    )


@inlined
@subkernel
def _set_down(context: RoutingContext, joint: JointState, v: int, pose: int) -> None:
    exclusion = context.table.exclusion
    standing = joint.standing[v]
    joint.occupant[context.graph.poses[pose].node] = v
    standing.area = exclusion.resources[exclusion.stands[standing.motion_class, pose]].area


@inlined
@subkernel
def _count_blockers(
    context: RoutingContext, joint: JointState, v: int, resource: int, mark: int
) -> int:
    """How many vehicles keep one off a resource. With a mark, it skips the nodes that have it."""
    graph, table, _, _ = context
    exclusion = table.exclusion
    count = 0
    if resource == NO_RESOURCE:
        return count
    own = exclusion.resources[resource]
    for index in range(own.first_neighbour, own.end_neighbour):
        neighbour = exclusion.neighbours[index]
        node = neighbour.element
        # All others stand still, so none is on a lane.
        if node >= len(graph.nodes) or joint.way_marks[node] == mark != _NO_MARK:
            continue
        other = joint.occupant[node]
        gap = exclusion.gaps[
            neighbour.first_gap + (joint.standing[other].area if other >= 0 else 0)
        ]
        blocks = other >= 0 and excludes(table, gap, v, other)
        if blocks:
            joint.times_in_way[other] += 1
            count += 1
        if mark != _NO_MARK and (blocks or gap < 2 * table.vehicles[v].radius):
            joint.way_marks[node] = mark
    return count


@inlined
@subkernel
def _count_motion_blockers(
    context: RoutingContext, joint: JointState, motion: _Motion, mark: int
) -> int:
    graph, table, _, _ = context
    exclusion = table.exclusion
    v = joint.members[motion.member]
    motion_class = joint.standing[v].motion_class
    stand = exclusion.stands[motion_class, motion.to]
    lane = turn = NO_RESOURCE
    if motion.edge == TURNS:
        turn = exclusion.turns[motion_class, turn_index(graph, motion.pose, motion.to)]
    else:
        lane = exclusion.lanes[motion_class, motion.edge]
        leave = graph.edges[motion.edge].leave
        if exclusion.has_outlines and turn_ticks(graph, motion_class, motion.pose, motion.edge):
            turn = exclusion.turns[motion_class, turn_index(graph, motion.pose, leave)]
    count = 0
    for resource in (wide(stand), lane, turn):
        count += _count_blockers(context, joint, v, resource, mark)
    return count


@subkernel
def _mark_way(context: RoutingContext, joint: JointState, pose: int, leg: int, mark: int) -> _Way:
    """Mark the leader's quickest way from a pose through its next stop."""
    graph, table, distances, requests = context
    leader = joint.members[0]
    if leg == requests.stop_counts[leader]:
        return _Way(wide(0), wide(0))
    motion_class = requests.legs[leg].motion_class
    class_before = joint.standing[leader].motion_class
    joint.standing[leader].motion_class = motion_class
    ticks_to_goal = distances.tables[requests.legs[leg].table_row]
    # Where a state stands for all headings, take the best one.
    if graph.standing[motion_class, pose].any_heading:
        node = graph.nodes[graph.poses[pose].node]
        pose = node.first_pose
        for other in range(node.first_pose, node.end_pose):
            if ticks_to_goal[other] < ticks_to_goal[pose]:
                pose = other
    ticks = wide(ticks_to_goal[pose])
    blockers = 0
    while ticks_to_goal[pose] > 0:
        edge = next_edge(graph, motion_class, ticks_to_goal, pose, 0)
        if edge < 0:
            break
        motion = _Motion(wide(0), pose, edge, wide(graph.edges[edge].arrive))
        blockers += _count_motion_blockers(context, joint, motion, mark)
        pose = motion.to
    # There it may have to turn, and its load may need more room.
    node = graph.nodes[graph.poses[pose].node]
    for to in range(wide(node.first_pose), node.end_pose * table.exclusion.has_outlines):
        if ticks_to_goal[to] == 0 and (to == pose or ticks_to_goal[pose] > 0):
            if to != pose:
                motion = _Motion(wide(0), pose, wide(TURNS), to)
                blockers += _count_motion_blockers(context, joint, motion, mark)
            loaded = table.exclusion.stands[requests.legs[leg + 1].motion_class, to]
            blockers += _count_blockers(context, joint, leader, loaded, mark)
            break
    joint.standing[leader].motion_class = class_before
    return _Way(blockers, ticks)


@inlined
@subkernel
def _leg_at(context: RoutingContext, joint: JointState, pose: int, leg: int) -> int:
    """The leader's leg after it has made all of its next stops that it can make in this pose."""
    graph, table, _, requests = context
    v = joint.members[0]
    while leg < requests.stop_counts[v] and is_docked(graph, pose, requests.stops[v, leg].goal):
        after = requests.legs[leg + 1].motion_class
        if after != requests.legs[leg].motion_class:
            stand = table.exclusion.stands[after, pose]
            if _count_blockers(context, joint, v, stand, _NO_MARK):
                break
            if not graph.standing[after, pose].fits:
                break
        leg += 1
    return leg


@subkernel
def _position(graph: Graph, motion_class: int, pose: int) -> int:
    """All that a state's hash knows of a pose."""
    if graph.standing[motion_class, pose].any_heading:
        return graph.poses[pose].node
    return len(graph.nodes) + pose


@inlined
@subkernel
def _leader_hash(context: RoutingContext, pose: int, leg: int) -> int:
    motion_class = context.requests.legs[leg].motion_class
    return hash_pair(-1 - leg, _position(context.graph, motion_class, pose))


@inlined
@subkernel
def _motion_ticks(context: RoutingContext, joint: JointState, motion: _Motion) -> int:
    """NO_WAY or more if it cannot be made, or would take a member where it has no return."""
    graph, _, distances, _ = context
    motion_class = joint.standing[joint.members[motion.member]].motion_class
    if motion.edge == TURNS:
        return graph.turns[motion_class, turn_index(graph, motion.pose, motion.to)].ticks
    reachable = distances.reachable_places[motion_class]
    must_reach = min(reachable[motion.pose], 1 if joint.query.thorough else NO_WAY)
    if motion.member and reachable[motion.to] < must_reach:
        return NO_WAY
    turn = turn_ticks(graph, motion_class, motion.pose, motion.edge)
    return turn + graph.ticks[motion_class, motion.edge]


@inlined
@subkernel
def _is_in_range(context: RoutingContext, joint: JointState, motion: _Motion, driven: int) -> bool:
    """Whether a member that has driven so far can still get to a charger after the motion."""
    v = joint.members[motion.member]
    to_charger = context.distances.to_charger[context.table.vehicles[v].type_index]
    # One that is out of range of the chargers already may use what it has.
    at_start = to_charger[joint.query.starts[v]]
    in_range = at_start != NO_WAY and at_start <= joint.query.ranges[v]
    return driven + (to_charger[motion.to] if in_range else 0) <= joint.query.ranges[v]


@subkernel
def _queue_start(context: RoutingContext, joint: JointState) -> None:
    """Put every vehicle at its start. Those that are not members stay there."""
    graph, table, _, _ = context
    for v in range(len(table.vehicles)):
        vehicle = table.vehicles[v]
        if vehicle.present:
            loads = loads_after(table, v, vehicle.step_count)
            joint.standing[v].motion_class = class_with(vehicle, loads)
            _set_down(context, joint, v, joint.query.starts[v])
            if vehicle.askew and not vehicle.step_count:
                resource = start_resource(graph, table, v)
                joint.standing[v].area = table.exclusion.resources[resource].area
    for member in range(len(joint.members)):
        joint.poses[0, member] = joint.query.starts[joint.members[member]]
    start = joint.states[0]
    start.parent = -1
    start.leg = _leg_at(context, joint, joint.poses[0, 0], 0)
    for pose in joint.poses[0]:
        joint.occupant[graph.poses[pose].node] = -1
    add_if_new(joint.seen, start.hash)
    push(joint.heap, 0, 0, 0)


@inlined
@subkernel
def _option(context: RoutingContext, member: int, pose: int, option: int) -> _Motion:
    """A member's options are the edges from its node, and then the turns on it."""
    graph = context.graph
    node = graph.nodes[graph.poses[pose].node]
    edge = node.first_edge + option
    if edge < node.end_edge:
        return _Motion(member, pose, edge, wide(graph.edges[edge].arrive))
    return _Motion(member, pose, wide(TURNS), node.first_pose + edge - node.end_edge)


@inlined
@subkernel
def _trespasses(graph: Graph, origin: int, to: int, station: int) -> bool:
    """A private station is entered only for the next stop, and not left before that."""
    if to == origin:
        return False
    leaves_early = origin == station and graph.nodes[origin].private
    return leaves_early or (graph.nodes[to].private and to != station)


@subkernel
def _may_all_rest(graph: Graph, joint: JointState, row: int) -> bool:
    """Whether no member has been moved to where it may not stay."""
    state = joint.states[row]
    for member in range(len(joint.members)):
        pose = joint.poses[row, member]
        moved = pose != joint.poses[0, member] or (row > 0 and member == state.member)
        if moved and not may_rest(graph, pose):
            return False
    return True


@subkernel
def search_jointly(context: RoutingContext, joint: JointState) -> int:
    """The row of a state with all stops made, NO_SOLUTION or OUT_OF_MEMORY.

    The leader's legs have to be prepared.
    """
    graph, table, _, requests = context
    leader = joint.members[0]
    stop_count = requests.stop_counts[leader]
    _queue_start(context, joint)
    limited = len(joint.query.ranges) > 0
    has_outlines = table.exclusion.has_outlines
    state_count = 1
    last_mark = _NO_MARK
    while heap_size(joint.heap):
        row = pop(joint.heap)[1]
        state = joint.states[row]
        if state.leg == stop_count and _may_all_rest(graph, joint, row):
            return row
        # Set the members down, and see who is on the leader's way.
        poses = joint.poses[row]
        joint.standing[leader].motion_class = requests.legs[state.leg].motion_class
        for member in range(len(poses)):
            _set_down(context, joint, joint.members[member], poses[member])
        last_mark += 1
        mark = last_mark
        way = _mark_way(context, joint, poses[0], state.leg, mark)
        station = -1
        if state.leg < stop_count:
            station = graph.goals[requests.stops[leader, state.leg].goal].node
        # One that has driven to where nobody may wait has to drive on first.
        in_passage = row > 0 and graph.nodes[graph.poses[state.pose].node].no_waiting
        # Try every motion of every member. The leader comes last, because its own mark other ways.
        for member in range(len(poses) - 1, -1, -1):
            if in_passage and member != state.member:
                continue
            v = joint.members[member]
            pose = wide(poses[member])
            origin = graph.poses[pose].node
            node = graph.nodes[origin]
            motion_class = joint.standing[v].motion_class
            kind = member if limited else motion_class
            # A turn alone is of use to a footprint, and to the leader where it has to dock.
            options = node.end_edge - node.first_edge
            if has_outlines or (member == 0 and origin == station):
                options += node.end_pose - node.first_pose
            for option in range(options):
                # Avoid obstacles and other vehicles, and keep within its range.
                motion = _option(context, member, pose, option)
                ticks = _motion_ticks(context, joint, motion)
                if motion.to == pose or ticks >= NO_WAY:
                    continue
                to = graph.poses[motion.to].node
                if _trespasses(graph, origin, to, -1 if member else station):
                    continue
                if _count_motion_blockers(context, joint, motion, _NO_MARK):
                    continue
                if limited:
                    if not _is_in_range(context, joint, motion, joint.driven[row, member] + ticks):
                        continue
                # Make the motion, and the stops that it makes possible.
                leader_pose = wide(poses[0]) if member else motion.to
                joint.occupant[origin] = -1
                _set_down(context, joint, v, motion.to)
                leg = _leg_at(context, joint, leader_pose, state.leg)
                # Visit no state twice.
                position = _position(graph, motion_class, motion.to)
                key = state.hash ^ _leader_hash(context, poses[0], state.leg)
                key ^= _leader_hash(context, leader_pose, leg)
                if member:
                    key ^= hash_pair(kind, _position(graph, motion_class, pose))
                    key ^= hash_pair(kind, position)
                is_new = add_if_new(joint.seen, key)
                # Estimate what is left. A disc that makes way only steps onto the marks, or off.
                new_way = way
                if is_new and member and not has_outlines:
                    blockers = way.blockers + (joint.way_marks[to] == mark)
                    new_way = _Way(max(0, blockers - (joint.way_marks[origin] == mark)), way.ticks)
                elif is_new:
                    last_mark += 1
                    new_way = _mark_way(context, joint, leader_pose, leg, last_mark)
                joint.occupant[to] = -1
                _set_down(context, joint, v, pose)
                if not is_new or new_way.ticks == NO_WAY:
                    continue
                # Store the new state.
                if state_count == len(joint.states):
                    return OUT_OF_MEMORY
                child = joint.states[state_count]
                child.hash = key
                child.parent = row
                child.member = member
                child.edge = motion.edge
                child.pose = motion.to
                child.leg = leg
                child.depth = state.depth + 1
                for other in range(len(poses)):
                    joint.poses[state_count, other] = motion.to if other == member else poses[other]
                if limited:
                    # Rank it by the driving so far, and by what is likely to come.
                    for other in range(len(poses)):
                        joint.driven[state_count, other] = joint.driven[row, other]
                    joint.driven[state_count, member] += ticks
                    child.driven = state.driven + ticks
                    making_way = _MOVES_PER_BLOCKER * new_way.blockers * child.driven // child.depth
                    rank = child.driven + _GREED * (new_way.ticks + making_way)
                else:
                    # Rank it by novelty: was such a vehicle here before, and with the leader there?
                    role = kind if member else -1 - leg
                    feature = hash_pair(hash_pair(hash_pair(leg, new_way.blockers), role), position)
                    leader_at = _position(graph, joint.standing[leader].motion_class, poses[0])
                    known = 2 - add_if_new(joint.seen, feature)
                    known -= add_if_new(joint.seen, hash_pair(feature, leader_at))
                    rank = known * _PER_KNOWN_FEATURE + new_way.blockers * _PER_BLOCKER
                    rank += new_way.ticks
                rank += (stop_count - leg) * _PER_STOP_LEFT
                push(joint.heap, rank, child.depth, state_count)
                state_count += 1
        for member in range(len(poses)):
            joint.occupant[graph.poses[poses[member]].node] = -1
    return NO_SOLUTION
