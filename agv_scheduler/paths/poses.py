"""Numbers a site's nodes, poses, edges and goals: all of a `Graph` that no vehicle type changes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.course import facing
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.paths.graph import (
    DOCKING_TOLERANCE,
    EDGE,
    GOAL,
    NO_DEVICE,
    NODE,
    POSE,
    to_ticks,
    turn_ends,
)


class Edge(NamedTuple):
    """A lane in one direction and gear, or a ride in a lift."""

    origin: str
    to: str
    reverse: bool = False
    ride_heading: float | None = None


class Poses:
    """The arrays of a `Graph` that say what there is, and the indices of names in them."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.node_names = list(site.layout.nodes)
        self.node_index = {name: index for index, name in enumerate(self.node_names)}
        # Where no type needs time to turn, and nothing else forbids it, one pose a node is enough.
        timed_turns = any(vehicle_type.turn_rate for vehicle_type in site.vehicle_types.values())
        self._has_headings = timed_turns or not site.is_plain
        self._goal_index = {key: index for index, key in enumerate(self._goal_keys())}
        lanes = {edge: self._headings_on(edge) for edge in self._lane_edges()}
        self._pose_index = {key: index for index, key in enumerate(self._pose_keys(lanes))}
        headings = lanes | dict(self._rides())
        self.edge_names = sorted(headings, key=lambda edge: self.node_index[edge.origin])
        self.edge_index = {edge: index for index, edge in enumerate(self.edge_names)}
        self.edge_headings = [headings[edge] for edge in self.edge_names]
        """A vehicle's, at the start and at the end of each edge."""

        self.goals = np.array(
            [(math.nan if h is None else h, self.node_index[node]) for node, h in self._goal_index],
            GOAL,
        )
        self.poses = np.zeros(len(self._pose_index), POSE)
        self.poses["node"], self.poses["heading"] = zip(*self._pose_index, strict=True)
        self.edges = np.array([*map(self._edge_row, self.edge_names, self.edge_headings)], EDGE)
        self.incoming = np.argsort(self.edges["arrive"], kind="stable").astype(np.int32)
        self.nodes = np.zeros(len(self.node_names), NODE)
        self._link()
        self._mark_building()
        self.turn_origins, self.turn_targets = turn_ends(self.nodes, self.poses)
        first_turns = np.searchsorted(self.turn_origins, np.arange(len(self.poses)))
        self.poses["turn_offset"] = first_turns - self.nodes["first_pose"][self.poses["node"]]

    def pose(self, node: str, heading: float) -> int:
        """The node's pose that is nearest to the heading."""
        if (key := self._key(node, heading)) in self._pose_index:
            return self._pose_index[key]
        return min(
            self.poses_at(key[0]), key=lambda p: angle_between(self.poses["heading"][p], heading)
        )

    def poses_at(self, node: int) -> range:
        return range(*self.nodes[node].item()[:2])

    def goal(self, node: str, heading: float | None) -> int:
        """With the heading of a station or charger on that node, or with none."""
        return self._goal_index[node, None if heading is None else heading % 360]

    def docked_poses(self, goal: int) -> list[int]:
        heading, node = self.goals[goal].item()
        headings = self.poses["heading"]
        return [
            pose
            for pose in self.poses_at(node)
            if math.isnan(heading) or angle_between(headings[pose], heading) <= DOCKING_TOLERANCE
        ]

    def edges_between(self, origin: str, to: str) -> list[int]:
        edges = range(*self.nodes[["first_edge", "end_edge"]][self.node_index[origin]].item())
        return [edge for edge in edges if self.edge_names[edge].to == to]

    def _lane_edges(self) -> list[Edge]:
        lanes = self.site.layout.directed
        reversing = any(one.reverse_speed for one in self.site.vehicle_types.values())
        return [
            Edge(origin, to, reverse)
            for origin, to in lanes
            for reverse in ((False, True) if reversing else (False,))
            if lanes[origin, to].allows_gear(origin, reverse)
        ]

    def _rides(self) -> Iterator[tuple[Edge, tuple[float, float]]]:
        in_lifts = {self.node_index[node] for node in self.site.lift_at}
        headings = defaultdict(list)
        for node, heading in self._pose_index if in_lifts else ():
            if node in in_lifts:
                headings[self.node_names[node]].append(heading)
        for lift in self.site.lifts.values():
            for origin, to in permutations(lift.nodes, 2):
                for heading in headings[origin]:
                    yield Edge(origin, to, ride_heading=heading), (heading, heading)

    def _headings_on(self, edge: Edge) -> tuple[float, float]:
        layout = self.site.layout
        origin, to, reverse, _ = edge
        if layout.directed[origin, to].curve:
            directions = layout.course(origin, to).directions
            return facing(directions[0], reverse), facing(directions[-1], reverse)
        heading = layout.bearing(to, origin) if reverse else layout.bearing(origin, to)
        return heading, heading

    def _goal_keys(self) -> list[tuple[str, float | None]]:
        site = self.site
        headings: dict[str, list[float | None]] = defaultdict(list)
        for places, settings_of in (
            (site.stations, site.settings_of),
            (site.chargers, site.docking_of),
        ):
            for name, node in places.items():
                heading = settings_of(name).heading
                headings[node].append(None if heading is None else heading % 360)
        agreed = {node: own[0] for node, own in headings.items() if len(set(own)) == 1}
        keys = [(node, agreed.get(node)) for node in self.node_names]
        keys += [(node, heading) for node, own in headings.items() for heading in (*own, None)]
        return list(dict.fromkeys(keys))

    def _key(self, node: str, heading: float) -> tuple[int, float]:
        return self.node_index[node], float(heading % 360) if self._has_headings else 0.0

    def _pose_keys(self, lanes: Mapping[Edge, tuple[float, float]]) -> list[tuple[int, float]]:
        """The vehicles' starts, the goals, both ends of each edge, and one on any other node."""
        keys = {self._key(v.start, v.heading) for v in self.site.vehicles.values()}
        keys |= {self._key(node, h) for node, h in self._goal_index if h is not None}
        for edge, (first, last) in lanes.items():
            keys.add(self._key(edge.origin, first))
            keys.add(self._key(edge.to, last))
        keys |= {(node, 0.0) for node in set(self.node_index.values()) - {key[0] for key in keys}}
        # A ride keeps the heading.
        for lift in self.site.lifts.values():
            nodes = {self.node_index[node] for node in lift.nodes}
            keys |= {(to, heading) for node, heading in keys if node in nodes for to in nodes}
        return sorted(keys)

    def _edge_row(self, edge: Edge, headings: tuple[float, float]) -> tuple[int, ...]:
        leave = self._key(edge.origin, headings[0])
        arrive = self._key(edge.to, headings[1])
        poses = self._pose_index[leave], self._pose_index[arrive]
        return leave[0], arrive[0], *poses, NO_DEVICE, edge.ride_heading is not None

    def _link(self) -> None:
        """Write where the poses and edges of each node are, and the edges into each pose."""
        nodes, poses, edges = self.nodes, self.poses, self.edges
        nodes["first_pose"], nodes["end_pose"] = _spans(poses["node"], len(nodes))
        nodes["first_edge"], nodes["end_edge"] = _spans(edges["origin"], len(nodes))
        arrivals = edges["arrive"][self.incoming]
        poses["first_incoming"], poses["end_incoming"] = _spans(arrivals, len(poses))
        ends = np.concatenate([edges["origin"], edges["to"]]).astype(np.int64)
        pairs = np.unique(ends * len(nodes) + np.roll(ends, len(edges)))
        neighbour_counts = np.bincount(pairs // len(nodes), minlength=len(nodes))
        nodes["is_bay"] = neighbour_counts == 1
        for end in ("origin", "to"):
            nodes["is_bay"] &= np.isin(np.arange(len(nodes)), edges[end])

    def _mark_building(self) -> None:
        site = self.site
        nodes = self.nodes
        nodes["lift"] = NO_DEVICE
        nodes["private"][[self.node_index[node] for node in site.private_nodes]] = True
        for zone in site.zones.values():
            nodes["no_waiting"][[self.node_index[node] for node in zone.nodes]] |= zone.no_waiting
        for number, lift in enumerate(site.lifts.values()):
            for node in lift.nodes:
                row = nodes[self.node_index[node]]
                row["lift"] = number
                row["car_ticks"] = to_ticks(lift.seconds(lift.nodes[0], node))
                row["no_waiting"] = False
        for number, door in enumerate(site.doors.values(), len(site.lifts)):
            for ends in door.lanes:
                self.edges["door"][self.edges_between(*ends) + self.edges_between(*ends[::-1])] = (
                    number
                )


def _spans(ordered: Array, count: int) -> tuple[Array, Array]:
    """Where each number below `count` begins and ends in a sorted array."""
    bounds = np.searchsorted(ordered, np.arange(count + 1))
    return bounds[:-1], bounds[1:]
