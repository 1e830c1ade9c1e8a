"""Which nodes and lanes exclude each other, worked out from the vehicles' discs.

Nodes and lanes are both *resources*, numbered nodes first. A moving vehicle holds both ends of its
lane, so a lane is a resource only where it comes closer to something than its ends do.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record
from agv_scheduler.geometry.arrays import (
    Points,
    as_points,
    distances_to_segments,
    fractions_along,
    segments_cross,
)
from agv_scheduler.geometry.proximity import nearby_pairs
from agv_scheduler.geometry.segments import project
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.paths.network import NO_WAY, Network

NEIGHBOUR = record(gap=np.float64, resource=np.int32)
"""Two vehicles may not hold two neighbours at once if their radii add up to more than `gap`."""


class Exclusion(NamedTuple):
    """The resources of a layout, each with those that are too close to be held by another."""

    lanes: Array
    """The resource of each edge, or -1 where holding its ends is enough."""
    first_neighbour: Array
    """Where each resource's part of `neighbours` begins, and then where the last one ends."""
    neighbours: Array
    """Grouped by resource. Each resource is its own neighbour."""
    follow: bool
    """Whether a vehicle may start towards a node at the instant its holder starts to leave it."""


def build_exclusion(network: Network) -> Exclusion:
    site = network.site
    points = as_points(site.layout.nodes.values())
    reach = 2 * max(vehicle_type.radius for vehicle_type in site.vehicle_types.values()) - TOUCHING

    # Each resource is a segment between two nodes; that of a node has no length.
    edges = network.graph.edges
    edge_ends = np.sort(np.stack([edges["origin"], edges["to"]], axis=1), axis=1)
    lane_ends, lane_of_edge = np.unique(edge_ends, axis=0, return_inverse=True)
    nodes = np.arange(len(points))
    segments = np.concatenate([np.stack([nodes, nodes], axis=1), lane_ends])

    # Find the pairs on which two of the widest vehicles would touch.
    one, other = nearby_pairs(points[segments[:, 0]], points[segments[:, 1]], reach)
    gaps = _gaps(points, segments[one], segments[other])
    one, other, gaps = (column[gaps < reach] for column in (one, other, gaps))

    follow = site.traffic.lockstep and not len(gaps) and _room_to_follow(network, reach)
    lanes = (len(points) + lane_of_edge.reshape(-1)).astype(np.int32)
    if not follow:
        lanes[~np.isin(lanes, np.concatenate([one, other]))] = -1

    # List each pair under both of its resources, after the resource itself.
    resources = np.arange(len(segments))
    owners = np.concatenate([resources, one, other])
    neighbours = np.zeros(len(owners), NEIGHBOUR)
    neighbours["resource"] = np.concatenate([resources, other, one])
    neighbours["gap"] = np.concatenate([np.full(len(resources), -1.0), gaps, gaps]) + TOUCHING
    by_owner = np.argsort(owners, kind="stable")
    first = np.searchsorted(owners[by_owner], np.arange(len(segments) + 1))
    return Exclusion(lanes, first, neighbours[by_owner], bool(follow))


def _gaps(points: Points, one: Array, other: Array) -> Array:
    """The distance of each two resources, or inf where the end of a lane is just as close."""
    # If either is a node, let that be `one`.
    swap = (one[:, 0] != one[:, 1])[:, None]
    one, other = np.where(swap, other, one), np.where(swap, one, other)
    two_nodes = other[:, 0] == other[:, 1]
    two_lanes = one[:, 0] != one[:, 1]
    start, end = points[one.T]
    other_start, other_end = points[other.T]

    fraction = fractions_along(start, other_start, other_end)
    beside_lane = ~two_lanes & (fraction > 1e-9) & (fraction < 1 - 1e-9)
    crossing = two_lanes & segments_cross((start, end), (other_start, other_end))
    distance = distances_to_segments(start, other_start, other_end)
    return np.where(two_nodes | beside_lane, distance, np.where(crossing, 0.0, np.inf))


def _room_to_follow(network: Network, reach: float) -> bool:
    """Whether every move takes one quantum, and a follower round any corner stays clear."""
    graph = network.graph
    if not np.isin(graph.ticks, (graph.quantum, NO_WAY)).all():
        return False
    layout = network.site.layout
    lanes_at: dict[str, set[tuple[float, float]]] = {}
    for (origin, to), bearing in zip(network.edge_index, network.bearings, strict=True):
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
