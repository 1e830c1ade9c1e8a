"""The files that a run begins with, and those that it leaves."""

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from agv_scheduler.fleet.journal.database import JournalError, JournalInUse
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.output import unwritable, write_text
from agv_scheduler.formats.record import write_record
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.service.scheduler.host_notes import HostNotes

_STOPPED = "the fleet was stopped first"

_STOPPING_SECONDS = 5.0
_TASKS = TypeAdapter(list[Task | UnreadableTask])


class Run(NamedTuple):
    """All that a journal knows of a fleet's work."""

    site: Site
    """With the vehicles that operators have added."""
    tasks: list[Task | UnreadableTask]
    record: RunRecord
    open_tasks: int
    """How many the record shows as failed only because they have not ended."""


@contextmanager
def journal_errors(source: str) -> Iterator[None]:
    """Where there is no going on without the journal, it is unusable input."""
    try:
        yield
    except JournalError as error:
        raise InputError(source, str(error)) from None


@contextmanager
def opened_journal(folder: Path) -> Iterator[Journal]:
    """Raises InputError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    with journal_errors("state folder"), closing(_when_free(folder)) as journal:
        yield journal


def read_run(site: Site, folder: Path) -> Run | None:
    """All that a stopped fleet's journal holds, or None if the fleet never ran."""
    with opened_journal(folder) as journal:
        notes = HostNotes(journal)
        if not notes.has_run():
            return None
        record = closed(journal.record())
        vehicles = dict(site.vehicles)
        for name in list(record.vehicles):
            if name not in vehicles:
                start = notes.first_start(name)
                if start and start.type in site.vehicle_types:
                    vehicles[name] = start
                else:
                    del record.vehicles[name]
        tasks = [task for task, _ in journal.entries()]
        return Run(
            site.model_copy(update={"vehicles": vehicles}), tasks, record, len(journal.statuses)
        )


def clashes(tasks: Iterable[Task | UnreadableTask], journal: Journal) -> list[str]:
    """The ids that the journal has for other tasks than these. Rows that make none do not count."""
    readable = (task for task in tasks if isinstance(task, Task))
    return [task.id for task in readable if (entry := journal.find(task.id)) and entry.task != task]


def closed(record: RunRecord) -> RunRecord:
    """The record with every open task failed, since a record knows no open tasks."""
    tasks = {
        name: status
        if status.state.final
        else replace(status, state=TaskState.FAILED, reason=_STOPPED)
        for name, status in record.tasks.items()
    }
    return replace(record, tasks=tasks)


def leave_records(journal: Journal, record_file: str, task_file: str) -> None:
    """Write those of a stopping scheduler's files that are named."""
    if unfinished := sum(not status.state.final for status in journal.statuses.values()):
        logging.getLogger(__name__).warning("open tasks, which stay in the journal: %d", unfinished)
    if record_file:
        write_record(closed(journal.record()), record_file)
    if task_file:
        tasks = [task for task, _ in journal.entries()]
        write_text(task_file, _TASKS.dump_json(tasks).decode() + "\n")


def read_task_record(path: FilePath) -> list[Task | UnreadableTask]:
    return _TASKS.validate_json(Path(path).read_bytes())


def _when_free(folder: Path) -> Journal:
    """The scheduler of a killed `up` takes a moment to stop."""
    deadline = time.monotonic() + _STOPPING_SECONDS
    while time.monotonic() < deadline:
        with suppress(JournalInUse):
            return Journal(folder)
        time.sleep(0.1)
    return Journal(folder)
