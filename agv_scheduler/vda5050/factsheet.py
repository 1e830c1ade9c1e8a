"""What a vehicle says of its type, and where that contradicts the site."""

import math
from collections.abc import Iterator

from agv_scheduler.model.vda5050 import VdaProfile
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vda5050.state import Incoming, LogText, versioned_field

_ROUNDING = 1.01
_CHARGING_ACTIONS = ("startCharging", "stopCharging")
_ALWAYS_SENT = ("actionparameters", "x", "y", "mapid")


def _physical(*names: str) -> float | None:
    return versioned_field(*(f"physicalParameters/{name}" for name in names), default=None)


def _array_limit(name: str) -> int | None:
    objects = ("maxArrayLens", "maximumArrayLengths")
    return versioned_field(*(f"protocolLimits/{within}/{name}" for within in objects), default=None)


class OptionalParameter(Incoming):
    """An optional field of the standard that the vehicle supports or requires."""

    parameter: LogText
    support: str

    @property
    def field(self) -> str:
        return normalised_field(self.parameter)


class ActionParameter(Incoming):
    """A parameter of a supported action."""

    key: LogText
    is_optional: bool | None = None


class SupportedAction(Incoming):
    """An action that the vehicle supports."""

    action_type: str
    action_scopes: tuple[str, ...] = ()
    action_parameters: tuple[ActionParameter, ...] | None = None


class Factsheet(Incoming):
    """The factsheet message. Vendors leave much out, so all is optional. A limit of 0 is none."""

    version: LogText | None = None
    speed: float | None = _physical("speedMax", "maximumSpeed")
    turn_rate: float | None = _physical("angularSpeedMax", "maximumAngularSpeed")
    acceleration: float | None = _physical("accelerationMax", "maximumAcceleration")
    width: float | None = _physical("width")
    length: float | None = _physical("length")
    order_nodes: int | None = _array_limit("order.nodes")
    order_edges: int | None = _array_limit("order.edges")
    state_nodes: int | None = _array_limit("state.nodeStates")
    state_edges: int | None = _array_limit("state.edgeStates")
    id_length: int | None = versioned_field(
        "protocolLimits/maxStringLens/idLen",
        "protocolLimits/maximumStringLengths/maximumIdLength",
        default=None,
    )
    numerical_ids: bool | None = versioned_field(
        "protocolLimits/maxStringLens/idNumericalOnly",
        "protocolLimits/maximumStringLengths/idNumericalOnly",
        default=None,
    )
    order_interval: float | None = versioned_field(
        "protocolLimits/timing/minOrderInterval",
        "protocolLimits/timing/minimumOrderInterval",
        default=None,
    )
    critical_soc: float | None = versioned_field(
        "mobileRobotConfiguration/batteryCharging/criticalLowChargingLevel", default=None
    )
    optional: tuple[OptionalParameter, ...] | None = versioned_field(
        "protocolFeatures/optionalParameters", default=None
    )
    actions: tuple[SupportedAction, ...] | None = versioned_field(
        "protocolFeatures/agvActions", "protocolFeatures/mobileRobotActions", default=None
    )

    @property
    def max_edges(self) -> int | None:
        """How many edges it can hold beyond its last node."""
        limits = [self.order_edges, self.state_edges]
        limits += [nodes - 1 for nodes in (self.order_nodes, self.state_nodes) if nodes]
        return min((limit for limit in limits if limit and limit > 0), default=None)

    def supports(self, field: str) -> bool:
        """An empty list of optional fields usually means that the vendor did not fill it in."""
        named = (
            normalised_field(part)
            for entry in self.optional or ()
            for part in entry.parameter.split(".")
        )
        return not self.optional or normalised_field(field) in named

    def contradictions(
        self, vehicle_type: VehicleType, version: str, nodes: list[str], charges: bool
    ) -> Iterator[str]:
        profile = vehicle_type.vda5050 or VdaProfile()
        if self.version and not self.version.startswith(version):
            yield f"it speaks version {self.version}, not {version}"
        yield from self._against_body(vehicle_type)
        yield from self._against_actions(profile, charges)
        sent = {
            normalised_field(name) for name in ("nodePosition", "theta", "maxSpeed", *_ALWAYS_SENT)
        }
        sent |= {"alloweddeviationxy"} if profile.allowed_deviation else set()
        sent -= {normalised_field(name) for name in profile.omit}
        for entry in self.optional or ():
            of_orders = entry.parameter.lower().startswith("order")
            if of_orders and entry.support == "REQUIRED" and entry.field not in sent:
                yield f"it requires {entry.parameter}, which our orders do not have"
        for node in nodes:
            too_long = 0 < (self.id_length or 0) < len(node)
            if too_long or (self.numerical_ids and not node.isdigit()):
                yield f"it cannot take a node id such as {node!r}"
                break

    def _against_body(self, vehicle_type: VehicleType) -> Iterator[str]:
        for key, ours, its in (
            ("speed", vehicle_type.speed, self.speed),
            ("acceleration", vehicle_type.acceleration, self.acceleration),
            ("turn_rate", vehicle_type.turn_rate, math.degrees(self.turn_rate or 0)),
        ):
            if ours and its and ours > its * _ROUNDING:
                yield f"its {key} is at most {its:.3g}, not {ours:g}"
        swept = math.hypot(self.width or 0, self.length or 0) / 2
        radius = vehicle_type.radius
        if swept > radius * _ROUNDING:
            yield f"its radius is at least {swept:.3g} m, not {radius:g}, so it can collide"
        battery = vehicle_type.battery
        if battery and self.critical_soc and battery.min < self.critical_soc:
            yield f"its battery is critical at {self.critical_soc:g} %, above battery.min"

    def _against_actions(self, profile: VdaProfile, charges: bool) -> Iterator[str]:
        known = {action.action_type: action for action in self.actions or ()}
        for standard, ours in profile.actions.items():
            if not known or (standard in _CHARGING_ACTIONS and not charges):
                continue
            name = ours.action or standard
            scope = "INSTANT" if standard == "stopCharging" else "NODE"
            if name not in known or scope not in (known[name].action_scopes or [scope]):
                yield f"it has no {scope.lower()} action {name!r}"
                continue
            for parameter in known[name].action_parameters or ():
                if parameter.is_optional is False and parameter.key not in ours.parameters:
                    yield f"its action {name!r} needs the parameter {parameter.key!r}"


def normalised_field(parameter: str) -> str:
    """The last part of a field's path, in a form that is the same in all versions."""
    return parameter.rpartition(".")[2].lower().replace("maximum", "max")
