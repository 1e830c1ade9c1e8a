"""Tries every way in which two vehicles can move about an otherwise empty layout."""

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.geometry.arrays import as_points, distances_to_segments
from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.model.site import TOUCHING

MOST_NODES = 300
"""The search is quadratic in them, and a larger layout nearly always has room somewhere."""


class PairSearch:
    """A breadth-first search over the nodes of two vehicles, of which one moves at a time.

    A state is the node of the one vehicle times the number of nodes, plus that of the other.
    """

    def __init__(self, analysis: SiteAnalysis, one: str, other: str) -> None:
        site = analysis.site
        self._floor = analysis
        self._pair = (one, other)
        self._names = list(site.layout.nodes)
        self._points = as_points(site.layout.nodes.values())
        self._room = site.type_of(one).radius + site.type_of(other).radius - TOUCHING

    def reached(self) -> tuple[set[str], set[str]]:
        """The nodes that each of the two can get to."""
        count = len(self._names)
        first, second = (self._names.index(self._floor.start(name)) for name in self._pair)
        if abs(self._points[first] - self._points[second]) <= max(0, self._room):
            return set(self._names), set(self._names)  # That is an error of its own.
        (a0, a1, still_b), (b0, b1, still_a) = map(self._moves, self._pair)
        origins = np.concatenate([a0 * count + still_b, still_a * count + b0])
        ends = np.concatenate([a1 * count + still_b, still_a * count + b1])
        states = Digraph(count**2, origins, ends).reachable_from(first * count + second)
        one, other = (np.unique(nodes).tolist() for nodes in np.divmod(states, count))
        return {self._names[node] for node in one}, {self._names[node] for node in other}

    def _moves(self, vehicle: str) -> tuple[NDArray[np.int64], ...]:
        """Each lane's start and end, for each node on which the other may stand meanwhile."""
        origins, ends = self._floor.regions[self._floor.site.vehicles[vehicle].type].graph.edges()
        points = self._points
        gap = distances_to_segments(points, points[origins, None], points[ends, None])
        lane, still = (gap >= max(self._room, 1e-9)).nonzero()
        return origins[lane].astype(np.int64), ends[lane].astype(np.int64), still
