"""The operator's commands, singly and in batches, and their log."""

from typing import Annotated, get_args

from fastapi import APIRouter, Body, Query, Request
from fastapi.responses import JSONResponse
from pydantic import Field

from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.limits import MOST_LISTED
from agv_scheduler.service.to_json import JsonObject, iso
from agv_scheduler.web import answers, limits
from agv_scheduler.web.answers import described
from agv_scheduler.web.archive import opened_archive
from agv_scheduler.web.backend import Backend, Served
from agv_scheduler.web.bodies import Text
from agv_scheduler.web.errors import REFUSALS, HttpError, as_http_error
from agv_scheduler.web.orders import AnyOrder, Order
from agv_scheduler.web.store import logged_orders

router = APIRouter(tags=["commands"])

_SKIPPED = HttpError(409, "SKIPPED", "it was not tried, since one before it was refused")


def carry_out(order: Order, request: Request, backend: Backend) -> JsonObject:
    with backend.ordering(request, order.command, order.details()):
        return {"code": ErrorCode.NONE.name, "message": ""} | order.carry_out(backend)


@router.post("/commands", responses={200: described(list[answers.Outcome])})
def run_commands(
    orders: Annotated[
        list[Annotated[AnyOrder, Field(discriminator="command")]],
        Body(
            max_length=limits.MOST_COMMANDS,
            examples=[[{"command": "close", "nodes": ["r0c3"]}, {"command": "resume"}]],
        ),
    ],
    request: Request,
    backend: Served,
    keep_going: Annotated[bool, Query(description="Also after a refusal.")] = False,
) -> JSONResponse:
    """Carry out commands in order, each with an answer. After a refusal the rest are SKIPPED."""
    outcomes = []
    for order in orders:
        try:
            outcomes.append(carry_out(order, request, backend))
        except REFUSALS as error:
            refused = as_http_error(error)
            outcomes.append(refused.document)
            if not keep_going or refused.status == 503:
                break
    return JSONResponse(outcomes + [_SKIPPED.document] * (len(orders) - len(outcomes)))


@router.get("/log")
def read_log(
    backend: Served,
    since: Text = "",
    until: Text = "",
    submissions: Annotated[bool, Query(description="Also who has submitted what.")] = False,
    limit: Annotated[int, Query(ge=1, le=MOST_LISTED)] = 100,
) -> list[JsonObject]:
    """What the fleet has done on command, and with a `role` what was ordered over HTTP."""
    period = backend.period(since, until)
    with opened_archive(backend.folder) as archive:
        done = archive.commands(period, limit)
    ordered = logged_orders(backend.folder, *period, submissions, limit)
    entries: list[JsonObject] = [{"time": at, "text": text, "role": None} for at, text in done]
    entries += [{"time": one.at, "text": one.text, "role": one.role} for one in ordered]
    entries.sort(key=lambda entry: -entry["time"])
    return [one | {"time_at": iso(one["time"], backend.heard.calendar)} for one in entries[:limit]]


def _add_route(kind: type[Order]) -> None:
    def run(order: Order, request: Request, backend: Served) -> JSONResponse:
        return JSONResponse(carry_out(order, request, backend))

    run.__annotations__["order"] = kind
    name = kind.model_fields["command"].default
    responses: dict[int | str, JsonObject] = {200: described(answers.Outcome)}
    router.post(f"/commands/{name}", name=name, description=kind.__doc__, responses=responses)(run)


for _kind in get_args(AnyOrder):
    _add_route(_kind)
