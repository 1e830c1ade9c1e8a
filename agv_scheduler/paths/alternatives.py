"""Quickest and nearly quickest paths that differ from each other (the paper's Algorithm 3).

The paper's A* returns to each tie and so lists paths that differ by a node or two, which avoid
no conflict. This A* is run again with the lanes of earlier paths at a higher cost.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel
from agv_scheduler.paths.dijkstra import dijkstra_heap
from agv_scheduler.paths.graph import NO_WAY, Graph, docking_ticks, may_leave_from, turn_ticks
from agv_scheduler.paths.heap import empty_heap, heap_size, pop, push

MOST_PATHS = 3
MOST_STRETCH = 1.3
"""An alternative takes at most this many times as long as the quickest path."""
MOST_OVERLAP = 0.7
"""An alternative shares at most this part of its lanes with any path that was kept before it."""
_SEARCHES = 5
_PENALTY = 0.4
"""The part of an edge's time that is added to its cost for each earlier path over it."""


class PathQuery(NamedTuple):
    """Between which nodes to search, and for whom."""

    motion_class: int
    origin: int
    goal: int
    ticks_to_goal: Array


class _Buffers(NamedTuple):
    """The arrays in which one search works."""

    cost: Array
    """Of the best way to each pose so far, or -1."""
    parent: Array
    """The pose before each on that way, or -1 at the origin."""
    parent_edge: Array
    heap: Array
    path: Array
    """The edges that were found, last first."""


@kernel
def pass_times(graph: Graph, motion_class: int, edges: Array, arrivals: Array) -> int:
    """Write the tick at which each edge of a path ends. Returns when the vehicle has docked."""
    time = 0
    for index in range(len(edges)):
        edge = graph.edges[edges[index]]
        if index:
            turn = turn_ticks(
                graph, motion_class, graph.edges[edges[index - 1]].arrive, edges[index]
            )
        else:
            # The first turn starts from the best heading in which a vehicle can have arrived.
            turn = NO_WAY
            origin = graph.nodes[edge.origin]
            for pose in range(origin.first_pose, origin.end_pose):
                if may_leave_from(graph, motion_class, pose, edge.origin):
                    turn = min(turn, turn_ticks(graph, motion_class, pose, edges[index]))
        time += turn + graph.ticks[motion_class, edges[index]]
        arrivals[index] = time
        if index + 1 == len(edges):
            time += docking_ticks(graph, motion_class, edge.arrive, edge.to)
    return time


@kernel
def _a_star(graph: Graph, query: PathQuery, uses: Array, buffers: _Buffers) -> int:
    """The number of edges on the cheapest path to the goal, or -1 if there is none.

    `uses` counts the earlier paths over each edge.
    """
    motion_class, origin, goal, ticks_to_goal = query
    cost, parent, parent_edge, heap, path = buffers
    for pose in range(len(cost)):
        cost[pose] = -1
    empty_heap(heap)
    # Start from every heading in which a vehicle can arrive at the origin.
    for pose in range(graph.nodes[origin].first_pose, graph.nodes[origin].end_pose):
        if may_leave_from(graph, motion_class, pose, origin) and ticks_to_goal[pose] != NO_WAY:
            cost[pose] = 0
            parent[pose] = -1
            push(heap, ticks_to_goal[pose], ticks_to_goal[pose], pose)
    while heap_size(heap):
        estimate, pose = pop(heap)
        # Skip an entry that a cheaper one has replaced.
        if estimate > cost[pose] + ticks_to_goal[pose]:
            continue
        # At the goal, follow the parents back to the origin.
        at_goal = graph.poses[pose].node == goal
        if at_goal and ticks_to_goal[pose] == docking_ticks(graph, motion_class, pose, goal):
            count = 0
            while parent[pose] >= 0:
                path[count] = parent_edge[pose]
                pose = parent[pose]
                count += 1
            return count
        # Try each edge out of the node: turn, drive, and pay for its earlier uses.
        node = graph.nodes[graph.poses[pose].node]
        for edge_index in range(node.first_edge, node.end_edge):
            edge = graph.edges[edge_index]
            move = graph.ticks[motion_class, edge_index]
            remaining = ticks_to_goal[edge.arrive]
            turn = turn_ticks(graph, motion_class, pose, edge_index)
            if move == NO_WAY or turn == NO_WAY or remaining == NO_WAY:
                continue
            if graph.nodes[edge.to].private and edge.to != goal:
                continue
            total = cost[pose] + turn + move
            total += int(move * uses[edge_index] * _PENALTY)
            if cost[edge.arrive] < 0 or total < cost[edge.arrive]:
                cost[edge.arrive] = total
                parent[edge.arrive] = pose
                parent_edge[edge.arrive] = edge_index
                push(heap, total + remaining, remaining, edge.arrive)
    return -1


class AlternativeSearch:
    """Finds the ranked paths of one graph, as arrays of edges."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        cost, parent, parent_edge, path = np.empty((4, len(graph.poses)), np.int64)
        self._buffers = _Buffers(cost, parent, parent_edge, dijkstra_heap(graph), path)

    def ticks(self, motion_class: int, edges: Array) -> int:
        return pass_times(self._graph, motion_class, edges, np.empty_like(edges))

    def find(self, query: PathQuery) -> list[tuple[int, Array]]:
        """(ticks, edges) of each path, quickest first."""
        uses = np.zeros(len(self._graph.edges), np.int8)
        kept: list[tuple[int, Array]] = []
        kept_lanes: list[set[int]] = []
        for _ in range(_SEARCHES):
            count = _a_star(self._graph, query, uses, self._buffers)
            if count <= 0:
                return [] if count else [(0, self._buffers.path[:0])]
            edges = self._buffers.path[:count][::-1].copy()
            uses[edges] += 1
            ticks = self.ticks(query.motion_class, edges)
            lanes = set(edges.tolist())
            if kept and ticks > MOST_STRETCH * kept[0][0]:
                continue
            if all(len(lanes & other) <= MOST_OVERLAP * count for other in kept_lanes):
                kept.append((ticks, edges))
                kept_lanes.append(lanes)
            if len(kept) == MOST_PATHS:
                break
        return sorted(kept, key=lambda path: path[0])
