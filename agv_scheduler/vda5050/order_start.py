"""How an order begins, so that the vehicle takes it where it stands."""

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.model.vda5050 import VdaProfile, Version
from agv_scheduler.vda5050.connection import Json
from agv_scheduler.vda5050.graph_position import GraphLocator, GraphPosition
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.state import State

_TRIVIALLY_NEAR = 0.02
_MARGIN = 0.05


class _Way(IntEnum):
    """The standard's ways to make a first node trivially reachable."""

    AS_IT_IS = 0
    WIDENED = 1
    AT_THE_VEHICLE = 2


class Opening(NamedTuple):
    """An order as far as its node of the site. With an edge it is a *lead-in*, which moves."""

    nodes: list[Json]
    edges: list[Json]


class OrderStart:
    """Keeps to a way to begin orders while that works, and takes another when it does not."""

    def __init__(
        self, builder: MessageBuilder, locator: GraphLocator, profile: VdaProfile, version: Version
    ) -> None:
        self._builder = builder
        self._locator = locator
        self._profile = profile
        self._preferred = self._used = _Way.AS_IT_IS
        # Some vehicles skip a node that has the id and the sequence id of their last, with its
        # action. Version 3.0 demands the sequence id 0 all the same.
        self._renumbers = version != "3.0"
        self._repeated = False

    def note_failure(self) -> None:
        """The last order did not get past its first node."""
        if not (self._repeated and self._renumbers):
            self._preferred = _Way((self._used + 1) % len(_Way))
        self._renumbers ^= self._repeated

    def can_lead_in(self, state: State) -> bool:
        return state.position is not None and "nodePosition" not in self._profile.omit

    def can_go_back(self, node: str, beyond: str, state: State) -> bool:
        """To a node, from its lane to `beyond`."""
        if state.position is None or not self.can_lead_in(state):
            return False
        return self._builder.edges.has_way_back(state.position, node, beyond)

    def opening(self, place: GraphPosition, state: State, actions: list[Json]) -> Opening:
        locator = self._locator
        node = place.node
        distance = max(
            locator.distance(state, node), state.distance_past(node) * bool(place.toward)
        )
        self._used = way = self._choose_way(place, state, distance)
        self._repeated = False
        position = state.position
        point = locator.points[node]
        deviation = self._profile.allowed_deviation
        if way is _Way.WIDENED:
            deviation = round(max(deviation or 0.0, distance) + _MARGIN, 3)
        elif way is _Way.AT_THE_VEHICLE and position:
            if distance > self._profile.node_tolerance and locator.is_docked(state, place):
                # From inside a station, the straight way to the next node is not reserved.
                return self.lead_in(node, state, actions)
            point = (position.x, position.y)
            node = node if actions else self._builder.new_id()
        last = (state.last_node_id, state.last_node_sequence_id)
        self._repeated = bool(actions) and last == (node, 0)
        sequence = 2 if self._repeated and self._renumbers else 0
        theta = position.theta if position else self._assumed_theta(place)
        first = self._builder.node(node, sequence, True, actions)
        first |= self._builder.position(place.node, point, theta, deviation, state)
        return Opening([first], [])

    def lead_in(self, node: str, state: State, actions: list[Json], beyond: str = "") -> Opening:
        """From a temporary node at the vehicle, which may be on the lane to `beyond`."""
        assert state.position
        builder = self._builder
        self._repeated = False
        theta = state.position.theta
        deviation = self._profile.allowed_deviation
        here = builder.node(builder.new_id(), 0, True, [])
        point = state.position.x, state.position.y
        here |= builder.position(node, point, theta, deviation, state)
        edge, theta = builder.edges.lead_in(here, state.position, node, beyond)
        there = builder.node(node, 2, True, actions)
        there |= builder.position(node, self._locator.points[node], theta, deviation, state)
        return Opening([here, there], [edge])

    def _assumed_theta(self, place: GraphPosition) -> float | None:
        """None if it has stopped in a turn or a curve, where it must not turn back."""
        lanes = self._locator.lanes
        curved = any(len(lanes.controls(*ends)) > 2 for ends in pairwise(place.path))
        return None if curved or place.in_a_turn else lanes.theta(place.heading, place.node)

    def _choose_way(self, place: GraphPosition, state: State, distance: float) -> _Way:
        may_widen = self._builder.fields.may_send("allowedDeviationXY")
        possible = {
            _Way.AS_IT_IS: distance <= _TRIVIALLY_NEAR or not (may_widen or place.toward),
            _Way.WIDENED: may_widen,
            _Way.AT_THE_VEHICLE: self.can_lead_in(state),
        }
        in_turn = sorted(_Way, key=lambda way: (way - self._preferred) % len(_Way))
        return next((way for way in in_turn if possible[way]), _Way.AS_IT_IS)
