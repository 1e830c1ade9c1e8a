"""The task list that a scheduler is given at each start."""

import time
from contextlib import suppress

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.formats.errors import FilePath, InputError, collected_warnings
from agv_scheduler.formats.tasks import TaskFile
from agv_scheduler.formats.times.zones import local_zone_name
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.service.scheduler.host_notes import HostNotes
from agv_scheduler.service.scheduler.submissions import NumberedRows, Submission
from agv_scheduler.service.scheduler.task_ids import RowNames, Standing, standing


def kept_calendar(journal: Journal, site: Site) -> Calendar | None:
    """None on a simulated clock. A fleet that has yet to start is taken to start now."""
    if journal.note("clock") != "wall":
        return None
    origin = HostNotes(journal).origin() / 1e9 or time.time()
    return Calendar(origin, site.timezone or journal.note("timezone") or local_zone_name())


def read_submissions(
    path: FilePath, site: Site, calendar: Calendar | None, now: float
) -> tuple[list[Submission], str]:
    """With a remark on how its times were read, if that needs one. Raises InputError."""
    file = TaskFile(path, site)
    rows, remark = file.read(calendar, now)
    undated: list[Task | UnreadableTask | None] = [None] * len(rows)
    if any(row.written for row in rows):
        with suppress(InputError), collected_warnings():
            undated = [row.task for row in file.read().rows]
    numbered = {row.task.id for row in rows if row.numbered}
    submissions = []
    for row, earlier_form in zip(rows, undated, strict=True):
        after = row.task.after if isinstance(row.task, Task) else ()
        after_rows = NumberedRows(file.digest, tuple(name for name in after if name in numbered))
        digest = file.digest if row.numbered else ""
        submissions.append(Submission(row.task, row.written, digest, earlier_form, after_rows))
    return submissions, remark


def clashing_ids(path: FilePath, site: Site, journal: Journal) -> list[str]:
    """The list's ids that the journal has for other tasks. It changes nothing.

    Rows that make no task do not count. The journal must know its kind of clock. Raises InputError.
    """
    calendar = kept_calendar(journal, site)
    now = max(journal.time, time.time() - calendar.origin if calendar else 0.0)
    with collected_warnings():
        submissions, _ = read_submissions(path, site, calendar, now)
    return [
        one.task.id
        for one in RowNames(journal, now).named(submissions, whole=True)
        if isinstance(one.task, Task) and standing(one, journal, now) is Standing.CLASH
    ]
