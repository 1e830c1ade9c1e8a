"""From which poses a motion class can get to which, on an empty floor."""

from collections.abc import Iterable
from functools import cached_property, lru_cache

import networkx as nx
import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND, Graph, expand, turn_ends


class PoseGraph:
    """Its *regions* are the largest sets of poses with a way from each to each."""

    def __init__(self, graph: Graph, motion_class: int) -> None:
        self._pose_nodes = graph.poses["node"]
        turns = graph.turns[motion_class]
        origins, targets = turn_ends(graph.nodes, graph.poses)
        on_the_spot = (turns["ticks"] != NO_WAY) & (origins != targets)
        # A move begins in its own pose, or in one from which it is only a bend.
        edges = np.flatnonzero(graph.ticks[motion_class] != NO_WAY)
        nodes = graph.nodes[graph.edges["origin"][edges]]
        moves, members = expand(nodes["end_pose"] - nodes["first_pose"])
        starts = nodes["first_pose"][moves] + members
        edges = edges[moves]
        bends = graph.poses["turn_offset"][starts] + graph.edges["leave"][edges]
        direct = turns["before_move"][bends] == 0
        direct &= ~graph.edges["is_ride"][edges] | (starts == graph.edges["leave"][edges])
        ticks = [turns["ticks"][on_the_spot], graph.ticks[motion_class][edges[direct]]]
        self.digraph = Digraph(
            len(graph.poses),
            np.concatenate([origins[on_the_spot], starts[direct]]),
            np.concatenate([targets[on_the_spot], graph.edges["arrive"][edges[direct]]]),
            np.concatenate(ticks) / TICKS_PER_SECOND,
        )
        """Its costs are seconds."""
        self.regions = self.digraph.regions()
        self._regions_after = lru_cache(256)(self._find_regions_after)

    def reachable_from(self, poses: Iterable[int]) -> Array:
        """Whether there is a way to each pose from any of these."""
        regions = np.unique(self.regions[list(poses)]).tolist()
        after = set().union(*map(self._regions_after, regions))
        return np.isin(self.regions, list(after))

    def counts_reachable(self, nodes: Iterable[int]) -> Array:
        """To how many of these nodes there is a way from each pose."""
        bits = self._node_bits(nodes)
        for region in reversed(list(nx.topological_sort(self._order))):
            for later in self._order.successors(region):
                bits[region] |= bits[later]
        return np.array([each.bit_count() for each in bits])[self.regions]

    def gets_away(self, places: Iterable[int], starts: Iterable[int]) -> Array:
        """Whether each pose has a way to a region in which a vehicle can drive on and work.

        That is one with two of the nodes `places`, or with several nodes and a pose of `starts`.
        """
        working = np.array([bits.bit_count() > 1 for bits in self._node_bits(places)])
        for region in np.unique(self.regions[list(starts)]):
            working[region] |= np.ptp(self._pose_nodes[self.regions == region]) > 0
        return np.isfinite(self.digraph.costs_to(np.flatnonzero(working[self.regions]).tolist()))

    @cached_property
    def _order(self) -> nx.DiGraph:
        """Which regions lead directly to which."""
        origins, ends = (self.regions[poses] for poses in self.digraph.edges())
        return nx.from_edgelist(
            np.column_stack([origins, ends])[origins != ends].tolist(), nx.DiGraph
        )

    def _find_regions_after(self, region: int) -> set[int]:
        return {region, *(nx.descendants(self._order, region) if region in self._order else ())}

    def _node_bits(self, nodes: Iterable[int]) -> list[int]:
        """For each region, a bit for each of these nodes that it has a pose on."""
        numbers = {node: number for number, node in enumerate(set(nodes))}
        bits = [0] * (self.regions.max() + 1)
        for pose in np.flatnonzero(np.isin(self._pose_nodes, list(numbers))).tolist():
            bits[self.regions[pose]] |= 1 << numbers[self._pose_nodes[pose]]
        return bits
