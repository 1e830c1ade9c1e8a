"""`submit`: give a running fleet one task, or a task list."""

import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    all_sendable,
    connected,
    sendable,
)
from agv_scheduler.cli.live.receipts import show_answers
from agv_scheduler.formats.errors import dotted
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.phrases import quoted
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.list_rows import Answer, answers_to, row_requests
from agv_scheduler.service.receipts import is_in_hand
from agv_scheduler.service.requests import TIME_FIELDS, TaskRequest
from agv_scheduler.service.written_parameters import read_parameter

if TYPE_CHECKING:
    from agv_scheduler.ros.client.fleet_client import FleetClient

_NEEDS_MENDING = (ErrorCode.INVALID_TASK, ErrorCode.REJECTED, ErrorCode.TOO_LARGE)
_TIMES = "As in 06:00, 2026-03-01T06:00, +15m, or seconds of fleet time."


def _repeated(metavar: str, meaning: str) -> Any:
    text = f"{meaning} May be given several times."
    return typer.Option(metavar=metavar, callback=all_sendable, help=text)


def submit(
    what: Annotated[str, typer.Argument(metavar="FILE|PICKUP", help="A list, or a station.")],
    delivery: Annotated[
        str | None, typer.Argument(metavar="[DELIVERY]", callback=sendable, help="Or a group.")
    ] = None,
    task_id: Annotated[
        str | None,
        typer.Option("--id", callback=sendable, help="With an id, sending it again is harmless."),
    ] = None,
    requires: Annotated[
        list[str] | None, typer.Option(metavar="CAPABILITY", help="May be given several times.")
    ] = None,
    priority: Annotated[int | None, typer.Option(help="Higher is more urgent.")] = None,
    release: Annotated[
        str | None,
        typer.Option(metavar="TIME", callback=sendable, help=f"Not before this. {_TIMES}"),
    ] = None,
    deadline: Annotated[
        str | None, typer.Option(metavar="TIME", callback=sendable, help="Likewise. It is soft.")
    ] = None,
    earliest: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", callback=sendable, help="Likewise. A vehicle comes for it by then."
        ),
    ] = None,
    via: Annotated[list[str] | None, _repeated("STATION", "Call here with the load.")] = None,
    after: Annotated[list[str] | None, _repeated("TASK", "Load it once this is delivered.")] = None,
    size: Annotated[int | None, typer.Option(help="The slots that the load takes.")] = None,
    vehicle: Annotated[
        str | None, typer.Option(metavar="NAME", callback=sendable, help="Only this one may do it.")
    ] = None,
    param: Annotated[list[str] | None, _repeated("NAME=VALUE", "Tell the vehicle this.")] = None,
    prefix: Annotated[
        str, typer.Option(metavar="TEXT", callback=sendable, help="Put this before each id.")
    ] = "",
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Give the running fleet one task, or a task list."""
    options: dict[str, Any] = {"id": task_id, "requires": requires or None, "priority": priority}
    options |= {"release": release, "deadline": deadline, "earliest": earliest, "size": size}
    options |= {"via": via or None, "after": after or None, "vehicle": vehicle}
    options |= {"param": param or None}
    given = {name: value for name, value in options.items() if value is not None}
    if delivery is not None:
        request = _one_task(what, delivery, given)
        answers = _submit_one(request._replace(id=prefix + request.id), namespace, timeout, as_json)
    elif given:
        cause = "this is for one task, which needs a pickup and a delivery"
        raise typer.BadParameter(cause, param_hint=f"--{next(iter(given))}")
    else:
        answers = _submit_file(Path(what), prefix, namespace, timeout, as_json)
    raise typer.Exit(ExitStatus.failed_if(not all(is_in_hand(one.receipt) for one in answers)))


def _submit_one(
    request: TaskRequest, namespace: str, timeout: float, as_json: bool
) -> list[Answer]:
    answers: list[Answer] = []
    calendar = None
    try:
        with connected(namespace, timeout) as fleet:
            calendar = fleet.status().calendar
            _send(fleet, [request], answers)
    finally:
        if not answers:
            complain(
                f"1 of 1 are unconfirmed; submit the task with --id {quoted(request.id)} again"
            )
        if answers or as_json:
            show_answers(answers, calendar, as_json)
    return answers


def _submit_file(
    path: Path, prefix: str, namespace: str, timeout: float, as_json: bool
) -> list[Answer]:
    from agv_scheduler.formats.tasks import TaskFile

    file = TaskFile(path)
    with connected(namespace, timeout) as fleet:
        status = fleet.status()
        if file.needs_site:
            file.fit_to(fleet.site())
        rows, remark = file.read(status.calendar, status.time)
        answers: list[Answer] = []
        try:
            _send(fleet, row_requests(rows, prefix, file.digest), answers)
        finally:
            if missing := len(rows) - len(answers):
                complain(f"{missing:,} of {len(rows):,} are unconfirmed; submit the list again")
            show_answers(answers, status.calendar, as_json)
    receipts = [answer.receipt for answer in answers]
    accepted = any(receipt.accepted_now for receipt in receipts)
    if remark and accepted:
        complain(f"{path}: {remark}")
    if any(row.numbered for row in rows) and not as_json:
        if accepted and any(receipt.code in _NEEDS_MENDING for receipt in receipts):
            complain(
                "Submit the mended rows alone: in an edited list, all rows without ids are new."
            )
        elif all(receipt.repeated for receipt in receipts):
            complain("To have the same list done once more, give it a new --prefix.")
    return answers


def _send(
    fleet: "FleetClient", rows: Sequence[TaskRequest | Answer], answers: list[Answer]
) -> None:
    """Add to `answers` as they come, so that those so far can be shown however this ends."""
    for answer in answers_to(rows, fleet.submit):
        answers.append(answer)  # noqa: PERF402


def _one_task(pickup: str, delivery: str, given: dict[str, Any]) -> TaskRequest:
    from pydantic import ValidationError

    from agv_scheduler.formats.documents.validation import explain

    # The id is chosen here, so that a request that has to be repeated is still one task.
    fields = {"id": f"task-{uuid.uuid4().hex[:12]}", "pickup": pickup, "delivery": delivery} | given
    texts: dict[str, Any] = {}
    try:
        fields["parameters"] = dict(map(read_parameter, fields.pop("param", ())))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--param") from None
    for name in TIME_FIELDS:
        if name in given and (seconds := _plain_seconds(name, given[name])) is not None:
            fields[name] = seconds
        elif name in given:
            texts[f"{name}_text"] = fields.pop(name)
    try:
        return TaskRequest.of(agv.Task(**fields))._replace(**texts)
    except ValidationError as error:
        keys, cause = explain(error, agv.Task)[0]
        raise typer.BadParameter(cause, param_hint=dotted(keys)) from None


def _plain_seconds(name: str, text: str) -> float | None:
    """None for a time that only the scheduler can work out."""
    from agv_scheduler.formats.times.moments import parse_lone_time

    try:
        # Any calendar shows whether the text is a time.
        time = parse_lone_time(text, Calendar(0.0, "UTC"), 0.0)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=f"--{name}") from None
    return time if isinstance(time, float) else None
