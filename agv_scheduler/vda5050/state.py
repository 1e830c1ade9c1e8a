"""A vehicle's state message, in any version. Only what the driver acts on is checked."""

from collections.abc import Container
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, AliasChoices, AliasPath, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from agv_scheduler.model.base import Number
from agv_scheduler.phrases import shortened

FINISHED = "FINISHED"
FAILED = "FAILED"
WAITING = "WAITING"
_MOST_QUOTED = 3
HARMLESS_ACTIONS = (
    "stateRequest",
    "factsheetRequest",
    "startPause",
    "stopPause",
    "clearInstantActions",
)
"""Instant actions that move nothing, so that nobody waits for their end."""


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in shortened(text, 160))


LogText = Annotated[str, AfterValidator(_printable)]


def versioned_field(*paths: str, default: Any = ...) -> Any:
    """A field that the versions name differently. A slash leads into an object."""
    choices = (AliasPath(*path.split("/")) for path in paths)
    return Field(default, validation_alias=AliasChoices(*choices))


class Incoming(BaseModel):
    """A part of a message from a vehicle, with keys in camel case. Unknown keys are ignored."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, alias_generator=to_camel, coerce_numbers_to_str=True
    )


class Position(Incoming):
    """Where the vehicle is on its own map."""

    x: Number
    y: Number
    theta: Number
    map_id: str
    localized: bool = versioned_field("positionInitialized", "localized")


class PendingElement(Incoming):
    """A node or an edge that is still to be passed."""

    sequence_id: int
    released: bool


class ActionState(Incoming):
    """How far the vehicle is with an action."""

    action_id: str
    action_type: LogText | None = None
    action_status: LogText
    result: LogText | None = versioned_field("resultDescription", "actionResult", default=None)

    @property
    def ended(self) -> bool:
        return self.action_status in (FINISHED, FAILED)


class ErrorReference(Incoming):
    """What an error is about, such as an order id."""

    reference_key: str
    reference_value: str


class Error(Incoming):
    """An entry of the state's `errors`."""

    error_type: LogText
    error_level: str
    error_description: LogText | None = None
    error_hint: LogText | None = None
    error_references: tuple[ErrorReference, ...] | None = None

    def reference(self, key: str) -> str | None:
        found = (r.reference_value for r in self.error_references or () if r.reference_key == key)
        return next(found, None)

    @property
    def is_an_answer(self) -> bool:
        """Whether it is about an order or an action. Those are reported with their effect."""
        return bool(self.reference("orderId") or self.reference("actionId"))

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.error_type, self.error_description, self.error_hint)))


def quoted_errors(errors: list[Error]) -> str:
    """The gravest few, or nothing."""
    ranked = sorted(errors, key=lambda error: error.error_level == "WARNING")
    texts = list(dict.fromkeys(map(str, ranked)))
    if len(texts) > _MOST_QUOTED:
        texts[_MOST_QUOTED:] = [f"{len(texts) - _MOST_QUOTED:,} more"]
    return f"it reports {'; '.join(texts)}" if texts else ""


class StateMode(Incoming):
    """The one field of a state that counts while the vehicle starts up."""

    operating_mode: LogText


class State(StateMode):
    """The state message."""

    header_id: int = 0
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: tuple[PendingElement, ...]
    edge_states: tuple[PendingElement, ...]
    action_states: tuple[ActionState, ...]
    instant_action_states: tuple[ActionState, ...] | None = None
    position: Position | None = versioned_field("agvPosition", "mobileRobotPosition", default=None)
    distance_since_last_node: float | None = None
    driving: bool
    paused: bool | None = None
    loads: tuple[Any, ...] | None = None
    soc: float = versioned_field("batteryState/batteryCharge", "powerSupply/stateOfCharge")
    charging: bool = versioned_field("batteryState/charging", "powerSupply/charging")
    errors: tuple[Error, ...]
    emergency_stop: LogText = versioned_field(
        "safetyState/eStop", "safetyState/activeEmergencyStop"
    )
    field_violation: bool = versioned_field("safetyState/fieldViolation")

    @property
    def automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def intervened(self) -> bool:
        """A person has taken over, but the vehicle keeps its order and takes a cancellation."""
        return self.operating_mode == "INTERVENED"

    @property
    def has_base(self) -> bool:
        return any(element.released for element in (*self.node_states, *self.edge_states))

    @cached_property
    def at_rest(self) -> bool:
        """Whether it stands, with nothing left to do."""
        stopping = (a for a in self.instant_action_states or () if a.action_type == "cancelOrder")
        working = (a for a in self.action_states if not _is_harmless(a))
        if self.driving or self.node_states or self.edge_states:
            return False
        return all(action.ended for action in (*stopping, *working))

    @property
    def is_held(self) -> bool:
        """Whether it gives a reason of the standard's for neither driving nor working."""
        stopped = self.paused or self.field_violation or self.emergency_stop != "NONE"
        return bool(stopped or not self.automatic or self.error_of_level("FATAL"))

    @property
    def open_actions(self) -> list[ActionState]:
        listed = (*self.action_states, *(self.instant_action_states or ()))
        return [action for action in listed if not action.ended]

    def without_actions(self, action_ids: Container[str]) -> "State":
        fields = {name: getattr(self, name) for name in State.model_fields}
        for name in ("action_states", "instant_action_states"):
            if fields[name]:
                fields[name] = tuple(a for a in fields[name] if a.action_id not in action_ids)
        return State.model_construct(**fields)

    def with_errors(self, cause: str) -> str:
        """The cause, and what the vehicle itself has to say."""
        idle_cancel = ("noOrderToCancel", "NO_ORDER_TO_CANCEL")
        errors = quoted_errors([e for e in self.errors if e.error_type not in idle_cancel])
        return f"{cause} ({errors})" if errors else cause

    def distance_past(self, node: str) -> float:
        """How far it says that it has driven beyond this node."""
        return abs(self.distance_since_last_node or 0.0) if node == self.last_node_id else 0.0

    def action(self, action_id: str) -> ActionState | None:
        listed = (*self.action_states, *(self.instant_action_states or ()))
        return next((action for action in reversed(listed) if action.action_id == action_id), None)

    def is_waiting(self, action_id: str) -> bool:
        """Whether nothing shows that the action has begun."""
        action = self.action(action_id)
        return action is None or action.action_status == WAITING

    def error_about(self, action_id: str) -> Error | None:
        return next((e for e in self.errors if e.reference("actionId") == action_id), None)

    def error_of_level(self, level: str) -> Error | None:
        return next((error for error in self.errors if error.error_level == level), None)


HARMLESS_MARK = "00000000"
"""Ends the id of each harmless action that we send, since a state need not give its type."""


def _is_harmless(action: ActionState) -> bool:
    return action.action_type in HARMLESS_ACTIONS or action.action_id.endswith(HARMLESS_MARK)


class ConnectionMessage(Incoming):
    """The connection message, which the broker also sends as the vehicle's last will."""

    connection_state: LogText
