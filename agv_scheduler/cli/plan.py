"""`plan`: print and save a schedule without running it."""

from pathlib import Path
from typing import Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import progress_bar, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import (
    EffortOption,
    MethodOption,
    ObjectiveOption,
    SeedOption,
    SiteArgument,
    TasksArgument,
    checked_options,
)
from agv_scheduler.formats.output import Overwrite, check_output
from agv_scheduler.model.options import Options


def plan(
    site_file: SiteArgument,
    tasks_file: TasksArgument,
    objective: ObjectiveOption = Options.objective,
    method: MethodOption = Options.method,
    effort: EffortOption = Options.effort,
    seed: SeedOption = Options.seed,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="PLAN.json", help="Write the plan here.")
    ] = None,
    brief: Annotated[bool, typer.Option("--brief", help="Print only the figures.")] = False,
) -> None:
    """Print who would do what and when, without running it."""
    options = checked_options(objective, method, seed, effort)
    site = agv.read_site(site_file)
    tasks = agv.read_tasks(tasks_file, site)
    check_output(out, site_file, tasks_file, overwrite=Overwrite.RESULT)
    with progress_bar("Planning", "releases") as show:
        result = agv.plan(site, tasks, options, lambda done, total: show(done, total, ""))

    from agv_scheduler.report.plan import figure_lines, job_lines

    for line in [*(() if brief else (*job_lines(result), "")), *figure_lines(result)]:
        say(line)
    if out:
        agv.write_plan(result, out)
        say(f"{'Plan':<19}{out}")
    raise typer.Exit(ExitStatus.failed_if(result.unplanned))
