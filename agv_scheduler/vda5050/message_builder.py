"""Nodes, edges and actions, as each version writes them."""

import re
import secrets
import uuid
from typing import Any, get_args

from typing_extensions import assert_never

from agv_scheduler.geometry.pose import wrapped
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import OptionalField, VdaProfile, Version, typed
from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.factsheet import normalised_field
from agv_scheduler.vda5050.graph_position import GraphLocator, GraphPosition
from agv_scheduler.vda5050.state import HARMLESS_ACTIONS, HARMLESS_MARK, Error, State

_TRIVIALLY_NEAR = 0.02
_MARGIN = 0.05
_UUID_LENGTH = 36


class MessageBuilder:
    """Builds the parts of orders and instant actions for one vehicle's version and factsheet."""

    def __init__(
        self,
        site: Site,
        vehicle: str,
        version: Version,
        locator: GraphLocator,
        connection: VehicleConnection,
    ) -> None:
        self._site = site
        self._vehicle_type = site.type_of(vehicle)
        self._version = version
        self._profile = self._vehicle_type.vda5050 or VdaProfile()
        self._locator = locator
        self._connection = connection
        self._refused: set[str] = set()
        # The first schemas of 2.0 and its text have different names for two fields.
        self._both_names = version == "2.0" and "text_names_only" not in self._profile.quirks

    def learn_from(self, refusal: Error) -> None:
        """Leave out from now on the optional fields that it names as those that it cannot use."""
        if refusal.error_type not in ("orderError", "UNSUPPORTED_PARAMETER"):
            return
        references = refusal.error_references or ()
        names = {
            normalised_field(text)
            for r in references
            for text in (r.reference_key, r.reference_value)
        }
        # Without a position, a refusal for a bad one would lead to refusals forever.
        for field in set(get_args(OptionalField)) - self._refused - {"nodePosition"}:
            if normalised_field(field) in names:
                self._refused.add(field)
                self._connection.warn(f"leaving {field} out of its orders, because it refuses that")

    def new_id(self, ending: str = "") -> str:
        """Random, so that no restart can repeat one."""
        sheet = self._connection.factsheet
        length = min(max(0, sheet.id_length or 0) or _UUID_LENGTH, _UUID_LENGTH)
        if length == _UUID_LENGTH and not sheet.numerical_ids:
            fresh = str(uuid.uuid4())
        else:
            fresh = "".join(secrets.choice("123456789") for _ in range(min(length, 18)))
        return fresh[: len(fresh) - len(ending)] + ending if len(fresh) > 2 * len(ending) else fresh

    def first_node(
        self, place: GraphPosition, state: State, actions: list[Json], refusals: int
    ) -> Json:
        """It must be trivially reachable, also for a vehicle that has stopped between nodes.

        The standard has two ways to do that. After each refused order, the other is used.
        """
        position = state.position
        node = place.node
        theta = position.theta if position else self._locator.theta(place.heading)
        point = self._locator.points[node]
        deviation = self._profile.allowed_deviation
        distance = max(
            self._locator.distance(state, node), state.distance_past(node) * bool(place.toward)
        )
        if distance > _TRIVIALLY_NEAR:
            may_widen = self._may_send("allowedDeviationXY")
            if position and place.toward and (refusals % 2 or not may_widen):
                node = self.new_id()
                point = (position.x, position.y)
            elif may_widen:
                deviation = max(deviation or 0.0, round(distance + _MARGIN, 3))
        return self._node(node, 0, True, actions) | self._position(point, theta, deviation, state)

    def edge_and_node(
        self, last: Json, origin: str, to: str, released: bool, state: State
    ) -> tuple[Json, Json]:
        """The edge and the node that follow the node `last`, which stands for `origin`."""
        layout = self._site.layout
        sequence = last["sequenceId"]
        edge = {
            "edgeId": self._edge_id(origin, to, sequence + 1),
            "sequenceId": sequence + 1,
            "released": released,
            "actions": [],
        }
        if self._version != "3.0":
            edge |= {"startNodeId": last["nodeId"], "endNodeId": to}
        lane = layout.directed.get((origin, to))
        speed = self._vehicle_type.speed_on(lane) if lane else self._vehicle_type.speed
        # A vehicle that cannot keep a lane's limit should refuse the order.
        limited = speed < self._vehicle_type.speed and "maxSpeed" not in self._profile.omit
        if limited or self._may_send("maxSpeed"):
            edge["maximumSpeed" if self._version == "3.0" else "maxSpeed"] = speed
        theta = self._locator.theta(layout.bearing(origin, to))
        position = self._position(
            self._locator.points[to], theta, self._profile.allowed_deviation, state
        )
        return edge, self._node(to, sequence + 2, released, []) | position

    def node_action(self, step: Step) -> Json:
        return self._action(_standard_name(step.action), "HARD", step.node, step.task)

    def instant_action(self, standard_name: str, node: str) -> Json:
        """None blocks, since version 3.0 forbids that, and none may wait behind another."""
        action = self._action(standard_name, "NONE", node, "")
        if self._both_names:
            action["actionName"] = action["actionType"]
        return action

    def instant_actions(self, action: Json) -> Json:
        quirky = "instant_actions_key" in self._profile.quirks
        return {"actions": [action]} | ({"instantActions": [action]} if quirky else {})

    def _action(self, standard_name: str, blocking: str, node: str, task: str) -> Json:
        own = self._profile.actions.get(standard_name)
        action: Json = {
            "actionId": self.new_id(HARMLESS_MARK if standard_name in HARMLESS_ACTIONS else ""),
            "actionType": own.action if own and own.action else standard_name,
            "blockingType": blocking,
        }
        if own and own.parameters:
            places = self._site.stations if task else self._site.chargers
            station = next((name for name, at in places.items() if at == node), node)
            words = {"task": task, "node": node, "station": station}
            action["actionParameters"] = [
                {"key": key, "value": _filled(typed(value), words)}
                for key, value in own.parameters.items()
            ]
        return action

    def _may_send(self, field: OptionalField) -> bool:
        unwanted = field in self._profile.omit or field in self._refused
        return not unwanted and self._connection.factsheet.supports(field)

    def _edge_id(self, origin: str, to: str, sequence: int) -> str:
        name = f"{origin}-{to}"
        sheet = self._connection.factsheet
        unfit = sheet.numerical_ids or 0 < (sheet.id_length or 0) < len(name)
        return str(sequence) if unfit else name

    def _node(self, node: str, sequence: int, released: bool, actions: list[Json]) -> Json:
        return {"nodeId": node, "sequenceId": sequence, "released": released, "actions": actions}

    def _position(
        self, point: tuple[float, float], theta: float, deviation: float | None, state: State
    ) -> Json:
        needless = state.position is None and not self._may_send("nodePosition")
        if needless or "nodePosition" in self._profile.omit:
            return {}
        map_id = (
            state.position.map_id if state.position else self._profile.map_id or self._site.name
        )
        position: Json = {"x": point[0], "y": point[1], "mapId": map_id}
        if self._may_send("theta"):
            position["theta"] = wrapped(theta)
        if deviation and self._may_send("allowedDeviationXY"):
            ellipse = {"a": deviation, "b": deviation, "theta": 0.0}
            position["allowedDeviationXY"] = ellipse if self._version == "3.0" else deviation
            if self._both_names:
                position["allowedDeviationXy"] = deviation
        return {"nodePosition": position}


def _standard_name(action: Action) -> str:
    match action:
        case Action.LOAD:
            return "pick"
        case Action.UNLOAD:
            return "drop"
        case Action.CHARGE:
            return "startCharging"
        case Action.MOVE | Action.TURN:
            raise ValueError(f"VDA 5050 has no action for a {action.value}")
        case _:
            assert_never(action)


def _filled(value: Any, words: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _filled(entry, words) for key, entry in value.items()}
    if isinstance(value, list):
        return [_filled(entry, words) for entry in value]
    if isinstance(value, str):
        return re.sub(r"\{(task|node|station)\}", lambda found: words[found[1]], value)
    return value
