"""A site's settings for vehicles that speak VDA 5050."""

import json
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from agv_scheduler.model.base import Frozen, Name, Number, Positive

Version = Literal["2.0", "2.1", "3.0"]
OptionalField = Literal["nodePosition", "theta", "allowedDeviationXY", "maxSpeed"]
Quirk = Literal[
    "instant_actions_key", "no_loads_means_empty", "text_names_only", "unreliable_loads"
]

_LONGEST_TOPIC_LEVEL = 200


def _topic_level(text: str) -> str:
    if bad := re.search(r"[/+#$]", text):
        raise ValueError(f"must not hold {bad[0]!r}, which has a meaning in MQTT topics")
    if not text.isprintable() or len(text) > _LONGEST_TOPIC_LEVEL:
        raise ValueError(f"must be at most {_LONGEST_TOPIC_LEVEL} printable characters")
    return text


TopicLevel = Annotated[Name, AfterValidator(_topic_level)]


def typed(value: Any) -> Any:
    """Site files hold only text. Text that is a JSON number, boolean or string becomes that."""
    if isinstance(value, dict):
        return {key: typed(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [typed(entry) for entry in value]
    if isinstance(value, str) and re.fullmatch(r'true|false|-?[0-9][-+.0-9eE]*|".*"', value):
        try:
            return json.loads(value)
        except ValueError:
            pass
    return value


class VdaIdentity(Frozen):
    """Under which topics one vehicle is found, and which version it speaks."""

    version: Version
    manufacturer: TopicLevel
    serial_number: TopicLevel
    interface: TopicLevel | None = None

    @field_validator("version", mode="before")
    @classmethod
    def _drop_patch_number(cls, version: Any) -> str:
        return re.sub(r"^(\d\.\d)\.0$", r"\1", str(version))

    @property
    def topic(self) -> str:
        """The MQTT topic without its last level."""
        major = self.version[0]
        interface = self.interface or ("uagv" if major == "2" else "vda5050")
        return f"{interface}/v{major}/{self.manufacturer}/{self.serial_number}"


class VdaAction(Frozen):
    """One action of an order. Without `action`, it has the name that the standard gives it."""

    action: Name | None = None
    parameters: dict[Name, Any] = {}

    @field_validator("parameters")
    @classmethod
    def _check_values(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        for key, value in parameters.items():
            if value is None:
                raise ValueError(f"{key!r} has no value")
            try:
                json.dumps(typed(value), allow_nan=False)
            except (TypeError, ValueError):
                raise ValueError(f"JSON cannot hold the value of {key!r}") from None
        return parameters


class VdaProfile(Frozen):
    """The orders, actions and tolerances that the vehicles of one type need."""

    pick: VdaAction = VdaAction()
    drop: VdaAction = VdaAction()
    start_charging: VdaAction = VdaAction()
    stop_charging: VdaAction = VdaAction()
    action_retries: int = Field(0, ge=0, le=100)
    orders: Literal["horizon", "base", "separate"] = "horizon"
    map_id: Name | None = None
    map_origin: tuple[Number, Number, Number] = (0.0, 0.0, 0.0)
    """The site's origin in the vehicle's map: x, y, and the heading of the site's x axis."""
    node_tolerance: Positive = 0.15
    lane_tolerance: Positive = 0.5
    station_reach: Positive = 2.0
    allowed_deviation: Positive | None = None
    omit: tuple[OptionalField, ...] = ()
    quirks: tuple[Quirk, ...] = ()

    @property
    def actions(self) -> dict[str, VdaAction]:
        """By their names in the standard."""
        return {
            "pick": self.pick,
            "drop": self.drop,
            "startCharging": self.start_charging,
            "stopCharging": self.stop_charging,
        }
