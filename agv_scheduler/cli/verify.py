"""`verify`: judge a run record."""

import math
from pathlib import Path
from typing import Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import EventsOption, SiteArgument, TasksArgument
from agv_scheduler.phrases import counted

_MOST_SHOWN = 100


def verify(
    site_file: SiteArgument,
    tasks_file: TasksArgument,
    record_file: Annotated[Path, typer.Argument(metavar="RUN.json", help="The run record.")],
    events_file: EventsOption = None,
    slack: Annotated[
        float, typer.Option(metavar="S", help="Seconds by which a measured step may be too short.")
    ] = 0.0,
) -> None:
    """Check a run record for collisions, and against every other rule of a valid run."""
    if not 0 <= slack < math.inf:
        raise typer.BadParameter(f"slack must be 0 or more seconds, not {slack}")
    site = agv.read_site(site_file)
    tasks = agv.read_tasks(tasks_file, site)
    events = agv.read_events(events_file, site, tasks) if events_file else []
    record = agv.read_record(record_file)
    faults = agv.verify_record(site, tasks, record, events, slack)
    for fault in faults[:_MOST_SHOWN]:
        say(str(fault))
    if faults:
        shown = f", of which the first {_MOST_SHOWN} are shown" if faults[_MOST_SHOWN:] else ""
        say(f"{record_file} is not valid: {counted(len(faults), 'fault')}{shown}")
        raise typer.Exit(ExitStatus.FAILED)
    steps = counted(sum(map(len, record.vehicles.values())), "step")
    say(f"{record_file} is valid: {steps}, {counted(len(record.tasks), 'task')}")
