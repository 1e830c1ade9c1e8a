"""`check`: find what is wrong with the files, without running anything."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agv_scheduler.checks.findings import FindingKind
from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import EventsOption, SiteArgument
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import Overwrite, check_output, write_text
from agv_scheduler.model.site import site_sizes
from agv_scheduler.phrases import counted

if TYPE_CHECKING:
    from agv_scheduler.checks.review import Review


def check(
    site_file: SiteArgument,
    tasks_file: Annotated[
        Path | None, typer.Argument(metavar="[TASKS]", help="A task list for the site.")
    ] = None,
    events_file: EventsOption = None,
    draw: Annotated[
        Path | None,
        typer.Option(metavar="FILE.svg", help="Draw the site here, with the problems marked."),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Let a warning give exit status 1.")
    ] = False,
) -> None:
    """Report all errors in the files, likely problems, and tasks that would be rejected."""
    from agv_scheduler.checks.review import review

    if draw and draw.suffix.lower() != ".svg" and not draw.is_char_device():
        raise InputError(draw, "the drawing is SVG; give the file a name that ends in .svg")
    check_output(draw, site_file, tasks_file, events_file, overwrite=Overwrite.RESULT)
    result = review(site_file, tasks_file, events_file)
    errors, warnings, rejected = map(
        result.count, (FindingKind.ERROR, FindingKind.WARNING, FindingKind.REJECTION)
    )
    if (site := result.site) and result.whole:
        say(f"{site_file}: {site_sizes(site)}")
    if result.tasks is not None:
        say(f"{tasks_file}: {counted(len(result.tasks), 'task')}, {rejected:,} would be rejected")
    if result.events is not None:
        say(f"{events_file}: {counted(result.events, 'event')}")
    for finding in result.findings:
        (say if finding.kind is FindingKind.REJECTION else complain)(str(finding))
    if errors or warnings:
        complain(f"{counted(errors, 'error')}, {counted(warnings, 'warning')}{_caveat(result)}")
    if draw:
        _draw(result, draw)
    if errors:
        raise typer.Exit(ExitStatus.BAD_INPUT)
    raise typer.Exit(ExitStatus.failed_if(rejected or (strict and warnings)))


def _caveat(result: "Review") -> str:
    if result.site is None:
        return "; the layout can be checked once the site's errors are corrected"
    return "" if result.whole else "; the layout was checked without the entries that have errors"


def _draw(result: "Review", path: Path) -> None:
    from agv_scheduler.checks.drawing import draw_findings

    if result.site is None:
        complain(f"{path} is not written: too little of the site could be read")
    else:
        write_text(path, draw_findings(result.site, result.findings))
        say(f"wrote {path}")
