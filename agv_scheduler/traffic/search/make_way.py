"""Runs the joint search with more and more vehicles, and adds the moves that it finds to routes."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, wide
from agv_scheduler.traffic.holds import reserve
from agv_scheduler.traffic.reservations import (
    NEVER,
    Move,
    ReservationTable,
    Turn,
    class_with,
    loads_after,
    pose_after,
    time_after,
    write_move,
    write_stop,
    write_turn,
)
from agv_scheduler.traffic.search.context import RoutingContext, prepare_legs
from agv_scheduler.traffic.search.joint_search import (
    NO_SOLUTION,
    OUT_OF_MEMORY,
    TURNS,
    JointQuery,
    JointState,
    new_joint_state,
    search_jointly,
)

_USUAL_STATES = 20_000
_STATES_WITH_RANGES = 5_000
_THOROUGH_STATES = 600_000
_MOST_STORED_POSES = 12_000_000
"""A state stores a pose for each member, so a search with many members has fewer states."""
_STATES_IN_ALL = 1_200_000
_LEAST_STATES_IN_ALL = 60_000
"""Of all sets of members together. It is shared out among the vehicles that need clearances."""
NO_RANGES = np.zeros(0)
_TRIP = record(pose=np.int64, driven=np.int64)


class JointWay(NamedTuple):
    """The moves that a search has found."""

    members: Array
    states: Array
    """From the start to the goal."""
    trips: Array
    """With ranges, where each member ends and how far it has driven."""


@kernel
def append_moves(context: RoutingContext, members: Array, states: Array) -> bool:
    """Add the moves of a `JointWay` to the routes, unless they are too many."""
    graph, table, _, requests = context
    leader = members[0]
    for v in members:
        room = len(table.steps) - table.vehicles[v].step_count - requests.stop_counts[leader]
        if 2 * (len(states) - 1) > room:
            return False
    # Start when every route has ended, and let one vehicle move at a time.
    time = table.now[0]
    for v in range(len(table.vehicles)):
        time = max(time, time_after(table, v, table.vehicles[v].step_count))
    leg = 0
    for row in range(len(states)):
        state = states[row]
        # No move leads to the first state.
        if row:
            v = members[state.member]
            index = table.vehicles[v].step_count
            pose = wide(pose_after(table, v, index))
            motion_class = wide(class_with(table.vehicles[v], loads_after(table, v, index)))
            if state.edge == TURNS:
                write_turn(graph, table, v, index, Turn(pose, wide(state.pose), motion_class, time))
                table.vehicles[v].step_count += 1
            else:
                move = Move(pose, wide(state.edge), motion_class, time, time)
                table.vehicles[v].step_count = write_move(graph, table, v, index, move)
            time = table.steps[table.vehicles[v].step_count - 1, v].end
        # Make the stops that the leader has reached.
        while leg < state.leg:
            index = table.vehicles[leader].step_count
            step = table.steps[index, leader]
            write_stop(step, requests.stops[leader, leg], pose_after(table, leader, index), time)
            table.vehicles[leader].step_count += 1
            time = step.end
            leg += 1
    for v in members:
        reserve(graph, table, v, True)
    return True


@kernel
def _search(context: RoutingContext, joint: JointState) -> int:
    """Returns what `search_jointly` does."""
    leader = joint.members[0]
    if prepare_legs(context, leader, context.table.vehicles[leader].step_count) == NEVER:
        return NO_SOLUTION
    return search_jointly(context, joint)


def make_way(
    context: RoutingContext, v: int, thorough: bool, ranges: Array = NO_RANGES
) -> list[int]:
    """Extend routes so that the vehicle makes its requested stops. Returns who moves, or nobody."""
    vehicles = context.table.vehicles
    waiting = int(np.count_nonzero(vehicles["cleared"] < vehicles["step_count"]))
    states = max(_STATES_IN_ALL // max(1, waiting), _LEAST_STATES_IN_ALL)
    way = find_way(context, v, JointQuery(end_poses(context.table), ranges, thorough), states)
    return way.members.tolist() if way and append_moves(context, way.members, way.states) else []


def find_way(
    context: RoutingContext, v: int, query: JointQuery, states_left: int = _STATES_IN_ALL
) -> JointWay | None:
    """The moves by which the vehicle could make its requested stops. It changes no route."""
    members = [v]
    most_states = _STATES_WITH_RANGES if len(query.ranges) else _USUAL_STATES
    while states_left > 0:
        capacity = min(most_states, states_left, _MOST_STORED_POSES // len(members))
        joint = new_joint_state(context, members, query, capacity)
        outcome = _search(context, joint)
        if outcome >= 0:
            return _way_to(joint, outcome)
        states_left -= 1 + int(np.count_nonzero(joint.states["depth"]))
        if blockers := _worst_blockers(context, joint):
            members += blockers
        elif query.thorough and outcome == OUT_OF_MEMORY and most_states == _USUAL_STATES:
            most_states = _THOROUGH_STATES
        else:
            break
    return None


def end_poses(table: ReservationTable) -> Array:
    """Where each vehicle's route ends."""
    counts = table.vehicles["step_count"]
    last_poses = table.steps["pose"][counts - 1, np.arange(len(counts))]
    return np.where(counts > 0, last_poses, table.vehicles["start_pose"]).astype(np.int64)


def _way_to(joint: JointState, last: int) -> JointWay:
    parents = joint.states["parent"]
    rows = [last]
    while rows[-1]:
        rows.append(parents[rows[-1]])
    trips = np.zeros(len(joint.members), _TRIP)
    trips["pose"] = joint.poses[last]
    trips["driven"] = joint.driven[last if len(joint.query.ranges) else 0]
    return JointWay(joint.members, joint.states[rows[::-1]], trips)


def _worst_blockers(context: RoutingContext, joint: JointState) -> list[int]:
    """Of the other vehicles that can move, those most often in the way: half as many again."""
    times_in_way = joint.times_in_way.copy()
    times_in_way[joint.members] = 0
    times_in_way[context.table.vehicles["stuck"]] = 0
    worst = np.argsort(-times_in_way, kind="stable")[: 1 + len(joint.members) // 2]
    return worst[times_in_way[worst] > 0].tolist()
