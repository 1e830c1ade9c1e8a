"""What a vehicle says of its type."""

from typing import Annotated, Any

from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from agv_scheduler.vda5050.state import Incoming, LogText, versioned_field


def _or_none(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        return None


_IF_VALID = WrapValidator(_or_none)
"""For a field whose fault must not cost the whole factsheet."""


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
    value_data_type: Annotated[str | None, _IF_VALID] = None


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
    load_positions: Annotated[tuple[str, ...] | None, _IF_VALID] = versioned_field(
        "loadSpecification/loadPositions", default=None
    )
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

    def action(self, name: str) -> SupportedAction | None:
        return next((a for a in reversed(self.actions or ()) if a.action_type == name), None)

    def parameter_types(self, name: str) -> dict[str, str | None] | None:
        """The parameters that it lists for an action. None if it lists none."""
        action = self.action(name)
        listed = action.action_parameters if action else None
        return {entry.key: entry.value_data_type for entry in listed} if listed else None


def normalised_field(parameter: str) -> str:
    """The last part of a field's path, in a form that is the same in all versions."""
    return parameter.rpartition(".")[2].lower().replace("maximum", "max")
