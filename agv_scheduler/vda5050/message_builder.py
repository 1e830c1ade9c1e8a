"""Nodes, edges and actions, as each version writes them."""

import math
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
from agv_scheduler.vda5050.graph_position import GraphLocator
from agv_scheduler.vda5050.state import HARMLESS_ACTIONS, HARMLESS_MARK, Error, State

_UUID_LENGTH = 36
_NAMES_IN_3_0 = {"initPosition": "initializePosition"}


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

    def edge_and_node(
        self, last: Json, origin: str, to: str, released: bool, state: State
    ) -> tuple[Json, Json]:
        """The edge and the node that follow the node `last`, which stands for `origin`."""
        theta = self._locator.theta(self._site.layout.bearing(origin, to))
        position = self.position(
            self._locator.points[to], theta, self._profile.allowed_deviation, state
        )
        node = self.node(to, last["sequenceId"] + 2, released, [])
        return self.edge(last, origin, to, released), node | position

    def edge(
        self, last: Json, origin: str, to: str, released: bool, fastest: float = math.inf
    ) -> Json:
        sequence = last["sequenceId"] + 1
        edge = {
            "edgeId": self._edge_id(origin, to, sequence),
            "sequenceId": sequence,
            "released": released,
            "actions": [],
        }
        if self._version != "3.0":
            edge |= {"startNodeId": last["nodeId"], "endNodeId": to}
        lanes = self._site.layout.directed
        lane = lanes.get((origin, to)) or lanes.get((to, origin))
        speed = self._vehicle_type.speed_on(lane) if lane else self._vehicle_type.speed
        # A vehicle that cannot keep a lane's limit should refuse the order.
        limited = speed < self._vehicle_type.speed and "maxSpeed" not in self._profile.omit
        if limited or self.may_send("maxSpeed"):
            edge["maximumSpeed" if self._version == "3.0" else "maxSpeed"] = min(speed, fastest)
        return edge

    def pose_parameters(self, node: str, heading: float, state: State) -> Json:
        """Those of `initPosition`."""
        x, y = self._locator.points[node]
        theta = self._locator.theta(heading)
        return {"x": x, "y": y, "theta": theta, "mapId": self._map_id(state), "lastNodeId": node}

    def node_action(self, step: Step) -> Json:
        return self._action(_standard_name(step.action), "HARD", step.node, step.task)

    def instant_action(self, standard_name: str, node: str, parameters: Json | None = None) -> Json:
        """None blocks, since version 3.0 forbids that, and none may wait behind another."""
        renamed = _NAMES_IN_3_0 if self._version == "3.0" else {}
        action = self._action(renamed.get(standard_name, standard_name), "NONE", node, "")
        if parameters:
            action["actionParameters"] = [{"key": k, "value": v} for k, v in parameters.items()]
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

    def may_send(self, field: OptionalField) -> bool:
        unwanted = field in self._profile.omit or field in self._refused
        return not unwanted and self._connection.factsheet.supports(field)

    def _edge_id(self, origin: str, to: str, sequence: int) -> str:
        name = f"{origin}-{to}"
        sheet = self._connection.factsheet
        unfit = sheet.numerical_ids or 0 < (sheet.id_length or 0) < len(name)
        return str(sequence) if unfit else name

    def node(self, node: str, sequence: int, released: bool, actions: list[Json]) -> Json:
        return {"nodeId": node, "sequenceId": sequence, "released": released, "actions": actions}

    def position(
        self, point: tuple[float, float], theta: float, deviation: float | None, state: State
    ) -> Json:
        needless = state.position is None and not self.may_send("nodePosition")
        if needless or "nodePosition" in self._profile.omit:
            return {}
        position: Json = {"x": point[0], "y": point[1], "mapId": self._map_id(state)}
        if self.may_send("theta"):
            position["theta"] = wrapped(theta)
        if deviation and self.may_send("allowedDeviationXY"):
            ellipse = {"a": deviation, "b": deviation, "theta": 0.0}
            position["allowedDeviationXY"] = ellipse if self._version == "3.0" else deviation
            if self._both_names:
                position["allowedDeviationXy"] = deviation
        return {"nodePosition": position}

    def _map_id(self, state: State) -> str:
        return self._locator.map_id or (
            state.position.map_id if state.position else self._site.name
        )


def _standard_name(action: Action) -> str:
    match action:
        case Action.LOAD:
            return "pick"
        case Action.UNLOAD:
            return "drop"
        case Action.CHARGE:
            return "startCharging"
        case Action.MOVE | Action.TURN | Action.WORK:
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
