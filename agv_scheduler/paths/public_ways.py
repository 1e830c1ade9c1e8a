"""The ways that lead through no private station, though they may begin or end at one."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.paths.regions import Regions, Stands


class PublicWays:
    """Of one motion class. Unlike in its `Regions`, two ways in a row need not make a third."""

    def __init__(self, regions: Regions) -> None:
        self._regions = regions
        self.is_private = regions.network.nodes["private"][regions.nodes]
        """For each stand."""
        origins, ends = regions.graph.edges()
        leaving = self.is_private[origins]
        self._graph = Digraph(len(regions.nodes), origins[~leaving], ends[~leaving])
        self._labels = self._graph.regions()
        self._exits: dict[int, list[int]] = defaultdict(list)
        for origin, end in zip(origins[leaving].tolist(), ends[leaving].tolist(), strict=True):
            self._exits[origin].append(end)
        self._reachable: dict[int, frozenset[int]] = {}

    def has_way(self, origins: Stands, ends: Stands) -> bool:
        if not self._exits:
            return self._regions.has_way(origins, ends)
        goals = self._labels[list(ends)].tolist()
        firsts = (first for origin in origins for first in (origin, *self._exits.get(origin, ())))
        return any(not self._labels_after(first).isdisjoint(goals) for first in firsts)

    def circuits(self, goals: Collection[int], region: int) -> list[frozenset[int]]:
        """The largest sets of these goals of a region, in which there is a way from each to each.

        Each set lies round a hub: a stand that has a way to all of them, and from all.
        """
        if not self._exits:
            return [frozenset(goals)]
        regions = self._regions
        stands = {goal: regions.at(goal) for goal in goals}
        docks = [stand for own in stands.values() for stand in own]
        near = [*docks, *(end for dock in docks for end in self._exits.get(dock, ()))]
        in_loops = np.flatnonzero(np.bincount(self._labels)[self._labels] > 1)
        hubs = np.union1d(np.array(near, np.intp), in_loops)
        hubs = hubs[(regions.labels[hubs] == region) & ~self.is_private[hubs]]
        found = dict.fromkeys(
            frozenset(
                goal
                for goal, own in stands.items()
                if self.has_way((hub,), own) and self.has_way(own, (hub,))
            )
            for hub in hubs[np.unique(self._labels[hubs], return_index=True)[1]].tolist()
        )
        return [one for one in found if one and not any(one < other for other in found)]

    def _labels_after(self, stand: int) -> frozenset[int]:
        label = int(self._labels[stand])
        if label not in self._reachable:
            found = self._labels[self._graph.reachable_from(stand)]
            self._reachable[label] = frozenset(np.unique(found).tolist())
        return self._reachable[label]
