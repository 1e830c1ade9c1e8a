"""An operator's two ways to bring a lost vehicle back: tell it where it is, or let it drive."""

import math
from typing import NamedTuple

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.geometry.segments import Point
from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.graph_position import GraphLocator
from agv_scheduler.vda5050.instant_actions import INIT_POSITION, InstantActions
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.order_sender import OrderSender
from agv_scheduler.vda5050.state import FINISHED, State


class _Declaration(NamedTuple):
    """Where an operator says that the vehicle stands."""

    node: str
    heading: float


class _Approach(NamedTuple):
    """A drive onto a node, which an operator has allowed."""

    node: str
    start: Point
    due: float
    """Until then the fleet halts those that are heading for the node."""
    beyond: str
    """The other end of the curve that it follows. Without one, it drives straight."""
    order_id: str = ""


class Repositioning:
    """Makes one attempt for each command. The vehicle is lost for as long as that lasts."""

    def __init__(
        self,
        connection: VehicleConnection,
        locator: GraphLocator,
        builder: MessageBuilder,
        instant_actions: InstantActions,
        sender: OrderSender,
    ) -> None:
        self.failure = ""
        """Why the last attempt has not helped."""
        self._connection = connection
        self._locator = locator
        self._builder = builder
        self._instant_actions = instant_actions
        self._sender = sender
        self._declaration: _Declaration | None = None
        self._approach: _Approach | None = None

    @property
    def goal(self) -> str:
        """The node that the vehicle is about to drive onto, if any."""
        return self._approach.node if self._approach else ""

    @property
    def activity(self) -> str:
        if self._declaration:
            return f"it is being told that it stands on {self._declaration.node!r}"
        return f"it is driving onto {self.goal!r}" if self.goal else ""

    def declare(self, node: str, heading: float) -> None:
        self._stop()
        self._declaration = _Declaration(node, heading)

    def approach(self, state: State, reach: float) -> None:
        """Raises ValueError if there is no node within reach."""
        assert state.position
        node = self._locator.nearest_node(state)
        distance = self._locator.distance(state, node)
        if distance > reach:
            raise ValueError(
                f"the nearest node, {node!r}, is {distance:.1f} m away, and station_reach allows "
                f"{reach:g} m; drive it nearer"
            )
        if node != self.goal:
            self._stop()
            due = self._connection.clock() + self._connection.timing.patience
            start = state.position.x, state.position.y
            self._approach = _Approach(node, start, due, self._locator.curve_under(state, node))
            self._sender.clear_failures()

    def is_on_course(self, order: Order | None, state: State) -> bool:
        """Whether this is the order of an approach, and the vehicle keeps to it."""
        approach = self._approach
        if approach is None or order is None or order.id != approach.order_id:
            return False
        if approach.beyond and not self._locator.position_problem(state):
            return self._locator.is_along(state, (approach.node, approach.beyond))
        return self._locator.is_between(state, approach.start, approach.node)

    def observe(self, state: State) -> None:
        if self.activity and not state.automatic:
            self._stop()
        elif self._declaration:
            self._follow_declaration(self._declaration.node, state)
        elif self._approach:
            self._follow_approach(self._approach, state)

    def instruct(self, state: State, may_drive: bool) -> None:
        sender = self._sender
        approach = self._approach
        if self._declaration and sender.order is None and not state.driving:
            node, heading = self._declaration
            parameters = self._builder.pose_parameters(node, Pose(yaw=math.radians(heading)), state)
            self._instant_actions.repeat(INIT_POSITION, parameters=parameters)
        elif approach and approach.order_id and may_drive:
            sender.resend(state)
        elif approach and may_drive and self._connection.clock() >= approach.due:
            if sender.may_begin(state):
                order = sender.lead_in(approach.node, state, approach.beyond)
                self._approach = approach._replace(order_id=order.id)

    def _follow_declaration(self, node: str, state: State) -> None:
        request = self._instant_actions.pending.get(INIT_POSITION)
        if request and request.status == FINISHED and self._stands_on(node, state):
            self._stop()
        elif request and request.fault:
            self._stop(request.fault)

    def _follow_approach(self, approach: _Approach, state: State) -> None:
        position = state.position
        if not approach.order_id:
            moved = position is None or (
                math.dist((position.x, position.y), approach.start) > self._locator.tolerance
            )
            if moved or self._locator.position_problem(state):
                self._stop(f"it was moved before it could drive onto {approach.node!r}")
        elif self._sender.order is None:
            cause = self._sender.last_failure or state.with_errors("it has stopped short")
            arrived = self._stands_on(approach.node, state)
            self._stop("" if arrived else f"it did not get onto {approach.node!r}, as {cause}")

    def _stands_on(self, node: str, state: State) -> bool:
        locator = self._locator
        return not locator.position_problem(state) and locator.node_under(state) == node

    def _stop(self, failure: str = "") -> None:
        self.failure = failure
        self._declaration = None
        self._approach = None
        self._instant_actions.withdraw(INIT_POSITION)
        if failure:
            self._connection.warn(failure)
