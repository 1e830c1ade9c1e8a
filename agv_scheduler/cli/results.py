"""After a run: writing its files and printing its summary."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from agv_scheduler.cli.console import complain, console, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import write_text

if TYPE_CHECKING:
    from agv_scheduler.model.events import Event
    from agv_scheduler.model.record import RunRecord
    from agv_scheduler.model.site import Site
    from agv_scheduler.model.tasks import Task, UnreadableTask


def write_results(
    site: "Site",
    tasks: "Sequence[Task | UnreadableTask]",
    record: "RunRecord",
    *,
    out: Path | None,
    report: Path | None,
    gantt: bool = False,
    events: "Sequence[Event]" = (),
) -> ExitStatus:
    """Write the files and print the summary. A rejected or failed task gives FAILED.

    A file that cannot be written gives BAD_INPUT. The other file and the summary are still made.
    """
    from agv_scheduler.formats.record import write_record
    from agv_scheduler.report.gantt import Gantt
    from agv_scheduler.report.page import render_report
    from agv_scheduler.report.summary import summarize
    from agv_scheduler.report.terminal import terminal_gantt

    written = []
    errors = []
    for title, path, write in (
        ("Run record", out, lambda path: write_record(record, path)),
        (
            "Report",
            report,
            lambda path: write_text(path, render_report(site, tasks, record, events)),
        ),
    ):
        try:
            if path:
                write(path)
                written.append(f"{title:<19}{path}")
        except InputError as error:
            errors.append(f"error: {error}")
    if gantt:
        screen = console()
        chart = Gantt.of(site, tasks, record)
        screen.print(terminal_gantt(chart, screen.width, screen.options.ascii_only), end="\n\n")
    summary = summarize(site, tasks, record)
    for line in (*str(summary).split("\n"), *written):
        say(line)
    if report and not errors and report.is_file():
        say(f"{'Watch the replay':<19}{report.resolve().as_uri()}")
    for line in errors:
        complain(line)
    return ExitStatus.BAD_INPUT if errors else ExitStatus.failed_if(summary.unserved)
