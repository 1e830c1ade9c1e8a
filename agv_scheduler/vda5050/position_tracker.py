"""Turns what a vehicle says of its position into finished moves."""

from agv_scheduler.vda5050.graph_position import GraphLocator, GraphPosition
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import State

_OR_DECLARE = "drive it onto a node, or reset it with --at NODE"


class PositionTracker:
    """Keeps the vehicle's place on the graph, and the times at which it passed nodes."""

    def __init__(self, locator: GraphLocator, place: GraphPosition) -> None:
        self.place = place
        self.arrivals: list[float] = []
        """When each move ended that has not been collected yet."""
        self.since = 0.0
        """When the vehicle set off, or last arrived."""
        self._locator = locator

    def follow(self, order: Order, state: State, now: float) -> None:
        """A node counts as passed when the vehicle says so, and its position agrees."""
        place = self.place
        if order.lead_in and order.has_led_in(state) and self._locator.is_along(state, order.path):
            order.lead_in = False
            if order.base[0] == place.node and not order.action_id:
                place.toward = []
                place.docked = False
                place.drove_here = True
        leaving = state.driving and not (order.action_id or order.lead_in)
        if leaving and self._locator.is_along(state, order.path):
            place.docked = False
        for index in range(order.claimed_index(state), order.reached, -1):
            if self._locator.is_along(state, order.base[index:]):
                self._arrive(order.path[1 : index - order.reached + 1], now)
                order.reached = index
                return

    def note_stop(self, path: list[str], state: State, now: float) -> None:
        """The vehicle has no order any more, and may have come some way along this path."""
        stop = None if self._locator.position_problem(state) else self._locator.stop_on(state, path)
        if stop is None:
            self.place.toward = path[1:]
            return
        passed, on_lane = stop
        self._arrive(path[1 : passed + 1], now)
        self.place.toward = [path[passed + 1]] if on_lane else []

    def off_route_reason(self, order: Order | None, state: State) -> str:
        """Why the vehicle may be outside its reserved space, or empty."""
        locator = self._locator
        place = self.place
        if position_problem := locator.position_problem(state):
            return position_problem
        if order and order.path[0] != place.node:
            return f"it has left {place.node!r}"
        if order:
            path = order.path if len(order.path) > 1 else place.path
            near = locator.is_along(state, path) or locator.is_docked(state, place)
            return "" if near else "it has left its lane"
        if state.has_base:
            return "it follows an order that is not ours"
        if locator.is_at(state, place):
            return ""
        if state.position is None and not state.last_node_id:
            return f"it gives neither a position nor a last node; {_OR_DECLARE}"
        if state.position is None:
            return f"its last node is {state.last_node_id[:60]!r}; {_OR_DECLARE}"
        if state.driving:
            return f"it has left {place.node!r}"
        where = f"x = {state.position.x:.1f}, y = {state.position.y:.1f}"
        remedy = "drive it onto a node, or reset it with --approach"
        return f"it is at {where}, away from {place.node!r}; {remedy}"

    def note_control(self, state: State) -> None:
        place = self.place
        if not state.automatic:
            place.drove_here = False
            place.docked = False
            place.askable = False
        elif state.position or state.last_node_id:
            place.askable = state.position is None

    def may_be_confirmed(self, state: State) -> bool:
        """Whether it does not say where it is, and nothing contradicts the node that we have."""
        place = self.place
        nameless = state.position is None and not state.last_node_id
        return nameless and place.askable and not (place.toward or state.distance_past(""))

    def relocate(self, state: State) -> bool:
        """Take the node on which a vehicle at rest now stands as its new place, if any."""
        locator = self._locator
        place = self.place
        node = (
            None
            if locator.position_problem(state) or locator.is_at(state, place)
            else locator.node_under(state)
        )
        if node is None:
            return False
        heading = locator.heading(state.position.theta) if state.position else place.heading
        self.place = GraphPosition(node=node, heading=heading, placement=place.placement + 1)
        return True

    def _arrive(self, nodes: list[str], now: float) -> None:
        if nodes:
            # States were missed if there are several, so the time is shared out among them.
            each = max(0.0, now - self.since) / len(nodes)
            self.arrivals += [now - each * later for later in reversed(range(len(nodes)))]
            self.place.node = nodes[-1]
            self.place.toward = []
            self.place.drove_here = True
            self.place.docked = False
            self.since = now
