"""What every request must pass before a route sees it: rate, Host, Origin, role and size."""

import asyncio
import socket
import time
from collections import Counter
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agv_scheduler.web import limits
from agv_scheduler.web.access import Access, Role
from agv_scheduler.web.errors import HttpError
from agv_scheduler.web.settings import WebSettings

API = "/api/v1"

_NEED_A_TOKEN = ("/api/", "/metrics")
_ONLY_ASKING = ("GET", "HEAD")
_MOST_ADDRESSES = 10_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "font-src 'self'; connect-src 'self'; manifest-src 'self'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Allowances:
    """A token bucket for each address."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._full_at: dict[str, float] = {}

    def spend(self, address: str, requests: int = 1) -> bool:
        """False if it has none left. The last may be overdrawn."""
        now = time.monotonic()
        full_at = max(now, self._full_at.pop(address, now))
        allowed = full_at - now < limits.BURST_SECONDS
        self._full_at[address] = full_at + allowed * requests / self._rate
        if len(self._full_at) > _MOST_ADDRESSES:
            del self._full_at[next(iter(self._full_at))]
        return allowed


class Guard:
    """ASGI middleware. It leaves the role in the request's state, and counts the `answers`."""

    def __init__(self, app: ASGIApp, settings: WebSettings, answers: Counter[int]) -> None:
        self._app = app
        self._answers = answers
        self._access = Access(settings)
        self._allowances = Allowances(settings.request_rate)
        self._is_local = settings.is_local
        self._proxied = {name.lower() for name in settings.allowed_hosts}
        self._names = {"localhost", settings.host, *self._proxied}
        if not self._is_local:
            self._names.add(socket.gethostname().lower())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._answers[int(message["status"])] += 1
                caching = "no-store" if scope["path"].startswith(_NEED_A_TOKEN) else "no-cache"
                MutableHeaders(scope=message).update(_HEADERS | {"Cache-Control": caching})
            await send(message)

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        request = Request(scope, receive)
        try:
            self._admit(request)
            unread = [{"type": "http.request", "body": await _whole_body(request)}]
        except HttpError as error:
            await error.response()(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        else:
            await self._app(scope, replay, send_with_headers)

    def _admit(self, request: Request) -> None:
        address = request.client.host if request.client else ""
        path = request.scope["path"]
        if not self._allowances.spend(address):
            raise HttpError(429, "TOO_MANY_REQUESTS", "this address sends too many requests")
        host = request.headers.get("host", "").lower()
        if not self._is_ours(_host_name(f"//{host}")):
            raise HttpError(403, "FOREIGN_HOST", "to use this name, add it to allowed_hosts")
        origin = request.headers.get("origin", f"http://{host}").lower()
        if origin.partition("://")[2] != host and _host_name(origin) not in self._proxied:
            raise HttpError(403, "FOREIGN_ORIGIN", "pages of other sites may not use this server")
        if not path.startswith(_NEED_A_TOKEN):
            return
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            raise HttpError(403, "FOREIGN_ORIGIN", "pages of other sites may not use this server")
        role = self._access.role_of(request)
        if role is None:
            if "authorization" in request.headers or self._access.cookie in request.cookies:
                self._allowances.spend(address, limits.WRONG_TOKEN_COST)
            raise HttpError(401, "UNAUTHORIZED", "send a valid token, as Authorization: Bearer")
        orders = request.method not in _ONLY_ASKING and path != f"{API}/session"
        if orders and role is not Role.OPERATOR:
            raise HttpError(403, "READ_ONLY", "this needs the operator's token")
        request.state.role = role

    def _is_ours(self, name: str) -> bool:
        """Another site can point a name of its own at us, but not a number."""
        with suppress(ValueError):
            if ip_address(name).is_loopback or not self._is_local:
                return True
        return name in self._names


def _host_name(url: str) -> str:
    with suppress(ValueError):
        return urlsplit(url).hostname or ""
    return ""


async def _whole_body(request: Request) -> bytes:
    is_site = request.scope["path"] == f"{API}/commands/apply"
    most = limits.LARGEST_SITE if is_site else limits.LARGEST_BODY
    body = bytearray()

    async def read() -> None:
        async for part in request.stream():
            body.extend(part)
            if len(body) > most:
                raise HttpError(413, "TOO_LARGE", f"a body may have at most {most:,} bytes")

    try:
        await asyncio.wait_for(read(), limits.SENDING_SECONDS)
    except asyncio.TimeoutError:
        raise HttpError(408, "TOO_SLOW", "the body has not come in time") from None
    return bytes(body)
