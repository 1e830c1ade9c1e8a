"""A node that the vehicle cannot get to, until the fleet has sent it another way."""

import math
from collections.abc import Callable, Sequence
from itertools import dropwhile, takewhile

from agv_scheduler.vda5050.legs import Leg
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import Error, State
from agv_scheduler.vehicle.driver import Assignment

_LONGEST_WAIT = 60.0
"""Seconds after which the node is tried again, if the route still has it."""


class Detour:
    """Keeps the unreachable node out of orders."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.node = ""
        self._clock = clock
        self._since = -math.inf

    def avoid(self, node: str) -> None:
        self.node = node
        self._since = self._clock()

    def observe(self, order: Order | None, state: State, earlier: tuple[Error, ...]) -> bool:
        """True if the vehicle has given up the order. It had the `earlier` errors before."""
        if order is None:
            return False
        self._since = self._clock()
        here, *ahead = *order.path, *order.horizon
        ahead = list(dropwhile(lambda node: node == here, ahead))  # It may turn first.
        if state.order_id != order.id or state.driving or order.cancelling or not ahead:
            return False
        for error in state.errors:
            if error.error_type == "NODE_UNREACHABLE":
                named = error.reference("nodeId")
                if named in ahead or (named is None and error not in earlier):
                    self.avoid(named or ahead[0])
                    return True
        return False

    def note_route(self, assignment: Assignment) -> None:
        """Call it only while the fleet is being told of the node, or the vehicle is stuck."""
        routed = any(step.node == self.node for step in (*assignment.cleared, *assignment.later))
        if not routed or self._clock() - self._since > _LONGEST_WAIT:
            self.node = ""

    def reachable(self, legs: Sequence[Leg]) -> list[Leg]:
        return list(takewhile(lambda leg: leg.step.node != self.node, legs))
