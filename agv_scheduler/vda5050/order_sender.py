"""Gets one order at a time to the vehicle, and learns for certain when it is over."""

import math
from collections.abc import Sequence
from itertools import accumulate

from agv_scheduler.model.vda5050 import VdaProfile
from agv_scheduler.vda5050.announcer import Announcer
from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.graph_position import GraphPosition
from agv_scheduler.vda5050.instant_actions import CANCEL, INIT_POSITION, InstantActions
from agv_scheduler.vda5050.legs import Leg
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.order_start import Opening, OrderStart
from agv_scheduler.vda5050.state import WAITING, Error, State

_TOLERATED_FAILURES = 2
_LONGEST_INTERVAL = 30.0


class OrderSender:
    """Sends, extends, repeats and cancels orders.

    While it has an `order`, the vehicle may drive all of that order's base, even if it is silent.
    """

    def __init__(
        self,
        connection: VehicleConnection,
        builder: MessageBuilder,
        instant_actions: InstantActions,
        start: OrderStart,
        profile: VdaProfile,
    ) -> None:
        self.order: Order | None = None
        self.start = start
        self.announcer = Announcer(
            profile.announce and profile.orders == "horizon", connection.warn
        )
        self.earlier_errors: tuple[Error, ...] = ()
        """Those that the vehicle had before the last message."""
        self.last_failure = ""
        """Of the last order."""
        self._connection = connection
        self._builder = builder
        self._instant_actions = instant_actions
        self._mode = profile.orders
        self._timing = connection.timing
        self._clock = connection.clock
        self._sends = 0
        """Of the last message."""
        self._failures = 0
        """Of orders in a row."""
        self._probes = 0
        self._sent_at = self._issued_at = self._probed_at = self._retry_at = -math.inf
        self._stalled_since = math.inf

    @property
    def fault(self) -> str:
        """Why the vehicle should get no work for now."""
        backing_off = self._clock() < self._retry_at
        return self.last_failure if backing_off and self._failures > _TOLERATED_FAILURES else ""

    def is_unsettled(self, state: State) -> bool:
        """Whether it has stopped short of its base's end, by a position that may be too old."""
        order = self.order
        short = order is not None and state.order_id == order.id and order.has_way_to_go
        return short and state.automatic and state.at_rest and not self._connection.settled

    def clear_failures(self) -> None:
        self._failures = 0
        self._probes = 0
        self._retry_at = -math.inf

    def may_begin(self, state: State) -> bool:
        idle = self.order is None and state.at_rest and CANCEL not in self._instant_actions.pending
        waited = self._clock() >= self._retry_at
        return idle and waited and self._may_send() and not self._instant_actions.blocks_orders()

    def probe_node(self, place: GraphPosition, state: State) -> None:
        """An order of one node moves nothing, and only a vehicle on that node may take it."""
        due = self._probed_at + self._timing.backoff(self._probes + 1)
        if self.may_begin(state) and self._clock() >= due:
            self._probes = self._probes + 1
            self._probed_at = self._clock()
            nodes = self.start.opening(place, state, []).nodes
            ids = {"orderId": self._builder.new_id(), "orderUpdateId": 0}
            self._send(ids | {"nodes": nodes, "edges": []})

    def mark_for_cancel(self) -> None:
        if self.order:
            self.order.cancelling = True

    def begin(self, place: GraphPosition, state: State, action: Json | None = None) -> None:
        """With an action this is the whole order. Without one, `extend` must follow."""
        self._open(place.node, self.start.opening(place, state, [action] if action else []), state)

    def lead_in(self, node: str, state: State, beyond: str = "") -> Order:
        """Send the vehicle onto a node: straight, or along the lane from there to `beyond`."""
        return self._open(node, self.start.lead_in(node, state, [], beyond), state)

    def replace(self, state: State) -> None:
        """Cancel an order that gets nowhere. The next begins in another way, if that can help."""
        if self.order and not self.order.cancelling:
            if self.order.is_unbegun(state) and not self.order.first_update:
                self.start.note_failure()
            self.order.cancelling = True

    def extend(
        self, cleared: Sequence[Leg], later: Sequence[Leg], action: Json | None, state: State
    ) -> None:
        """Release the cleared legs that follow the last node reached, and show the later ones.

        The `action` is due where they end. It is announced, and released only by `release`.
        """
        order = self.order
        if order is None or order.unconfirmed or order.cancelling or order.action_id:
            return
        if order.lead_in or (order.accepted and (self._mode == "separate" or not self._may_send())):
            return
        ahead = [*cleared, *later] if self._mode == "horizon" else list(cleared)
        room = self._connection.factsheet.max_edges
        announced = self._announcement(order, action, state)
        needed = list(accumulate(1 + len(leg.via) for leg in ahead))
        if room and needed and needed[-1] >= room:
            ahead = ahead[: max(1, sum(edges <= room for edges in needed))]
            announced = None
        released = len(order.path) - 1
        base = ahead[released : len(cleared)]
        forecast = ahead[max(released, len(cleared)) :]
        horizon = [leg.step.node for leg in forecast]
        compared = horizon if announced else horizon[: len(order.horizon)]
        if not base and (compared, announced) == (order.horizon, order.announced):
            return
        nodes = [order.decision_point]
        edges = []
        for index, leg in enumerate([*base, *forecast]):
            for edge, node in self._builder.edges_and_nodes(
                nodes[-1], leg, index < len(base), state
            ):
                nodes.append(node)
                edges.append(edge)
        if announced:
            edge, node = self._builder.repeat_of(nodes[-1], announced, released=False)
            nodes.append(node)
            edges.append(edge)
        for leg in base:
            order.add_to_base(leg)
        order.horizon = horizon
        order.announced = announced
        order.decision_point = [node for node in nodes if node["released"]][-1]
        self._issue(order, nodes, edges, state)

    def release(self, action: Json, state: State) -> Json | None:
        """Let the action start, if the vehicle stands where it is announced. Returns it as sent."""
        before = self.order
        if before is None or before.announced is None or before.unconfirmed or before.cancelling:
            return None
        if before.horizon or before.has_way_to_go or state.driving or state.has_base:
            return None
        if self._announcement(before, action, state) != before.announced or not self._may_send():
            return None
        last = before.decision_point
        edge, node = self._builder.repeat_of(last, before.announced, released=True)
        self.order = Order(
            id=before.id,
            base=before.path,
            decision_point=node,
            action_id=before.announced["actionId"],
            first_update=before.update_id + 1,
            update_id=before.update_id,
            previous_order_id=before.id,
            previous_header_id=state.header_id,
        )
        self._issue(self.order, [last, node], [edge], state)
        return before.announced

    def resend(self, state: State) -> None:
        order = self.order
        timing = self._timing
        if order is None or order.unconfirmed is None or order.cancelling:
            return
        if self._clock() - self._sent_at < timing.resend_interval or not self._may_send():
            return
        if self._sends <= timing.resends:
            self._send(order.unconfirmed)
        else:
            new = [error for error in state.errors if error not in self.earlier_errors]
            errors = f" ({new[-1]})" if new else ""
            self._fail(state, f"it does not confirm its order{errors}")

    def cancel_if_due(self, state: State, may_cancel: bool) -> None:
        """An order that is not ours, or what is left of one, is cancelled too."""
        request = self._instant_actions.pending.get(CANCEL)
        if self.order:
            due = self.order.cancelling
        else:
            # One that is still on its way would hit the next order.
            pending = request is not None and not (request.answered or request.given_up)
            probing = self._clock() - self._probed_at < self._timing.resend_interval
            ours = probing or INIT_POSITION in self._instant_actions.pending
            due = pending or not (ours or state.at_rest or (state.driving and not state.has_base))
        if not due:
            self._instant_actions.withdraw(CANCEL)
        elif may_cancel and not (request and request.answered and self.is_unsettled(state)):
            self._instant_actions.repeat(CANCEL)

    def close_if_over(self, state: State) -> Order | None:
        """Returns the order once the vehicle has said that it will do no more of it."""
        order = self.order
        if order is None or self.is_unsettled(state) or not self._is_over(order, state):
            return None
        self.order = None
        self._stalled_since = math.inf
        return order

    def _is_over(self, order: Order, state: State) -> bool:
        if not (state.automatic or state.intervened):
            return state.at_rest
        if order.is_forgotten(state):
            if not order.cancelling:
                self._fail(state, "it has forgotten its order")
            return state.at_rest
        if order.cancelling:
            request = self._instant_actions.pending.get(CANCEL)
            if request is None:
                return state.at_rest and order.carried_out and not order.unconfirmed
            # If it never answers, its state must show the whole order with nothing left of it.
            unanswered = request.given_up and not request.status and not order.unconfirmed
            return state.at_rest and (request.answered or unanswered)
        overdue = self._clock() - self._issued_at >= self._timing.resend_interval
        if refusal := order.refusal(state, self.earlier_errors, overdue):
            # Even a harmless action that never ends makes it refuse. A cancellation ends those.
            ours = order.announced["actionId"] if order.announced else order.action_id
            unended = [
                a for a in state.open_actions if not (order.announces and a.action_id == ours)
            ]
            left = "".join(
                f", and {a.action_type or 'an action'} is {a.action_status}" for a in unended[:1]
            )
            self._fail(state, f"it has rejected its order ({refusal}){left}")
            self._builder.fields.learn_from(refusal)
            certain = self._sends == 1 and order.is_named_by(refusal)
            return state.at_rest and certain and not (order.accepted or unended)
        if order.unconfirmed:
            return False
        if order.carried_out and state.at_rest:
            return True
        self._check_for_stall(order, state)
        return False

    def _check_for_stall(self, order: Order, state: State) -> None:
        leftovers = order.carried_out and not (order.horizon or order.announced or state.driving)
        critical = None if state.driving or order.action_id else state.error_of_level("CRITICAL")
        if not (state.at_rest or leftovers or critical) or state.paused:
            self._stalled_since = math.inf
            return
        # A vehicle need not change all parts of its state at once.
        self._stalled_since = min(self._stalled_since, self._clock())
        if self._clock() - self._stalled_since < self._timing.resend_interval:
            return
        if leftovers:
            order.cancelling = True
            waiting = (a.action_id for a in state.open_actions if a.action_status == WAITING)
            if order.first_update and order.action_id in waiting:
                self.announcer.give_up("it lists them twice")
        else:
            cause = f" ({critical})" if critical else ""
            self._fail(state, f"it has not carried out its order{cause}")

    def _fail(self, state: State, cause: str) -> None:
        if self.order and self.order.announces and self.order.unconfirmed:
            self.announcer.note_refusal()
        self.replace(state)
        self.last_failure = cause
        self._failures += 1
        self._retry_at = self._clock() + self._timing.backoff(self._failures)
        self._connection.warn(cause)

    def _announcement(self, order: Order, action: Json | None, state: State) -> Json | None:
        """One that says the same as before keeps its id."""
        # The added edge is on no map, and a charge is only stopped between orders.
        if (
            not (action and self.announcer.active and self.start.can_lead_in(state))
            or state.charging
        ):
            return None
        before = order.announced
        return before if before and before == action | {"actionId": before["actionId"]} else action

    def _may_send(self) -> bool:
        interval = min(self._connection.factsheet.order_interval or 0.0, _LONGEST_INTERVAL)
        return self._clock() - self._sent_at >= interval

    def _open(self, node: str, opening: Opening, state: State) -> Order:
        actions = opening.nodes[-1]["actions"]
        self.last_failure = ""
        self.order = order = Order(
            id=self._builder.new_id(),
            base=[node],
            decision_point=opening.nodes[-1],
            action_id=actions[0]["actionId"] if actions else "",
            lead_in=bool(opening.edges),
            previous_order_id=state.order_id,
            previous_header_id=state.header_id,
        )
        if actions or opening.edges:
            self._issue(order, opening.nodes, opening.edges, state)
        return order

    def _issue(self, order: Order, nodes: list[Json], edges: list[Json], state: State) -> None:
        order.update_id += 1
        order.unconfirmed = {
            "orderId": order.id,
            "orderUpdateId": order.update_id,
            "nodes": nodes,
            "edges": edges,
        }
        self._sends = 0
        self.earlier_errors = state.errors
        self._stalled_since = math.inf
        self._issued_at = self._clock()
        self._send(order.unconfirmed)

    def _send(self, message: Json) -> None:
        self._sends = self._sends + 1
        self._sent_at = self._clock()
        self._connection.send("order", message)
