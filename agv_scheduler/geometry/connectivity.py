"""Which nodes of a directed graph can be reached from which."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

Indices = NDArray[np.integer]


class Digraph:
    """Edges between nodes that are numbered from zero. Each costs 1, unless `costs` are given."""

    def __init__(
        self,
        node_count: int,
        origins: Indices,
        ends: Indices,
        costs: NDArray[np.float64] | None = None,
    ) -> None:
        # In a sparse matrix, a zero means that there is no edge.
        weights = np.ones(len(origins)) if costs is None else np.maximum(costs, 1e-9)
        # Older versions of scipy search only graphs with 32-bit indices.
        edges = origins.astype(np.int32), ends.astype(np.int32)
        self._matrix = csr_matrix((weights, edges), (node_count, node_count))

    def edges(self) -> tuple[Indices, Indices]:
        """The origin and the end of each, sorted."""
        return self._matrix.nonzero()

    def regions(self) -> Indices:
        """A label for each node, which two nodes share if each can be reached from the other."""
        return connected_components(self._matrix, connection="strong")[1]

    def parts(self) -> Indices:
        """A label for each node, which two nodes share if edges of any direction join them."""
        return connected_components(self._matrix, connection="weak")[1]

    def reachable_from(self, node: int) -> Indices:
        """The node itself, and all to which a way leads from it."""
        return breadth_first_order(self._matrix, node, return_predecessors=False)

    def costs_from(self, nodes: Collection[int]) -> NDArray[np.float64]:
        """The least cost to each node from any of these; inf if there is no way."""
        return _least_costs(self._matrix, nodes)

    def costs_to(self, nodes: Collection[int]) -> NDArray[np.float64]:
        """The least cost from each node to any of these; inf if there is no way."""
        return _least_costs(self._matrix.T, nodes)


def _least_costs(matrix: csr_matrix, sources: Collection[int]) -> NDArray[np.float64]:
    if not sources:
        return np.full(matrix.shape[0], np.inf)
    return dijkstra(matrix, indices=sorted(sources), min_only=True)
