"""`submit`: give a running fleet one task, or a task list."""

import uuid
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    connected,
    print_json,
    sendable,
)
from agv_scheduler.formats.errors import dotted
from agv_scheduler.phrases import quoted
from agv_scheduler.service import to_json
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.status import Receipt

if TYPE_CHECKING:
    from agv_scheduler.model.tasks import Task, UnreadableTask


def submit(
    what: Annotated[str, typer.Argument(metavar="FILE|PICKUP", help="A task list, or a station.")],
    delivery: Annotated[
        str | None, typer.Argument(metavar="[DELIVERY]", callback=sendable, help="A station.")
    ] = None,
    task_id: Annotated[
        str | None,
        typer.Option("--id", callback=sendable, help="With an id, sending it again is harmless."),
    ] = None,
    requires: Annotated[
        list[str] | None, typer.Option(metavar="CAPABILITY", help="May be given several times.")
    ] = None,
    priority: Annotated[int | None, typer.Option(help="Higher is more urgent.")] = None,
    release: Annotated[float | None, typer.Option(help="Not before this fleet time.")] = None,
    deadline: Annotated[float | None, typer.Option(help="A fleet time; it is soft.")] = None,
    prefix: Annotated[
        str, typer.Option(metavar="TEXT", callback=sendable, help="Put this before each id.")
    ] = "",
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Give the running fleet one task, or a task list."""
    options: dict[str, Any] = {"id": task_id, "requires": requires or None, "priority": priority}
    options |= {"release": release, "deadline": deadline}
    given = {name: value for name, value in options.items() if value is not None}
    if delivery is not None:
        rows = [_one_task(what, delivery, given)]
    elif given:
        cause = "this is for one task, which needs a pickup and a delivery"
        raise typer.BadParameter(cause, param_hint=f"--{next(iter(given))}")
    else:
        rows = agv.read_tasks(Path(what))
    tasks, receipts = _sendable_tasks(rows, prefix)
    try:
        with connected(namespace, timeout) as fleet:
            for task, receipt in zip(tasks, fleet.submit(tasks), strict=True):
                receipts.append((task.id, receipt))  # Those so far are shown however this ends.
    finally:
        _show(receipts, [prefix + row.id for row in rows], as_json)
    refused = any(receipt.code is not ErrorCode.NONE for _, receipt in receipts)
    raise typer.Exit(ExitStatus.failed_if(refused))


def _one_task(pickup: str, delivery: str, given: dict[str, Any]) -> "Task | UnreadableTask":
    from pydantic import ValidationError

    from agv_scheduler.formats.documents.validation import explain

    # The id is chosen here, so that a request that has to be repeated is still one task.
    fields = {"id": f"task-{uuid.uuid4().hex[:12]}", "pickup": pickup, "delivery": delivery}
    try:
        return agv.Task(**fields | given)
    except ValidationError as error:
        keys, cause = explain(error, agv.Task)[0]
        raise typer.BadParameter(cause, param_hint=dotted(keys)) from None


def _sendable_tasks(
    rows: "list[Task | UnreadableTask]", prefix: str
) -> "tuple[list[Task], list[tuple[str, Receipt]]]":
    """The tasks to send, and a receipt for each row that makes none."""
    tasks = []
    receipts = []
    for row in rows:
        name = prefix + row.id
        if isinstance(row, agv.UnreadableTask):
            cause = row.reason
        elif "\0" in "".join((name, row.pickup, row.delivery, *row.requires)):
            cause = "it holds a NUL character, which ROS messages cannot carry"
        else:
            tasks.append(row.model_copy(update={"id": name}))
            continue
        receipts.append((name, Receipt(ErrorCode.INVALID_TASK, cause)))
    return tasks, receipts


def _show(receipts: list[tuple[str, Receipt]], ids: list[str], as_json: bool) -> None:
    """Each receipt comes with its task's id."""
    answered = dict(receipts)
    if open_ids := [name for name in ids if name not in answered]:
        which = f"the task with --id {quoted(ids[0])}" if len(ids) == 1 else "the list"
        complain(f"{len(open_ids):,} of {len(ids):,} are unconfirmed; submit {which} again")
    if as_json:
        print_json([to_json.receipt(name, answered[name]) for name in ids if name in answered])
        return
    for name, receipt in receipts:
        if receipt.code is not ErrorCode.NONE:
            complain(f"error: {quoted(name)}: {receipt.message} ({receipt.code.name})")
    if len(ids) != 1:
        counts = Counter(_outcome(receipt) for _, receipt in receipts)
        say(", ".join(f"{count:,} {word}" for word, count in counts.items()) or "0 accepted")
    elif (only := answered.get(ids[0])) and only.code is ErrorCode.NONE:
        say(f"{ids[0]} is {_outcome(only)}")


def _outcome(receipt: Receipt) -> str:
    if receipt.code is not ErrorCode.NONE:
        return "refused"
    return "already known" if receipt.repeated else "accepted"
