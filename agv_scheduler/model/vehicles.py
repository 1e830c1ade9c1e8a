"""Vehicles and their types."""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    model_serializer,
    model_validator,
)

from agv_scheduler.model.base import (
    LONGEST_STEP,
    MOST_SLOTS,
    Frozen,
    Inconsistent,
    Name,
    NonNegative,
    Number,
    Percent,
    Positive,
    StepSeconds,
    too_slow,
)
from agv_scheduler.model.layout import Lane, angle_between
from agv_scheduler.model.outlines import Corners, Footprint, reach_of
from agv_scheduler.model.vda5050 import VdaIdentity, VdaProfile

_FOOTPRINT: TypeAdapter[Corners] = TypeAdapter(Footprint)


class _WithOptionalVda5050(Frozen):
    """A model with an optional `vda5050` key."""

    @model_serializer(mode="wrap")
    def _omit_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        values: dict[str, Any] = dump(self)
        # Journals hold a hash of the dump, which must not change for sites without the key.
        if values.get("vda5050") is None:
            values.pop("vda5050", None)
        # One that is worked out would contradict the footprint as soon as that is edited.
        if values.get("footprint"):
            values.pop("radius", None)
        return values


class Battery(Frozen):
    """A type's battery: limits of the state of charge in percent, and rates in percent a second."""

    min: Percent
    max: Percent = 100.0
    drain: NonNegative = 0.0
    idle_drain: NonNegative = 0.0
    charge: Positive

    @model_validator(mode="after")
    def _check_range(self) -> "Battery":
        if self.min >= self.max:
            raise Inconsistent(("min",), f"min ({self.min:g}) must be below max ({self.max:g})")
        if self.max > self.charge * LONGEST_STEP:
            raise too_slow(("charge",), "a full charge")
        return self


class VehicleType(_WithOptionalVda5050):
    """What a group of vehicles can do, and how fast."""

    capabilities: tuple[Name, ...] = ()
    speed: Positive
    turn_rate: Positive | None = None
    acceleration: Positive | None = None
    radius: Positive
    """With a `footprint`, it is worked out: that of the disc which the footprint sweeps."""
    load_time: StepSeconds = 0.0
    unload_time: StepSeconds = 0.0
    cost_rate: NonNegative = 1.0
    battery: Battery | None = None
    vda5050: VdaProfile | None = None
    capacity: int = Field(default=1, ge=1, le=MOST_SLOTS)
    """Its slots. The sizes of the loads on board never exceed them."""
    footprint: Footprint | None = None
    loaded_footprint: Footprint | None = None
    loaded_speed: Positive | None = None
    """Both hold from the start of a load until the vehicle is empty."""
    reverse_speed: Positive | None = None
    """Without it, the vehicle cannot reverse."""
    turns_on_spot: bool = True
    max_bend: float = Field(default=2.0, ge=0, le=90)
    """The degrees that it takes at a node without a turn."""

    @model_validator(mode="before")
    @classmethod
    def _add_radius(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("footprint") and values.get("radius") is None:
            # A wrong footprint has an error of its own, and needs none for the radius.
            radius = 1.0
            with suppress(ValidationError):
                radius = reach_of(_FOOTPRINT.validate_python(values["footprint"]))
            return values | {"radius": radius}
        return values

    @model_validator(mode="after")
    def _check_shape(self) -> "VehicleType":
        if self.footprint and not math.isclose(self.radius, reach_of(self.footprint)):
            raise Inconsistent(("radius",), "give either radius or footprint")
        if self.has_footprint and self.turns_on_spot and not self.turn_rate:
            cause = "a footprint takes time to turn: give a turn_rate, or turns_on_spot: false"
            raise Inconsistent(("footprint" if self.footprint else "loaded_footprint",), cause)
        return self

    @model_validator(mode="after")
    def _check(self) -> "VehicleType":
        if self.turn_rate and self.turn_rate * LONGEST_STEP < 180:
            raise too_slow(("turn_rate",), "a half turn")
        if self.restart_time > LONGEST_STEP:
            raise too_slow(("acceleration",), "reaching full speed")
        for index, name in enumerate(self.capabilities):
            # A task list separates capabilities in these ways, so no task could ask for it.
            if re.search(r"[\s,;]", name):
                cause = f"{name!r} is not one word; list capabilities as in [lift, tow]"
                raise Inconsistent(("capabilities", index), cause)
        return self

    @property
    def restart_time(self) -> float:
        """The seconds lost by braking to a stop, as for a turn or a load, and speeding up again."""
        return self.speed / self.acceleration if self.acceleration else 0.0

    @property
    def handling_time(self) -> float:
        """The seconds that a task takes beyond its driving."""
        return self.load_time + self.unload_time + 2 * self.restart_time

    def turn_time(self, heading: float, to: float) -> float:
        return angle_between(heading, to) / self.turn_rate if self.turn_rate else 0.0

    @property
    def has_footprint(self) -> bool:
        """Empty or loaded."""
        return bool(self.footprint or self.loaded_footprint)

    @property
    def reach(self) -> float:
        """How far it extends from the point that follows the lane, empty or loaded."""
        return max(self.radius, reach_of(self.loaded_footprint) if self.loaded_footprint else 0.0)

    def outline(self, loaded: bool) -> Corners:
        """It has no corners if the vehicle is a disc."""
        return (self.loaded_footprint if loaded else None) or self.footprint or ()

    def speed_on(self, lane: Lane, reverse: bool = False, loaded: bool = False) -> float:
        speed = min(self.speed, lane.max_speed or self.speed)
        if reverse and self.reverse_speed:
            speed = min(speed, self.reverse_speed)
        if loaded and self.loaded_speed:
            speed = min(speed, self.loaded_speed)
        return speed


class MotionClass(NamedTuple):
    """A vehicle type, empty or loaded. All vehicles of one class have the same ways and times."""

    type_name: str
    type: VehicleType
    loaded: bool


class Vehicle(_WithOptionalVda5050):
    """One vehicle, as it stands when the fleet starts."""

    type: Name
    start: Name
    heading: Number = 0.0
    battery: Percent = 100.0
    vda5050: VdaIdentity | None = None
