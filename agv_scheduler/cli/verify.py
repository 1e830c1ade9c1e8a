"""`verify`: judge a run record."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import EventsOption
from agv_scheduler.formats.errors import InputError
from agv_scheduler.phrases import counted

if TYPE_CHECKING:
    from agv_scheduler.model.record import LiveHistory
    from agv_scheduler.model.site import Site

_MOST_SHOWN = 100


def verify(
    first_file: Annotated[
        Path,
        typer.Argument(
            metavar="SITE", help="The site file (YAML); or a live fleet's record, and no more."
        ),
    ],
    tasks_file: Annotated[
        Path | None, typer.Argument(metavar="[TASKS]", help="The task list.")
    ] = None,
    record_file: Annotated[
        Path | None, typer.Argument(metavar="[RUN.json]", help="The run record.")
    ] = None,
    events_file: EventsOption = None,
    slack: Annotated[
        float, typer.Option(metavar="S", help="Seconds by which a measured step may be too short.")
    ] = 0.0,
) -> None:
    """Check a run record for collisions, and against every other rule of a valid run."""
    if not 0 <= slack < math.inf:
        raise typer.BadParameter(f"slack must be 0 or more seconds, not {slack}")
    if tasks_file and not record_file:
        raise typer.BadParameter("give SITE TASKS RUN.json, or a live fleet's RUN.json alone")
    if tasks_file and record_file:
        site = agv.read_site(first_file)
        tasks = agv.read_tasks(tasks_file, site)
        record = agv.read_record(record_file)
    else:
        record_file = first_file
        record = agv.read_record(record_file)
        if not record.history:
            cause = "this record holds no site; give SITE TASKS RUN.json"
            raise InputError(record_file, cause)
        site = record.history.revisions[-1].site
        tasks = []
    known = tasks
    if history := record.history:
        if all(revision.site.digest != site.digest for revision in history.revisions):
            cause = "is none of the revisions in the record, which is judged by its own"
            complain(f"warning: {first_file} {cause}")
        site = _with_every_name(history)
        known = [*history.tasks, *tasks]
    events = agv.read_events(events_file, site, known) if events_file else []
    faults = agv.verify_record(site, tasks, record, events, slack)
    for fault in faults[:_MOST_SHOWN]:
        say(str(fault))
    if faults:
        shown = f", of which the first {_MOST_SHOWN} are shown" if faults[_MOST_SHOWN:] else ""
        say(f"{record_file} is not valid: {counted(len(faults), 'fault')}{shown}")
        raise typer.Exit(ExitStatus.FAILED)
    steps = counted(sum(map(len, record.vehicles.values())), "step")
    say(f"{record_file} is valid: {steps}, {counted(len(record.tasks), 'task')}")


def _with_every_name(history: "LiveHistory") -> "Site":
    """A site for reading events, which may name what any revision has."""
    from agv_scheduler.model.vehicles import Vehicle

    sites = [revision.site for revision in history.revisions]
    nodes = {name: point for site in sites for name, point in site.layout.nodes.items()}
    vehicles = {
        placement.vehicle: Vehicle(type=placement.type, start=placement.node)
        for placement in history.placements
        if placement.node
    }
    layout = sites[-1].layout.model_copy(update={"nodes": nodes})
    building = {
        key: {name: one for site in sites for name, one in getattr(site, key).items()}
        for key in ("lifts", "doors", "zones")
    }
    return sites[-1].model_copy(update={"layout": layout, "vehicles": vehicles, **building})
