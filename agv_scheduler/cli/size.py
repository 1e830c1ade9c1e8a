"""`size`: find how many vehicles and chargers a workload needs."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain, console, progress_bar, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import (
    EffortOption,
    MethodOption,
    ObjectiveOption,
    ReportOption,
    SeedOption,
    SiteArgument,
    TasksArgument,
    checked_options,
)
from agv_scheduler.cli.tables import print_whole
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import Overwrite, check_output, write_text
from agv_scheduler.model.options import Options
from agv_scheduler.phrases import counted, quoted

if TYPE_CHECKING:
    from agv_scheduler.sizing.result import Sizing

_TABLE_SIGNATURE = b"Vehicles,Chargers,Done,"
_RANGE = re.compile(r"(\d{1,5})(?:(?:-|\.\.)(\d{1,5})(?::(\d{1,5}))?)?")


def size(
    site_file: SiteArgument,
    tasks_file: TasksArgument,
    vehicles: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Fleet sizes to try, as 4,6,8 or 2-12 or 10-50:10. By default they are searched.",
        ),
    ] = None,
    chargers: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Numbers of chargers to try, in the same form."),
    ] = None,
    only_type: Annotated[
        str | None,
        typer.Option("--type", metavar="T", help="Add and remove only vehicles of this type."),
    ] = None,
    service: Annotated[
        float | None,
        typer.Option(metavar="S", help="Ask for a mean service time of at most S seconds."),
    ] = None,
    throughput: Annotated[
        float | None, typer.Option(metavar="N", help="Ask for at least N tasks an hour.")
    ] = None,
    objective: ObjectiveOption = Options.objective,
    method: MethodOption = Options.method,
    effort: EffortOption = Options.effort,
    seed: SeedOption = Options.seed,
    out: Annotated[
        Path | None, typer.Option(metavar="SIZES.csv", help="Write the table here.")
    ] = None,
    report: ReportOption = None,
) -> None:
    """Simulate a range of fleets, to find how many vehicles and chargers the tasks need."""
    options = checked_options(objective, method, seed, effort)
    vehicle_counts = _numbers(vehicles, "--vehicles")
    charger_counts = _numbers(chargers, "--chargers")
    site = agv.read_site(site_file)
    tasks = agv.read_tasks(tasks_file, site)
    if not tasks:
        raise InputError(tasks_file, "there are no tasks to size a fleet for")
    _check_table(out, site_file, tasks_file)
    check_output(report, site_file, tasks_file, out, overwrite=Overwrite.PAGE)

    from agv_scheduler.sizing.fleets import FleetVariants
    from agv_scheduler.sizing.result import Goal
    from agv_scheduler.sizing.study import Study

    with progress_bar("Simulating", "tasks") as show:

        def progress(vehicles: int, chargers: int, ended: int, total: int) -> None:
            fleet = f"{counted(vehicles, 'vehicle')}, {counted(chargers, 'charger')}"
            show(ended, total, f" with {fleet}")

        try:
            fleets = FleetVariants(site, only_type, tasks)
            goal = Goal(service, throughput)
            study = Study(fleets, tasks, goal, options, vehicle_counts, charger_counts)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
        status = ExitStatus.OK
        try:
            study.run(progress)
        except KeyboardInterrupt:
            status = ExitStatus.INTERRUPTED
    sizing = study.result()
    if status is ExitStatus.INTERRUPTED:
        complain(f"Stopped early, after {counted(len(sizing.trials), 'fleet')}.")
    if sizing.trials:
        status = max(status, _write_results(sizing, out, report))
    raise typer.Exit(status)


def _numbers(text: str | None, option: str) -> list[int]:
    numbers: list[int] = []
    for part in [] if text is None else text.replace(" ", "").split(","):
        match = _RANGE.fullmatch(part)
        span = range(0)
        if match and (step := int(match[3] or 1)):
            span = range(int(match[1]), int(match[2] or match[1]) + 1, step)
        if not span:
            examples = "4,6,8 or 2-12 or 10-50:10"
            cause = f"{quoted(part)} is not a number or a rising range; write {examples}"
            raise typer.BadParameter(cause, param_hint=option)
        numbers += span
    return numbers


def _check_table(path: Path | None, *inputs: Path) -> None:
    """Raise InputError unless the table would replace nothing, or only an earlier one."""
    start = b""
    with suppress(OSError):
        if path and path.is_file():
            with path.open("rb") as file:
                start = file.read(100)
    if start.startswith(_TABLE_SIGNATURE):
        check_output(path, *inputs)
        return
    check_output(path, *inputs, overwrite=Overwrite.RESULT)
    if path and start:
        raise InputError(path, "this is not an earlier table of sizes; choose another to write")


def _write_results(sizing: "Sizing", out: Path | None, report: Path | None) -> ExitStatus:
    from agv_scheduler.sizing.advice import advice
    from agv_scheduler.sizing.page import render_sizing
    from agv_scheduler.sizing.table import sizing_csv
    from agv_scheduler.sizing.terminal import terminal_plots, terminal_table

    print_whole(terminal_table(sizing))
    screen = console()
    screen.print(terminal_plots(sizing, screen.width, screen.options.ascii_only))
    for sentence in advice(sizing):
        say(sentence)
    best = sizing.recommended
    status = ExitStatus.failed_if(not best or best.reasons or not sizing.goal.met_by(best))
    for title, path, text in (("Table", out, sizing_csv), ("Report", report, render_sizing)):
        try:
            if path:
                write_text(path, text(sizing))
                say(f"{title:<19}{path}")
        except InputError as error:
            complain(f"error: {error}")
            status = ExitStatus.BAD_INPUT
    return status
