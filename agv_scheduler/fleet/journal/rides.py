"""Which load was on which vehicle, and which calls it had made.

These rows stay for as long as their task does, so they outlast the pruning of its steps.
"""

import json
import math
from collections.abc import Collection

from typing_extensions import assert_never

from agv_scheduler.fleet.journal.database import JournalFile, Write
from agv_scheduler.model.steps import Action, DoneStep

_MOMENTS = {Action.LOAD: "since", Action.UNLOAD: "until"}


def after_step(vehicle: str, done: DoneStep) -> list[Write]:
    """Each counts from the step's start, as a period has the steps that start in it."""
    step, start, _ = done
    match step.action:
        case Action.LOAD:
            return [("INSERT INTO rides VALUES (?, ?, ?, NULL)", (step.task, vehicle, start))]
        case Action.UNLOAD:
            return [taken_off(vehicle, step.task, start)]
        case Action.WORK:
            return [("INSERT INTO calls VALUES (?, ?)", (step.task, start))]
        case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE:
            return []
        case _:
            assert_never(step.action)


def taken_off(vehicle: str, task: str, at: float) -> Write:
    update = "UPDATE rides SET until = ? WHERE task = ? AND vehicle = ? AND until IS NULL"
    return update, (at, task, vehicle)


def left_the_floor(vehicle: str, at: float) -> Write:
    """A period that starts at this very time begins without the vehicle, and so its loads."""
    update = "UPDATE rides SET until = ? WHERE vehicle = ? AND until IS NULL"
    return update, (math.nextafter(at, -math.inf), vehicle)


def loads_at(journal: JournalFile, time: float) -> dict[str, tuple[str, ...]]:
    """Of each vehicle that has any, oldest first."""
    query = """SELECT vehicle, task FROM rides
        WHERE since < ?1 AND (until IS NULL OR until >= ?1) ORDER BY +rowid"""
    loads: dict[str, tuple[str, ...]] = {}
    for vehicle, task in journal.rows(query, time):
        loads[vehicle] = (*loads.get(vehicle, ()), task)
    return loads


def station_used(journal: JournalFile, task: str, action: Action) -> str:
    """Of its last load or unload. Empty if that step is pruned, or a person has done it."""
    query = f"""SELECT json_extract(nullif(handling, ''), '$.station') FROM rides JOIN steps
        ON steps.vehicle = rides.vehicle AND start = rides.{_MOMENTS[action]}
        WHERE rides.task = ?1 AND steps.task = ?1 AND action = ?2 ORDER BY start DESC LIMIT 1"""
    return next((station or "" for (station,) in journal.rows(query, task, action.value)), "")


def calls_before(journal: JournalFile, time: float, tasks: Collection[str]) -> dict[str, int]:
    """How many calls each of these tasks had begun, if any."""
    query = """SELECT task, count(*) FROM calls
        WHERE task IN (SELECT value FROM json_each(?)) AND at < ? GROUP BY task"""
    return dict(journal.rows(query, json.dumps(list(tasks)), time))
