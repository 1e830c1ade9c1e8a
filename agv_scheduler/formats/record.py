"""Run records."""

import json
from dataclasses import replace
from typing import Any

from agv_scheduler.formats.documents.json_document import syntax_error
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, dotted
from agv_scheduler.formats.limits import RECORD_BYTES
from agv_scheduler.formats.output import write_text
from agv_scheduler.formats.record_devices import device_step_to_dict, device_steps_from
from agv_scheduler.formats.record_history import history_from, history_to_dict
from agv_scheduler.formats.record_steps import step_to_dict, steps_from
from agv_scheduler.formats.record_values import (
    expect,
    expect_choice,
    expect_number,
    without_duplicates,
)
from agv_scheduler.formats.text import read_text
from agv_scheduler.model.base import Inconsistent
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskState, TaskStatus

FORMAT = 1


def record_to_dict(record: RunRecord) -> dict[str, Any]:
    """The record as its file holds it."""
    content = {
        "format": FORMAT,
        "vehicles": {name: list(map(step_to_dict, log)) for name, log in record.vehicles.items()},
        "tasks": {
            name: {"state": status.state.value}
            | ({"reason": status.reason} if status.reason else {})
            for name, status in record.tasks.items()
        },
        "planning_seconds": list(map(float, record.planning_seconds)),
    }
    if record.devices:
        content["devices"] = {
            name: list(map(device_step_to_dict, log)) for name, log in record.devices.items()
        }
    if record.reschedulings:
        content["reschedulings"] = [
            {"at": float(at), "reason": reason} for at, reason in record.reschedulings
        ]
    if record.history:
        content["history"] = history_to_dict(record.history)
    return content


def write_record(record: RunRecord, path: FilePath) -> None:
    """Write JSON, so that the file is whole or untouched. Raises InputError."""
    write_text(path, json.dumps(record_to_dict(record)) + "\n")


def read_record(path: FilePath) -> RunRecord:
    """The record in a JSON file. Raises InputError.

    A file gives the node only of moves and rides, and the heading only of turns. Other steps repeat
    the last ones given, which before the first are "" and 0. Where a vehicle faces after a move
    follows from the lane and the gear, so it takes the site to tell.
    """
    text = read_text(path, limit=RECORD_BYTES)
    if not text.strip():
        raise InputError(path, "the file is empty")
    try:
        return _record(json.loads(text, object_pairs_hook=without_duplicates))
    except json.JSONDecodeError as error:
        raise syntax_error(error, path) from None
    except Inconsistent as error:
        raise InputError(path, str(error), place=dotted(error.keys)) from None
    except RecursionError:
        raise InputError(path, "values are nested too deeply for a run record") from None
    except ValueError:
        raise InputError(path, "a number has too many digits") from None


def _record(content: Any) -> RunRecord:
    content = expect(content, dict, ())
    version = expect_number(content.get("format", FORMAT), ("format",))
    if version != FORMAT:
        cause = f"this version reads run records of format {FORMAT}, not {version:g}"
        raise Inconsistent(("format",), cause)
    vehicles = {
        name: steps_from(log, ("vehicles", name))
        for name, log in expect(content.get("vehicles"), dict, ("vehicles",)).items()
    }
    tasks = {
        name: _status(name, status)
        for name, status in expect(content.get("tasks"), dict, ("tasks",)).items()
    }
    devices = {
        name: device_steps_from(log, ("devices", name))
        for name, log in expect(content.get("devices", {}), dict, ("devices",)).items()
    }
    history = history_from(content["history"], ("history",)) if "history" in content else None
    carriers = history.carriers if history else {}
    for vehicle, log in vehicles.items():
        carriers |= {step.task: vehicle for step, _, _ in log if step.action is Action.LOAD}
    for name in carriers.keys() & tasks.keys():
        tasks[name] = replace(tasks[name], vehicle=carriers[name])
    rounds = expect(content.get("planning_seconds", []), list, ("planning_seconds",))
    reschedulings = expect(content.get("reschedulings", []), list, ("reschedulings",))
    return RunRecord(
        vehicles,
        tasks,
        [
            expect_number(seconds, ("planning_seconds", index))
            for index, seconds in enumerate(rounds)
        ],
        [
            _rescheduling(entry, ("reschedulings", index))
            for index, entry in enumerate(reschedulings)
        ],
        history,
        devices,
    )


def _status(name: str, entry: Any) -> TaskStatus:
    at = ("tasks", name)
    state = expect_choice(expect(entry, dict, at).get("state"), TaskState, (*at, "state"))
    return TaskStatus(name, state, reason=expect(entry.get("reason") or "", str, (*at, "reason")))


def _rescheduling(entry: Any, at: KeyPath) -> Rescheduling:
    time = expect_number(expect(entry, dict, at).get("at"), (*at, "at"))
    return Rescheduling(time, expect(entry.get("reason", ""), str, (*at, "reason")))
