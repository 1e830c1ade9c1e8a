"""`explain`, `cancel`, `retry`, `redirect` and `priority`: single tasks of a running fleet."""

from typing import Annotated

import typer

from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    all_sendable,
    connected,
    print_json,
    sendable,
)
from agv_scheduler.model.calendar import time_text
from agv_scheduler.phrases import quoted
from agv_scheduler.service import to_json
from agv_scheduler.service.commands import PriorityCommand, RedirectCommand
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.receipts import deadline_warning
from agv_scheduler.service.status import Receipt, TaskState
from agv_scheduler.service.wording import order_details, station_label

TaskArgument = Annotated[str, typer.Argument(metavar="TASK", callback=sendable, help="Its id.")]


def explain(
    task_id: TaskArgument,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Say where a task stands, and what it waits for."""
    with connected(namespace, timeout) as fleet:
        calendar = fleet.status().calendar
        task, explanation = fleet.explain(task_id)
    if as_json:
        print_json(to_json.explained_task(task, explanation, calendar))
        return
    times = task.times._asdict() | {"deadline": task.deadline}
    lines = {name: time_text(time, calendar) for name, time in times.items() if time is not None}
    if task.pickup_station not in ("", task.pickup):
        lines["from"] = station_label(task.pickup, task.pickup_station)
    if task.delivery_station not in ("", task.delivery):
        lines["to"] = station_label(task.delivery, task.delivery_station)
    for name, text in (lines | order_details(task, calendar)).items():
        say(f"{name:<9}  {text}")
    say(f"{task_id} ({task.state.value}): {explanation}")


def cancel(
    task_id: TaskArgument, namespace: NamespaceOption = "/", timeout: TimeoutOption = TIMEOUT
) -> None:
    """Drop a task, unless its loading has begun."""
    with connected(namespace, timeout) as fleet:
        task, explanation = fleet.cancel(task_id)
    dropped = task.state is TaskState.CANCELLED
    say(f"{task_id} is cancelled" if dropped else f"{task_id}: {explanation}")


def retry(
    task_ids: Annotated[
        list[str], typer.Argument(metavar="TASK...", callback=all_sendable, help="Their ids.")
    ],
    followers: Annotated[
        bool, typer.Option("--followers", help="Also those that failed for being after them.")
    ] = False,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Submit failed, rejected or cancelled tasks once more, under new ids."""
    receipts: dict[str, Receipt] = {}
    try:
        with connected(namespace, timeout) as fleet:
            for task_id in dict.fromkeys(task_ids):
                try:
                    receipts[task_id] = fleet.retry(task_id, followers)
                except ServiceError as refusal:
                    receipts[task_id] = Receipt(refusal.code, str(refusal))
    finally:
        _show_retries(receipts, as_json)
    refused = any(receipt.code is not ErrorCode.NONE for receipt in receipts.values())
    raise typer.Exit(ExitStatus.failed_if(refused))


def _show_retries(receipts: dict[str, Receipt], as_json: bool) -> None:
    if warning := deadline_warning(receipts.values()):
        complain(f"warning: {warning}")
    if as_json:
        print_json([to_json.retry(task_id, receipt) for task_id, receipt in receipts.items()])
        return
    for task_id, receipt in receipts.items():
        if receipt.code is not ErrorCode.NONE or not (attempt := receipt.task):
            complain(f"error: {quoted(task_id)}: {receipt.message} ({receipt.code.name})")
        elif receipt.repeated:
            say(f"{task_id} has been retried as {attempt.id}, which is {attempt.state.value}")
        else:
            say(f"{task_id} is retried as {attempt.id}")
        for follower in receipt.followers:
            say(f"{follower.id} follows it, and is {follower.state.value}")


def redirect(
    task_id: TaskArgument,
    station: Annotated[
        str,
        typer.Argument(
            metavar="STATION", callback=sendable, show_default=False, help="Or a group."
        ),
    ] = "",
    back: Annotated[
        bool, typer.Option("--back", help="Take the load back to where it was picked up.")
    ] = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Give an open task another delivery, also with its load on board."""
    if bool(station) == back:
        raise typer.BadParameter("give either a STATION or --back")
    with connected(namespace, timeout) as fleet:
        fleet.send(RedirectCommand(task_id, station))
        task, _ = fleet.explain(task_id)
    say(f"{task_id} now goes to {task.delivery}")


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
