"""Gets one order at a time to the vehicle, and learns for certain when it is over."""

import math
from collections.abc import Sequence

from agv_scheduler.vda5050.connection import Contact, Json
from agv_scheduler.vda5050.graph_position import Place
from agv_scheduler.vda5050.instant_actions import Instants
from agv_scheduler.vda5050.message_builder import Wording
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import Error, State

CANCEL = "cancelOrder"
_TOLERATED_FAILURES = 2
_LONGEST_INTERVAL = 30.0


class Courier:
    """While it has an `order`, the vehicle may drive all of that order's base, heard or not."""

    def __init__(self, contact: Contact, wording: Wording, instants: Instants, mode: str) -> None:
        self.order: Order | None = None
        self._contact, self._wording, self._instants, self._mode = contact, wording, instants, mode
        self._timing, self._clock = contact.timing, contact.clock
        self._sends = self._failures = self._refusals = self._questions = 0
        self._sent_at = self._issued_at = self._asked_at = self._resting_until = -math.inf
        self._stalled_since = math.inf
        self._earlier_errors: tuple[Error, ...] = ()
        self._cause = ""

    @property
    def trouble(self) -> str:
        """Why the vehicle should get no work for now."""
        resting = self._clock() < self._resting_until
        return self._cause if resting and self._failures > _TOLERATED_FAILURES else ""

    def is_unsettled(self, state: State) -> bool:
        """Whether it has stopped short of its base's end, by a position that may be too old."""
        order = self.order
        short = order is not None and state.order_id == order.id and len(order.path) > 1
        return short and state.automatic and state.at_rest and not self._contact.settled

    def forgive(self) -> None:
        self._failures, self._questions, self._resting_until = 0, 0, -math.inf

    def may_begin(self, state: State) -> bool:
        idle = self.order is None and state.at_rest and CANCEL not in self._instants.open
        rested = self._clock() >= self._resting_until
        return idle and rested and self._may_send() and not self._instants.in_the_way()

    def ask_if_at(self, place: Place, state: State) -> None:
        """An order of one node moves nothing, and only a vehicle on that node may take it."""
        due = self._asked_at + self._timing.rest(self._questions + 1)
        if self.may_begin(state) and self._clock() >= due:
            self._questions, self._asked_at = self._questions + 1, self._clock()
            nodes = [self._wording.first_node(place, state, [], 0)]
            ids = {"orderId": self._wording.new_id(), "orderUpdateId": 0}
            self._send(ids | {"nodes": nodes, "edges": []})

    def call_off(self) -> None:
        if self.order:
            self.order.called_off = True

    def begin(self, place: Place, state: State, action: Json | None = None) -> None:
        """With an action this is the whole order. Without one, `extend` must follow."""
        first = self._wording.first_node(place, state, [action] if action else [], self._refusals)
        self.order = Order(
            id=self._wording.new_id(),
            base=[place.node],
            decision_point=first,
            action_id=action["actionId"] if action else "",
            predecessor=(state.order_id, state.header_id),
        )
        if action:
            self._issue(self.order, [first], [], state)

    def extend(self, cleared: Sequence[str], later: Sequence[str], state: State) -> None:
        """Release the cleared nodes that follow the last one reached, and show the later ones."""
        order = self.order
        if order is None or order.unconfirmed or order.called_off or order.action_id:
            return
        if order.taken and (self._mode == "separate" or not self._may_send()):
            return
        ahead = [*cleared, *later] if self._mode == "horizon" else list(cleared)
        ahead = ahead[: self._contact.factsheet.most_edges]
        released = len(order.path) - 1
        base, horizon = ahead[released : len(cleared)], ahead[max(released, len(cleared)) :]
        if not base and horizon[: len(order.horizon)] == order.horizon:
            return
        nodes, edges, origin = [order.decision_point], [], order.base[-1]
        for index, to in enumerate([*base, *horizon]):
            edge, node = self._wording.leg(nodes[-1], origin, to, index < len(base), state)
            nodes.append(node)
            edges.append(edge)
            origin = to
        order.base += base
        order.horizon, order.decision_point = horizon, nodes[len(base)]
        self._issue(order, nodes, edges, state)

    def resend(self, state: State) -> None:
        order, timing = self.order, self._timing
        if order is None or order.unconfirmed is None or order.called_off:
            return
        if self._clock() - self._sent_at < timing.resend_interval or not self._may_send():
            return
        if self._sends <= timing.resends:
            self._send(order.unconfirmed)
        else:
            new = [error for error in state.errors if error not in self._earlier_errors]
            errors = f" ({new[-1]})" if new else ""
            self._fail(order, f"it does not confirm its order{errors}")
            self._refusals += not order.taken

    def cancel_if_due(self, state: State, may_cancel: bool) -> None:
        """An order that is not ours, or what is left of one, is cancelled too."""
        request = self._instants.open.get(CANCEL)
        if self.order:
            due = self.order.called_off
        else:
            # One that is still on its way would hit the next order.
            pending = request is not None and not (request.answered or request.spent)
            asking = self._clock() - self._asked_at < self._timing.resend_interval
            due = pending or not (asking or state.at_rest or (state.driving and not state.has_base))
        if not due:
            self._instants.drop(CANCEL)
        elif may_cancel and not (request and request.answered and self.is_unsettled(state)):
            self._instants.insist(CANCEL)

    def close_if_over(self, state: State) -> Order | None:
        """Returns the order once the vehicle has said that it will do no more of it."""
        order = self.order
        if order is None or self.is_unsettled(state) or not self._is_over(order, state):
            return None
        self.order, self._stalled_since = None, math.inf
        return order

    def _is_over(self, order: Order, state: State) -> bool:
        if not (state.automatic or state.intervened):
            return state.at_rest
        if order.is_forgotten(state):
            if not order.called_off:
                self._fail(order, "it has forgotten its order")
            return state.at_rest
        if order.called_off:
            request = self._instants.open.get(CANCEL)
            if request is None:
                return state.at_rest and order.carried_out and not order.unconfirmed
            # If it never answers, its state must show the whole order with nothing left of it.
            unheeded = request.spent and not request.status and not order.unconfirmed
            return state.at_rest and (request.answered or unheeded)
        overdue = self._clock() - self._issued_at >= self._timing.resend_interval
        if refusal := order.refusal(state, self._earlier_errors, overdue):
            self._fail(order, f"it has rejected its order ({refusal})")
            self._refusals += not order.taken
            self._wording.heed(refusal)
            certain = self._sends == 1 and order.is_named_by(refusal)
            return state.at_rest and certain and not order.taken
        if order.unconfirmed:
            return False
        if order.carried_out and state.at_rest:
            return True
        self._check_for_stall(order, state)
        return False

    def _check_for_stall(self, order: Order, state: State) -> None:
        leftovers = order.carried_out and not (order.horizon or state.driving)
        critical = None if state.driving or order.action_id else state.error_of_level("CRITICAL")
        if not (state.at_rest or leftovers or critical) or state.paused:
            self._stalled_since = math.inf
            return
        # A vehicle need not change all parts of its state at once.
        self._stalled_since = min(self._stalled_since, self._clock())
        if self._clock() - self._stalled_since < self._timing.resend_interval:
            return
        if leftovers:
            order.called_off = True
        else:
            cause = f" ({critical})" if critical else ""
            self._fail(order, f"it has not carried out its order{cause}")

    def _fail(self, order: Order, cause: str) -> None:
        order.called_off, self._cause = True, cause
        self._failures += 1
        self._resting_until = self._clock() + self._timing.rest(self._failures)
        self._contact.warn(cause)

    def _may_send(self) -> bool:
        interval = min(self._contact.factsheet.order_interval or 0.0, _LONGEST_INTERVAL)
        return self._clock() - self._sent_at >= interval

    def _issue(self, order: Order, nodes: list[Json], edges: list[Json], state: State) -> None:
        order.update_id += 1
        order.unconfirmed = {
            "orderId": order.id,
            "orderUpdateId": order.update_id,
            "nodes": nodes,
            "edges": edges,
        }
        self._sends, self._earlier_errors, self._stalled_since = 0, state.errors, math.inf
        self._issued_at = self._clock()
        self._send(order.unconfirmed)

    def _send(self, message: Json) -> None:
        self._sends, self._sent_at = self._sends + 1, self._clock()
        self._contact.send("order", message)
