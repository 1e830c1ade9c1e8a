"""`report`: turn a run record, or a period of a fleet's journal, into the HTML report."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import EventsOption, GanttOption
from agv_scheduler.cli.results import write_results
from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.formats.output import Overwrite, check_output

if TYPE_CHECKING:
    from agv_scheduler.model.record import RunRecord
    from agv_scheduler.model.site import Site

_SQLITE_HEADER = b"SQLite format 3\0"
_UNNOTICED_SECONDS = 60
"""A running fleet's journal is always a little behind the clock."""


def report(
    first: Annotated[
        Path,
        typer.Argument(
            metavar="STATE_DIR | RUN.json | SITE",
            help="A state folder, a backup or a live fleet's record; or a simulation's site.",
        ),
    ],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[[TASKS] RUN.json]",
            help="After a site: the task list, if the run had one, and the run record.",
        ),
    ] = None,
    events_file: EventsOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--report", metavar="R.html", help="Write it here, not beside the record."
        ),
    ] = None,
    gantt: GanttOption = False,
    since: Annotated[
        str | None,
        typer.Option(
            "--since", metavar="TIME", help="From here on: yesterday, 06:00, -8h, a date."
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option("--until", metavar="TIME", help="Up to, not including, this time.")
    ] = None,
) -> None:
    """Write the HTML report, with its replay, for a fleet's state folder or any run record."""
    from agv_scheduler.model.base import Inconsistent
    from agv_scheduler.report.record_check import check_record

    paths = [first, *(files or [])]
    inputs, source = paths[:-1], paths[-1]
    if len(inputs) > 2:
        raise typer.BadParameter("name a site, at most one task list, and one run record")
    if source.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(source, "this looks like a task list; name the run record last")
    if source.suffix.lower() in (".yaml", ".yml"):
        raise InputError(source, "this looks like a site; name a run record or a state folder last")
    out = out or (Path("report.html") if source.is_dir() else source.with_suffix(".html"))
    check_output(out, *inputs, source, events_file, overwrite=Overwrite.PAGE)
    site = agv.read_site(inputs[0]) if inputs else None
    if _is_journal(source):
        record = _read_period(source, since, until, site)
    elif not source.exists() and not inputs:
        raise InputError(source, "there is no such state folder, backup or run record")
    elif since is None and until is None:
        record = agv.read_record(source)
    else:
        raise InputError(source, "--since and --until need a state folder or a backup")
    if record.history:
        site, tasks = record.history.revisions[-1].site, record.history.tasks
    elif site:
        tasks = agv.read_tasks(inputs[1], site) if inputs[1:] else []
    else:
        raise InputError(source, "this record holds no site; use `report SITE [TASKS] RUN.json`")
    events = agv.read_events(events_file, site, tasks) if events_file else []
    try:
        warnings = check_record(site, tasks, record)
    except Inconsistent as error:
        raise InputError(source, str(error), place=dotted(error.keys)) from None
    for warning in warnings:
        complain(f"warning: {source}: {warning}")
    status = write_results(site, tasks, record, out=None, report=out, gantt=gantt, events=events)
    # A task that failed in the recorded run is not a failure of this command.
    raise typer.Exit(ExitStatus.OK if status is ExitStatus.FAILED else status)


def _is_journal(source: Path) -> bool:
    if source.is_file():
        with suppress(OSError), source.open("rb") as file:
            return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
    return source.is_dir()


def _read_period(
    journal: Path, since: str | None, until: str | None, site: "Site | None"
) -> "RunRecord":
    from agv_scheduler.formats.times import parse_moment
    from agv_scheduler.report.time_words import moment
    from agv_scheduler.service.scheduler.run_files import read_clock, read_run

    calendar, now = read_clock(journal, site)

    def parsed(flag: str, text: str | None) -> float | None:
        try:
            return None if text is None else parse_moment(text, calendar, now)
        except ValueError as error:
            raise typer.BadParameter(str(error), param_hint=flag) from None

    start, end = parsed("--since", since), parsed("--until", until)
    if start is not None and end is not None and end <= start:
        raise typer.BadParameter("must be later than --since", param_hint="--until")
    if start is not None and start > now:
        cause = f"this is still to come; the fleet's time is {moment(calendar, now)}"
        raise typer.BadParameter(cause, param_hint="--since")
    record = read_run(journal, start, end, site).record
    history = record.history
    assert history
    if history.end <= history.start and (since or until):
        complain(f"warning: {journal}: the journal has nothing of this period")
        return record
    if start is not None and history.start > start + _UNNOTICED_SECONDS:
        complain(f"warning: {journal}: the history begins at {moment(calendar, history.start)}")
    if end is not None and history.end < min(end, now) - _UNNOTICED_SECONDS:
        complain(f"warning: {journal}: the history ends at {moment(calendar, history.end)}")
    return record
