"""The database's paths as flat arrays, for kernels. It grows as they ask for more."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Network

PATH = record(
    extra=np.float32,  # slots beyond the quickest path's
    first_window=np.int32,
    end_window=np.int32,
    last=np.bool_,  # of its pair's paths
)
WINDOW = record(node=np.int32, since=np.float32, until=np.float32)
"""In slots, counted from when the quickest path would arrive."""
LONGEST_DWELL = 24
"""Slots."""
_MOST_PLACES = 1000
_MOST_WINDOWS = 4_000_000


class TimedPath(NamedTuple):
    nodes: tuple[str, ...]
    seconds: float
    windows: Array
    """For each node: its number, and when it is taken and given up."""


class PathPool:
    """The path numbered `1 + column` only stands at that place. It does duty for unknown ones."""

    paths: Array
    windows: Array
    _used: int

    def __init__(self, network: Network) -> None:
        site, ticks = network.site, network.graph.ticks
        self._network, moves = network, ticks[ticks != NO_WAY]
        self.usable = bool(
            len(moves) and len(site.places) <= _MOST_PLACES and not site.traffic.lockstep
        )
        """False on a huge site, and in lockstep, where vehicles do not hold nodes."""
        move = float(np.median(moves)) / TICKS_PER_SECOND if len(moves) else 1.0
        dwell = max(max(kind.load_time, kind.unload_time) for kind in site.vehicle_types.values())
        self.slot = max(move / 2, dwell / LONGEST_DWELL)
        """The seconds in a slot."""
        self._clear()

    def add(self, pairs: Sequence[Sequence[int]], ranked: Sequence[Sequence[TimedPath]]) -> None:
        """Add the paths of each (type, to, from)."""
        rows, spans, used = [], [], self._used
        for (kind, to, origin), paths in zip(pairs, ranked, strict=True):
            self.first_path[kind, to, origin] = len(self.nodes) if paths else 1 + to
            for path in paths:
                extra = (path.seconds - paths[0].seconds) / self.slot
                rows.append((extra, used, used + len(path.windows), path is paths[-1]))
                spans.append(path.windows - (0, paths[0].seconds, paths[0].seconds))
                self.nodes.append(path.nodes)
                used += len(path.windows)
        if not rows:
            return
        if used > len(self.windows):
            self.windows = np.resize(self.windows, 2 * used)
        new, added = np.concatenate(spans), self.windows[self._used : used]
        added["node"], added["since"], added["until"] = (new / (1, self.slot, self.slot)).T
        self.paths, self._used = np.concatenate((self.paths, np.array(rows, PATH))), used

    def trim(self) -> None:
        """Start afresh if the pool has grown large. Every path's number is then void."""
        if self._used > _MOST_WINDOWS:
            self._clear()

    def _clear(self) -> None:
        places = self._network.site.places if self.usable else ()
        self.first_path = np.zeros((len(self._network.kind), len(places), len(places)), np.int32)
        """Indexed [type, to, from]: 0 if the pair is unknown, -1 if a kernel has asked for it."""
        self.first_path[:, range(len(places)), range(len(places))] = range(1, len(places) + 1)
        self.nodes: list[tuple[str, ...]] = [()] * (1 + len(places))
        self.paths = np.array([(0, max(0, i - 1), i, True) for i in range(len(self.nodes))], PATH)
        self.windows = np.zeros(len(places), WINDOW)
        self.windows["node"], self._used = self._network.numbers(places), len(places)
