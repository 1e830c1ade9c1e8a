"""Calls the scheduler's services without ever blocking the executor."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node

from agv_scheduler.ros import qos

TASKS_A_PAGE = 100
"""Small pages keep the scheduler's other work from waiting."""
_FIRST_REPEAT = 1.0


@dataclass
class _Call:
    client: Any
    request: Any
    on_answer: Callable[[Any], None]
    deadline: float
    repeat_at: float = 0.0
    sent: list[Any] = field(default_factory=list)


class ServiceCaller:
    """Sends one request at a time, so that a repeat cannot overtake a later request.

    Use it on the executor's thread, and call `tend` a few times a second.
    """

    def __init__(self, node: Node, timeout: float) -> None:
        self._node, self._timeout = node, timeout
        self._clients: dict[str, Any] = {}
        self._calls: deque[_Call] = deque()

    def prepare(self, service: Any, name: str) -> Any:
        """Discovery takes a moment, which the first call need not wait for."""
        if name not in self._clients:
            self._clients[name] = self._node.create_client(service, name, qos_profile=qos.BURST)
        return self._clients[name]

    def call(self, service: Any, name: str, request: Any, on_answer: Callable[[Any], None]) -> None:
        """`on_answer` gets the response, or None if there was none in time."""
        deadline = time.monotonic() + self._timeout
        self._calls.append(_Call(self.prepare(service, name), request, on_answer, deadline))
        self.tend()

    def tend(self) -> None:
        while self._calls:
            call, now = self._calls[0], time.monotonic()
            answer = next((sent.result() for sent in call.sent if sent.done()), None)
            if answer is None and now < call.deadline:
                # Just after discovery an answer can be lost, and a scheduler that dies gives none.
                if now >= call.repeat_at and call.client.service_is_ready():
                    call.repeat_at = now + _FIRST_REPEAT * 2 ** len(call.sent)
                    call.sent.append(call.client.call_async(call.request))
                    call.sent[-1].add_done_callback(lambda _: self.tend())
                return
            self._calls.popleft()
            for sent in call.sent:
                call.client.remove_pending_request(sent)
            call.on_answer(answer)

    def close(self) -> None:
        self._calls.clear()
        for client in self._clients.values():
            self._node.destroy_client(client)
