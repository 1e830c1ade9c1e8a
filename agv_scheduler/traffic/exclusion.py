"""What vehicles can hold, and which of that excludes which, worked out from their shapes.

A *resource* is an area of a node or lane. All discs share one area for each. A footprint has one
for each pose, turn and edge, but only where that comes near an area of another node or lane.
The first resources are the nodes themselves.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record
from agv_scheduler.geometry.areas import CENTRE, Area, ends_of, shape_of
from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.geometry.segments import project
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.paths.graph import NO_WAY, expand
from agv_scheduler.paths.network import Network
from agv_scheduler.traffic.area_gaps import OVERLAP, Element, near_areas

NO_RESOURCE = -1

RESOURCE = record(
    element=np.int32,  # its node, or its lane, which is numbered after the nodes
    area=np.int32,  # which of that element's it is
    first_neighbour=np.int32,
    end_neighbour=np.int32,
)
NEIGHBOUR = record(element=np.int32, first_gap=np.int32)
"""An element that is near a resource, and where the gaps to its areas begin."""


class Exclusion(NamedTuple):
    """The resources of a layout, each with those that are too close to be held by another."""

    stands: Array
    """The resource for each [motion class, pose]."""
    lanes: Array
    """For each [motion class, edge], or NO_RESOURCE where holding its ends is enough."""
    turns: Array
    """The same for each [motion class, turn]. That from a pose to itself is a full turn."""
    resources: Array
    neighbours: Array
    """Grouped by resource. Its own element is the first."""
    gaps: Array
    """Two vehicles may not hold two resources at once if their radii add up to more than this."""
    has_outlines: bool
    follow: bool
    """Whether a vehicle may start towards a node at the instant its holder starts to leave it."""


def disc_radius(vehicle_type: VehicleType) -> float:
    """What a vehicle adds to the areas that it holds."""
    return 0.0 if vehicle_type.footprint else vehicle_type.radius


def gaps_from(exclusion: Exclusion, resource: int, others: Array) -> Array:
    """To each of these resources; inf for NO_RESOURCE."""
    own = exclusion.resources[resource]
    rows = exclusion.resources[others]
    gaps = np.full(np.shape(others), np.inf)
    for element, first_gap in exclusion.neighbours[own["first_neighbour"] : own["end_neighbour"]]:
        there = (rows["element"] == element) & (others != NO_RESOURCE)
        gaps[there] = exclusion.gaps[first_gap + rows["area"][there]]
    return gaps


def build_exclusion(network: Network) -> Exclusion:
    site = network.site
    areas = _Areas(network)
    near = near_areas(as_points(site.layout.side_by_side.nodes.values()), areas.elements)

    # Number the resources. The first area of a node is that of the discs.
    sizes = np.array([len(element.areas) for element in areas.elements])
    elements, members = expand(sizes)
    order = np.argsort(members > 0, kind="stable")
    numbers = np.argsort(order)
    first_member = np.cumsum(sizes) - sizes
    resources = np.zeros(len(order), RESOURCE)
    resources["element"], resources["area"] = elements[order], members[order]

    # List the neighbours of each, after its own element, whose areas all exclude each other.
    # So do those of a lift, or of an exclusive zone.
    together = _held_together(network)
    pairs, area = expand(sizes[together[:, 0]])
    own_areas = numbers[first_member[together[pairs, 0]] + area]
    close_areas = numbers[first_member[near.elements] + near.areas]
    owners = np.concatenate([np.arange(len(order)), own_areas, close_areas])
    neighbours = np.zeros(len(owners), NEIGHBOUR)
    neighbours["element"] = np.concatenate([resources["element"], together[pairs, 1], near.others])
    neighbours["first_gap"][len(order) + len(pairs) :] = sizes.max() + near.first_gaps
    counts = np.bincount(owners)
    resources["end_neighbour"] = np.cumsum(counts)
    resources["first_neighbour"] = resources["end_neighbour"] - counts

    follow = site.traffic.lockstep and site.is_plain and len(owners) == len(order)
    follow = follow and _room_to_follow(network, 2 * areas.widest - TOUCHING)

    def resources_of(places: Array, instead: Array | int) -> Array:
        """An area that is near nothing else need not be held."""
        element, area = places.transpose(2, 0, 1)
        found = numbers[first_member[element] + area]
        needed = (element >= 0) & ((counts[found] > 1) | follow)
        return np.where(needed, found, instead).astype(np.int32)

    return Exclusion(
        stands=resources_of(areas.stands, network.poses["node"]),
        lanes=resources_of(areas.lanes, NO_RESOURCE),
        turns=resources_of(areas.turns, NO_RESOURCE),
        resources=resources,
        neighbours=neighbours[np.argsort(owners, kind="stable")],
        gaps=np.append(np.full(sizes.max(), OVERLAP), near.gaps),
        has_outlines=any(motions.outline for motions in network.motions),
        follow=bool(follow),
    )


def _held_together(network: Network) -> Array:
    """A row for each two nodes that are held like one, in both orders."""
    groups = (network.node_indices(nodes).tolist() for _, nodes in network.site.held_as_one)
    pairs = {pair for nodes in groups for pair in permutations(set(nodes), 2)}
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


class _Areas:
    """The elements of a site, and (element, area) for each motion; -1 where it needs none."""

    def __init__(self, network: Network) -> None:
        graph = network.graph
        self._network = network
        self._radii = [*map(disc_radius, network.site.vehicle_types.values())]
        self.widest = max(self._radii)
        self.stands = np.full((*graph.standing.shape, 2), (-1, 0), np.int32)
        self.lanes = np.full((*graph.ticks.shape, 2), (-1, 0), np.int32)
        self.turns = np.full((*graph.turns.shape, 2), (-1, 0), np.int32)
        self._numbers = {(node, node): node for node in range(len(graph.nodes))}
        self._areas: dict[int, dict[tuple[Area, float], int]] = defaultdict(dict)
        for node in range(len(graph.nodes)):
            self._add((node, node), CENTRE, self.widest)
        self._disc_lanes: dict[int, tuple[int, int]] = {}
        for motion_class, motions in enumerate(network.motions):
            driven = (graph.ticks[motion_class] != NO_WAY) & ~graph.edges["is_ride"]
            edges = np.flatnonzero(driven).tolist()
            if motions.outline:
                self._add_outline(motion_class, edges)
            elif edges:
                self.lanes[motion_class, edges] = [self._disc_lane(motion_class, e) for e in edges]
        self.elements = [
            Element(ends, tuple(self._areas[number])) for ends, number in self._numbers.items()
        ]

    def _add(self, ends: tuple[int, int], area: Area, radius: float) -> tuple[int, int]:
        element = self._numbers.setdefault(ends, len(self._numbers))
        areas = self._areas[element]
        return element, areas.setdefault((area, radius), len(areas))

    def _driving(self, motion_class: int, edge: int) -> tuple[tuple[int, int], Area]:
        network = self._network
        origin, to, *_ = network.edge_names[edge]
        first, second = sorted((network.node_index[origin], network.node_index[to]))
        area = network.motions[motion_class].driving_area(edge, network.node_names[first])
        return (first, second), area

    def _disc_lane(self, motion_class: int, edge: int) -> tuple[int, int]:
        if edge not in self._disc_lanes:
            self._disc_lanes[edge] = self._add(*self._driving(motion_class, edge), self.widest)
        return self._disc_lanes[edge]

    def _add_outline(self, motion_class: int, edges: list[int]) -> None:
        network = self._network
        motions = network.motions[motion_class]
        radius = self._radii[network.class_types[motion_class]]
        nodes = network.poses["node"].tolist()
        for pose, node in enumerate(nodes):
            area = motions.standing_area(pose)
            self.stands[motion_class, pose] = self._add((node, node), area, radius)
        for turn in np.flatnonzero(motions.turns["ticks"] != NO_WAY).tolist():
            node = nodes[network.turn_origins[turn]]
            area = motions.turning_area(turn)
            self.turns[motion_class, turn] = self._add((node, node), area, radius)
        for edge in edges:
            ends, area = self._driving(motion_class, edge)
            if _exceeds_its_ends(area):
                self.lanes[motion_class, edge] = self._add(ends, area, radius)


@lru_cache(20_000)
def _exceeds_its_ends(area: Area) -> bool:
    return bool(shape_of(area).difference(ends_of(area)).area > TOUCHING**2 * 100)


def _room_to_follow(network: Network, reach: float) -> bool:
    """Whether every move takes one quantum, and a follower round any corner stays clear."""
    graph = network.graph
    if not np.isin(graph.ticks, (graph.quantum, NO_WAY)).all():
        return False
    layout = network.site.layout
    lanes_at: dict[str, set[tuple[float, float]]] = {}
    for (origin, to, *_), (bearing, _) in zip(
        network.edge_names, network.edge_headings, strict=True
    ):
        length = layout.distance(origin, to)
        lanes_at.setdefault(origin, set()).add((length, bearing))
        lanes_at.setdefault(to, set()).add((length, layout.bearing(to, origin)))
    for corner in set(map(frozenset, lanes_at.values())):
        for (length, bearing), (other_length, other_bearing) in combinations(corner, 2):
            # One vehicle enters the corner as the other leaves. Their offset changes linearly.
            angle = math.radians(angle_between(bearing, other_bearing))
            offset_before = length, 0.0
            offset_after = -other_length * math.cos(angle), -other_length * math.sin(angle)
            if project((0.0, 0.0), (offset_before, offset_after)).distance < reach:
                return False
    return True
