"""`list`: the tasks of a running fleet, open or in its archive."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    connected,
    print_json,
    sendable,
)
from agv_scheduler.cli.parameters import ForceOption
from agv_scheduler.cli.tables import print_whole, text_table
from agv_scheduler.formats.output import Overwrite, check_output, write_text
from agv_scheduler.formats.tables.name_lists import names_text
from agv_scheduler.model.calendar import Calendar, time_text
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.phrases import counted
from agv_scheduler.service import to_json
from agv_scheduler.service.requests import Period
from agv_scheduler.service.status import FleetStatus, TaskInfo
from agv_scheduler.service.wording import order_details, station_label
from agv_scheduler.service.written_parameters import parameters_text

_STATES = [state.value for state in TaskState]
_NAMES = ("id", "state", "vehicle", "pickup", "delivery", "priority")
_OPTIONAL = ("earliest", "deadline", "ended", "via", "after", "size", "only", "with")
"""The table has these columns only if a task has a use for them."""
_ORDER_COLUMNS = (
    "pickup_station",
    "delivery_station",
    "via",
    "after",
    "size",
    "only_vehicle",
    "parameters",
)
_STANDARD_OUTPUT = Path("-")


def list_tasks(
    states: Annotated[
        list[str] | None,
        typer.Option("--state", metavar="STATE", help=f"Only these, of: {', '.join(_STATES)}."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also the last 1,000 that have ended.")
    ] = False,
    vehicle: Annotated[
        str, typer.Option(metavar="NAME", callback=sendable, help="Only this vehicle's.")
    ] = "",
    since: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Search the archive from this time on, as in yesterday, 2026-03-01, 06:00 or -2h.",
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Search the archive up to this time.")
    ] = None,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write CSV to this file, or with - to standard output."),
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """List the running fleet's open tasks, or those of a period."""
    if not set(states or ()) <= set(_STATES):
        raise typer.BadParameter(f"must be one of {', '.join(_STATES)}", param_hint="--state")
    if csv and as_json:
        raise typer.BadParameter("choose it or --json", param_hint="--csv")
    if csv != _STANDARD_OUTPUT:
        check_output(csv, overwrite=Overwrite.if_forced(force))
    searching = since is not None or until is not None
    wanted = [TaskState(state) for state in states or ()]
    wanted = wanted or [state for state in TaskState if everything or searching or not state.final]
    with connected(namespace, timeout) as fleet:
        status = fleet.status()
        period = _period(since, until, status) if searching else None
        tasks = fleet.search(wanted, vehicle, period) if period else fleet.tasks(wanted, vehicle)
    calendar = status.calendar
    if csv:
        _export(tasks, calendar, csv)
    elif as_json:
        print_json([to_json.task(task, calendar) for task in tasks])
    elif tasks:
        _show(tasks, calendar)
    elif period:
        end = time_text(period.until, calendar) if until is not None else "now"
        say(f"no such task from {time_text(period.since, calendar)} until {end}")
    else:
        say("no such task" if states or everything or vehicle else "no task is open")


def _period(since: str | None, until: str | None, status: FleetStatus) -> Period:
    from agv_scheduler.formats.times import parse_moment

    def moment(flag: str, text: str | None, default: float) -> float:
        try:
            return default if text is None else parse_moment(text, status.calendar, status.time)
        except ValueError as error:
            raise typer.BadParameter(str(error), param_hint=flag) from None

    period = Period(moment("--since", since, 0.0), moment("--until", until, math.inf))
    if since is not None and period.until <= period.since:
        cause = "must be after --since; a day without a clock time means its beginning"
        raise typer.BadParameter(cause, param_hint="--until")
    return period


def _show(tasks: list[TaskInfo], calendar: Calendar | None) -> None:
    rows = [_cells(task, calendar) for task in tasks]
    used = {column for row in rows for column, cell in row.items() if cell}
    optional = [column for column in _OPTIONAL if column in used]
    columns = [*_NAMES, "release", *optional, "reason"]
    print_whole(text_table(columns, ([row.get(name, "") for name in columns] for row in rows)))


def _cells(task: TaskInfo, calendar: Calendar | None) -> dict[str, object]:
    times = {"release": task.release, "deadline": task.deadline, "ended": task.times.ended}
    return {
        "id": task.id,
        "state": task.state.value,
        "vehicle": task.vehicle,
        "pickup": station_label(task.pickup, task.pickup_station),
        "delivery": station_label(task.delivery, task.delivery_station),
        "priority": task.priority,
        "reason": task.reason,
        **{name: time_text(time, calendar) for name, time in times.items() if time is not None},
        **order_details(task, calendar),
    }


def _export(tasks: list[TaskInfo], calendar: Calendar | None, path: Path) -> None:
    from agv_scheduler.formats.task_output import delimited_text

    dated = "_at" if calendar else ""
    times = [name + dated for name in ("release", "deadline", *TaskTimes._fields)]
    columns = [*_NAMES, "requires", *times, "reason", *_ORDER_COLUMNS, f"earliest{dated}"]
    documents = (to_json.task(task, calendar) | _list_cells(task) for task in tasks)
    text = delimited_text([columns, *([task[name] for name in columns] for task in documents)])
    if path == _STANDARD_OUTPUT:
        sys.stdout.write(text)
    else:
        write_text(path, text)
        complain(f"Wrote {counted(len(tasks), 'task')} to {path}.")


def _list_cells(task: TaskInfo) -> dict[str, str]:
    return {
        "requires": " ".join(task.requires),
        "via": names_text(task.via),
        "after": names_text(task.after),
        "parameters": parameters_text(task.parameters),
    }
