"""What stands in the way: closures, and devices and vehicles that cannot move."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from agv_scheduler.paths.graph import to_ticks
from agv_scheduler.traffic.dependency_graph import BY_CLOSURE
from agv_scheduler.traffic.exclusion import NO_RESOURCE, gaps_from
from agv_scheduler.traffic.holds import start_resource
from agv_scheduler.traffic.routes import Routes
from agv_scheduler.traffic.step_codes import IS_MOVE

Subject = tuple[str, str]
"""What can be closed: a node or a zone and no text, or the sorted ends of a lane."""


def subject_of(node: str, other: str = "") -> Subject:
    """A lane is the same from either end."""
    return (min(node, other), max(node, other)) if other else (node, "")


class Recurrence(NamedTuple):
    """How routes treat a node or lane that closes again and again."""

    mean_wait: float
    """The seconds that it adds to every way through it."""
    worth_waiting: bool
    """Whether routes still lead through it while it is closed. They are not cleared, then."""


class Obstacles:
    """The obstacles of a site. A change cuts the routes that it blocks, at the next retiming."""

    def __init__(self, routes: Routes) -> None:
        self._routes = routes
        self._network = routes.network
        self.nodes: set[str] = set()
        """With the names of the closed zones."""
        self.lanes: set[tuple[str, str]] = set()
        """Closed in both directions. Each is named once, by its sorted ends."""
        self.stuck: dict[int, frozenset[str]] = {}
        """The nodes on which each vehicle that cannot move may be standing."""
        self._taken: dict[int, set[int]] = {}
        """The resources of each. A footprint takes less once it is known how it has stopped."""
        self.devices: Mapping[str, str] = {}
        """Those that may not be used, each with the position that it is known to stay in."""
        self._is_closed = np.zeros(len(self._network.edges), np.bool_)
        self._recurrences: Mapping[Subject, Recurrence] = {}

    def set_node(self, node: str, closed: bool) -> None:
        if node not in self._network.node_index and node not in self._network.site.zones:
            raise KeyError(node)
        (self.nodes.add if closed else self.nodes.discard)(node)
        self._apply()

    def set_lane(self, one: str, other: str, closed: bool) -> None:
        if not {(one, other), (other, one)} & self._network.site.layout.directed.keys():
            raise KeyError(f"{one}, {other}")
        (self.lanes.add if closed else self.lanes.discard)(subject_of(one, other))
        self._apply()

    def set_unusable_devices(self, devices: Mapping[str, str]) -> bool:
        """True if this is a change."""
        if devices == self.devices:
            return False
        self.devices = devices
        self._apply()
        return True

    def set_recurrences(self, recurrences: Mapping[Subject, Recurrence]) -> None:
        if recurrences != self._recurrences:
            self._recurrences = recurrences
            self._apply()

    def awaited_closure(self, v: int) -> Subject | None:
        """The closure before which the vehicle is waiting."""
        edges = self._routes.next_edges(v) if self._recurrences else ()
        subjects = (*((node, "") for node in sorted(self.nodes)), *sorted(self.lanes))
        return next((s for s in subjects if edges and set(edges) & set(self._edges_of([s]))), None)

    def set_stuck(self, v: int, nodes: Iterable[str]) -> bool:
        """No nodes mean that the vehicle can move. True if this is a change."""
        nodes = frozenset(nodes)
        taken = self._resources_on(v, nodes) if nodes else set()
        if taken == self._taken.get(v, set()):
            return False
        self.stuck[v] = nodes
        self._taken[v] = taken
        if not nodes:
            del self.stuck[v], self._taken[v]
        vehicles = self._routes.table.vehicles
        vehicles["stuck"][v] = vehicles["pinned"][v] = bool(nodes)
        self._apply()
        return True

    def first_blocked_step(self, v: int) -> int | None:
        """The index, among the vehicle's cleared steps, of the first move that a closure blocks.

        A passage that it has yet to begin is also blocked by what lies beyond its clearance.
        """
        table = self._routes.table
        finished, cleared, count = table.vehicles[["finished", "cleared", "step_count"]][v].item()
        steps = table.steps[["action", "edge", "goes_on"]][finished:count, v].tolist()
        cleared -= finished
        for index, (action, edge, _) in enumerate(steps):
            if index >= cleared and not (cleared and steps[index - 1][2]):
                break
            if IS_MOVE[action] and self._is_closed[edge]:
                return index if index < cleared else self._routes.halting_place(v, cleared) or None
        return None

    def first_too_close(self, v: int, other: int, node: str = "") -> int | None:
        """The index of the first cleared step of `other` that comes too close to where `v` stands.

        It is -1 if `other` stands too close already. With `node`, `v` stands there instead.
        """
        routes = self._routes
        table = routes.table
        radii = table.vehicles["radius"]
        mine = self._anywhere_on(v, node) if node else self._standing_on(v)
        finished, cleared = table.vehicles[["finished", "cleared"]][other].item()
        steps = table.steps[finished:cleared, other]
        theirs = np.array([[self._standing_on(other)] * 2, *steps[["takes", "sweeps"]].tolist()])
        too_close = (gaps_from(table.exclusion, mine, theirs) < radii[v] + radii[other]).any(axis=1)
        return int(too_close.argmax()) - 1 if too_close.any() else None

    def _standing_on(self, v: int) -> int:
        """The resource on which the vehicle's finished steps have left it."""
        table = self._routes.table
        if finished := table.vehicles["finished"][v]:
            last = table.steps[finished - 1, v]
            return int(table.exclusion.stands[last["motion_class"], last["pose"]])
        return start_resource(self._network.graph, table, v)

    def _anywhere_on(self, v: int, node: str) -> int:
        """A resource that covers the vehicle on this node, whatever its heading and its load."""
        table = self._routes.table
        pose = self._network.pose(node, 0.0)
        turn = self._network.poses["turn_offset"][pose] + pose
        full_turn = int(table.exclusion.turns[table.vehicles["loaded_class"][v], turn])
        return self._network.node_index[node] if full_turn == NO_RESOURCE else full_turn

    def _resources_on(self, v: int, nodes: frozenset[str]) -> set[int]:
        routes = self._routes
        if nodes == {routes.node(v)} and not routes.cleared_steps(v):
            return {self._standing_on(v)}
        return {self._anywhere_on(v, node) for node in nodes}

    def _apply(self) -> None:
        network = self._network
        radii = self._routes.table.vehicles["radius"]
        closed = {(node, "") for node in self.nodes} | self.lanes
        awaited = {one for one, how in self._recurrences.items() if how.worth_waiting} & closed
        waits = np.zeros(len(network.graph.edges), np.int64)
        for subject, recurrence in self._recurrences.items():
            waits[self._edges_of([subject])] += to_ticks(recurrence.mean_wait)
        self._routes.barred &= ~BY_CLOSURE
        self._routes.barred[self._edges_of(awaited)] |= BY_CLOSURE
        unusable = self._routes.device_edges.unusable
        device_edges = [edge for device in self.devices.items() for edge in unusable(*device)]
        self._is_closed[:] = False
        self._is_closed[self._edges_of(closed) + device_edges] = True
        self._routes.travel_times.obstruct(
            self._edges_of(closed - awaited) + device_edges,
            [(resource, radii[v]) for v, taken in self._taken.items() for resource in taken],
            waits,
        )
        self._routes.invalidate_times()

    def _edges_of(self, subjects: Collection[Subject]) -> list[int]:
        """Those that lead into these nodes or zones, or along these lanes."""
        network = self._network
        zones = network.site.zones
        edges = []
        for name, other in subjects:
            if other:
                edges += network.edges_between(name, other) + network.edges_between(other, name)
        areas = [zones[name].nodes for name, other in subjects if not other and name in zones]
        for nodes in map(network.node_indices, areas):
            inward = np.isin(network.edges["to"], nodes) & ~np.isin(network.edges["origin"], nodes)
            edges += np.flatnonzero(inward).tolist()
        single = [name for name, other in subjects if not other and name not in zones]
        return (
            edges
            + np.flatnonzero(np.isin(network.edges["to"], network.node_indices(single))).tolist()
        )
