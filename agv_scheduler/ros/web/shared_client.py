"""A fleet client for the server's threads, whose requests go out on the node's own."""

import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

import agv_scheduler.srv as srv
from agv_scheduler.ros.client.fleet_client import FleetClient
from agv_scheduler.ros.client.service_caller import ServiceCaller
from agv_scheduler.ros.client.service_requests import SERVICE_TYPES, ServiceRequest
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.service.errors import NoAnswer
from agv_scheduler.web.fleet import Heard
from agv_scheduler.web.limits import ANSWER_SECONDS

_POLL_SECONDS = 0.1


class SharedClient(FleetClient):
    """The scheduler gets one request at a time, however many come in."""

    def __init__(self, node: FleetNode, heard: Heard) -> None:
        super().__init__(node, None, ANSWER_SECONDS)
        self._heard = heard
        self._to_adapters = ServiceCaller(node, ANSWER_SECONDS)
        """Apart, so that a silent vehicle holds up no task."""
        self._unsent: SimpleQueue[tuple[ServiceRequest, Callable[[Any], None]]] = SimpleQueue()
        self._wake = node.create_guard_condition(self._send).trigger
        node.every_wall(_POLL_SECONDS, self._send)
        for name in SERVICE_TYPES:
            self._caller.prepare(name)

    def _exchange(self, request: ServiceRequest) -> Any:
        if not _is_for_an_adapter(request):
            self._heard.require_fresh()
        responses: SimpleQueue[Any] = SimpleQueue()
        self._unsent.put((request, responses.put))
        self._wake()
        try:
            response = responses.get(timeout=ANSWER_SECONDS + 1)
        except Empty:
            raise NoAnswer from None
        if response is None:
            raise NoAnswer
        return response

    def _rest(self, seconds: float) -> None:
        time.sleep(seconds)

    def _send(self) -> None:
        while not self._unsent.empty():
            request, on_response = self._unsent.get()
            caller = self._to_adapters if _is_for_an_adapter(request) else self._caller
            caller.call(request, on_response)
        self._caller.poll()
        self._to_adapters.poll()


def _is_for_an_adapter(request: ServiceRequest) -> bool:
    return request.service_type is srv.ResetVehicle
