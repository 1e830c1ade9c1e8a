"""An imported layout as arrays, for choosing where stations and vehicles go."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.geometry.arrays import (
    Distances,
    as_points,
    distances_to_segments,
    farthest_first,
)
from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.geometry.point_index import PointIndex
from agv_scheduler.model.layout import Layout

Mask = NDArray[np.bool_]
"""A set of nodes, or of edges."""

_SPARSER = 8
"""Every so many points of a curve tell well enough whether a vehicle is in its way."""


class LayoutArrays:
    """A layout whose nodes and edges are indices, and whose positions are x + yj."""

    def __init__(
        self,
        layout: Layout,
        reversing: Collection[str],
        rides: Mapping[tuple[str, str], Collection[str] | None],
    ) -> None:
        """`reversing` are the types that can. The `rides`, with their types, are the last edges."""
        self.layout = layout
        self._reversing = reversing
        self.names = list(layout.nodes)
        self.node_index = {name: index for index, name in enumerate(self.names)}
        self.points = as_points(layout.nodes.values())
        edges = (*layout.directed, *rides)
        self._rides = slice(len(layout.directed), None)
        pairs = [(self.node_index[origin], self.node_index[to]) for origin, to in edges]
        self.origins, self.ends = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self._types = [*(lane.types for lane in layout.directed.values()), *rides.values()]
        self._restricted = any(self._types)
        directed = layout.directed.items()
        nose_first = [not lane.nose or lane.allows_gear(ends[0], False) for ends, lane in directed]
        self._nose_first = np.array(nose_first + [True] * len(rides), dtype=bool)
        self.curved = np.flatnonzero([bool(lane.curve) for _, lane in directed])
        courses = (layout.course(*ends) for ends, lane in directed if lane.curve)
        self._curves = np.array([as_points(course.points[::_SPARSER]) for course in courses])

    @cached_property
    def lengths(self) -> Distances:
        """Of the lanes."""
        return np.abs(self.points[self.ends] - self.points[self.origins])[: self._rides.start]

    @cached_property
    def dead_ends(self) -> Mask:
        """The nodes that have one neighbour."""
        pairs = np.unique(np.sort(np.column_stack((self.origins, self.ends)), axis=1), axis=0)
        return np.asarray(np.bincount(pairs.ravel(), minlength=len(self.names)) == 1)

    def mask(self, names: Iterable[str]) -> Mask:
        nodes = np.zeros(len(self.names), dtype=bool)
        nodes[[self.node_index[name] for name in names]] = True
        return nodes

    def open_to(self, type_name: str) -> Mask:
        """The edges that a type can drive."""
        edges = np.ones(len(self._types), dtype=bool)
        if self._restricted:
            edges &= [types is None or type_name in types for types in self._types]
        return edges if type_name in self._reversing else edges & self._nose_first

    def graph(self, edges: Mask) -> Digraph:
        return Digraph(len(self.names), self.origins[edges], self.ends[edges])

    def main_region(self, edges: Mask, stations: Collection[int]) -> Mask:
        """The region with the most stations if one has two, or else the largest with a lane."""
        regions = self.graph(edges).regions()
        sizes = np.bincount(regions)
        served = np.bincount(regions[list(stations)], minlength=len(sizes))
        has_exit = np.bincount(regions[self.origins[edges]], minlength=len(sizes)) > 0
        has_entry = np.bincount(regions[self.ends[edges]], minlength=len(sizes)) > 0
        # Where no lane leads back, the best region to start in comes before all the others.
        is_source = has_exit & ~has_entry
        ranks = np.lexsort((served, is_source, has_exit, sizes, np.where(served > 1, served, 0)))
        return (regions == ranks[-1]) & has_exit[ranks[-1]]

    def edges_clear_of(self, node: int, gap: float) -> Mask:
        """The edges that stay at least `gap` from the node."""
        points = self.points
        away = distances_to_segments(points[node], points[self.origins], points[self.ends])
        if len(self.curved):
            chords = self._curves[:, :-1], self._curves[:, 1:]
            away[self.curved] = distances_to_segments(points[node], *chords).min(axis=1)
        away[self._rides] = np.inf
        return away >= gap

    def distances(self, nodes: Sequence[int]) -> Distances:
        """From each node to the nearest of these, or without any to the layout's centre."""
        others = self.points[list(nodes)] if nodes else np.array([self.points.mean()])
        return PointIndex(others).distances(self.points)

    def farthest_first(self, among: Mask, distances: Distances) -> Iterator[int]:
        """The nodes, each as far as can be from those before it, and by the `distances` given."""
        nodes = np.flatnonzero(among)
        for index in farthest_first(self.points[nodes], distances[nodes]):
            yield int(nodes[index])
