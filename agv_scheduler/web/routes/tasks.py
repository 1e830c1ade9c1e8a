"""Submitting, finding and following up tasks."""

import json
import math
from tempfile import NamedTemporaryFile
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Path, Query, Request
from fastapi.responses import JSONResponse
from pydantic import ValidationError, WrapValidator

from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.tasks import TaskFile
from agv_scheduler.phrases import counted, quoted
from agv_scheduler.service import limits, to_json
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.list_rows import answers_to, row_requests
from agv_scheduler.service.status import Receipt, TaskInfo, TaskState
from agv_scheduler.web import answers
from agv_scheduler.web.answers import described
from agv_scheduler.web.archive import TaskFilter, opened_archive
from agv_scheduler.web.backend import Served
from agv_scheduler.web.bodies import LONGEST_ID, WITHOUT_NUL, NewTask, Text
from agv_scheduler.web.errors import bad_request, invalid, refusal
from agv_scheduler.web.orders import Cancel
from agv_scheduler.web.routes.commands import carry_out

router = APIRouter(prefix="/tasks", tags=["tasks"])

_Id = Annotated[str, Path(max_length=LONGEST_ID, pattern=WITHOUT_NUL, examples=["order-17"])]
_Place = tuple[float, str]
"""Among the open tasks."""
_LAST_ROW = 2**63 - 1
_LIST = {"schema": {"type": "string"}, "example": "id,pickup,delivery\norder-18,A,B\n"}


async def _content(request: Request) -> bytes:
    return await request.body()


def _task_or_receipt(given: Any, validate: Any) -> NewTask | to_json.JsonObject:
    """A bad task of a batch is refused alone."""
    try:
        return validate(given)
    except ValidationError as error:
        refused = invalid(error.errors(), ErrorCode.INVALID_TASK.name)
        name = str(given.get("id", "")) if isinstance(given, dict) else ""
        name = name[:LONGEST_ID].encode(errors="replace").decode()
        return to_json.receipt(name, Receipt(ErrorCode[refused.code], str(refused)))


@router.post(
    "",
    status_code=201,
    responses={
        201: described(answers.Task, "It is accepted, and in the journal."),
        200: described(answers.Task, "The fleet had this very task already."),
        409: described(answers.Outcome, "Another task has its id."),
    },
)
def submit_task(task: NewTask, request: Request, backend: Served) -> JSONResponse:
    """Submit one task. A rejected one gets 422, and keeps its id."""
    with backend.ordering(request, "submit", quoted(task.id)):
        (receipt,) = backend.fleet.submit([task.request()])
        known = to_json.task(receipt.task, backend.heard.calendar) if receipt.task else {}
        if receipt.code is not ErrorCode.NONE:
            raise refusal(receipt.code, receipt.message, **known)
    return JSONResponse(known, 200 if receipt.repeated else 201)


@router.post("/batch", responses={200: described(list[answers.TaskReceipt])})
def submit_tasks(
    tasks: Annotated[
        list[Annotated[NewTask, WrapValidator(_task_or_receipt)]],
        Body(max_length=limits.MOST_SUBMITTED),
    ],
    request: Request,
    backend: Served,
) -> JSONResponse:
    """Submit tasks in one commit. Each gets a receipt of its own, in order."""
    usable = [task.request() for task in tasks if isinstance(task, NewTask)]
    with backend.ordering(request, "submit", ", ".join(quoted(task.id) for task in usable)):
        receipts = iter(list(backend.fleet.submit(usable)))
    return JSONResponse(
        [to_json.receipt(t.id, next(receipts)) if isinstance(t, NewTask) else t for t in tasks]
    )


@router.post(
    "/list",
    responses={200: described(answers.ListReceipts)},
    openapi_extra={"requestBody": {"required": True, "content": {"text/csv": _LIST}}},
)
def submit_list(
    content: Annotated[bytes, Depends(_content)],
    request: Request,
    backend: Served,
    prefix: Annotated[Text, Query(description="Put before each id.")] = "",
) -> JSONResponse:
    """Submit a task list in any form that `submit` reads. Each row gets a receipt, in order."""
    status, _, site = backend.heard.latest()
    with NamedTemporaryFile() as copy, collected_warnings() as doubts:

        def told(remark: object) -> str:
            return str(remark).replace(copy.name, "the list")

        copy.write(content)
        copy.flush()
        try:
            file = TaskFile(copy.name, site)
            rows, remark = file.read(status.calendar, status.time)
        except InputError as error:
            raise refusal(ErrorCode.INVALID_TASK, told(error)) from None
    with backend.ordering(request, "submit", f"a list of {counted(len(rows), 'row')}"):
        given = list(answers_to(row_requests(rows, prefix, file.digest), backend.fleet.submit))
    receipts = [
        to_json.receipt(one.id, one.receipt) | {"message": told(one.receipt.message)}
        for one in given
    ]
    remarks = [told(one) for one in (*doubts, remark) if one]
    return JSONResponse({"receipts": receipts, "remarks": remarks})


@router.get("", responses={200: described(answers.TaskPage)})
def list_tasks(
    backend: Served,
    state: Annotated[list[TaskState] | None, Query()] = None,
    vehicle: Text = "",
    q: Annotated[Text, Query(description="A part of its id, stations, vehicle or reason.")] = "",
    since: Annotated[Text, Query(description="Of its end, or else of its submission.")] = "",
    until: Text = "",
    limit: Annotated[int, Query(ge=1, le=limits.MOST_LISTED)] = 100,
    cursor: Annotated[str, Query(description="The `next` of the page before.")] = "",
) -> JSONResponse:
    """Search the open tasks and the whole archive. A task that ends meanwhile may come twice."""
    _, _, site = backend.heard.latest()
    sought = TaskFilter(frozenset(state or ()), vehicle, q, backend.period(since, until))
    place, row = _read_cursor(cursor)
    still_open = [(_place(t), t) for t in backend.heard.open_tasks() if sought.wants_open(t)]
    found: list[tuple[_Place | int, TaskInfo]] = []
    found += sorted((one for one in still_open if one[0] < place), reverse=True)
    if len(found) <= limit:
        with opened_archive(backend.folder) as archive:
            found += archive.ended_tasks(sought, row, limit + 1 - len(found), site.groups)
    page = {task.id: to_json.task(task, backend.heard.calendar) for _, task in found[:limit]}
    following = json.dumps(found[limit - 1][0]).encode().hex() if len(found) > limit else None
    return JSONResponse(
        {"tasks": [*page.values()], "next": following, "stale": backend.heard.stale}
    )


@router.get("/{task_id:path}", responses={200: described(answers.Task)})
def get_task(task_id: _Id, backend: Served) -> JSONResponse:
    """A task, with an `explanation` of what it waits for."""
    task, explanation = backend.fleet.explain(task_id)
    status = backend.heard.require_status()
    return JSONResponse(to_json.explained_task(task, explanation, status.calendar))


@router.delete("/{task_id:path}", responses={200: described(answers.Task)})
def cancel_task(task_id: _Id, request: Request, backend: Served) -> JSONResponse:
    """The same as the command `cancel`."""
    return JSONResponse(carry_out(Cancel.model_construct(task=task_id), request, backend))


def _place(task: TaskInfo) -> _Place:
    return task.times.submitted or 0.0, task.id


def _read_cursor(cursor: str) -> tuple[_Place, int]:
    """The open tasks before this place, and the archive's before this row, are still to come."""
    try:
        content = json.loads(bytes.fromhex(cursor)) if cursor else [math.inf, ""]
    except (ValueError, RecursionError):
        content = None
    match content:
        case [float(submitted), str(name)]:
            return (submitted, name), _LAST_ROW
        case int(row) if 0 <= row <= _LAST_ROW:
            return (-math.inf, ""), row
    raise bad_request("cursor: must be the `next` of a page")
