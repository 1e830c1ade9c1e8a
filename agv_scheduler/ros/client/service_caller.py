"""Calls the scheduler's services without ever blocking the executor."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node

from agv_scheduler.ros import qos
from agv_scheduler.ros.client.service_requests import SERVICE_TYPES, ServiceRequest

_FIRST_REPEAT = 1.0


@dataclass
class _Call:
    """A request that awaits its response, with the futures of each time that it was sent."""

    client: Any
    request: Any
    on_response: Callable[[Any], None]
    deadline: float
    repeat_at: float = 0.0
    sent: list[Any] = field(default_factory=list)


class ServiceCaller:
    """Sends one request at a time, so that a repeat cannot overtake a later request.

    Use it on the executor's thread, and call `poll` a few times a second.
    """

    def __init__(self, node: Node, timeout: float) -> None:
        self._node = node
        self._timeout = timeout
        self._clients: dict[str, Any] = {}
        self._calls: deque[_Call] = deque()

    def prepare(self, name: str) -> Any:
        """Discovery takes a moment, which the first call need not wait for."""
        if name not in self._clients:
            service = SERVICE_TYPES[name]
            self._clients[name] = self._node.create_client(service, name, qos_profile=qos.BURST)
        return self._clients[name]

    def call(self, request: ServiceRequest, on_response: Callable[[Any], None]) -> None:
        """`on_response` gets the response, or None if there was none in time."""
        deadline = time.monotonic() + self._timeout
        client = self.prepare(request.service)
        self._calls.append(_Call(client, request.message, on_response, deadline))
        self.poll()

    def poll(self) -> None:
        """Hand on the responses that have come, and send or repeat the request that is next."""
        while self._calls:
            call = self._calls[0]
            now = time.monotonic()
            response = next((sent.result() for sent in call.sent if sent.done()), None)
            if response is None and now < call.deadline:
                # Just after discovery an answer can be lost, and a scheduler that dies gives none.
                if now >= call.repeat_at and call.client.service_is_ready():
                    call.repeat_at = now + _FIRST_REPEAT * 2 ** len(call.sent)
                    call.sent.append(call.client.call_async(call.request))
                    call.sent[-1].add_done_callback(lambda _: self.poll())
                return
            self._calls.popleft()
            for sent in call.sent:
                call.client.remove_pending_request(sent)
            call.on_response(response)

    def close(self) -> None:
        self._calls.clear()
        for client in self._clients.values():
            self._node.destroy_client(client)
