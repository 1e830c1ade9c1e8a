"""Where a site has room for a vehicle or a charger that it does not have."""

import random
from collections import defaultdict

import networkx as nx
import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.passing import floor_graph
from agv_scheduler.paths.public_ways import PublicWays
from agv_scheduler.paths.regions import Regions


def spare_nodes(
    network: Network, original: Vehicle, revisited: bool = False
) -> dict[str, list[float]]:
    """The nodes, best first, from which another such vehicle could take up the same work.

    Each has the headings, best first, with which it fits there and gets away; none if any will
    do. Parking comes first, then dead ends, then other nodes, then those that cut the layout in
    two, and last those in zones. With `revisited`, there must also be a way back.
    """
    site = network.site
    headings = _headings(network, original, _usable_poses(network, original, revisited))
    free = headings.keys() - _kept_free(site)

    graph = floor_graph(site, [original.type])
    graph.add_node(original.start)
    cuts = set(nx.articulation_points(graph))
    parking = set(site.parking)
    in_zones = {node for zone in site.zones.values() for node in zone.nodes} - parking
    # Shuffled, always in the same way, so that the new vehicles do not start as one solid block.
    nodes = random.Random(0).sample(sorted(free), len(free))
    nodes.sort(key=lambda n: (n not in parking, n in in_zones, n in cuts, graph.degree[n] > 1))
    return {node: headings[node] for node in nodes}


def _kept_free(site: Site) -> set[str]:
    """Stations, chargers, lifts, the nodes at a lift or a door, and zones that limit standing."""
    zones = (zone for zone in site.zones.values() if zone.exclusive or zone.no_waiting)
    at_lifts = (ends for ends in site.layout.directed if not site.lift_at.keys().isdisjoint(ends))
    return {*site.stations.values(), *site.chargers.values(), *site.lift_at}.union(
        *(zone.nodes for zone in zones), *at_lifts, *site.door_on
    )


def _usable_poses(network: Network, original: Vehicle, revisited: bool) -> Array:
    """Those in, or else with a way to, the region in which it can dock at the most stations."""
    site = network.site
    type_index = network.type_index[original.type]
    graph = network.pose_graph(type_index)
    regions = graph.regions.tolist()
    reachable = graph.reachable_from([network.pose(original.start, original.heading)])
    nodes: dict[int, set[str]] = defaultdict(set)
    for pose in np.flatnonzero(reachable).tolist():
        nodes[regions[pose]].add(network.node_names[network.poses["node"][pose]])
    docks: dict[int, set[str]] = defaultdict(set)
    for station, node in site.stations.items():
        if site.settings_of(station).admits(original.type):
            for pose in network.docked_poses(network.station_goal(station)):
                docks[regions[pose]].add(node)
    best = max(nodes, key=lambda one: (len(docks[one]), len(nodes[one]), min(nodes[one])))
    usable = graph.regions == best
    if not revisited:
        usable = np.isfinite(graph.digraph.costs_to(np.flatnonzero(usable).tolist()))
    if site.private_nodes:
        usable &= _has_public_way(network, original, revisited)
    return np.flatnonzero(usable & network.motions[type_index].standing["fits"])


def _has_public_way(network: Network, original: Vehicle, revisited: bool) -> Array:
    """For each pose: whether no private station cuts it off from the original's stations."""
    regions = Regions(network, network.type_index[original.type])
    ways = PublicWays(regions)
    start = (int(regions.stand_of[network.pose(original.start, original.heading)]),)
    docks = (regions.at(network.station_goal(station)) for station in network.site.stations)
    served = [own for own in docks if ways.has_way(start, own)]
    # A private one can be reached from behind, too.
    centre = min(served, key=lambda own: ways.is_private[own[0]], default=start)
    connected = [
        ways.has_way((stand,), centre) and (not revisited or ways.has_way(centre, (stand,)))
        for stand in range(len(regions.nodes))
    ]
    return np.array(connected)[regions.stand_of]


def _headings(network: Network, original: Vehicle, poses: Array) -> dict[str, list[float]]:
    """It had best need no turn to drive off, for which a neighbour might leave no room."""
    motions = network.motions[network.type_index[original.type]]
    leaving = set(network.edges["leave"][motions.ticks != NO_WAY].tolist())
    own = network.poses["heading"].tolist()

    def rank(pose: int) -> tuple[bool, float]:
        return pose not in leaving, angle_between(own[pose], original.heading)

    headings: dict[str, list[float]] = defaultdict(list)
    for pose in sorted(poses.tolist(), key=rank):
        node = network.node_names[network.poses["node"][pose]]
        if motions.standing["any_heading"][pose]:
            headings[node] = []
        else:
            headings[node].append(own[pose])
    return headings
