"""Upper bounds on the times between all nodes, from two searches."""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.paths.dijkstra import dijkstra_heap, fill_distance_table, new_distance_rows
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Graph, reversed_graph


class Hub:
    """One node, and a vehicle type's seconds to and from it; inf where there is no way.

    No drive from `a` to `b` takes longer than `inward[a] + outward[b]`, whatever the headings.
    """

    def __init__(self, graph: Graph, type_index: int, node: int) -> None:
        first_poses = graph.nodes["first_pose"]
        half_turn = 180 * graph.ticks_per_degree[type_index] + graph.restart_ticks[type_index]
        self.inward_from_poses = _seconds_to(graph, type_index, node)
        self.inward = np.maximum.reduceat(self.inward_from_poses, first_poses)
        outward = _seconds_to(reversed_graph(graph), type_index, node)
        self.outward = np.minimum.reduceat(outward, first_poses)
        self.outward += (half_turn + graph.quantum) / TICKS_PER_SECOND


def _seconds_to(graph: Graph, type_index: int, node: int) -> Array:
    ticks = new_distance_rows(graph)
    fill_distance_table(graph, type_index, node, ticks, dijkstra_heap(graph))
    return np.where(ticks == NO_WAY, np.inf, ticks / TICKS_PER_SECOND)
