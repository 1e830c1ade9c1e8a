"""What stands in the way: closed nodes and lanes, and vehicles that cannot move."""

from collections.abc import Iterable

from agv_scheduler.model.steps import Action
from agv_scheduler.traffic.routes import Routes


class Obstacles:
    """Each change cuts short, at the next retiming, the routes that it bars."""

    def __init__(self, routes: Routes) -> None:
        self._routes, self._network = routes, routes.network
        self.nodes: set[str] = set()
        self.lanes: set[tuple[str, str]] = set()
        """Closed in both directions. Each is named once, by its sorted ends."""
        self.stuck: dict[int, frozenset[str]] = {}
        """The nodes on which each vehicle that cannot move may be standing."""

    def set_node(self, node: str, closed: bool) -> None:
        if node not in self._network.number:
            raise KeyError(node)
        (self.nodes.add if closed else self.nodes.discard)(node)
        self._apply()

    def set_lane(self, one: str, other: str, closed: bool) -> None:
        if not {(one, other), (other, one)} & self._network.edge.keys():
            raise KeyError(f"{one}, {other}")
        (self.lanes.add if closed else self.lanes.discard)((min(one, other), max(one, other)))
        self._apply()

    def set_stuck(self, v: int, nodes: Iterable[str]) -> bool:
        """No nodes mean that the vehicle can move. True if this is a change."""
        nodes = frozenset(nodes)
        if nodes == self.stuck.get(v, frozenset()):
            return False
        self.stuck[v] = nodes
        if not nodes:
            del self.stuck[v]
        vehicles = self._routes.table.vehicles
        vehicles["frozen"][v] = vehicles["pinned"][v] = bool(nodes)
        self._apply()
        return True

    def first_barred(self, v: int) -> int | None:
        """The place, among the vehicle's cleared steps, of the first move that a closure bars."""
        origin = self._routes.node(v)
        for place, step in enumerate(self._routes.cleared_steps(v)):
            lane = (min(origin, step.node), max(origin, step.node))
            if step.action is Action.MOVE and (step.node in self.nodes or lane in self.lanes):
                return place
            origin = step.node
        return None

    def first_too_close(self, v: int, other: int) -> int | None:
        """The first cleared step of `other` that comes too close to where `v` stands.

        It is -1 if `other` stands too close already.
        """
        routes, number = self._routes, self._network.number
        lanes, first, neighbours, _ = routes.table.exclusion
        node, radii = number[routes.node(v)], routes.table.vehicles["radius"]
        near = neighbours[first[node] : first[node + 1]]
        barred = set(near["resource"][near["gap"] < radii[v] + radii[other]].tolist())
        origin = routes.node(other)
        if number[origin] in barred:
            return -1
        for place, step in enumerate(routes.cleared_steps(other)):
            if step.action is Action.MOVE:
                if barred & {number[step.node], lanes[self._network.edge[origin, step.node]]}:
                    return place
            origin = step.node
        return None

    def _apply(self) -> None:
        network, radii = self._network, self._routes.table.vehicles["radius"]
        ways = [pair for a, b in self.lanes for pair in ((a, b), (b, a)) if pair in network.edge]
        self._routes.travel_times.obstruct(
            [network.number[node] for node in self.nodes],
            [network.edge[pair] for pair in ways],
            [(network.number[n], radii[v]) for v, nodes in self.stuck.items() for n in nodes],
        )
        self._routes.invalidate_times()
