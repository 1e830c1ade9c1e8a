"""Travel times on the layout as it is now, around closed nodes and vehicles that cannot move.

A *table* is the least time from every pose to one goal: see `paths/dijkstra.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, record, subkernel
from agv_scheduler.paths.dijkstra import (
    backward_dijkstra,
    best_arrival,
    dijkstra_heap,
    fill_distance_table,
    new_distance_rows,
)
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Graph, Network
from agv_scheduler.traffic.exclusion import Exclusion
from agv_scheduler.traffic.holds import resources_within
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.resting import ENTERING, reachable_places, rest_costs

_CACHE_BYTES = 768 * 2**20
"""Only the tables in use take memory. A thousand vehicles head for about as many goals."""
_USE = record(last=np.int64, type_index=np.int32, goal=np.int32)  # `last` is 0 in an unused row


class DistanceTables(NamedTuple):
    """What guides the searches: least times without traffic, for each vehicle type."""

    tables: Array
    """A cache of tables, filled on demand. A new one replaces the one that was used longest ago."""
    table_rows: Array
    """The row of `tables` for each [type, goal node], or -1."""
    table_uses: Array
    """For each row of `tables`: whose it is, and when it was used last."""
    use_count: Array
    """One number, which is the clock for that."""
    heap: Array
    rest_cost: Array
    """Indexed [type, parking or ENTERING, node]."""
    to_rest: Array
    """The least travel time plus rest cost, indexed [type, parking, pose]."""
    to_charger: Array
    """Indexed [type, pose]."""
    reachable_places: Array
    """How many stations and chargers can be driven to from each [type, node]."""


class _TimeQuery(NamedTuple):
    """A request for the least time from each start to each goal node."""

    type_index: int
    starts: Array
    starts_are_poses: bool
    goals: Array


@subkernel
def _add_table(graph: Graph, distances: DistanceTables, type_index: int, goal: int) -> None:
    uses = distances.table_uses
    row = 0
    for other in range(len(uses)):
        if uses[other].last < uses[row].last:
            row = other
    use = uses[row]
    if use.last:
        distances.table_rows[use.type_index, use.goal] = -1
    use.type_index = type_index
    use.goal = goal
    distances.table_rows[type_index, goal] = row
    fill_distance_table(graph, type_index, goal, distances.tables[row], distances.heap)


@inlined
@subkernel
def table_row(graph: Graph, distances: DistanceTables, type_index: int, goal: int) -> int:
    """Where the table to a node is in the cache. The last MOST_STOPS tables stay where they are."""
    if distances.table_rows[type_index, goal] < 0:
        _add_table(graph, distances, type_index, goal)
    row = distances.table_rows[type_index, goal]
    distances.use_count[0] += 1
    distances.table_uses[row].last = distances.use_count[0]
    return row


@kernel
def _look_up(graph: Graph, distances: DistanceTables, query: _TimeQuery, seconds: Array) -> None:
    for row in range(len(query.goals)):
        ticks_to_goal = distances.tables[
            table_row(graph, distances, query.type_index, query.goals[row])
        ]
        for column in range(len(query.starts)):
            start = query.starts[column]
            ticks = ticks_to_goal[
                start if query.starts_are_poses else best_arrival(graph, ticks_to_goal, start)
            ]
            seconds[row, column] = np.inf if ticks == NO_WAY else ticks / TICKS_PER_SECOND


class TravelTimes:
    """Owns the `DistanceTables`, and a `Graph` whose edge times obstacles change."""

    def __init__(self, network: Network, exclusion: Exclusion) -> None:
        graph = network.graph
        self._network = network
        self._exclusion = exclusion
        self.graph = graph._replace(ticks=graph.ticks.copy())
        types = len(network.site.vehicle_types)
        cached = min(types * len(network.site.places), _CACHE_BYTES // (4 * len(graph.poses)))
        self.distances = DistanceTables(
            tables=new_distance_rows(graph, cached + MOST_STOPS),
            table_rows=np.empty((types, len(graph.nodes)), np.int64),
            table_uses=np.zeros(cached + MOST_STOPS, _USE),
            use_count=np.zeros(1, np.int64),
            heap=dijkstra_heap(graph),
            rest_cost=np.array([rest_costs(network, index) for index in range(types)]),
            to_rest=new_distance_rows(graph, types, 2),
            to_charger=new_distance_rows(graph, types),
            reachable_places=np.array([reachable_places(network, index) for index in range(types)]),
        )
        self.revision = 0
        """It changes with the obstacles."""
        self.obstruct((), (), np.zeros(len(graph.edges), np.int64))

    def obstruct(
        self, edges: Sequence[int], discs: Sequence[tuple[int, float]], waits: Array
    ) -> None:
        """Set the closed edges, and the (node, radius) of vehicles that cannot move.

        `waits` has the ticks that are added to each edge.
        """
        self.revision += 1
        self.obstructed = bool(edges or discs or waits.any())
        self.distances.table_rows[:] = -1
        self.distances.table_uses[:] = 0
        for type_index, vehicle_type in enumerate(self._network.site.vehicle_types.values()):
            resources = []
            for node, radius in discs:
                resources += resources_within(self._exclusion, node, radius + vehicle_type.radius)
            blocked = np.isin(self.graph.edges["to"], resources)
            blocked |= np.isin(self._exclusion.lanes, resources)
            blocked[list(edges)] = True
            unobstructed = self._network.graph.ticks[type_index]
            self.graph.ticks[type_index] = np.where(
                blocked, NO_WAY, np.minimum(unobstructed + waits, NO_WAY)
            )
            self._fill_fixed_tables(type_index)

    def seconds_from_poses(self, type_index: int, poses: Array, goals: Array) -> Array:
        """The least seconds to each goal node (rows) from each pose (columns); inf if no way."""
        return self._seconds(_TimeQuery(int(type_index), poses, True, goals))

    def seconds_from_nodes(self, type_index: int, nodes: Array, goals: Array) -> Array:
        """The same for a vehicle that has just arrived at each node."""
        return self._seconds(_TimeQuery(int(type_index), nodes, False, goals))

    def _seconds(self, query: _TimeQuery) -> Array:
        seconds = np.empty((len(query.goals), len(query.starts)))
        _look_up(self.graph, self.distances, query, seconds)
        return seconds

    def _fill_fixed_tables(self, type_index: int) -> None:
        distances = self.distances
        pose_nodes = self.graph.poses["node"]
        chargers = self._network.node_indices(list(self._network.site.chargers.values()))
        distances.to_rest[type_index] = distances.rest_cost[type_index][:ENTERING, pose_nodes]
        distances.to_charger[type_index] = np.where(np.isin(pose_nodes, chargers), 0, NO_WAY)
        for ticks_to_goal in (*distances.to_rest[type_index], distances.to_charger[type_index]):
            backward_dijkstra(self.graph, type_index, ticks_to_goal, distances.heap)
