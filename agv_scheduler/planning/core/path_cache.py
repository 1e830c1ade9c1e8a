"""What planning has already fetched from the path database."""

from collections import OrderedDict
from collections.abc import Sequence

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.paths.alternatives import pass_times
from agv_scheduler.paths.network import TICKS_PER_SECOND, Network
from agv_scheduler.paths.source import PathSource, RankedPath
from agv_scheduler.planning.core.path_pool import PathPool, TimedPath

_MOST_PAIRS = 5_000


class Atlas:
    """Asks the `PathSource` for each thing once."""

    def __init__(self, network: Network, source: PathSource) -> None:
        self.network, self._source = network, source
        self.column = {place: column for column, place in enumerate(network.site.places)}
        self._times: dict[str, dict[str, Array]] = {kind: {} for kind in network.kind}
        self.pool = PathPool(network)
        self._paths: OrderedDict[tuple[str, str, str], list[TimedPath]] = OrderedDict()

    def times(self, vehicle_type: str, places: Sequence[str], out: Array) -> None:
        """Write the seconds to each place (rows) from each place (columns)."""
        rows = self._times[vehicle_type]
        if missing := [place for place in places if place not in rows]:
            fetched = self._source.times_to(vehicle_type, missing).astype(np.float32)
            rows.update(zip(missing, fetched, strict=True))
        columns = np.array([self.column[place] for place in places], np.intp)
        for row, place in enumerate(places):
            out[row] = rows[place][columns]

    def paths(
        self, legs: Sequence[tuple[str, str, str]], keep: bool = True
    ) -> list[list[TimedPath]]:
        """The ranked paths of each (type, origin, destination). Unless `keep`, none stays here."""
        for kind in self.network.kind:
            missing = [leg[1:] for leg in legs if leg[0] == kind and leg not in self._paths]
            if missing:
                for pair, ranked in zip(missing, self._source.paths(kind, missing), strict=True):
                    self._paths[(kind, *pair)] = [self._time(kind, path) for path in ranked]
        found = [self._paths[leg] for leg in legs]
        while len(self._paths) > _MOST_PAIRS * keep:
            self._paths.popitem(last=False)
        return found

    def _time(self, vehicle_type: str, path: RankedPath) -> TimedPath:
        graph, kind = self.network.graph, self.network.kind[vehicle_type]
        edges = self.network.edges_along(path.nodes)
        arrivals = np.empty_like(edges)
        pass_times(graph, kind, edges, arrivals)
        windows = np.zeros((len(edges) + 1, 3))
        windows[0, 0], windows[1:, 0] = self.network.number[path.nodes[0]], graph.edges["to"][edges]
        windows[1:, 1] = (arrivals - graph.ticks[kind, edges]) / TICKS_PER_SECOND
        windows[:-1, 2], windows[-1, 2] = arrivals / TICKS_PER_SECOND, path.seconds
        return TimedPath(path.nodes, path.seconds, windows)
