"""All that the routes work with."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.formats.times import parse_moment
from agv_scheduler.phrases import printable, quoted
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.requests import Period
from agv_scheduler.web.errors import REFUSALS, as_http_error, bad_request
from agv_scheduler.web.event_feed import EventFeed
from agv_scheduler.web.fleet import Fleet, Heard
from agv_scheduler.web.settings import WebSettings
from agv_scheduler.web.store import LoggedOrder, WebStore
from agv_scheduler.web.webhooks import Webhook

_LONGEST_DETAILS = 4000
_FARTHEST = 1e10
"""Seconds of fleet time, well within the years that a calendar has."""

_log = logging.getLogger(__name__)


class Backend:
    """One fleet, as the server sees it. Making it raises JournalError."""

    def __init__(self, settings: WebSettings, folder: Path, fleet: Fleet, heard: Heard) -> None:
        self.settings = settings
        self.folder = folder
        self.fleet = fleet
        self.heard = heard
        self.store = WebStore(folder)
        self.feed = EventFeed(folder, heard)
        secret = settings.secrets.webhook_secret
        self.webhooks = [Webhook(url, secret, self.feed, self.store) for url in settings.webhooks]
        self.streams = 0
        self.answers: Counter[int] = Counter()
        """By their status."""
        self.stopping = False

    def moment(self, name: str, written: str | float) -> float:
        """The fleet time that a request names, as the command line would read it."""
        if not isinstance(written, str):
            return written
        status = self.heard.require_status()
        try:
            moment = parse_moment(written, status.calendar, status.time)
        except (ValueError, OverflowError) as error:
            raise bad_request(f"{name}: {error}") from None
        if not abs(moment) <= _FARTHEST:
            raise bad_request(f"{name}: {quoted(written)} is too far from now")
        return moment

    def period(self, since: str | None, until: str | None) -> Period:
        given = {"since": since, "until": until}
        return Period(**{name: self.moment(name, text) for name, text in given.items() if text})

    @contextmanager
    def ordering(self, request: Request, command: str, details: str) -> Iterator[None]:
        """Log an order before it is sent, and then its answer. A full disk stops no order."""
        now = self.heard.require_status().time
        address = request.client.host if request.client else ""
        details = printable(details[:_LONGEST_DETAILS])
        role = request.state.role.value
        order = LoggedOrder(now, role, address, command, details)
        number = None
        with suppress(JournalError):
            number = self.store.log(order)
        try:
            yield
            order = order._replace(code=ErrorCode.NONE.name)
        except REFUSALS as error:
            order = order._replace(code=as_http_error(error).code)
            raise
        finally:
            if number is None or command != "submit":
                _log.info("%s", order.text)
            if number is not None:
                with suppress(JournalError):
                    self.store.log_answer(number, order.code)


async def _backend(request: Request) -> Backend:
    return request.app.state.backend


Served = Annotated[Backend, Depends(_backend)]
