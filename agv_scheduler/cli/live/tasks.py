"""`list`, `explain`, `cancel` and `priority`: the tasks of a running fleet."""

from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    connected,
    print_json,
    sendable,
)
from agv_scheduler.cli.tables import print_whole, text_table
from agv_scheduler.phrases import clock
from agv_scheduler.service import to_json
from agv_scheduler.service.commands import PriorityCommand
from agv_scheduler.service.status import TaskState

_STATES = [state.value for state in TaskState]

TaskArgument = Annotated[str, typer.Argument(metavar="TASK", callback=sendable, help="Its id.")]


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
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """List the running fleet's open tasks."""
    if not set(states or ()) <= set(_STATES):
        raise typer.BadParameter(f"must be one of {', '.join(_STATES)}", param_hint="--state")
    wanted = [TaskState(state) for state in states or ()]
    wanted = wanted or [state for state in TaskState if everything or not state.final]
    with connected(namespace, timeout) as fleet:
        tasks = [to_json.task(task) for task in fleet.tasks(wanted, vehicle)]
    if as_json:
        print_json(tasks)
    elif not tasks:
        say("no such task" if states or everything or vehicle else "no task is open")
    else:
        columns = ("id", "state", "vehicle", "pickup", "delivery", "priority", "release", "reason")
        rows = (task | {"release": clock(task["release"])} for task in tasks)
        print_whole(text_table(columns, ([row[name] for name in columns] for row in rows)))


def explain(
    task_id: TaskArgument,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Say where a task stands, and what it waits for."""
    with connected(namespace, timeout) as fleet:
        task, explanation = fleet.explain(task_id)
    if as_json:
        print_json(to_json.explained_task(task, explanation))
    else:
        say(f"{task_id} ({task.state.value}): {explanation}")


def cancel(
    task_id: TaskArgument, namespace: NamespaceOption = "/", timeout: TimeoutOption = TIMEOUT
) -> None:
    """Drop a task, unless its loading has begun."""
    with connected(namespace, timeout) as fleet:
        task, explanation = fleet.cancel(task_id)
    dropped = task.state is TaskState.CANCELLED
    say(f"{task_id} is cancelled" if dropped else f"{task_id}: {explanation}")


def priority(
    task_id: TaskArgument,
    value: Annotated[
        int, typer.Argument(metavar="N", min=-(2**31), max=2**31 - 1, help="Higher is more urgent.")
    ],
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Change an open task's priority."""
    with connected(namespace, timeout) as fleet:
        fleet.send(PriorityCommand(task_id, value))
    say(f"{task_id} has priority {value}")
