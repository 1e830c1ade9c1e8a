"""Travel times on the floor as it is now, around closed nodes and vehicles that cannot move."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, subkernel
from agv_scheduler.paths.fields import best_arrival, field_heap, fill_field, new_fields, spread
from agv_scheduler.paths.network import NO_WAY, Graph, Network
from agv_scheduler.traffic.exclusion import Exclusion
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.resting import rest_costs

_POOL_BYTES = 256 * 2**20


class Maps(NamedTuple):
    pool: Array
    """Fields to goals, filled on demand. When it is full it is emptied."""
    slots: Array
    """The pool's row for each [type, goal node], or -1."""
    used: Array
    heap: Array
    rest_cost: Array
    """Indexed [type, parking, node]."""
    to_rest: Array
    """The least travel time plus rest cost, indexed [type, parking, pose]."""
    to_charger: Array
    reach: Array
    """How many stations and chargers can be driven to from each [type, node]."""


@subkernel
def make_room(maps: Maps) -> None:
    """See to it that the next MOST_STOPS fields displace no other."""
    if maps.used[0] + MOST_STOPS > len(maps.pool):
        maps.used[0] = 0
        for kind in range(maps.slots.shape[0]):
            for node in range(maps.slots.shape[1]):
                maps.slots[kind, node] = -1


@subkernel
def field_slot(graph: Graph, maps: Maps, kind: int, goal: int) -> int:
    if maps.slots[kind, goal] < 0:
        maps.slots[kind, goal] = maps.used[0]
        fill_field(graph, kind, goal, maps.pool[maps.used[0]], maps.heap)
        maps.used[0] += 1
    return maps.slots[kind, goal]


@kernel
def _look_up(
    graph: Graph, maps: Maps, kind: int, starts: Array, posed: bool, goals: Array, seconds: Array
) -> None:
    for row in range(len(goals)):
        make_room(maps)
        field = maps.pool[field_slot(graph, maps, kind, goals[row])]
        for column in range(len(starts)):
            ticks = field[starts[column] if posed else best_arrival(graph, field, starts[column])]
            seconds[row, column] = np.inf if ticks == NO_WAY else ticks / 1000


class TravelTimes:
    """Owns the `Maps`, and a `Graph` whose edge times obstacles change."""

    def __init__(self, network: Network, exclusion: Exclusion) -> None:
        site, graph = network.site, network.graph
        self._network, self._exclusion = network, exclusion
        self.graph = graph._replace(ticks=graph.ticks.copy())
        kinds = len(network.kind)
        costs, reach = zip(*(rest_costs(network, kind) for kind in range(kinds)), strict=True)
        wanted = min(kinds * len(site.places), _POOL_BYTES // (4 * len(graph.poses)))
        self.maps = Maps(
            pool=new_fields(graph, wanted + MOST_STOPS),
            slots=np.empty((kinds, len(graph.nodes)), np.int64),
            used=np.zeros(1, np.int64),
            heap=field_heap(graph),
            rest_cost=np.array(costs),
            to_rest=new_fields(graph, kinds, 2),
            to_charger=new_fields(graph, kinds),
            reach=np.array(reach),
        )
        self.obstruct((), (), ())

    def obstruct(
        self, closed: Collection[int], edges: Sequence[int], discs: Sequence[tuple[int, float]]
    ) -> None:
        """Set the closed nodes and edges, and the (node, radius) of vehicles that cannot move."""
        site, graph, maps = self._network.site, self.graph, self.maps
        lanes, first, neighbours, _ = self._exclusion
        self.obstructed = bool(closed or edges or discs)
        maps.slots[:], maps.used[0] = -1, 0
        chargers = np.isin(graph.poses["node"], self._network.numbers(list(site.chargers.values())))
        for kind, vehicle_type in enumerate(site.vehicle_types.values()):
            barred = list(closed)
            for node, radius in discs:
                near = neighbours[first[node] : first[node + 1]]
                barred += near["resource"][near["gap"] < radius + vehicle_type.radius].tolist()
            blocked = np.isin(graph.edges["to"], barred) | np.isin(lanes, barred)
            blocked[list(edges)] = True
            graph.ticks[kind] = np.where(blocked, NO_WAY, self._network.graph.ticks[kind])
            maps.to_rest[kind] = maps.rest_cost[kind][:, graph.poses["node"]]
            maps.to_charger[kind] = np.where(chargers, 0, NO_WAY)
            for field in (*maps.to_rest[kind], maps.to_charger[kind]):
                spread(graph, kind, field, maps.heap)

    def seconds_from_poses(self, kind: int, poses: Array, goals: Array) -> Array:
        """The least seconds to each goal node (rows) from each pose (columns); inf if no way."""
        seconds = np.empty((len(goals), len(poses)))
        _look_up(self.graph, self.maps, kind, poses, True, goals, seconds)
        return seconds

    def seconds_from_nodes(self, kind: int, nodes: Array, goals: Array) -> Array:
        """The same for a vehicle that has just arrived at each node."""
        seconds = np.empty((len(goals), len(nodes)))
        _look_up(self.graph, self.maps, kind, nodes, False, goals, seconds)
        return seconds
