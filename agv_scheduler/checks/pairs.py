"""Tries every way in which two vehicles can move about an otherwise empty floor."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from agv_scheduler.checks.floor import Floor
from agv_scheduler.model.site import TOUCHING

MOST_NODES = 300
"""The search is quadratic in them, and a floor with more is seldom without room anywhere."""


class PairSearch:
    """A state is the node of the one vehicle times the number of nodes, plus that of the other."""

    def __init__(self, floor: Floor, one: str, other: str) -> None:
        site = floor.site
        self._floor, self._pair = floor, (one, other)
        self._names = list(site.layout.nodes)
        self._points = np.array([complex(*point) for point in site.layout.nodes.values()])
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
        moves = csr_matrix((np.ones(len(origins)), (origins, ends)), (count**2, count**2))
        states = breadth_first_order(moves, first * count + second, True, False)
        one, other = (np.unique(nodes).tolist() for nodes in np.divmod(states, count))
        return {self._names[node] for node in one}, {self._names[node] for node in other}

    def _moves(self, vehicle: str) -> tuple[NDArray[np.int64], ...]:
        """Each lane's start and end, for each node on which the other may stand meanwhile."""
        origins, ends = self._floor.regions[self._floor.site.vehicles[vehicle].type].graph.edges()
        points = self._points
        along = (points[ends] - points[origins])[:, None]
        across = points[None, :] - points[origins][:, None]
        share = (across * along.conj()).real / np.maximum(abs(along) ** 2, 1e-18)
        gap = abs(across - share.clip(0, 1) * along)
        lane, still = (gap >= max(self._room, 1e-9)).nonzero()
        return origins[lane].astype(np.int64), ends[lane].astype(np.int64), still
