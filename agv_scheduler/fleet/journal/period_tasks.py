"""The tasks that were open in a period, as they stood at its end."""

import json
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pydantic import TypeAdapter

from agv_scheduler.fleet.journal.database import JournalFile
from agv_scheduler.model.history import Intervention, InterventionKind, index_in_force, station_now
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.model.tasks import Task, TaskStatus, UnreadableTask

_TASK: TypeAdapter[Task | UnreadableTask] = TypeAdapter(Task | UnreadableTask)
_STATE = TypeAdapter(TaskState)
_KIND = TypeAdapter(InterventionKind)
_COLUMNS = f"arrival, task, state, vehicle, reason, {', '.join(TaskTimes._fields)}"
_KNOWN_SINCE = "coalesce(submitted, min(coalesce(ended, 9e99), json_extract(task, '$.release')), 0)"
"""Format 1 kept no time of submission."""
_IN_PERIOD = f"""
SELECT {_COLUMNS} FROM open_tasks WHERE {_KNOWN_SINCE} < :until
UNION SELECT {_COLUMNS} FROM finished_tasks WHERE ended >= :since AND {_KNOWN_SINCE} < :until
UNION SELECT {_COLUMNS} FROM finished_tasks WHERE :since <= 0 AND ended IS NULL
UNION SELECT {_COLUMNS} FROM open_tasks WHERE id IN (SELECT value FROM json_each(:handled))
UNION SELECT {_COLUMNS} FROM finished_tasks WHERE id IN (SELECT value FROM json_each(:handled))
ORDER BY arrival"""


class PeriodTask(NamedTuple):
    """A task, with its status and its times as they were known at the end of a period."""

    task: Task | UnreadableTask
    status: TaskStatus
    times: TaskTimes


def tasks_in(
    journal: JournalFile, since: float, until: float, handled: Collection[str], revision: int
) -> list[PeriodTask]:
    """In the order in which they came, and with the stations' names of that revision or later.

    Those that are `handled` in the period belong to it, whatever their times say.
    """
    query = """SELECT at, coalesce(json_extract(site, '$.renamed_stations'), '{}') FROM revisions
        WHERE number <= ? ORDER BY number"""
    revisions = journal.rows(query, revision)
    began = [at for at, _ in revisions]
    renamings = [json.loads(renamed) for _, renamed in revisions]

    def name_now(station: str, named_at: float) -> str:
        first = index_in_force(began, named_at)
        return station_now(station, renamings[first:]) if first < len(renamings) - 1 else station

    earlier: dict[str, list[Intervention]] = {}
    for one in interventions_in(journal, -math.inf, since):
        if one.changed_role:
            earlier.setdefault(one.task, []).append(one)
    values = {"since": since, "until": until, "handled": json.dumps(list(handled))}
    found = []
    with journal.explained():
        for _, text, state, vehicle, reason, *moments in journal.db.execute(_IN_PERIOD, values):
            task = _TASK.validate_json(text)
            times = TaskTimes(*moments)
            if isinstance(task, Task):
                named_at = times.submitted or 0.0
                roles = {"pickup": (task.pickup, named_at), "delivery": (task.delivery, named_at)}
                for one in earlier.get(task.id, ()):
                    roles[one.changed_role] = (one.station, one.at)
                names = {role: name_now(*named) for role, named in roles.items()}
                via = tuple(name_now(station, named_at) for station in task.via)
                task = task.model_copy(update={**names, "via": via})
            status = TaskStatus(task.id, _STATE.validate_python(state), vehicle, reason)
            found.append(_as_known(PeriodTask(task, status, times), until))
    return found


def earlier_outcomes(
    journal: JournalFile, tasks: Sequence[Task | UnreadableTask], since: float
) -> dict[str, TaskState]:
    """Of the predecessors of these tasks that ended before that time."""
    named = {name for task in tasks if isinstance(task, Task) for name in task.after}
    others = json.dumps(list(named - {task.id for task in tasks}))
    among = "id IN (SELECT value FROM json_each(?1))"
    query = f"""SELECT id, state FROM finished_tasks WHERE {among} AND coalesce(ended, 0) < ?2
        UNION SELECT id, state FROM pruned_tasks WHERE {among}"""
    with journal.explained():
        rows = journal.rows(query, others, since)
        return {name: _STATE.validate_python(state) for name, state in rows}


def interventions_in(journal: JournalFile, since: float, until: float) -> list[Intervention]:
    query = "SELECT * FROM interventions WHERE at >= ? AND at < ? ORDER BY at, rowid"
    rows = journal.rows(query, since, until)
    with journal.explained():
        return [Intervention(at, _KIND.validate_python(kind), *names) for at, kind, *names in rows]


def _as_known(entry: PeriodTask, until: float) -> PeriodTask:
    task, status, times = entry
    known = TaskTimes(*(None if time is None or time >= until else time for time in times))
    if status.state.final and known.ended == times.ended:
        return entry
    if known.loaded is not None or (status.state is TaskState.CARRIED and until == math.inf):
        return PeriodTask(task, TaskStatus(task.id, TaskState.CARRIED, status.vehicle), known)
    state = TaskState.WAITING if known.assigned is None else TaskState.ASSIGNED
    return PeriodTask(task, TaskStatus(task.id, state), known)
