"""The files that a run begins with, and those that it leaves."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from agv_scheduler.fleet.journal.database import JournalError, JournalInUse
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.period import read_period
from agv_scheduler.fleet.journal.reader import JournalReader
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.output import unwritable, write_text
from agv_scheduler.formats.record import write_record
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.model.vehicles import Vehicle

_STOPPED = "the fleet was stopped first"

_STOPPING_SECONDS = 5.0
_TASKS = TypeAdapter(list[Task | UnreadableTask])


class Run(NamedTuple):
    """All that a journal knows of a fleet's work in a period."""

    site: Site
    """The period's last revision, with the vehicles that operators have added."""
    tasks: list[Task | UnreadableTask]
    record: RunRecord
    open_tasks: int
    """How many the record shows as failed only because they have not ended."""


class NeverRan(InputError):
    """The journal is of a fleet that has yet to start."""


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


def read_run(
    folder: Path, since: float | None = None, until: float | None = None, site: Site | None = None
) -> Run:
    """What a state folder or a backup holds of a period. The fleet may be running.

    `site` counts only for a journal that holds none. Raises InputError.
    """
    with read_journal(folder) as journal:
        if not journal.note("has run"):
            raise NeverRan(folder, "the fleet never ran, so there is no record")
        record = read_period(journal, since, until, site)
    history = record.history
    assert history
    return Run(_last_site(history), history.tasks, closed(record), len(history.open_tasks))


def read_clock(folder: Path, site: Site | None = None) -> tuple[Calendar | None, float]:
    """What gives meaning to a user's times: the fleet's calendar, and its time now."""
    with read_journal(folder) as journal:
        calendar = journal.calendar(site)
        now = time.time() - calendar.origin if calendar else 0.0
        return calendar, max(now, journal.time)


@contextmanager
def read_journal(folder: Path) -> Iterator[JournalReader]:
    """Raises InputError."""
    with journal_errors("state folder"), closing(JournalReader(Path(folder))) as journal:
        yield journal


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
        write_record(read_run(journal.folder).record, record_file)
    if task_file:
        tasks = [task for task, _ in journal.entries()]
        write_text(task_file, _TASKS.dump_json(tasks).decode() + "\n")


def read_task_record(path: FilePath) -> list[Task | UnreadableTask]:
    return _TASKS.validate_json(Path(path).read_bytes())


def _last_site(history: LiveHistory) -> Site:
    site = history.revisions[-1].site
    vehicles = dict(site.vehicles)
    for name, _, type_name, node, heading, soc in history.placements:
        if name not in vehicles and type_name in site.vehicle_types and node in site.layout.nodes:
            vehicles[name] = Vehicle(type=type_name, start=node, heading=heading, battery=soc)
    return site.model_copy(update={"vehicles": vehicles})


def _when_free(folder: Path) -> Journal:
    """The scheduler of a killed `up` takes a moment to stop."""
    deadline = time.monotonic() + _STOPPING_SECONDS
    while time.monotonic() < deadline:
        with suppress(JournalInUse):
            return Journal(folder)
        time.sleep(0.1)
    return Journal(folder)
