"""What a vehicle says of its type."""

from typing import Annotated, Any

from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from agv_scheduler.model.base import Number
from agv_scheduler.model.outlines import Corners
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


class Spot(Incoming):
    """A point or a pose in the vehicle's own frame."""

    x: Number
    y: Number
    theta: Number | None = None


class Envelope(Incoming):
    """An outline of the vehicle, or of one of its protective fields."""

    name: LogText = versioned_field("set", "envelope2dId", default="")
    points: tuple[Spot, ...] = versioned_field("polygonPoints", "vertices")

    @property
    def corners(self) -> Corners:
        return tuple((point.x, point.y) for point in self.points)


class Dimensions(Incoming):
    """Of a load's bounding box."""

    length: Number
    width: Number


class LoadSet(Incoming):
    """A kind of load that the vehicle can carry."""

    set_name: LogText = ""
    bounding_box_reference: Annotated[Spot | None, _IF_VALID] = None
    load_dimensions: Annotated[Dimensions | None, _IF_VALID] = None


class Factsheet(Incoming):
    """The factsheet message. Vendors leave much out, so all is optional. A limit of 0 is none."""

    version: LogText | None = None
    speed: float | None = _physical("speedMax", "maximumSpeed")
    turn_rate: float | None = _physical("angularSpeedMax", "maximumAngularSpeed")
    acceleration: float | None = _physical("accelerationMax", "maximumAcceleration")
    width: float | None = _physical("width")
    length: float | None = _physical("length")
    envelopes: Annotated[tuple[Envelope, ...] | None, _IF_VALID] = versioned_field(
        "agvGeometry/envelopes2d", "mobileRobotGeometry/envelopes2d", default=None
    )
    load_sets: Annotated[tuple[LoadSet, ...] | None, _IF_VALID] = versioned_field(
        "loadSpecification/loadSets", default=None
    )
    kinematics: Annotated[str | None, _IF_VALID] = versioned_field(
        "typeSpecification/mobileRobotKinematics", default=None
    )
    knots: Annotated[int | None, _IF_VALID] = _array_limit("trajectory.knotVector")
    control_points: Annotated[int | None, _IF_VALID] = _array_limit("trajectory.controlPoints")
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

    @property
    def is_omnidirectional(self) -> bool:
        return self.kinematics == "OMNIDIRECTIONAL"

    def requires(self, field: str) -> bool:
        entries = (entry for entry in self.optional or () if entry.support == "REQUIRED")
        return any(entry.field == normalised_field(field) for entry in entries)

    def takes_id(self, name: str) -> bool:
        too_long = 0 < (self.id_length or 0) < len(name)
        return not too_long and (name.isdigit() or not self.numerical_ids)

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
