"""A ride in a lift, after which the vehicle is put on the map of its new level."""

import math

from pydantic import BaseModel

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.graph_position import GraphLocator
from agv_scheduler.vda5050.instant_actions import INIT_POSITION, InstantActions
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.state import State


class Seat(BaseModel):
    """Where a vehicle stands in a car. The adapter's file stores these names."""

    offset: ByName[Pose]
    """From the car's node, along the site's axes."""
    in_doubt: bool = False
    """Whether it may have left the car since it last said that it is in it."""


class Ride:
    """In the shaft a vehicle may lose its position or change maps. It is still in the car."""

    def __init__(
        self,
        connection: VehicleConnection,
        locator: GraphLocator,
        builder: MessageBuilder,
        instant_actions: InstantActions,
    ) -> None:
        self.seat: Seat | None = None
        """From the start of a ride until the vehicle has confirmed its end."""
        self._car: tuple[str, ...] = ()
        self._connection = connection
        self._locator = locator
        self._builder = builder
        self._instant_actions = instant_actions

    @property
    def is_in_car(self) -> bool:
        return self.seat is not None and not self.seat.in_doubt

    def begin(self, car: tuple[str, ...], heading: float) -> None:
        """`car` has the lift's nodes. A seat from before a restart is kept."""
        self._car = car
        self.seat = self.seat or Seat(offset=Pose(yaw=math.radians(heading)))
        if state := self._connection.state:
            self.observe(state)

    def observe(self, state: State) -> None:
        seat = self.seat
        if seat is None:
            return
        position = state.position
        node = next((node for node in self._car if self._stands_on(node, state)), None)
        if node and position:
            pose = Pose(position.x, position.y, position.theta)
            seat.offset = self._locator.lanes.pose_of(node).relative(pose)
        says_where = not self._locator.position_problem(state) and (position or state.last_node_id)
        if node and state.automatic and (position or not state.driving):
            seat.in_doubt = False
        elif says_where or state.driving or not state.automatic:
            seat.in_doubt = True

    def instruct(self, goal: str, state: State) -> None:
        """The car has arrived. An old position would put the vehicle beside where it stands."""
        due = self.is_in_car and self._connection.settled and not self.is_confirmed(goal, state)
        if self.seat and due:
            parameters = self._builder.pose_parameters(goal, self.seat.offset, state)
            self._instant_actions.repeat(INIT_POSITION, parameters=parameters)

    def is_confirmed(self, goal: str, state: State) -> bool:
        """Whether it says that it is there. One that changes maps itself may refuse to be told."""
        if not (self.is_in_car and state.at_rest and self._stands_on(goal, state)):
            return False
        request = self._instant_actions.pending.get(INIT_POSITION)
        return request.answered if request and request.status else state.last_node_id == goal

    def end(self) -> None:
        if self.seat:
            self.seat = None
            self._instant_actions.withdraw(INIT_POSITION)

    def _stands_on(self, node: str, state: State) -> bool:
        locator = self._locator
        if state.position is None:
            return state.last_node_id == node
        return not locator.position_problem(state) and locator.is_along(state, [node])
