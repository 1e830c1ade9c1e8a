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
    """Write the files and print the summary. A rejected, failed or open task gives FAILED.

    A file that cannot be written gives BAD_INPUT. The other file and the summary are still made.
    """
    from agv_scheduler.formats.record import write_record
    from agv_scheduler.report.gantt import Gantt
    from agv_scheduler.report.page import page_of
    from agv_scheduler.report.shown_run import ShownRun
    from agv_scheduler.report.summary import summary_of
    from agv_scheduler.report.terminal import terminal_gantt

    run = ShownRun(site, tasks, record)
    written = []
    errors = []
    for title, path, write in (
        ("Run record", out, lambda path: write_record(record, path)),
        (
            "Report",
            report,
            lambda path: write_text(path, page_of(run, events)),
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
        chart = Gantt.of(run)
        screen.print(terminal_gantt(chart, screen.width, screen.options.ascii_only), end="\n\n")
    summary = summary_of(run)
    for line in (*str(summary).split("\n"), *written):
        say(line)
    if report and not errors and report.is_file():
        say(f"{'Watch the replay':<19}{report.resolve().as_uri()}")
    for line in errors:
        complain(line)
    unfinished = summary.unserved or (record.history and record.history.open_tasks)
    return ExitStatus.BAD_INPUT if errors else ExitStatus.failed_if(unfinished)
