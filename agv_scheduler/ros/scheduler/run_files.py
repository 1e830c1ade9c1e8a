"""The files that a run begins with, and those that it leaves."""

import tempfile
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
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.ros.scheduler.host_notes import HostNotes

STOPPED = "the fleet was stopped first"

_STOPPING_SECONDS = 5.0
_TASKS = TypeAdapter(list[Task | UnreadableTask])


class Run(NamedTuple):
    site: Site
    """With the vehicles that operators have added."""
    tasks: list[Task | UnreadableTask]
    record: RunRecord


def check_destination(path: str, *inputs: str) -> None:
    """Raise InputError now, not after the shift, if `path` must not or cannot be written."""
    target = Path(path)
    if target.exists() and any(source and target.samefile(source) for source in inputs):
        raise InputError(path, "the scheduler reads this file; choose another to write")
    if target.is_dir():
        raise InputError(path, "this is a folder; name a file to write")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise unwritable(path, error) from None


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
        if not notes.origin():
            return None
        record, vehicles = closed(journal.record()), dict(site.vehicles)
        for name in list(record.vehicles):
            if name not in vehicles:
                newcomer = notes.newcomer(name)
                if newcomer and newcomer.type in site.vehicle_types:
                    vehicles[name] = newcomer
                else:
                    del record.vehicles[name]
        tasks = [task for task, _ in journal.entries()]
        return Run(site.model_copy(update={"vehicles": vehicles}), tasks, record)


def clashes(tasks: Iterable[Task | UnreadableTask], journal: Journal) -> list[str]:
    """The ids that the journal has for other tasks than these. Rows that make none do not count."""
    readable = (task for task in tasks if isinstance(task, Task))
    return [task.id for task in readable if (entry := journal.find(task.id)) and entry[0] != task]


def closed(record: RunRecord) -> RunRecord:
    """The record with every open task failed, since a record knows no open tasks."""
    tasks = {
        name: status
        if status.state.final
        else replace(status, state=TaskState.FAILED, reason=STOPPED)
        for name, status in record.tasks.items()
    }
    return replace(record, tasks=tasks)


def write_task_record(tasks: Iterable[Task | UnreadableTask], path: FilePath) -> None:
    write_text(path, _TASKS.dump_json(list(tasks)).decode() + "\n")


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
