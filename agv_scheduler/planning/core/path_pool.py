"""The database's paths as flat arrays, for the kernels of the conflict forecast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record
from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND
from agv_scheduler.paths.network import Network

PATH = record(
    extra=np.float32,  # slots beyond the quickest path's
    first_window=np.int32,
    end_window=np.int32,
    last=np.bool_,  # of its pair's paths
)
WINDOW = record(node=np.int32, since=np.float32, until=np.float32)
"""When a path holds a node: in slots, counted from when the quickest path would arrive."""
_SLOTS_IN_LONGEST_DWELL = 24
_MOST_PLACES = 1000
_MOST_VEHICLES = 60
"""In a larger fleet a forecast takes a quarter of all computing, and serves no task sooner."""
_MOST_WINDOWS = 4_000_000


class TimedPath(NamedTuple):
    """A path, with the times at which a vehicle that leaves at time 0 holds its nodes."""

    nodes: tuple[str, ...]
    seconds: float
    windows: Array
    """For each node: its number, and when it is taken and given up."""


class PathPool:
    """Numbered paths, with time in slots. It grows as kernels ask for more.

    The path numbered `1 + index` only stands at the site's place of that index. It is used in place
    of any path to there that is not known.
    """

    paths: Array
    windows: Array
    _used: int

    def __init__(self, network: Network) -> None:
        self._network = network
        site = network.site
        moves = network.graph.ticks[network.graph.ticks != NO_WAY]
        is_large = len(site.places) > _MOST_PLACES or len(site.vehicles) > _MOST_VEHICLES
        self.usable = len(moves) > 0 and not (is_large or site.traffic.lockstep)
        """False on a large site, and in lockstep, where vehicles do not hold nodes."""
        move = float(np.median(moves)) / TICKS_PER_SECOND if len(moves) else 1.0
        dwell = max(max(each.load_time, each.unload_time) for each in site.vehicle_types.values())
        self.slot = max(move / 2, dwell / _SLOTS_IN_LONGEST_DWELL)
        """The seconds in a slot."""
        self._clear()

    def add(self, pairs: Sequence[Sequence[int]], ranked: Sequence[Sequence[TimedPath]]) -> None:
        """Add the paths of each (motion class, to, from)."""
        rows = []
        windows = []
        arrivals = []
        first_row = len(self.nodes)
        used = self._used
        for (motion_class, to, origin), paths in zip(pairs, ranked, strict=True):
            self.first_path[motion_class, to, origin] = len(self.nodes) if paths else 1 + to
            for path in paths:
                extra = (path.seconds - paths[0].seconds) / self.slot
                rows.append((extra, used, used + len(path.windows), path is paths[-1]))
                windows.append(path.windows)
                arrivals.append(paths[0].seconds)
                self.nodes.append(path.nodes)
                used += len(path.windows)
        if not rows:
            return
        self.paths = _with_room_for(self.paths, len(self.nodes))
        self.paths[first_row : len(self.nodes)] = rows
        self.windows = _with_room_for(self.windows, used)
        nodes, since, until = np.concatenate(windows).T
        arrival = np.repeat(arrivals, [len(each) for each in windows])
        added = self.windows[self._used : used]
        added["node"] = nodes
        added["since"] = (since - arrival) / self.slot
        added["until"] = (until - arrival) / self.slot
        self._used = used

    def trim(self) -> None:
        """Empty the pool if it has grown large. No path's number is valid after that."""
        if self._used > _MOST_WINDOWS:
            self._clear()

    def _clear(self) -> None:
        places = self._network.site.places if self.usable else ()
        self.first_path = np.zeros(
            (len(self._network.class_index), len(places), len(places)), np.int32
        )
        """Indexed [class, to, from]: 0 if the pair is unknown, -1 if a kernel has asked for it."""
        self.first_path[:, range(len(places)), range(len(places))] = range(1, len(places) + 1)
        self.nodes: list[tuple[str, ...]] = [()] * (1 + len(places))
        self.paths = np.array([(0, max(0, i - 1), i, True) for i in range(len(self.nodes))], PATH)
        self.windows = np.zeros(len(places), WINDOW)
        self.windows["node"] = self._network.node_indices(places)
        self._used = len(places)


def _with_room_for(rows: Array, count: int) -> Array:
    return rows if count <= len(rows) else np.resize(rows, 2 * count)
