"""Run records."""

import json
from collections import Counter
from dataclasses import replace
from enum import Enum
from typing import Any, TypeVar

from typing_extensions import assert_never

from agv_scheduler.formats.documents.json_document import syntax_error
from agv_scheduler.formats.documents.validation import describe
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, dotted
from agv_scheduler.formats.limits import RECORD_BYTES
from agv_scheduler.formats.output import write_text
from agv_scheduler.formats.text import read_text
from agv_scheduler.model.base import Inconsistent
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import TaskState, TaskStatus
from agv_scheduler.phrases import quoted

FORMAT = 1

_LARGEST = 1e15
_TYPE_NAMES: dict[type, str] = {dict: "an object", list: "a list", str: "a string"}
_Value = TypeVar("_Value")
_Choice = TypeVar("_Choice", bound=Enum)


def record_to_dict(record: RunRecord) -> dict[str, Any]:
    """The record as its file holds it."""
    content = {
        "format": FORMAT,
        "vehicles": {name: list(map(_step_to_dict, log)) for name, log in record.vehicles.items()},
        "tasks": {
            name: {"state": status.state.value}
            | ({"reason": status.reason} if status.reason else {})
            for name, status in record.tasks.items()
        },
        "planning_seconds": list(map(float, record.planning_seconds)),
    }
    if record.reschedulings:
        content["reschedulings"] = [
            {"at": float(at), "reason": reason} for at, reason in record.reschedulings
        ]
    return content


def write_record(record: RunRecord, path: FilePath) -> None:
    """Write JSON, so that the file is whole or untouched. Raises InputError."""
    write_text(path, json.dumps(record_to_dict(record)) + "\n")


def read_record(path: FilePath) -> RunRecord:
    """The record in a JSON file. Raises InputError.

    A file gives the node only of moves and the heading only of turns. Other steps repeat the last
    ones given, which before the first are "" and 0.
    """
    text = read_text(path, limit=RECORD_BYTES)
    if not text.strip():
        raise InputError(path, "the file is empty")
    try:
        return _record(json.loads(text, object_pairs_hook=_without_duplicates))
    except json.JSONDecodeError as error:
        raise syntax_error(error, path) from None
    except Inconsistent as error:
        raise InputError(path, str(error), place=dotted(error.keys)) from None
    except RecursionError:
        raise InputError(path, "values are nested too deeply for a run record") from None
    except ValueError:
        raise InputError(path, "a number has too many digits") from None


def _step_to_dict(done: DoneStep) -> dict[str, Any]:
    step = done.step
    content = {"do": step.action.value, "start": float(done.start), "end": float(done.end)}
    match step.action:
        case Action.MOVE:
            content["to"] = step.node
        case Action.TURN:
            content["heading"] = float(step.heading)
        case Action.LOAD | Action.UNLOAD:
            content["task"] = step.task
        case Action.CHARGE:
            pass
        case _:
            assert_never(step.action)
    return content


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise Inconsistent((), f"the key {quoted(key)} is given twice in one object")
    return content


def _record(content: Any) -> RunRecord:
    content = _expect(content, dict, ())
    version = _number(content.get("format", FORMAT), ("format",))
    if version != FORMAT:
        cause = f"this version reads run records of format {FORMAT}, not {version:g}"
        raise Inconsistent(("format",), cause)
    vehicles = {
        name: _steps(log, ("vehicles", name))
        for name, log in _expect(content.get("vehicles"), dict, ("vehicles",)).items()
    }
    tasks = {
        name: _status(name, status)
        for name, status in _expect(content.get("tasks"), dict, ("tasks",)).items()
    }
    for vehicle, log in vehicles.items():
        for step, _, _ in log:
            if step.action is Action.LOAD and step.task in tasks:
                tasks[step.task] = replace(tasks[step.task], vehicle=vehicle)
    rounds = _expect(content.get("planning_seconds", []), list, ("planning_seconds",))
    reschedulings = _expect(content.get("reschedulings", []), list, ("reschedulings",))
    return RunRecord(
        vehicles,
        tasks,
        [_number(seconds, ("planning_seconds", index)) for index, seconds in enumerate(rounds)],
        [
            _rescheduling(entry, ("reschedulings", index))
            for index, entry in enumerate(reschedulings)
        ],
    )


def _steps(log: Any, at: KeyPath) -> list[DoneStep]:
    steps = []
    node = ""
    heading = 0.0
    for index, entry in enumerate(_expect(log, list, at)):
        here = (*at, index)
        task = ""
        action = _choice(_expect(entry, dict, here).get("do"), Action, (*here, "do"))
        match action:
            case Action.MOVE:
                node = _expect(entry.get("to"), str, (*here, "to"))
            case Action.TURN:
                heading = _number(entry.get("heading"), (*here, "heading"))
            case Action.LOAD | Action.UNLOAD:
                task = _expect(entry.get("task"), str, (*here, "task"))
            case Action.CHARGE:
                pass
            case _:
                assert_never(action)
        start, end = (_number(entry.get(key), (*here, key)) for key in ("start", "end"))
        steps.append(DoneStep(Step(action, node, heading, task), start, end))
    return steps


def _status(name: str, entry: Any) -> TaskStatus:
    at = ("tasks", name)
    state = _choice(_expect(entry, dict, at).get("state"), TaskState, (*at, "state"))
    return TaskStatus(name, state, reason=_expect(entry.get("reason") or "", str, (*at, "reason")))


def _rescheduling(entry: Any, at: KeyPath) -> Rescheduling:
    time = _number(_expect(entry, dict, at).get("at"), (*at, "at"))
    return Rescheduling(time, _expect(entry.get("reason", ""), str, (*at, "reason")))


def _expect(value: Any, expected: type[_Value], at: KeyPath) -> _Value:
    if not isinstance(value, expected):
        raise _unexpected(value, _TYPE_NAMES[expected], at)
    return value


def _number(value: Any, at: KeyPath) -> float:
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        raise _unexpected(value, "a finite number", at)
    return float(value)


def _choice(value: Any, choices: type[_Choice], at: KeyPath) -> _Choice:
    try:
        return choices(value)
    except ValueError:
        names = ", ".join(choice.value for choice in choices)
        raise _unexpected(value, f"one of {names}", at) from None


def _unexpected(value: Any, expected: str, at: KeyPath) -> Inconsistent:
    cause = "is missing" if value is None else f"must be {expected}, not {describe(value)}"
    return Inconsistent(tuple(at), cause)
