"""What planning has already fetched from the path database."""

from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel
from agv_scheduler.paths.alternatives import pass_times
from agv_scheduler.paths.graph import TICKS_PER_SECOND, Graph
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.source import PathSource, RankedPath
from agv_scheduler.planning.core.path_pool import PathPool, TimedPath
from agv_scheduler.planning.core.station_table import StationTable

_MOST_PAIRS = 5_000


class PathKey(NamedTuple):
    """What the path database is asked for: a motion class, and the nodes of two places."""

    class_name: str
    origin: str
    destination: str


class PathCache:
    """Keeps stations, times and paths from round to round, so that each is fetched once."""

    def __init__(self, network: Network, source: PathSource) -> None:
        self.network = network
        self.place_index = {place: index for index, place in enumerate(network.site.places)}
        """Each place's index among all of the site's."""
        self.pool = PathPool(network)
        self.stations = StationTable(network.site)
        self._source = source
        self._times: dict[str, dict[str, Array]] = {name: {} for name in network.class_index}
        self._paths: OrderedDict[PathKey, list[TimedPath]] = OrderedDict()

    def write_times(self, class_name: str, places: Sequence[str], out: Array) -> None:
        """Write the seconds to each place (rows) from each place (columns)."""
        rows = self._times[class_name]
        if missing := [place for place in places if place not in rows]:
            fetched = self._source.times_to(class_name, missing).astype(np.float32)
            rows.update(zip(missing, fetched, strict=True))
        columns = np.array([self.place_index[place] for place in places], np.intp)
        for row, place in enumerate(places):
            out[row] = rows[place][columns]

    def paths(self, keys: Sequence[PathKey], keep: bool = True) -> list[list[TimedPath]]:
        """The paths of each key, the quickest first. Unless `keep`, none stays in the cache."""
        for class_name in self.network.class_index:
            missing = [
                key for key in keys if key.class_name == class_name and key not in self._paths
            ]
            if missing:
                pairs = [(key.origin, key.destination) for key in missing]
                for key, ranked in zip(missing, self._source.paths(class_name, pairs), strict=True):
                    self._paths[key] = [self._timed(class_name, path) for path in ranked]
        found = [self._paths[key] for key in keys]
        while len(self._paths) > (_MOST_PAIRS if keep else 0):
            self._paths.popitem(last=False)
        return found

    def _timed(self, class_name: str, path: RankedPath) -> TimedPath:
        network = self.network
        motion_class = network.class_index[class_name]
        edges = network.edges_along(path.nodes, motion_class)
        assert edges is not None
        windows = np.zeros((len(edges) + 1, 3))
        windows[0, 0] = network.node_index[path.nodes[0]]
        windows[-1, 2] = path.seconds
        _write_windows(network.graph, motion_class, edges, np.empty_like(edges), windows)
        return TimedPath(path.nodes, path.seconds, windows)


@kernel
def _write_windows(
    graph: Graph, motion_class: int, edges: Array, arrivals: Array, windows: Array
) -> None:
    """A node is held from the departure towards it until the arrival at the next."""
    pass_times(graph, motion_class, edges, arrivals)
    for index, edge in enumerate(edges):
        departure = arrivals[index] - graph.ticks[motion_class, edge]
        windows[index, 2] = arrivals[index] / TICKS_PER_SECOND
        windows[index + 1, 0] = graph.edges[edge].to
        windows[index + 1, 1] = departure / TICKS_PER_SECOND
