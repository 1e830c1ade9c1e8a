"""`report`: turn a run record into the HTML report."""

from pathlib import Path
from typing import Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import EventsOption, GanttOption, SiteArgument
from agv_scheduler.cli.results import write_results
from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.formats.output import Overwrite, check_output


def report(
    site_file: SiteArgument,
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[TASKS] RUN.json",
            help="The task list, if the run had one, and the run record.",
        ),
    ],
    events_file: EventsOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--report", metavar="R.html", help="Write it here, not beside the record."
        ),
    ] = None,
    gantt: GanttOption = False,
) -> None:
    """Write the HTML report, with its replay, for any run record."""
    from agv_scheduler.model.base import Inconsistent
    from agv_scheduler.report.record_check import check_record

    *task_files, record_file = files
    if len(task_files) > 1:
        raise typer.BadParameter("name a site, at most one task list, and one run record")
    if record_file.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(record_file, "this looks like a task list; name the run record last")
    site = agv.read_site(site_file)
    record = agv.read_record(record_file)
    tasks = agv.read_tasks(task_files[0], site) if task_files else []
    events = agv.read_events(events_file, site, tasks) if events_file else []
    try:
        warnings = check_record(site, tasks, record)
    except Inconsistent as error:
        raise InputError(record_file, str(error), place=dotted(error.keys)) from None
    out = out or record_file.with_suffix(".html")
    check_output(out, site_file, events_file, *files, overwrite=Overwrite.PAGE)
    for warning in warnings:
        complain(f"warning: {record_file}: {warning}")
    status = write_results(site, tasks, record, out=None, report=out, gantt=gantt, events=events)
    # A task that failed in the recorded run is not a failure of this command.
    raise typer.Exit(ExitStatus.OK if status is ExitStatus.FAILED else status)
