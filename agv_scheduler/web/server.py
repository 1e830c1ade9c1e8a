"""Runs the HTTP server and the webhooks, on threads of their own."""

import asyncio
import socket
import threading
import time
from contextlib import suppress

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.floor import last_cut
from agv_scheduler.web import limits
from agv_scheduler.web.app import make_app
from agv_scheduler.web.archive import opened_archive
from agv_scheduler.web.backend import Backend

_FAREWELL_SECONDS = 2


class _ImpatientProtocol(H11Protocol):
    """uvicorn would let a connection that never finishes a request's head keep its place."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_request()

    def on_response_complete(self) -> None:
        self._await_request()
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._deadline:
            self._deadline.cancel()
        super().connection_lost(exc)

    def _await_request(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self.loop.call_later(limits.SENDING_SECONDS, self._give_up, self.cycle)

    def _give_up(self, last_request: object) -> None:
        if self.cycle is last_request:
            self.transport.close()


class WebServer:
    """It serves on the `listener` from the moment that it is made."""

    def __init__(self, backend: Backend, listener: socket.socket) -> None:
        settings = backend.settings
        config = uvicorn.Config(
            make_app(backend),
            http=_ImpatientProtocol,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            limit_concurrency=limits.MOST_CONNECTIONS,
            timeout_keep_alive=int(limits.SENDING_SECONDS),
            timeout_graceful_shutdown=_FAREWELL_SECONDS,
            ssl_certfile=settings.tls_certificate or None,
            ssl_keyfile=settings.tls_key or None,
        )
        self._backend = backend
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        for thread in (self._thread, *backend.webhooks):
            thread.start()

    @property
    def alive(self) -> bool:
        return all(thread.is_alive() for thread in (self._thread, *self._backend.webhooks))

    def follow_pruning(self) -> None:
        """Delete the logged orders of the time that the journal has forgotten."""
        with suppress(JournalError), opened_archive(self._backend.folder) as archive:
            if cut := last_cut(archive):
                self._backend.store.prune(cut.at)

    def close(self) -> None:
        """Streams and webhooks get a moment to hand over the last events."""
        backend = self._backend
        backend.stopping = True
        self._server.should_exit = True
        for webhook in backend.webhooks:
            webhook.stopping.set()
        deadline = time.monotonic() + _FAREWELL_SECONDS
        for thread in (self._thread, *backend.webhooks):
            thread.join(max(0.0, deadline - time.monotonic()))
        backend.store.close()
