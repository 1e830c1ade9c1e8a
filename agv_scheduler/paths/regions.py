"""Where vehicles can get to, and come back from. Traffic and the time of turns are left out."""

from collections.abc import Collection, Iterable
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from agv_scheduler.compiled import Array
from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.model.site import Site
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.motions import Ban
from agv_scheduler.paths.network import Network

Stands = tuple[int, ...]


class Moves(NamedTuple):
    """Each edge that has room, once for every stand from which it can be begun."""

    origins: Array
    ends: Array
    edges: Array
    metres: Array
    seconds: Array


class Regions:
    """The regions of one motion class: largest sets of stands with a way from each to each.

    A *stand* is a set of poses between which the class can turn on the spot, so on a plain site it
    is a node. Ways lead into dead ends too, where no vehicle is sent, but to no `blocked` node.
    """

    def __init__(self, network: Network, motion_class: int, blocked: Collection[str] = ()) -> None:
        self.network = network
        self.class_index = motion_class
        self.motions = network.motions[motion_class]
        self.motion_class = list(network.site.motion_classes.values())[motion_class]
        possible = self.motions.turns["ticks"] != NO_WAY
        turns = network.turn_origins[possible], network.turn_targets[possible]
        self.stand_of = Digraph(len(network.poses), *turns).parts()
        """For each pose."""
        self.nodes = network.poses["node"][np.unique(self.stand_of, return_index=True)[1]]
        """Of each stand."""
        self.moves = self._find_moves(blocked)
        self.graph = self.graph_by(self.moves.seconds)
        self.labels = self.graph.regions()
        """The region of each stand."""
        self._docked: dict[int, Stands] = {}
        self._reachable: dict[int, frozenset[int]] = {}

    def at(self, goal: int) -> Stands:
        """Those in which there is room for a stop there."""
        if goal not in self._docked:
            fits = self.motions.standing["fits"]
            poses = [pose for pose in self.network.docked_poses(goal) if fits[pose]]
            self._docked[goal] = tuple(sorted(set(self.stand_of[poses].tolist())))
        return self._docked[goal]

    def start_of(self, vehicle: str) -> Stands:
        own = self.network.site.vehicles[vehicle]
        return (int(self.stand_of[self.network.pose(own.start, own.heading)]),)

    def poses_of(self, stands: Stands) -> Array:
        return np.flatnonzero(np.isin(self.stand_of, stands))

    def of(self, stands: Iterable[int]) -> set[int]:
        return {int(self.labels[stand]) for stand in stands}

    def reachable_from(self, stands: Stands) -> frozenset[int]:
        """The regions that can be reached from any of them, their own included."""
        by_region = {int(self.labels[stand]): stand for stand in stands}
        for region in by_region.keys() - self._reachable.keys():
            found = self.labels[self.graph.reachable_from(by_region[region])]
            self._reachable[region] = frozenset(np.unique(found).tolist())
        return reduce(or_, map(self._reachable.__getitem__, by_region)) if stands else frozenset()

    def has_way(self, origins: Stands, ends: Stands) -> bool:
        return not self.reachable_from(origins).isdisjoint(self.of(ends))

    def graph_by(self, costs: Array) -> Digraph:
        """With a cost for each of the `moves`. Of two gears, the cheaper counts."""
        origins, ends = self.moves.origins, self.moves.ends
        order = np.argsort(costs, kind="stable")
        pairs = origins.astype(np.int64) * len(self.nodes) + ends
        kept = order[np.unique(pairs[order], return_index=True)[1]]
        return Digraph(len(self.nodes), origins[kept], ends[kept], costs[kept])

    def _find_moves(self, blocked: Collection[str]) -> Moves:
        network = self.network
        is_open = np.isin(self.motions.bans, (Ban.NONE, Ban.NO_WAY_OUT))
        is_open &= ~np.isin(network.edges["to"], network.node_indices(list(blocked)))
        edges = np.flatnonzero(is_open)
        metres, seconds = np.array([*map(self._measure, edges.tolist())]).reshape(-1, 2).T
        # Indexed [stand, pose]: whether a move can leave from that pose after a turn or a bend.
        ready = self.motions.turns["before_move"] != NO_WAY
        pairs = self.stand_of[network.turn_origins[ready]], network.turn_targets[ready]
        leaves = csc_matrix((np.ones(ready.sum()), pairs), (len(self.nodes), len(network.poses)))
        origins, rows = leaves[:, network.edges["leave"][edges]].nonzero()
        ends = self.stand_of[network.edges["arrive"][edges[rows]]]
        moves = Moves(origins, ends, edges[rows], metres[rows], seconds[rows])
        # A ride begins with no bend.
        taken = network.edges[moves.edges]
        kept = ~taken["is_ride"] | (origins == self.stand_of[taken["leave"]])
        return Moves(*(column[kept] for column in moves))

    def _measure(self, edge: int) -> tuple[float, float]:
        """The metres that it drives on the edge, and the seconds."""
        site = self.network.site
        origin, to, reverse, ride_heading = self.network.edge_names[edge]
        if ride_heading is not None:
            return 0.0, site.lifts[site.lift_at[origin]].seconds(origin, to)
        _, vehicle_type, loaded = self.motion_class
        metres = site.layout.length(origin, to)
        return metres, metres / vehicle_type.speed_on(site.lane(origin, to), reverse, loaded)


def vehicles_by_type(site: Site) -> dict[str, list[str]]:
    """The vehicles of each type that has any."""
    found: dict[str, list[str]] = {}
    for name, vehicle in site.vehicles.items():
        found.setdefault(vehicle.type, []).append(name)
    return found


def regions_by_type(network: Network, blocked: Collection[str] = ()) -> dict[str, Regions]:
    """Of the empty vehicles of each type that has any."""
    types = vehicles_by_type(network.site)
    return {name: Regions(network, network.type_index[name], blocked) for name in types}


def immobile_vehicles(site: Site, regions: dict[str, Regions]) -> dict[str, str]:
    """The vehicles that have no move to leave their start by, under the name of that node."""
    mobile = {name: set(own.moves.origins.tolist()) for name, own in regions.items()}
    return {
        vehicle.start: name
        for name, vehicle in site.vehicles.items()
        if mobile[vehicle.type].isdisjoint(regions[vehicle.type].start_of(name))
    }
