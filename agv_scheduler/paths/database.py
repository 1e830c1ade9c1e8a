"""The path expert database (the paper's N_s, section 4.3)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.model.site import Site
from agv_scheduler.paths.alternatives import AlternativeSearch, PathQuery
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.graph import TICKS_PER_SECOND
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.source import RankedPath
from agv_scheduler.paths.store import PathStore


class PathDatabase:
    """A `PathSource` that works each answer out when first asked, and keeps it in `file`."""

    def __init__(self, site: Site, file: Path | None = None) -> None:
        self._site = site
        self._network = Network(site)
        self._store = PathStore(Path(file), site.digest) if file else None
        self.stale = self._store.stale if self._store else ""
        """Why the file's earlier content was dropped, if it was."""
        self.pair_count = len(site.motion_classes) * len(site.places) * (len(site.places) - 1)
        self._search = AlternativeSearch(self._network.graph)
        self._distances = DistanceTableCache(self._network.graph)
        self._places = {place: self._network.node_index[place] for place in site.places}
        self._place_nodes = self._network.node_indices(site.places)
        self._own_paths: dict[tuple[str, str, str], list[tuple[str, ...]]] = defaultdict(list)
        for path in site.paths:
            for name, motion_class in site.motion_classes.items():
                if path.types is None or motion_class.type_name in path.types:
                    self._own_paths[name, path.nodes[0], path.nodes[-1]].append(path.nodes)

    def times_to(self, vehicle_type: str, destinations: Sequence[str]) -> NDArray[np.float64]:
        motion_class = self._network.class_index[vehicle_type]
        table = np.empty((len(destinations), len(self._places)))
        found = []
        for row, destination in zip(table, destinations, strict=True):
            stored = self._store.times(vehicle_type, destination) if self._store else None
            if stored is None:
                row[:] = self._distances.seconds(
                    motion_class, self._place_nodes, self._places[destination]
                )
                found.append((destination, row))
            else:
                row[:] = stored
        if self._store:
            self._store.add_times(vehicle_type, found)
        return table

    def paths(
        self, vehicle_type: str, pairs: Sequence[tuple[str, str]]
    ) -> list[tuple[RankedPath, ...]]:
        known = {}
        found = {}
        for pair in dict.fromkeys(pairs):
            stored = self._store.paths(vehicle_type, *pair) if self._store else None
            if stored is None:
                found[pair] = self._rank(vehicle_type, *pair)
            else:
                known[pair] = stored
        if self._store:
            self._store.add_paths(vehicle_type, found.items())
        known |= found
        return [known[pair] for pair in pairs]

    def fill(self, progress: Callable[[int, int], None] | None = None) -> None:
        """Work out every pair now. `progress` gets the pairs done, and their total."""
        places = self._site.places
        done = 0
        for vehicle_type in self._site.motion_classes:
            for to in places:
                self.times_to(vehicle_type, [to])
                pairs = [(origin, to) for origin in places if origin != to]
                done += len(self.paths(vehicle_type, pairs))
                if progress:
                    progress(done, self.pair_count)

    def close(self) -> None:
        if self._store:
            self._store.close()

    def _rank(self, vehicle_type: str, origin: str, destination: str) -> tuple[RankedPath, ...]:
        network = self._network
        motion_class = network.class_index[vehicle_type]
        goal = self._places[destination]
        ticks_to_goal = self._distances.table(motion_class, goal)
        query = PathQuery(motion_class, self._places[origin], goal, ticks_to_goal)
        ranked = {}
        for ticks, edges in self._search.find(query):
            passed = network.graph.edges["to"][edges].tolist()
            nodes = (origin, *(network.node_names[node] for node in passed))
            ranked[nodes] = RankedPath(nodes, ticks / TICKS_PER_SECOND)
        for nodes in self._own_paths.get((vehicle_type, origin, destination), ()):
            if (own := network.edges_along(nodes, motion_class)) is not None:
                seconds = self._search.ticks(motion_class, own) / TICKS_PER_SECOND
                ranked[nodes] = RankedPath(nodes, seconds, own=True)
        return tuple(sorted(ranked.values(), key=lambda path: (path.seconds, not path.own)))
