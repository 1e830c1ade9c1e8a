"""`generate`: make a random task list for a site."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import say
from agv_scheduler.cli.parameters import ForceOption, SiteArgument
from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import Overwrite, check_output
from agv_scheduler.phrases import counted


def _share(text: str) -> Any:
    return typer.Option(metavar="SHARE", help=text)


def generate(
    site_file: SiteArgument,
    count: Annotated[
        int,
        typer.Option("--tasks", "-n", min=1, max=limits.TASKS.most, metavar="N", help="How many."),
    ] = 20,
    per_hour: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Release them at random, this many an hour on average."),
    ] = None,
    slack: Annotated[
        float | None,
        typer.Option(metavar="S", help="Add deadlines that leave each task S seconds of slack."),
    ] = None,
    urgent: Annotated[float, _share("Give this share, from 0 to 1, priority 1.")] = 0.0,
    via: Annotated[float, _share("Give this share one or two calls on the way.")] = 0.0,
    after: Annotated[float, _share("Let this share come after a recent task.")] = 0.0,
    large: Annotated[float, _share("Give this share a size above 1.")] = 0.0,
    named: Annotated[float, _share("Give this share to a named vehicle.")] = 0.0,
    booked: Annotated[float, _share("Book this share 1 to 10 minutes ahead.")] = 0.0,
    grouped: Annotated[float, _share("Let this share name a group of stations.")] = 0.0,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Seeds the random list.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write .csv, .tsv, .xlsx or .json instead of printing."),
    ] = None,
    force: ForceOption = False,
) -> None:
    """Make a random task list that the site's fleet can serve."""
    from agv_scheduler.formats.task_output import tasks_as_text, write_tasks
    from agv_scheduler.sim.orders import OrderShares
    from agv_scheduler.sim.workload import NoWork, Workload, generate_tasks

    try:
        orders = OrderShares(via, after, large, named, booked, grouped)
        workload = Workload(count, seed, per_hour, slack, urgent, orders)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    site = agv.read_site(site_file)
    if out:
        check_output(out, site_file, overwrite=Overwrite.if_forced(force))
    try:
        tasks = generate_tasks(site, workload)
    except NoWork as error:
        raise InputError(site_file, f"{error}; `check` tells why") from None
    if out:
        write_tasks(tasks, out)
        say(f"wrote {counted(len(tasks), 'task')} to {out}")
    elif sys.stdout.isatty():
        for line in tasks_as_text(tasks).removesuffix("\n").split("\n"):
            say(line)
    else:
        # This becomes a file, in which names must stay as they are, whatever the locale.
        sys.stdout.buffer.write(tasks_as_text(tasks).encode())
