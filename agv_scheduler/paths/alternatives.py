"""Quickest and nearly quickest paths that differ from each other (the paper's Algorithm 3).

The paper's A* returns to each tie and so lists paths that differ by a node or two, which avoid
no conflict. This A* is run again with the lanes of earlier paths at a higher cost.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel
from agv_scheduler.paths.dijkstra import dijkstra_heap
from agv_scheduler.paths.heap import empty_heap, heap_size, pop, push
from agv_scheduler.paths.network import NO_WAY, Graph, turn_ticks

MOST_PATHS = 3
MOST_STRETCH = 1.3
"""An alternative takes at most this many times as long as the quickest path."""
MOST_OVERLAP = 0.7
"""An alternative shares at most this part of its lanes with any path that was kept before it."""
_SEARCHES = 5
_PENALTY = 0.4
"""The part of an edge's time that is added to its cost for each earlier path over it."""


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
def pass_times(graph: Graph, type_index: int, edges: Array, arrivals: Array) -> int:
    """Write the tick at which each edge of a path ends, and return the last."""
    time = 0
    for index in range(len(edges)):
        edge = graph.edges[edges[index]]
        if index:
            turn = turn_ticks(graph, type_index, graph.edges[edges[index - 1]].arrive, edge.leave)
        else:
            # The first turn starts from the best heading in which a vehicle can have arrived.
            turn = NO_WAY
            origin = graph.nodes[edge.origin]
            for pose in range(origin.first_pose, origin.end_pose):
                if graph.poses[pose].arrival:
                    turn = min(turn, turn_ticks(graph, type_index, pose, edge.leave))
        time += turn + graph.ticks[type_index, edges[index]]
        arrivals[index] = time
    return time


@kernel
def _a_star(
    graph: Graph, type_index: int, origin: int, ticks_to_goal: Array, uses: Array, buffers: _Buffers
) -> int:
    """The number of edges on the cheapest path to the goal, or -1 if there is none.

    `uses` counts the earlier paths over each edge.
    """
    cost, parent, parent_edge, heap, path = buffers
    for pose in range(len(cost)):
        cost[pose] = -1
    empty_heap(heap)
    # Start from every heading in which a vehicle can arrive at the origin.
    for pose in range(graph.nodes[origin].first_pose, graph.nodes[origin].end_pose):
        if graph.poses[pose].arrival and ticks_to_goal[pose] != NO_WAY:
            cost[pose] = 0
            parent[pose] = -1
            push(heap, ticks_to_goal[pose], ticks_to_goal[pose], pose)
    while heap_size(heap):
        estimate, pose = pop(heap)
        # Skip an entry that a cheaper one has replaced.
        if estimate > cost[pose] + ticks_to_goal[pose]:
            continue
        # At the goal, follow the parents back to the origin.
        if ticks_to_goal[pose] == 0:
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
            move = graph.ticks[type_index, edge_index]
            remaining = ticks_to_goal[edge.arrive]
            if move == NO_WAY or remaining == NO_WAY:
                continue
            total = cost[pose] + turn_ticks(graph, type_index, pose, edge.leave) + move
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

    def ticks(self, type_index: int, edges: Array) -> int:
        return pass_times(self._graph, type_index, edges, np.empty_like(edges))

    def find(self, type_index: int, origin: int, ticks_to_goal: Array) -> list[tuple[int, Array]]:
        """(ticks, edges) from `origin` to the goal of `ticks_to_goal`, quickest first."""
        uses = np.zeros(len(self._graph.edges), np.int8)
        kept: list[tuple[int, Array]] = []
        kept_lanes: list[set[int]] = []
        for _ in range(_SEARCHES):
            count = _a_star(self._graph, type_index, origin, ticks_to_goal, uses, self._buffers)
            if count <= 0:
                return [] if count else [(0, self._buffers.path[:0])]
            edges = self._buffers.path[:count][::-1].copy()
            uses[edges] += 1
            ticks = self.ticks(type_index, edges)
            lanes = set(edges.tolist())
            if kept and ticks > MOST_STRETCH * kept[0][0]:
                continue
            if all(len(lanes & other) <= MOST_OVERLAP * count for other in kept_lanes):
                kept.append((ticks, edges))
                kept_lanes.append(lanes)
            if len(kept) == MOST_PATHS:
                break
        return sorted(kept, key=lambda path: path[0])
