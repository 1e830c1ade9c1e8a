"""Nodes, edges and actions, as each version writes them."""

import math
import secrets
import uuid
from collections.abc import Container
from typing import get_args

from typing_extensions import assert_never

from agv_scheduler.geometry.pose import wrapped
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import OptionalField, VdaAction, VdaProfile, Version, typed
from agv_scheduler.vda5050.action_parameters import STANDARD_TYPES, as_type, filled
from agv_scheduler.vda5050.cargo import Cargo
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
        cargo: Cargo,
    ) -> None:
        self._site = site
        self._vehicle_type = site.type_of(vehicle)
        self._version = version
        self._profile = self._vehicle_type.vda5050 or VdaProfile()
        self._locator = locator
        self._connection = connection
        self._cargo = cargo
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

    def repeat_of(self, last: Json, action: Json, released: bool) -> tuple[Json, Json]:
        """An edge of no length, and the same node again with an action."""
        name = last["nodeId"]
        node = last | self.node(name, last["sequenceId"] + 2, released, [action])
        return self.edge(last, name, name, released), node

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
        """The step's parameters replace the type's, which replace the driver's."""
        standard = _standard_name(step)
        described = self._profile.calls if step.action is Action.WORK else self._profile.actions
        own = described.get(standard, VdaAction())
        name = own.action or standard
        listed = self._connection.factsheet.parameter_types(name)
        if listed is None:
            listed = dict(STANDARD_TYPES) if name in ("pick", "drop") else {}
        given = {
            key: as_type(value, listed.get(key) or STANDARD_TYPES.get(key))
            for key, value in step.handling.parameters
        }
        words = {"task": step.task, "node": step.node, "station": self._station_of(step)}
        parameters = self._addresses(step, listed) | filled(typed(own.parameters), words) | given
        return _action(self.new_id(), name, "HARD", parameters)

    def instant_action(self, standard_name: str, node: str, parameters: Json | None = None) -> Json:
        """None blocks, since version 3.0 forbids that, and none may wait behind another."""
        renamed = _NAMES_IN_3_0 if self._version == "3.0" else {}
        own = self._profile.actions.get(standard_name, VdaAction())
        words = {"task": "", "node": node, "station": _first_at(self._site.chargers, node)}
        action = _action(
            self.new_id(HARMLESS_MARK if standard_name in HARMLESS_ACTIONS else ""),
            own.action or renamed.get(standard_name, standard_name),
            "NONE",
            parameters or filled(typed(own.parameters), words),
        )
        if self._both_names:
            action["actionName"] = action["actionType"]
        return action

    def instant_actions(self, action: Json) -> Json:
        quirky = "instant_actions_key" in self._profile.quirks
        return {"actions": [action]} | ({"instantActions": [action]} if quirky else {})

    def _station_of(self, step: Step) -> str:
        """A charge names none, nor does a step that was stored in format 1."""
        places = self._site.stations if step.task else self._site.chargers
        return step.handling.station or _first_at(places, step.node)

    def _addresses(self, step: Step, listed: Container[str]) -> Json:
        """The station and the load that the step is about, as far as the action takes them."""
        names = {}
        if step.task and not self._is_unwanted("stationName"):
            names["stationName"] = self._station_of(step)
        if self._vehicle_type.capacity > 1 and step.action is Action.LOAD:
            positions = self._profile.load_positions or self._connection.factsheet.load_positions
            names["lhd"] = self._cargo.free_position(positions or ())
        elif self._vehicle_type.capacity > 1:
            load = self._cargo.address(step.task)
            names |= {"lhd": load.position, "loadId": load.id}
        # A type that names its load positions gets them, whatever its actions are called.
        forced = ("lhd",) if self._profile.load_positions else ()
        return {
            key: name for key, name in names.items() if name and (key in listed or key in forced)
        }

    def may_send(self, field: OptionalField) -> bool:
        return not self._is_unwanted(field) and self._connection.factsheet.supports(field)

    def _is_unwanted(self, field: OptionalField) -> bool:
        return field in self._profile.omit or field in self._refused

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


def _standard_name(step: Step) -> str:
    match step.action:
        case Action.LOAD:
            return "pick"
        case Action.UNLOAD:
            return "drop"
        case Action.CHARGE:
            return "startCharging"
        case Action.WORK:
            return step.handling.work_action
        case Action.MOVE | Action.TURN:
            raise ValueError(f"VDA 5050 has no action for a {step.action.value}")
        case _:
            assert_never(step.action)


def _action(action_id: str, name: str, blocking: str, parameters: Json) -> Json:
    action: Json = {"actionId": action_id, "actionType": name, "blockingType": blocking}
    if parameters:
        action["actionParameters"] = [{"key": k, "value": v} for k, v in parameters.items()]
    return action


def _first_at(places: dict[str, str], node: str) -> str:
    return next((name for name, at in places.items() if at == node), node)
