"""Calls the fleet's services without ever blocking the executor."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node

from agv_scheduler.ros import qos
from agv_scheduler.ros.client.service_requests import SERVICE_TYPES, ServiceRequest

_FIRST_REPEAT = 1.0
_SETTLING = 1.0
"""Seconds that a request which is sent only once gives its server to discover us in turn."""


@dataclass
class _Call:
    """A request that awaits its response, with the futures of each time that it was sent."""

    client: Any
    request: ServiceRequest
    on_response: Callable[[Any], None]
    deadline: float
    send_at: float | None = None
    """None until the service has been found."""
    sent: list[Any] = field(default_factory=list)

    def send_if_due(self, now: float) -> Any:
        """The future of its response, or None if it has not been sent now."""
        if not self.client.service_is_ready():
            return None
        repeatable = self.request.repeatable
        if self.send_at is None:
            self.send_at = now if repeatable else now + _SETTLING
        if now < self.send_at:
            return None
        # Just after discovery an answer can be lost, and a scheduler that dies gives none.
        self.send_at = now + _FIRST_REPEAT * 2 ** len(self.sent) if repeatable else math.inf
        self.sent.append(self.client.call_async(self.request.message))
        return self.sent[-1]


class ServiceCaller:
    """Sends one request at a time, so that a repeat cannot overtake a later request.

    Use it on the executor's thread, and call `poll` a few times a second.
    """

    def __init__(self, node: Node, timeout: float) -> None:
        self._node = node
        self._timeout = timeout
        self._clients: dict[str, Any] = {}
        self._calls: deque[_Call] = deque()

    def prepare(self, name: str, service_type: Any = None) -> Any:
        """Discovery takes a moment, which the first call need not wait for."""
        if name not in self._clients:
            service = service_type or SERVICE_TYPES[name]
            self._clients[name] = self._node.create_client(service, name, qos_profile=qos.BURST)
        return self._clients[name]

    def call(self, request: ServiceRequest, on_response: Callable[[Any], None]) -> None:
        """`on_response` gets the response, or None if there was none in time."""
        deadline = time.monotonic() + self._timeout
        client = self.prepare(request.service, request.service_type)
        self._calls.append(_Call(client, request, on_response, deadline))
        self.poll()

    def poll(self) -> None:
        """Hand on the responses that have come, and send or repeat the request that is next."""
        while self._calls:
            call = self._calls[0]
            now = time.monotonic()
            response = next((sent.result() for sent in call.sent if sent.done()), None)
            if response is None and now < call.deadline:
                if (future := call.send_if_due(now)) is not None:
                    future.add_done_callback(lambda _: self.poll())
                return
            self._calls.popleft()
            for sent in call.sent:
                call.client.remove_pending_request(sent)
            call.on_response(response)

    def close(self) -> None:
        self._calls.clear()
        for client in self._clients.values():
            self._node.destroy_client(client)
