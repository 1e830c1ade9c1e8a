"""Prunes the history of a running fleet, or of a stopped one."""

import logging
import math
from contextlib import closing
from pathlib import Path

from agv_scheduler.fleet.journal.database import JournalDatabase, JournalError
from agv_scheduler.fleet.journal.pruning import NO_SITE, Pruned, Pruner
from agv_scheduler.fleet.journal.reader import StoredJournal
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import LoggedCommand
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.scheduler.scheduler import Scheduler

_LARGE_PART = 20_000


def prune_running(scheduler: Scheduler, before: float) -> Pruned:
    """One part, of a few milliseconds. Raises ServiceError and JournalError."""
    now = scheduler.clock.now()
    command = _command(before, scheduler.calendar, now, now)
    scheduler.journal.keep_time(now)
    with closing(Pruner(scheduler.journal.folder)) as pruner:
        return pruner.prune_part(before, command)


def prune_stopped(folder: Path, before: float, calendar: Calendar | None, now: float) -> Pruned:
    """All parts; then the file shrinks. Raises ServiceError and JournalError."""
    with closing(StoredJournal(folder)) as stored:
        # Opening it to write would migrate it, and still leave it without a site.
        if stored.format == 1:
            raise JournalError(f"{stored.path}: {NO_SITE}")
    with closing(JournalDatabase(folder)) as locked, closing(Pruner(folder)) as pruner:
        # The journal's history ends with its own time, and a later entry would lie beyond it.
        command = _command(before, calendar, now, float(locked.note("time") or 0))
        total = Pruned(0, 0, more=True)
        while total.more:
            part = pruner.prune_part(before, command, _LARGE_PART)
            total = Pruned(total.tasks + part.tasks, total.steps + part.steps, part.more)
        try:
            pruner.shrink()
        except JournalError as error:
            logging.getLogger(__name__).warning("the file keeps its size: %s", error)
        return total


def _command(before: float, calendar: Calendar | None, now: float, at: float) -> LoggedCommand:
    if not math.isfinite(before):
        raise ServiceError(ErrorCode.REFUSED, f"{before} is not a time")
    if before > now:
        raise ServiceError(ErrorCode.REFUSED, "that time is still to come; only the past is pruned")
    before = max(0.0, before)
    text = calendar.text(before) if calendar else f"{before:,.1f} s"
    return LoggedCommand(at, f"prune before {text}")
