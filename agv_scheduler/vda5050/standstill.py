"""Notices a vehicle that has taken an order to drive, and stands."""

import math

from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import State


class Standstill:
    """Times a standstill across the orders that are meant to end it."""

    def __init__(self, connection: VehicleConnection) -> None:
        self.stalled = False
        """It has stood for too long in a move, which it keeps, and is sent again and again."""
        self._connection = connection
        self._progress = ("", 0)
        self._order_id = ""
        self._since = self._order_since = math.inf

    def clear(self) -> None:
        self.stalled = False
        self._order_id = ""
        self._since = self._order_since = math.inf

    def observe(
        self, order: Order | None, state: State, progress: tuple[str, int], in_a_move: bool
    ) -> bool:
        """True if the order should be replaced: some vehicles give one up without saying so.

        `progress` is its node, and how many legs it has done.
        """
        if state.driving or progress != self._progress:
            self._progress = progress
            self.clear()
            return False
        now = self._connection.clock()
        timeout = self._connection.timing.stall_timeout
        due_to_drive = order is not None and order.accepted and order.has_way_to_go
        if order and due_to_drive and order.id != self._order_id:
            self._order_id = order.id
            self._order_since = now
            self._since = min(self._since, now)
        elif not (due_to_drive or in_a_move):
            self.clear()
        self.stalled = in_a_move and now - self._since >= timeout
        return due_to_drive and now - self._order_since >= timeout

    def fault(self, state: State, step: Step) -> str:
        if not self.stalled:
            return ""
        timeout = self._connection.timing.stall_timeout
        stood = f"it has stood for over {timeout:g} s"
        if step.action is Action.TURN:
            cause = state.with_errors(f"{stood} in its turn on {step.node!r}")
            return f"{cause}; clear its way, or turn it by hand"
        cause = state.with_errors(f"{stood} on its way to {step.node!r}")
        return f"{cause}; clear its way, or reset it with --approach to send it round"
