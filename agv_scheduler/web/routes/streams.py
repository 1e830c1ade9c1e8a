"""Server-sent events: the journal's for other systems, and overviews for screens."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Query
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.service.errors import NoAnswer
from agv_scheduler.service.to_json import JsonObject
from agv_scheduler.web import limits
from agv_scheduler.web.backend import Backend, Served
from agv_scheduler.web.errors import HttpError
from agv_scheduler.web.event_feed import POLL_SECONDS
from agv_scheduler.web.routes.fleet import overview_of

router = APIRouter(tags=["streams"])

_ID = r"^(now|[0-9]{0,18})$"
_OPENING = "retry: 1000\n\n"
_SIGN_OF_LIFE = ": alive\n\n"
_QUIET_SECONDS = 10.0
_EXAMPLE = (
    "id: 1772344874000000\nevent: task\n"
    'data: {"event_id": 1772344874000000, "type": "task", "id": "order-17", "state": "done", '
    '"vehicle": "agv1", "reason": "", "time": 74.0, "time_at": "2026-03-01T07:01:14.000+01:00"}\n\n'
)


class EventStream(StreamingResponse):
    """It counts towards the limit for as long as it is sent."""

    media_type = "text/event-stream"

    def __init__(self, backend: Backend, messages: AsyncIterator[str], status_code: int = 200):
        super().__init__(messages, status_code, headers={"X-Accel-Buffering": "no"})
        self._backend = backend

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._backend.streams >= limits.MOST_STREAMS:
            cause = f"{limits.MOST_STREAMS} streams are open, which is the limit"
            await HttpError(429, "TOO_MANY_REQUESTS", cause).response()(scope, receive, send)
            return
        self._backend.streams += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._backend.streams -= 1


def _streamed(example: str) -> dict[int | str, JsonObject]:
    content = {EventStream.media_type: {"schema": {"type": "string"}, "example": example}}
    return {200: {"description": "A stream without an end.", "content": content}}


@router.get("/events", response_class=StreamingResponse, responses=_streamed(_EXAMPLE))
async def stream_events(
    backend: Served,
    last_event_id: Annotated[str, Header(pattern=_ID)] = "",
    after: Annotated[str, Query(pattern=_ID, description="An event's id, or `now`.")] = "",
) -> StreamingResponse:
    """Every event after `Last-Event-ID`, or else `after`, or else from the oldest that is kept."""
    start = last_event_id or after
    if start == "now":
        newest = await asyncio.to_thread(backend.feed.newest)
        return EventStream(backend, _events(backend, newest, f"id: {newest}\n{_OPENING}"))
    return EventStream(backend, _events(backend, int(start) if start else None, _OPENING))


@router.get(
    "/overview/stream",
    response_class=StreamingResponse,
    responses=_streamed('event: overview\ndata: {"phase": "running", "stale": false}\n\n'),
)
async def stream_overviews(
    backend: Served,
    interval: Annotated[float, Query(ge=0.2, le=60, description="Wall seconds.")] = 0.5,
) -> StreamingResponse:
    """The overview, again and again. A slow reader gets fewer, and each is the newest."""
    return EventStream(backend, _overviews(backend, interval))


async def _events(backend: Backend, seen: int | None, opening: str) -> AsyncIterator[str]:
    yield opening
    sent_at = time.monotonic()
    while True:
        last_round = backend.stopping
        events = []
        with suppress(JournalError):  # The stream outlasts the scheduler's restart.
            events = await asyncio.to_thread(backend.feed.after, seen)
        if events:
            seen = events[-1]["event_id"]
            yield "".join(f"id: {one['event_id']}\n{_message(one['type'], one)}" for one in events)
        elif last_round:
            return
        elif time.monotonic() - sent_at > _QUIET_SECONDS:
            yield _SIGN_OF_LIFE
        else:
            await asyncio.sleep(POLL_SECONDS)
            continue
        sent_at = time.monotonic()


async def _overviews(backend: Backend, interval: float) -> AsyncIterator[str]:
    yield _OPENING
    while not backend.stopping:
        try:
            yield _message("overview", overview_of(backend.heard))
        except NoAnswer:
            yield _SIGN_OF_LIFE
        due = time.monotonic() + interval
        while not backend.stopping and (left := due - time.monotonic()) > 0:
            await asyncio.sleep(min(left, 0.25))


def _message(kind: str, document: JsonObject) -> str:
    return f"event: {kind}\ndata: {json.dumps(document)}\n\n"
