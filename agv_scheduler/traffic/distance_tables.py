"""Travel times on the layout as it is now, around closed nodes and vehicles that cannot move.

A *table* is the least time from every pose to one goal: see `paths/dijkstra.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, record, subkernel
from agv_scheduler.paths.dijkstra import (
    add_goal,
    backward_dijkstra,
    dijkstra_heap,
    fill_distance_table,
    new_distance_rows,
    ticks_after_stop,
)
from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND, Graph
from agv_scheduler.paths.network import NO_GOAL, Network
from agv_scheduler.traffic.exclusion import Exclusion, disc_radius, gaps_from
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.resting import ENTERING, reachable_places, rest_costs

_CACHE_BYTES = 768 * 2**20
"""Only the tables in use take memory. A thousand vehicles head for about as many goals."""
_USE = record(last=np.int64, motion_class=np.int32, goal=np.int32)  # `last` is 0 in an unused row


class DistanceTables(NamedTuple):
    """What guides the searches: least times without traffic, for each motion class."""

    tables: Array
    """A cache of tables, filled on demand. A new one replaces the one that was used longest ago."""
    table_rows: Array
    """The row of `tables` for each [motion class, goal], or -1."""
    table_uses: Array
    """For each row of `tables`: whose it is, and when it was used last."""
    use_count: Array
    """One number, which is the clock for that."""
    heap: Array
    rest_cost: Array
    """Indexed [motion class, parking or ENTERING, pose]."""
    to_rest: Array
    """The least travel time plus rest cost, indexed [motion class, parking, pose]."""
    to_charger: Array
    """Indexed [type, pose]."""
    reachable_places: Array
    """How many stations and chargers can be driven to from each [motion class, pose]."""


class _TimeQuery(NamedTuple):
    """A request for the least time from each start to each goal."""

    motion_class: int
    starts: Array
    starts_are_poses: bool
    goals: Array


@subkernel
def _add_table(graph: Graph, distances: DistanceTables, motion_class: int, goal: int) -> None:
    uses = distances.table_uses
    row = 0
    for other in range(len(uses)):
        if uses[other].last < uses[row].last:
            row = other
    use = uses[row]
    if use.last:
        distances.table_rows[use.motion_class, use.goal] = -1
    use.motion_class = motion_class
    use.goal = goal
    distances.table_rows[motion_class, goal] = row
    fill_distance_table(graph, motion_class, goal, distances.tables[row], distances.heap)


@inlined
@subkernel
def table_row(graph: Graph, distances: DistanceTables, motion_class: int, goal: int) -> int:
    """Where the table to a goal is in the cache. The last MOST_STOPS tables stay where they are."""
    if distances.table_rows[motion_class, goal] < 0:
        _add_table(graph, distances, motion_class, goal)
    row = distances.table_rows[motion_class, goal]
    distances.use_count[0] += 1
    distances.table_uses[row].last = distances.use_count[0]
    return row


@kernel
def _look_up(graph: Graph, distances: DistanceTables, query: _TimeQuery, seconds: Array) -> None:
    for row in range(len(query.goals)):
        ticks_to_goal = distances.tables[
            table_row(graph, distances, query.motion_class, query.goals[row])
        ]
        for column in range(len(query.starts)):
            start = query.starts[column]
            if query.starts_are_poses:
                ticks = ticks_to_goal[start]
            else:
                ticks = ticks_after_stop(graph, query.motion_class, ticks_to_goal, start)
            seconds[row, column] = np.inf if ticks == NO_WAY else ticks / TICKS_PER_SECOND


class TravelTimes:
    """Owns the `DistanceTables`, and a `Graph` whose edge times obstacles change."""

    def __init__(self, network: Network, exclusion: Exclusion) -> None:
        graph = network.graph
        self._network = network
        self._exclusion = exclusion
        self.graph = graph._replace(ticks=graph.ticks.copy())
        classes = len(network.motions)
        cached = min(classes * len(network.site.places), _CACHE_BYTES // (4 * len(graph.poses)))
        self.distances = DistanceTables(
            tables=new_distance_rows(graph, cached + MOST_STOPS),
            table_rows=np.empty((classes, len(graph.goals)), np.int64),
            table_uses=np.zeros(cached + MOST_STOPS, _USE),
            use_count=np.zeros(1, np.int64),
            heap=dijkstra_heap(graph),
            rest_cost=np.array([rest_costs(network, index) for index in range(classes)]),
            to_rest=new_distance_rows(graph, classes, 2),
            to_charger=new_distance_rows(graph, len(network.type_index)),
            reachable_places=np.array(
                [reachable_places(network, index) for index in range(classes)]
            ),
        )
        self.revision = 0
        """It changes with the obstacles."""
        self.obstruct((), (), np.zeros(len(graph.edges), np.int64))

    def obstruct(
        self, edges: Sequence[int], stuck: Sequence[tuple[int, float]], waits: Array
    ) -> None:
        """Set the closed edges, and the (resource, radius) of vehicles that cannot move.

        `waits` has the ticks that are added to each edge.
        """
        self.revision += 1
        self.obstructed = bool(edges or stuck or waits.any())
        self.distances.table_rows[:] = -1
        self.distances.table_uses[:] = 0
        exclusion = self._exclusion
        for motion_class, one in enumerate(self._network.site.motion_classes.values()):
            blocked = np.zeros(len(self.graph.edges), np.bool_)
            for resource, radius in stuck:
                arrivals = exclusion.stands[motion_class, self.graph.edges["arrive"]]
                for needed in (arrivals, exclusion.lanes[motion_class]):
                    blocked |= gaps_from(exclusion, resource, needed) < radius + disc_radius(
                        one.type
                    )
            blocked[list(edges)] = True
            unobstructed = self._network.graph.ticks[motion_class]
            self.graph.ticks[motion_class] = np.where(
                blocked, NO_WAY, np.minimum(unobstructed + waits, NO_WAY)
            )
            self._fill_fixed_tables(motion_class)

    def seconds_from_poses(self, motion_class: int, poses: Array, goals: Array) -> Array:
        """The least seconds to each goal (rows) from each pose (columns); inf if no way."""
        return self._seconds(_TimeQuery(int(motion_class), poses, True, goals))

    def seconds_from_nodes(self, motion_class: int, nodes: Array, goals: Array) -> Array:
        """The same after a stop at each node, or other goal."""
        return self._seconds(_TimeQuery(int(motion_class), nodes, False, goals))

    def seconds_to_chargers(self, type_index: int, pose: int) -> Array:
        """To each of the network's `charger_nodes`; inf for those that are not for the type."""
        goals = self._network.charger_goals[type_index]
        own = goals != NO_GOAL
        seconds = np.full(len(goals), np.inf)
        seconds[own] = self.seconds_from_poses(type_index, np.array([pose]), goals[own]).ravel()
        return seconds

    def _seconds(self, query: _TimeQuery) -> Array:
        seconds = np.empty((len(query.goals), len(query.starts)))
        _look_up(self.graph, self.distances, query, seconds)
        return seconds

    def _fill_fixed_tables(self, motion_class: int) -> None:
        distances = self.distances
        distances.to_rest[motion_class] = distances.rest_cost[motion_class, :ENTERING]
        tables = [*distances.to_rest[motion_class]]
        if motion_class < len(distances.to_charger):
            tables.append(distances.to_charger[motion_class])
            tables[-1][:] = NO_WAY
            for goal in set(self._network.charger_goals[motion_class].tolist()) - {NO_GOAL}:
                add_goal(self.graph, motion_class, goal, tables[-1])
        for ticks_to_goal in tables:
            backward_dijkstra(self.graph, motion_class, ticks_to_goal, distances.heap, -1)
