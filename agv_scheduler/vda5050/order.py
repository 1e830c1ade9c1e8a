"""One order with its updates, and what a state says of it."""

from pydantic import BaseModel

from agv_scheduler.model.vda5050 import WithSparseKeys
from agv_scheduler.vda5050.connection import Json
from agv_scheduler.vda5050.legs import Leg
from agv_scheduler.vda5050.state import Error, State

_REFUSALS = (
    "validationError",
    "orderError",
    "orderUpdateError",
    "noRouteError",
    "VALIDATION_FAILURE",
    "UNSUPPORTED_PARAMETER",
    "INVALID_ORDER_ACTION",
    "INSUFFICIENT_MEMORY",
    "OTHER_ORDER_ACTIVE",
    "START_NODE_OUT_OF_RANGE",
    "NO_ROUTE_TO_TARGET",
    "UNKNOWN_MAP_ID",
)
"""Errors that refuse an order, and need not say which."""


class Turn(BaseModel):
    """A node of an order's base that repeats the one before it, with another heading."""

    index: int
    heading: float
    via: int
    """How many nodes lead up to it. The base does not list them."""


class Order(WithSparseKeys):
    """An order that the vehicle may be carrying out. The adapter's file stores these names.

    It has either moves or one action, so that no cancellation for traffic interrupts a pick.
    So the update that releases an announced action counts as a new order, with the same id.
    """

    _sparse = ("lead_in", "announced", "first_update", "turns")

    id: str
    base: list[str]
    """Every node that was ever released, but for the temporary one of a lead-in."""
    turns: list[Turn] = []
    decision_point: Json
    """The base's last node as it was sent, since an update must repeat it unchanged."""
    horizon: list[str] = []
    announced: Json | None = None
    """The action on a last node of the horizon, which repeats the node before it."""
    action_id: str = ""
    first_update: int = 0
    """The update with which it began. Above 0, that has released an announced action."""
    update_id: int = -1
    unconfirmed: Json | None = None
    """The last message, until a state shows it."""
    accepted: bool = False
    """Whether any state has shown this order."""
    lead_in: bool = False
    """Whether the vehicle has yet to drive onto the base's first node."""
    reached: int = 0
    action_ended: bool = False
    cancelling: bool = False
    previous_order_id: str
    previous_header_id: int
    """Both are from the last state before this order."""

    @property
    def path(self) -> list[str]:
        """The last node that was reached, and those that it may still drive to."""
        return self.base[self.reached :]

    @property
    def first_sequence(self) -> int:
        """The sequence id of the base's first node."""
        edges = len(self.base) - 1 + sum(turn.via for turn in self.turns)
        return self.decision_point["sequenceId"] - 2 * edges

    @property
    def turns_ahead(self) -> dict[int, float]:
        """The headings at which they end, by their index in `path`."""
        return {t.index - self.reached: t.heading for t in self.turns if t.index > self.reached}

    @property
    def has_way_to_go(self) -> bool:
        return len(self.path) > 1 or (self.lead_in and not self.action_id)

    @property
    def carried_out(self) -> bool:
        return not self.has_way_to_go and (self.action_ended or not self.action_id)

    @property
    def announces(self) -> bool:
        """Whether it has an announced action, released or not."""
        return bool(self.announced or self.first_update)

    def add_to_base(self, leg: Leg) -> None:
        if leg.is_turn:
            self.turns.append(
                Turn(index=len(self.base), heading=leg.step.heading, via=len(leg.via))
            )
        self.base.append(leg.step.node)

    def is_unbegun(self, state: State) -> bool:
        """Whether the vehicle has not taken it, or has not got past the base's first node."""
        first = self.first_sequence
        return not self.accepted or any(node.sequence_id <= first for node in state.node_states)

    def has_led_in(self, state: State) -> bool:
        """Whether the state says that the lead-in is over."""
        if state.order_id != self.id or self.cancelling or self.is_unbegun(state):
            return False
        return state.last_node_id in self.base

    def observe(self, state: State) -> None:
        if state.order_id != self.id or (
            self.first_update and state.order_update_id < self.first_update
        ):
            return
        self.accepted = True
        if state.order_update_id == self.update_id:
            self.unconfirmed = None
        if self.action_id and (action := state.action(self.action_id)):
            self.action_ended |= action.ended or action.action_status == "RETRIABLE"

    def claimed_index(self, state: State) -> int:
        """The furthest node of the base that the state says it has passed."""
        sequence = state.last_node_sequence_id
        index = (sequence - self.first_sequence) // 2
        for turn in self.turns:
            if index >= turn.index:
                index = max(turn.index - 1, index - turn.via)
        if state.order_id != self.id or not self.reached < index < len(self.base):
            return self.reached
        # Until it has passed the first node, a vehicle still names the last of its previous order.
        stale = any(node.sequence_id < sequence for node in state.node_states)
        return self.reached if stale or state.last_node_id != self.base[index] else index

    def is_forgotten(self, state: State) -> bool:
        """Whether the vehicle has, or may have, had this order and lost it, as in a reboot."""
        if state.order_id == self.id:
            return False
        if self.accepted or not self.action_id:  # To send moves again does no harm.
            return self.accepted
        rebooted = not self.previous_order_id and state.header_id < self.previous_header_id
        return state.order_id != self.previous_order_id or rebooted

    def is_named_by(self, error: Error) -> bool:
        """Whether the error can be about nothing but the last message."""
        if self.action_id and error.reference("actionId") == self.action_id:
            return True
        exact = not self.accepted or error.reference("orderUpdateId") is not None
        return exact and error.reference("orderId") == self.id

    def refusal(self, state: State, earlier: tuple[Error, ...], overdue: bool) -> Error | None:
        """`earlier` are the errors that the vehicle had before the last message was sent.

        One that may be about something else counts only once the confirmation is `overdue`.
        """
        for error in state.errors if self.unconfirmed else ():
            order_id = error.reference("orderId")
            update_id = error.reference("orderUpdateId")
            if error in earlier or order_id not in (None, self.id):
                continue
            likely = order_id or (error.error_type in _REFUSALS and not error.reference("actionId"))
            ours = self.is_named_by(error) or (overdue and likely)
            if ours and update_id in (None, str(self.update_id)):
                return error
        return None
