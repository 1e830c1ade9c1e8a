"""Answers from the journal's file, so that no search or stream takes the scheduler's time."""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from agv_scheduler.fleet.journal import rides
from agv_scheduler.fleet.journal.database import FILE_NAME, FORMAT, JournalError, JournalFile
from agv_scheduler.fleet.journal.stored_task import TASK_COLUMNS, stored_task
from agv_scheduler.model.tasks import TaskState, TaskStop
from agv_scheduler.service.requests import Period
from agv_scheduler.service.scheduler.task_search import describe
from agv_scheduler.service.status import TaskInfo
from agv_scheduler.web.limits import SEARCH_SECONDS

_STEPS_BETWEEN_CHECKS = 100_000


class TaskFilter(NamedTuple):
    """Which tasks are sought. An empty field selects all."""

    states: frozenset[TaskState]
    vehicle: str
    text: str
    period: Period

    def has_text(self, *fields: str | None) -> bool:
        return any(self.text.casefold() in field.casefold() for field in fields if field)

    def wants_open(self, task: TaskInfo) -> bool:
        return (
            (not self.states or task.state in self.states)
            and self.vehicle in ("", task.vehicle)
            and self.period.since <= (task.times.submitted or 0.0) < self.period.until
            and self.has_text(task.id, task.vehicle, task.reason, task.pickup, task.delivery)
        )


class Archive(JournalFile):
    """The journal at one moment, read-only. Unlike a `JournalReader` it is cheap to open."""

    def ended_tasks(
        self, sought: TaskFilter, before_row: int, most: int, groups: Mapping[str, object]
    ) -> list[tuple[int, TaskInfo]]:
        """The last to end first, each with its row."""

        def station(stop: TaskStop) -> str:
            in_group = stop.station in groups
            return rides.station_used(self, stop.task, stop.action) if in_group else stop.station

        self.db.create_function("has_text", -1, sought.has_text)
        query = f"""SELECT rowid, {TASK_COLUMNS} FROM finished_tasks WHERE rowid < ?
            AND state IN (SELECT value FROM json_each(?)) AND ? IN ('', vehicle)
            AND coalesce(ended, 0) >= ? AND coalesce(ended, 0) < ?
            AND (? = '' OR has_text(id, vehicle, reason, {_field("pickup")}, {_field("delivery")}))
            ORDER BY rowid DESC LIMIT ?"""
        states = [state.value for state in sought.states or TaskState if state.final]
        values = (before_row, json.dumps(states), sought.vehicle, *sought.period, sought.text)
        rows = self.rows(query, *values, most) if states else []
        return [(row[0], describe(stored_task(row[1:]), station)) for row in rows]

    def figures(self, since: float) -> dict[str, Any]:
        """Of the tasks that have ended since then. Times are seconds."""
        query = "SELECT state, count(*) FROM finished_tasks WHERE ended >= ? GROUP BY state"
        counts = {state.value: 0 for state in TaskState if state.final}
        counts |= dict(self.rows(query, since))
        delivered = f"""(SELECT ended, max(0, ended - {_field("deadline")}) AS lateness,
            max(0, ended - {_field("release")}) AS service
            FROM finished_tasks WHERE ended >= ?1 AND state = 'done')"""
        totals = {
            "with_deadline": "count(lateness)",
            "late": "count(nullif(lateness, 0))",
            "mean_lateness": "avg(lateness)",
            "worst_lateness": "max(lateness)",
            "mean_service_time": "avg(service)",
        }
        (row,) = self.rows(f"SELECT {', '.join(totals.values())} FROM {delivered}", since)
        query = f"""SELECT ?1 + 3600 * CAST((ended - ?1) / 3600 AS INTEGER) AS start, count(*),
            count(nullif(lateness, 0)) FROM {delivered} GROUP BY start ORDER BY start"""
        hours = [{"start": a, "done": n, "late": late} for a, n, late in self.rows(query, since)]
        return counts | dict(zip(totals, row, strict=True)) | {"hours": hours}

    def commands(self, period: Period, most: int) -> list[tuple[float, str]]:
        """The newest first, with the changes of the site."""
        query = """SELECT at, text FROM (SELECT at, text, rowid AS place FROM commands
                UNION ALL SELECT at, 'site revision ' || number, 0 FROM revisions WHERE number > 1)
            WHERE at >= ? AND at < ? ORDER BY at DESC, place DESC LIMIT ?"""
        return self.rows(query, *period, most)


@contextmanager
def opened_archive(folder: Path) -> Iterator[Archive]:
    """Raises JournalError, also while the scheduler has yet to make or migrate the journal."""
    archive = Archive(folder / FILE_NAME)
    deadline = time.monotonic() + SEARCH_SECONDS
    with archive.explained(), closing(archive.connect_read_only()) as archive.db:
        archive.db.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_BETWEEN_CHECKS)
        archive.db.execute("BEGIN")
        if archive.rows("PRAGMA user_version") != [(FORMAT,)]:
            raise JournalError(f"{archive.path}: the scheduler has not opened it yet")
        yield archive


def _field(name: str) -> str:
    return f"json_extract(coalesce(current, task), '$.{name}')"
