"""Distance tables: the least time from every pose to a goal, turns included."""

from functools import lru_cache

import numpy as np

from agv_scheduler.compiled import Array, kernel, subkernel
from agv_scheduler.paths.graph import (
    NO_WAY,
    TICKS_PER_SECOND,
    Graph,
    docking_ticks,
    may_leave_from,
    turn_ticks,
)
from agv_scheduler.paths.heap import empty_heap, heap_size, new_heap, pop, push

_CACHE_BYTES = 128 * 2**20


def dijkstra_heap(graph: Graph) -> Array:
    """A heap that no search over this graph's poses can overflow."""
    poses_at = graph.nodes["end_pose"] - graph.nodes["first_pose"]
    return new_heap(len(graph.poses) + int(poses_at[graph.edges["origin"]].sum()))


def new_distance_rows(graph: Graph, *shape: int) -> Array:
    """An array of this shape whose entries are tables, not yet filled."""
    return np.empty((*shape, len(graph.poses)), np.int32)


@kernel
def backward_dijkstra(
    graph: Graph, motion_class: int, ticks_to_goal: Array, heap: Array, station: int
) -> None:
    """Dijkstra's search, backwards from every pose that has a value in `ticks_to_goal`.

    No way leads into the node of a private station, unless that is the node `station`.
    """
    empty_heap(heap)
    # Every pose that has a value is a goal.
    for pose in range(len(ticks_to_goal)):
        if ticks_to_goal[pose] != NO_WAY:
            push(heap, ticks_to_goal[pose], pose, pose)
    while heap_size(heap):
        time, pose = pop(heap)
        # Skip an entry that a quicker one has replaced.
        if time > ticks_to_goal[pose]:
            continue
        if graph.nodes[graph.poses[pose].node].private and graph.poses[pose].node != station:
            continue
        # Go back along each edge that arrives in this pose.
        for index in range(graph.poses[pose].first_incoming, graph.poses[pose].end_incoming):
            edge_index = graph.incoming[index]
            edge = graph.edges[edge_index]
            move = graph.ticks[motion_class, edge_index]
            if move == NO_WAY:
                continue
            # Each pose at the edge's origin can turn to it and drive it.
            origin = graph.nodes[edge.origin]
            for before in range(origin.first_pose, origin.end_pose):
                turn = turn_ticks(graph, motion_class, before, edge_index)
                total = min(time + move + turn, NO_WAY - 1)
                if turn != NO_WAY and total < ticks_to_goal[before]:
                    ticks_to_goal[before] = total
                    push(heap, total, before, before)


@kernel
def add_goal(graph: Graph, motion_class: int, goal: int, ticks_to_goal: Array) -> None:
    """Give the poses on the goal's node a value, for `backward_dijkstra` to start from."""
    node = graph.nodes[graph.goals[goal].node]
    for pose in range(node.first_pose, node.end_pose):
        ticks_to_goal[pose] = docking_ticks(graph, motion_class, pose, goal)


@kernel
def fill_distance_table(
    graph: Graph, motion_class: int, goal: int, ticks_to_goal: Array, heap: Array
) -> None:
    for pose in range(len(ticks_to_goal)):
        ticks_to_goal[pose] = NO_WAY
    add_goal(graph, motion_class, goal, ticks_to_goal)
    backward_dijkstra(graph, motion_class, ticks_to_goal, heap, graph.goals[goal].node)


@subkernel
def ticks_after_stop(graph: Graph, motion_class: int, ticks_to_goal: Array, origin: int) -> int:
    """From the best pose in which a vehicle can stand after a stop at the goal `origin`."""
    least = NO_WAY
    node = graph.nodes[graph.goals[origin].node]
    for pose in range(node.first_pose, node.end_pose):
        if may_leave_from(graph, motion_class, pose, origin):
            least = min(least, ticks_to_goal[pose])
    return least


@kernel
def _read_table(
    graph: Graph, motion_class: int, ticks_to_goal: Array, origins: Array, seconds: Array
) -> None:
    for index in range(len(origins)):
        ticks = ticks_after_stop(graph, motion_class, ticks_to_goal, origins[index])
        seconds[index] = np.inf if ticks == NO_WAY else ticks / TICKS_PER_SECOND


@subkernel
def next_edge(graph: Graph, motion_class: int, ticks_to_goal: Array, pose: int, start: int) -> int:
    """The first edge of a quickest way on, or -1. `start` decides among equally quick ones."""
    node = graph.nodes[graph.poses[pose].node]
    count = node.end_edge - node.first_edge
    for offset in range(count):
        edge_index = node.first_edge + (start + offset) % count
        edge = graph.edges[edge_index]
        # An edge is on a quickest way if it uses up exactly the time that it gains.
        total = graph.ticks[motion_class, edge_index] + ticks_to_goal[edge.arrive]
        if (
            total + turn_ticks(graph, motion_class, pose, edge_index)
            == ticks_to_goal[pose]
            != NO_WAY
        ):
            return edge_index
    return -1


class DistanceTableCache:
    """The most recently used tables of one graph."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._heap = dijkstra_heap(graph)
        self.table = lru_cache(_CACHE_BYTES // (4 * len(graph.poses)))(self._new_table)

    def seconds(self, motion_class: int, origins: Array, goal: int) -> Array:
        """After a stop at each of the goals `origins`; inf if there is no way."""
        seconds = np.empty(len(origins))
        _read_table(self._graph, motion_class, self.table(motion_class, goal), origins, seconds)
        return seconds

    def _new_table(self, motion_class: int, goal: int) -> Array:
        ticks_to_goal = new_distance_rows(self._graph)
        fill_distance_table(self._graph, motion_class, goal, ticks_to_goal, self._heap)
        return ticks_to_goal
