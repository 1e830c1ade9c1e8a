"""Turns what a vehicle says of its position into finished moves and turns."""

from itertools import pairwise

from agv_scheduler.vda5050.graph_position import GraphLocator, GraphPosition
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import State

_OR_DECLARE = "drive it onto a node, or reset it with --at NODE"


class PositionTracker:
    """Keeps the vehicle's place on the graph, and the times at which it passed nodes."""

    def __init__(self, locator: GraphLocator, place: GraphPosition, minds_headings: bool) -> None:
        self.place = place
        self.arrivals: list[float] = []
        """When each leg ended that has not been collected yet."""
        self.since = 0.0
        """When the vehicle set off, or last arrived."""
        self.legs_done = 0
        self._locator = locator
        self._minds_headings = minds_headings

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
            if self._agrees(order, index, state):
                self._arrive(order.path[1 : index - order.reached + 1], now)
                order.reached = index
                return

    def note_stop(self, ended: Order | None, state: State, now: float) -> None:
        """The vehicle has no order any more, and may have come some way along the last."""
        locator = self._locator
        place = self.place
        path = ended.path if ended and len(ended.path) > 1 else place.path
        stop = None if locator.position_problem(state) else locator.stop_on(state, path)
        if stop is None:
            place.toward = path[1:]
            return
        passed, under_way = stop
        passed = min(passed, self._first_open_turn(path, ended.turns_ahead if ended else {}, state))
        if path[passed + 1 : passed + 2] == [path[passed]]:
            # Until the arrivals are collected, the place has an older heading.
            known = state.position is not None and not (passed or self.arrivals)
            under_way = not (known and locator.faces(state, place.heading, exactly=True))
        self._arrive(path[1 : passed + 1], now)
        place.toward = [path[passed + 1]] if under_way else []

    def note_ride(self, node: str, now: float) -> None:
        self._arrive([node], now)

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
        if level := locator.level_in(state):
            where += f" on the level {level!r}"
        remedy = "drive it onto a node, or reset it with --approach"
        return f"it is at {where}, away from {place.node!r}; {remedy}"

    def note_control(self, state: State) -> None:
        place = self.place
        if not state.automatic:
            place.drove_here = False
            place.docked = False
            place.askable = False
            if place.in_a_turn:  # A person may turn it any way.
                place.toward = []
        elif state.position or state.last_node_id:
            place.askable = state.position is None

    def may_be_confirmed(self, state: State) -> bool:
        """Whether it does not say where it is, and nothing contradicts the node that we have."""
        place = self.place
        nameless = state.position is None and not state.last_node_id
        return nameless and place.askable and not (place.toward or state.distance_past(""))

    def is_askew(self, order: Order | None, state: State) -> bool:
        """Whether it stands on its node with another heading than traffic believes."""
        place = self.place
        if not self._minds_headings or self._locator.position_problem(state):
            return False
        if self._locator.faces(state, place.heading):
            return False
        moving = state.driving or self.arrivals or (order is not None and order.has_way_to_go)
        in_the_bay = place.docked and self._locator.node_under(state) != place.node
        return not (moving or place.toward or in_the_bay)

    def relocate(self, state: State, heading_counts: bool) -> bool:
        """Take the node and the heading of a vehicle at rest as its new place, if they are new."""
        locator = self._locator
        place = self.place
        if locator.position_problem(state):
            node = None
        elif not locator.is_at(state, place):
            node = locator.node_under(state)
        else:
            node = place.node if heading_counts and self.is_askew(None, state) else None
        if node is None:
            return False
        heading = locator.heading(state, place.heading)
        self.place = GraphPosition(node=node, heading=heading, placement=place.placement + 1)
        return True

    def _agrees(self, order: Order, index: int, state: State) -> bool:
        """Whether its pose allows that it has passed this node of the base."""
        heading = order.turns_ahead.get(index - order.reached)
        if heading is not None and not self._locator.has_turned(state, order.base[index], heading):
            return False
        return self._locator.is_along(state, order.base[index:])

    def _first_open_turn(self, path: list[str], ends: dict[int, float], state: State) -> int:
        """How many legs come before the first turn that it may not have finished."""
        locator = self._locator
        for legs, (origin, node) in enumerate(pairwise(path)):
            near = origin == node and locator.distance(state, node) <= locator.tolerance
            if near and not (legs + 1 in ends and locator.faces(state, ends[legs + 1])):
                return legs
        return len(path)

    def _arrive(self, nodes: list[str], now: float) -> None:
        if nodes:
            # States were missed if there are several, so the time is shared out among them.
            each = max(0.0, now - self.since) / len(nodes)
            self.arrivals += [now - each * later for later in reversed(range(len(nodes)))]
            self.legs_done += len(nodes)
            self.place.node = nodes[-1]
            self.place.toward = []
            self.place.drove_here = True
            self.place.docked = False
            self.since = now
