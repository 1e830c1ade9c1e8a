"""A site's layout as flat arrays, over poses: a pose is a node and a heading.

Times are whole milliseconds, called ticks, so that sums and comparisons are exact. They are given
for each *motion class*: a vehicle type, or a type with a load that changes it.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record, subkernel

TICKS_PER_SECOND = 1000
NO_WAY = 2**31 - 1
"""The travel time of what cannot be driven."""
NO_DEVICE = -1
"""Lifts and doors are numbered as in `Site.devices`."""
DOCKING_TOLERANCE = 2.0
"""Degrees by which a pose may miss the heading of a station or charger."""

NODE = record(
    first_pose=np.int32,
    end_pose=np.int32,
    first_edge=np.int32,
    end_edge=np.int32,
    lift=np.int32,
    car_ticks=np.int64,  # that the lift's car takes to here from its first node
    is_bay=np.bool_,  # one lane is its only way in and out
    private=np.bool_,
    no_waiting=np.bool_,
)
POSE = record(
    heading=np.float64,
    node=np.int32,
    first_incoming=np.int32,
    end_incoming=np.int32,
    turn_offset=np.int32,  # added to another pose of the node, it gives the turn to that one
)
EDGE = record(
    origin=np.int32, to=np.int32, leave=np.int32, arrive=np.int32, door=np.int32, is_ride=np.bool_
)
"""A lane in one direction and gear, or a ride. It leads from the pose `leave` to `arrive`."""
TURN = record(
    ticks=np.int32,  # on the spot, or NO_WAY
    before_move=np.int32,  # the same, or 0 if a move can begin without the turn
    clockwise=np.bool_,
)
STANDING = record(
    fits=np.bool_,  # between the walls
    arrival=np.bool_,  # a vehicle can stand like this when it has just arrived
    full_turn=np.bool_,  # it may turn all the way round
    any_heading=np.bool_,  # and takes the same floor whichever way it faces
)
GOAL = record(heading=np.float64, node=np.int32)
"""Where a stop is made. The heading is NaN if any will do."""


class Graph(NamedTuple):
    """A layout as the kernels read it. Poses and edges are sorted by their node."""

    nodes: Array
    poses: Array
    edges: Array
    incoming: Array
    """Edge indices, grouped by the pose in which they arrive."""
    goals: Array
    """First each node, with the heading that its stations and chargers agree on, if any."""
    ticks: Array
    """Indexed [motion class, edge], or NO_WAY."""
    turns: Array
    """Indexed [motion class, turn]. There is a turn from each pose to each of the same node."""
    standing: Array
    """Indexed [motion class, pose]."""
    quantum: int
    """Every duration is a multiple of this."""


def to_ticks(seconds: float, quantum: int = 1) -> int:
    """Rounded up, so that no step is planned shorter than it takes."""
    return math.ceil(seconds * TICKS_PER_SECOND / quantum - 1e-4) * quantum


def turn_ends(nodes: Array, poses: Array) -> tuple[Array, Array]:
    """The poses from and to which each turn leads."""
    origins, members = expand((nodes["end_pose"] - nodes["first_pose"])[poses["node"]])
    return origins, nodes["first_pose"][poses["node"][origins]] + members


def expand(counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes, laid end to end: each member's group, and its place in that."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]


@subkernel
def turn_index(graph: Graph, pose: int, to: int) -> int:
    return graph.poses[pose].turn_offset + to


@subkernel
def turn_ticks(graph: Graph, motion_class: int, pose: int, edge: int) -> int:
    """What it takes to get ready for an edge, from any pose of its node; or NO_WAY."""
    leave = graph.edges[edge].leave
    # There is a ride for each heading.
    if graph.edges[edge].is_ride and pose != leave:
        return NO_WAY
    return graph.turns[motion_class, graph.poses[pose].turn_offset + leave].before_move


@subkernel
def may_rest(graph: Graph, pose: int) -> bool:
    node = graph.nodes[graph.poses[pose].node]
    return node.lift == NO_DEVICE and not node.no_waiting


@subkernel
def is_docked(graph: Graph, pose: int, goal: int) -> bool:
    if graph.poses[pose].node != graph.goals[goal].node:
        return False
    angle = abs(graph.poses[pose].heading - graph.goals[goal].heading)
    return math.isnan(angle) or min(angle, 360 - angle) <= DOCKING_TOLERANCE


@subkernel
def docking_ticks(graph: Graph, motion_class: int, pose: int, goal: int) -> int:
    """What it takes to dock by turning on the spot, or NO_WAY."""
    least = NO_WAY
    node = graph.nodes[graph.poses[pose].node]
    for to in range(node.first_pose, node.end_pose):
        if is_docked(graph, to, goal) and graph.standing[motion_class, to].fits:
            least = min(least, graph.turns[motion_class, turn_index(graph, pose, to)].ticks)
    return least


@subkernel
def may_leave_from(graph: Graph, motion_class: int, pose: int, goal: int) -> bool:
    """Whether a vehicle can stand in this pose of the goal's node after a stop there."""
    if math.isnan(graph.goals[goal].heading):
        return graph.standing[motion_class, pose].arrival
    return is_docked(graph, pose, goal)
