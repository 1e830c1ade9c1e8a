"""What requests are made of, and the body that submits a task."""

import re
import uuid
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, model_validator

from agv_scheduler.model.base import LARGEST, MOST_SLOTS
from agv_scheduler.service import limits
from agv_scheduler.service.requests import TIME_FIELDS, TaskRequest

WITHOUT_NUL = r"^[^\x00]*$"
"""ROS messages cannot carry that."""
LONGEST_ID = 1000
"""A task list may have given a longer id than a request may."""


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_list(value: object) -> object:
    return re.findall(r"[^\s,;]+", value) if isinstance(value, str) else value


_TEXT = Field(max_length=limits.LONGEST_TEXT, pattern=WITHOUT_NUL)
Text = Annotated[str, _TEXT]
Name = Annotated[Text, Field(min_length=1), BeforeValidator(_number_as_text)]
TaskId = Annotated[
    str,
    Field(min_length=1, max_length=LONGEST_ID, pattern=WITHOUT_NUL),
    BeforeValidator(_number_as_text),
]
Priority = Annotated[int, Field(ge=-(2**31), lt=2**31, description="Higher is more urgent.")]
Moment = Annotated[
    Annotated[float, Field(ge=0, le=LARGEST, strict=True)] | Text,
    Field(description="Seconds of fleet time, or text such as +15m, 14:30 or ISO 8601."),
]
_Value = (
    StrictBool
    | Annotated[int, Field(ge=-LARGEST, le=LARGEST, strict=True)]
    | Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
    | Text
)
_SPLIT = BeforeValidator(_as_list)


def example(**fields: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [fields]})


class Body(BaseModel):
    """A JSON object. An unknown key is refused, and null is as good as no key."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        return {key: value for key, value in given.items() if value is not None}


class NewTask(Body):
    """The columns of a task list. Only with an `id` is it safe to send again."""

    model_config = example(id="order-17", pickup="A", delivery="B", deadline="+15m")

    id: Name = Field(default_factory=lambda: f"task-{uuid.uuid4().hex[:12]}")
    pickup: Name
    delivery: Name
    requires: Annotated[list[Name], Field(max_length=limits.MOST_CAPABILITIES), _SPLIT] = []
    priority: Priority = 0
    release: Moment = 0.0
    deadline: Moment | None = None
    earliest: Moment | None = None
    after: Annotated[list[Name], Field(max_length=limits.MOST_PREDECESSORS), _SPLIT] = []
    via: Annotated[list[Name], Field(max_length=limits.MOST_CALLS), _SPLIT] = []
    size: int = Field(1, ge=1, le=MOST_SLOTS)
    vehicle: Text = ""
    parameters: dict[Text, _Value] = Field({}, max_length=limits.MOST_PARAMETERS)

    def request(self) -> TaskRequest:
        fields: dict[str, Any] = {
            name: tuple(one) if isinstance(one, list) else one for name, one in self
        }
        for name in TIME_FIELDS:
            if isinstance(fields[name], str):
                fields[f"{name}_text"] = fields.pop(name)
        fields["parameters"] = tuple(self.parameters.items())
        fields["vehicle"] = self.vehicle or None
        return TaskRequest(**fields)
