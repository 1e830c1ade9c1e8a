"""Tasks and their parameters as ROS messages, and back. rqt imports this, so it has no pydantic."""

from collections.abc import Iterable

import agv_scheduler.msg as msg
from agv_scheduler.service.requests import Parameter, TaskRequest

_NO_TIME = msg.Task.NO_DEADLINE
_VALUE_FIELDS = {
    msg.Parameter.BOOL: "bool_value",
    msg.Parameter.INTEGER: "integer_value",
    msg.Parameter.DOUBLE: "double_value",
    msg.Parameter.STRING: "string_value",
}
_TYPE_CODES: dict[type, int] = {
    bool: msg.Parameter.BOOL,
    int: msg.Parameter.INTEGER,
    float: msg.Parameter.DOUBLE,
    str: msg.Parameter.STRING,
}


def task_to_message(request: TaskRequest) -> msg.Task:
    return msg.Task(
        id=request.id,
        pickup=request.pickup,
        delivery=request.delivery,
        capabilities=list(request.requires),
        priority=request.priority,
        release=float(request.release),
        deadline=_NO_TIME if request.deadline is None else float(request.deadline),
        release_text=request.release_text,
        deadline_text=request.deadline_text,
        list_digest=request.list_digest,
        after=list(request.after),
        via=list(request.via),
        size=request.size,
        vehicle=request.vehicle or "",
        earliest=_NO_TIME if request.earliest is None else float(request.earliest),
        earliest_text=request.earliest_text,
        parameters=parameters_to_messages(request.parameters),
        after_rows=list(request.after_rows),
        after_digest=request.after_digest,
    )


def task_from_message(message: msg.Task) -> TaskRequest:
    return TaskRequest(
        id=message.id,
        pickup=message.pickup,
        delivery=message.delivery,
        requires=tuple(message.capabilities),
        priority=message.priority,
        release=message.release,
        deadline=None if message.deadline == _NO_TIME else message.deadline,
        release_text=message.release_text,
        deadline_text=message.deadline_text,
        list_digest=message.list_digest,
        after=tuple(message.after),
        via=tuple(message.via),
        size=message.size or 1,
        vehicle=message.vehicle or None,
        earliest=None if message.earliest == _NO_TIME else message.earliest,
        earliest_text=message.earliest_text,
        parameters=parameters_from_messages(message.parameters),
        after_rows=tuple(message.after_rows),
        after_digest=message.after_digest,
    )


def parameters_to_messages(parameters: Iterable[Parameter]) -> list[msg.Parameter]:
    return [_parameter_to_message(name, value) for name, value in parameters]


def parameters_from_messages(messages: Iterable[msg.Parameter]) -> tuple[Parameter, ...]:
    return tuple(
        (one.name, getattr(one, _VALUE_FIELDS[one.type]) if one.type in _VALUE_FIELDS else None)
        for one in messages
    )


def _parameter_to_message(name: str, value: object) -> msg.Parameter:
    code = _TYPE_CODES[type(value)]
    return msg.Parameter(name=name, type=code, **{_VALUE_FIELDS[code]: value})
