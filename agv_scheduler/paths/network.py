"""A site's layout as flat arrays, over poses: a pose is a node and a heading.

Times are whole milliseconds, called ticks, so that sums and comparisons are exact.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record, subkernel
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site

TICKS_PER_SECOND = 1000
NO_WAY = 2**31 - 1
"""The travel time of what cannot be driven."""

NODE = record(first_pose=np.int32, end_pose=np.int32, first_edge=np.int32, end_edge=np.int32)
POSE = record(
    heading=np.float64,
    node=np.int32,
    first_incoming=np.int32,
    end_incoming=np.int32,
    arrival=np.bool_,  # whether a vehicle can stand like this when it has just arrived
)
EDGE = record(origin=np.int32, to=np.int32, leave=np.int32, arrive=np.int32)
"""A lane in one direction. A vehicle leaves from the pose `leave`, and arrives in `arrive`."""


class Graph(NamedTuple):
    """A layout as the kernels read it. Poses and edges are sorted by their node."""

    nodes: Array
    poses: Array
    edges: Array
    incoming: Array
    """Edge indices, grouped by the pose in which they arrive."""
    ticks: Array
    """The time of each edge (columns) for each vehicle type (rows), or NO_WAY."""
    ticks_per_degree: Array
    restart_ticks: Array
    """What braking for a turn and speeding up again add to it."""
    quantum: int
    """Every duration is a multiple of this."""


def to_ticks(seconds: float, quantum: int = 1) -> int:
    """Rounded up, so that no step is planned shorter than it takes."""
    return math.ceil(seconds * TICKS_PER_SECOND / quantum - 1e-4) * quantum


@subkernel
def turn_ticks(graph: Graph, type_index: int, pose: int, to: int) -> int:
    """The time to turn the shorter way round between two poses of one node."""
    if pose == to:
        return 0
    angle = abs(graph.poses[pose].heading - graph.poses[to].heading)
    turning = min(angle, 360 - angle) * graph.ticks_per_degree[type_index]
    ticks = turning + graph.restart_ticks[type_index]
    return math.ceil(ticks / graph.quantum - 1e-4) * graph.quantum


class Network:
    """The `Graph` of a site, and the indices that its nodes, edges and vehicle types have there."""

    def __init__(self, site: Site) -> None:
        layout = site.layout
        self.site = site
        self.node_names = list(layout.nodes)
        self.node_index = {name: index for index, name in enumerate(self.node_names)}
        self.type_index = {name: index for index, name in enumerate(site.vehicle_types)}
        pairs = sorted(layout.directed, key=lambda pair: self.node_index[pair[0]])
        self.edge_index = {pair: index for index, pair in enumerate(pairs)}
        self.bearings = [layout.bearing(*pair) for pair in pairs]
        # Where no type needs time to turn, one pose for each node is enough.
        self._turning = any(vehicle_type.turn_rate for vehicle_type in site.vehicle_types.values())
        self._pose = {key: index for index, key in enumerate(self._pose_keys())}
        self.graph = self._build_graph()

    def pose(self, node: str, heading: float) -> int:
        """The node's pose that is nearest to the heading."""
        if (key := self._key(node, heading)) in self._pose:
            return self._pose[key]
        poses = range(*self.graph.nodes[key[0]].item()[:2])
        return min(poses, key=lambda p: angle_between(self.graph.poses["heading"][p], heading))

    def node_indices(self, nodes: Sequence[str]) -> Array:
        return np.array([self.node_index[node] for node in nodes], np.int64)

    def edges_along(self, nodes: Sequence[str]) -> Array:
        return np.array([self.edge_index[pair] for pair in pairwise(nodes)], np.int64)

    def _key(self, node: str, heading: float) -> tuple[int, float]:
        return self.node_index[node], float(heading % 360) if self._turning else 0.0

    def _pose_keys(self) -> list[tuple[int, float]]:
        """The vehicles' starts, both ends of each edge, and at least one pose at every node."""
        keys = {self._key(name, 0) for name in self.node_names if not self._turning}
        keys |= {self._key(v.start, v.heading) for v in self.site.vehicles.values()}
        for pair, bearing in zip(self.edge_index, self.bearings, strict=True):
            keys |= {self._key(name, bearing) for name in pair}
        keys |= {(node, 0.0) for node in set(self.node_index.values()) - {key[0] for key in keys}}
        return sorted(keys)

    def _build_graph(self) -> Graph:
        edges = np.array(
            [
                (
                    self.node_index[a],
                    self.node_index[b],
                    self.pose(a, bearing),
                    self.pose(b, bearing),
                )
                for (a, b), bearing in zip(self.edge_index, self.bearings, strict=True)
            ],
            EDGE,
        )
        poses = np.zeros(len(self._pose), POSE)
        poses["node"], poses["heading"] = zip(*self._pose, strict=True)
        nodes = np.zeros(len(self.node_names), NODE)
        nodes["first_pose"], nodes["end_pose"] = _spans(poses["node"], len(nodes))
        incoming = _link(nodes, poses, edges)

        types = self.site.vehicle_types.values()
        per_degree = [TICKS_PER_SECOND / t.turn_rate if t.turn_rate else 0.0 for t in types]
        restart = [to_ticks(t.restart_time) if t.turn_rate else 0 for t in types]
        quantum = TICKS_PER_SECOND if self.site.traffic.lockstep else 1
        return Graph(
            nodes=nodes,
            poses=poses,
            edges=edges,
            incoming=incoming,
            ticks=self._edge_ticks(quantum),
            ticks_per_degree=np.array(per_degree),
            restart_ticks=np.array(restart),
            quantum=quantum,
        )

    def _edge_ticks(self, quantum: int) -> Array:
        layout = self.site.layout
        ticks = np.full((len(self.type_index), len(self.edge_index)), NO_WAY, np.int64)
        for pair, edge in self.edge_index.items():
            lane = layout.directed[pair]
            length = layout.distance(*pair)
            for name, vehicle_type in self.site.vehicle_types.items():
                if lane.admits(name):
                    needed = to_ticks(length / vehicle_type.speed_on(lane), quantum)
                    ticks[self.type_index[name], edge] = min(max(quantum, needed), NO_WAY)
        return ticks


def reversed_graph(graph: Graph) -> Graph:
    """With every edge the other way round, so that a search towards a goal runs from it."""
    order = np.argsort(graph.edges["to"], kind="stable")
    forward = graph.edges[order]
    edges = np.empty_like(forward)
    edges["origin"], edges["to"] = forward["to"], forward["origin"]
    edges["leave"], edges["arrive"] = forward["arrive"], forward["leave"]
    nodes = graph.nodes.copy()
    poses = graph.poses.copy()
    incoming = _link(nodes, poses, edges)
    ticks = np.ascontiguousarray(graph.ticks[:, order])
    return graph._replace(nodes=nodes, poses=poses, edges=edges, incoming=incoming, ticks=ticks)


def _link(nodes: Array, poses: Array, edges: Array) -> Array:
    """Write where the edges of each node and pose are. Returns the graph's `incoming`."""
    incoming = np.argsort(edges["arrive"], kind="stable").astype(np.int32)
    nodes["first_edge"], nodes["end_edge"] = _spans(edges["origin"], len(nodes))
    poses["first_incoming"], poses["end_incoming"] = _spans(edges["arrive"][incoming], len(poses))
    # At a node to which no edge leads, a vehicle may stand in any pose.
    poses["arrival"] = ~np.isin(poses["node"], edges["to"])
    poses["arrival"][edges["arrive"]] = True
    return incoming


def _spans(ordered: Array, count: int) -> tuple[Array, Array]:
    """Where each number below `count` begins and ends in a sorted array."""
    bounds = np.searchsorted(ordered, np.arange(count + 1))
    return bounds[:-1], bounds[1:]
