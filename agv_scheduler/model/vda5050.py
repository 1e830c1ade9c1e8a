"""A site's settings for vehicles that speak VDA 5050."""

import json
import re
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from agv_scheduler.model.base import Frozen, Inconsistent, Name, Number, Positive

Version = Literal["2.0", "2.1", "3.0"]
OptionalField = Literal[
    "nodePosition",
    "theta",
    "allowedDeviationXY",
    "maxSpeed",
    "stationName",
    "allowedDeviationTheta",
    "orientation",
    "orientationType",
    "rotationAllowed",
    "reachOrientationBeforeEntering",
    "trajectory",
    "length",
]
Quirk = Literal[
    "instant_actions_key", "no_loads_means_empty", "text_names_only", "unreliable_loads"
]

_LONGEST_TOPIC_LEVEL = 200
_USUAL_HEADING_DEVIATION = 2.0


def _topic_level(text: str) -> str:
    if bad := re.search(r"[/+#$]", text):
        raise ValueError(f"must not hold {bad[0]!r}, which has a meaning in MQTT topics")
    if not text.isprintable() or len(text) > _LONGEST_TOPIC_LEVEL:
        raise ValueError(f"must be at most {_LONGEST_TOPIC_LEVEL} printable characters")
    return text


def _topic_levels(text: str) -> str:
    levels = text.split("/")
    if not all(levels):
        raise ValueError("must have no empty level, nor a slash at either end")
    if len(text) > _LONGEST_TOPIC_LEVEL:
        raise ValueError(f"must be at most {_LONGEST_TOPIC_LEVEL} printable characters")
    return "/".join(map(_topic_level, levels))


TopicLevel = Annotated[Name, AfterValidator(_topic_level)]
TopicLevels = Annotated[Name, AfterValidator(_topic_levels)]


class WithSparseKeys(BaseModel):
    """Its `_sparse` keys are dumped only when set, so that stored files and digests stay valid."""

    _sparse: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _omit_unset_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value or key not in self._sparse}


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


class VdaIdentity(Frozen, WithSparseKeys):
    """Under which topics one vehicle is found, and which version it speaks."""

    _sparse = ("topic_prefix", "version_level")

    version: Version
    manufacturer: TopicLevel
    serial_number: TopicLevel
    interface: TopicLevel | None = None
    topic_prefix: TopicLevels | None = None
    """All the levels before the version's, if there are more than the interface."""
    version_level: TopicLevel | None = None

    @field_validator("version", mode="before")
    @classmethod
    def _drop_patch_number(cls, version: Any) -> str:
        return re.sub(r"^(\d\.\d)\.0$", r"\1", str(version))

    @model_validator(mode="after")
    def _check_prefix(self) -> "VdaIdentity":
        if self.interface and self.topic_prefix:
            cause = "must not be given with interface; write that as the prefix's last level"
            raise Inconsistent(("topic_prefix",), cause)
        return self

    @property
    def topic(self) -> str:
        """The MQTT topic without its last level."""
        major = self.version[0]
        prefix = self.topic_prefix or self.interface or ("uagv" if major == "2" else "vda5050")
        level = self.version_level or f"v{major}"
        return f"{prefix}/{level}/{self.manufacturer}/{self.serial_number}"


class VdaAction(Frozen):
    """One action of an order. Without `action`, it has the standard's name, or the station's."""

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


class VdaMap(Frozen):
    """What a vehicle calls one level, and where that lies in its map."""

    map_id: Name | None = None
    """By default the level's name."""
    map_origin: tuple[Number, Number, Number] | None = None
    """By default the profile's."""


class VdaProfile(Frozen, WithSparseKeys):
    """The orders, actions and tolerances that the vehicles of one type need."""

    _sparse = ("allowed_heading_deviation", "levels")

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
    calls: dict[Name, VdaAction] = {}
    """By a station's `work_action`, for those that need another name or more parameters."""
    announce: bool = True
    """Whether the horizon shows the next pick, drop or call."""
    load_positions: tuple[Name, ...] = ()
    """The values of `lhd`, in the order in which they are filled. By default the factsheet's."""
    allowed_heading_deviation: float | None = Field(None, gt=0, le=30)
    """In degrees. It counts only for a vehicle whose heading matters."""
    levels: dict[Name, VdaMap] = {}

    def map_id_of(self, level: str) -> str:
        """A site without levels has one without a name, whose map may have none either."""
        return self.levels.get(level, VdaMap()).map_id or level or self.map_id or ""

    def map_origin_of(self, level: str) -> tuple[float, float, float]:
        return self.levels.get(level, VdaMap()).map_origin or self.map_origin

    @property
    def heading_deviation(self) -> float:
        return self.allowed_heading_deviation or _USUAL_HEADING_DEVIATION

    @property
    def sends_headings(self) -> bool:
        return "theta" not in self.omit and "nodePosition" not in self.omit

    @property
    def actions(self) -> dict[str, VdaAction]:
        """By their names in the standard."""
        return {
            "pick": self.pick,
            "drop": self.drop,
            "startCharging": self.start_charging,
            "stopCharging": self.stop_charging,
        }
