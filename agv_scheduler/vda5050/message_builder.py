"""Nodes and actions, as each version writes them."""

import math
import secrets
import uuid
from collections.abc import Container, Iterator

from typing_extensions import assert_never

from agv_scheduler.geometry.pose import Pose, wrapped
from agv_scheduler.geometry.segments import Point
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaAction, VdaProfile, Version, typed
from agv_scheduler.vda5050.action_parameters import STANDARD_TYPES, as_type, filled
from agv_scheduler.vda5050.cargo import Cargo
from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.edge_builder import EdgeBuilder
from agv_scheduler.vda5050.graph_position import GraphLocator
from agv_scheduler.vda5050.legs import Leg, minds_headings
from agv_scheduler.vda5050.optional_fields import OptionalFields
from agv_scheduler.vda5050.state import HARMLESS_ACTIONS, HARMLESS_MARK, State

_UUID_LENGTH = 36
NAMES_IN_3_0 = {"initPosition": "initializePosition"}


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
        self._lanes = locator.lanes
        self._minds_headings = minds_headings(site, vehicle)
        self.fields = OptionalFields(self._profile.omit, connection, self._minds_headings)
        self.edges = EdgeBuilder(site, vehicle, version, self._lanes, self.fields, connection)
        # The first schemas of 2.0 and its text have different names for two fields.
        self._both_names = version == "2.0" and "text_names_only" not in self._profile.quirks

    def new_id(self, ending: str = "") -> str:
        """Random, so that no restart can repeat one."""
        sheet = self._connection.factsheet
        length = min(max(0, sheet.id_length or 0) or _UUID_LENGTH, _UUID_LENGTH)
        if length == _UUID_LENGTH and not sheet.numerical_ids:
            fresh = str(uuid.uuid4())
        else:
            fresh = "".join(secrets.choice("123456789") for _ in range(min(length, 18)))
        return fresh[: len(fresh) - len(ending)] + ending if len(fresh) > 2 * len(ending) else fresh

    def edges_and_nodes(
        self, last: Json, leg: Leg, released: bool, state: State
    ) -> Iterator[tuple[Json, Json]]:
        """Those of a leg that follows the node `last`."""
        to = leg.step.node
        deviation = self._profile.allowed_deviation
        for heading in (*leg.via, leg.step.heading):
            if leg.is_turn:
                edge = self.edges.on_the_spot(last, to, released, turning=True)
            else:
                edge = self.edges.along(last, leg, released)
            last = self.node(to, last["sequenceId"] + 2, released, [])
            theta = self._lanes.theta(heading, to)
            last |= self.position(to, self._lanes.points[to], theta, deviation, state)
            yield edge, last

    def repeat_of(self, last: Json, action: Json, released: bool) -> tuple[Json, Json]:
        """An edge of no length, and the same node again with an action."""
        name = last["nodeId"]
        node = last | self.node(name, last["sequenceId"] + 2, released, [action])
        return self.edges.on_the_spot(last, name, released), node

    def pose_parameters(self, node: str, offset: Pose, state: State) -> Json:
        """Those of `initPosition`. The offset from the node is along the site's axes."""
        x, y, theta = self._lanes.pose_of(node).compose(offset)
        map_id = self._map_id(node, state)
        return {"x": x, "y": y, "theta": theta, "mapId": map_id, "lastNodeId": node}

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
        renamed = NAMES_IN_3_0 if self._version == "3.0" else {}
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
        if step.task and not self.fields.is_unwanted("stationName"):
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

    def node(self, node: str, sequence: int, released: bool, actions: list[Json]) -> Json:
        return {"nodeId": node, "sequenceId": sequence, "released": released, "actions": actions}

    def position(
        self, near: str, point: Point, theta: float | None, deviation: float | None, state: State
    ) -> Json:
        """On the map of the node `near`."""
        needless = state.position is None and not self.fields.may_send("nodePosition")
        if needless or "nodePosition" in self._profile.omit:
            return {}
        position: Json = {"x": point[0], "y": point[1], "mapId": self._map_id(near, state)}
        if theta is not None and self.fields.may_send("theta"):
            position["theta"] = wrapped(theta)
            if self._minds_headings and self.fields.may_send("allowedDeviationTheta"):
                position["allowedDeviationTheta"] = math.radians(self._profile.heading_deviation)
        if deviation and self.fields.may_send("allowedDeviationXY"):
            ellipse = {"a": deviation, "b": deviation, "theta": 0.0}
            position["allowedDeviationXY"] = ellipse if self._version == "3.0" else deviation
            if self._both_names:
                position["allowedDeviationXy"] = deviation
        return {"nodePosition": position}

    def _map_id(self, node: str, state: State) -> str:
        return self._locator.map_of(node) or (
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
        case Action.MOVE | Action.TURN | Action.RIDE:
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
