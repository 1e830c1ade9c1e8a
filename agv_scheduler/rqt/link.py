"""The screen's ROS side, on a thread of its own. It knows no widget, and is polled."""

import os
import threading
import time
from collections import deque
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rclpy.executors import SingleThreadedExecutor

from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.ros import names
from agv_scheduler.ros.client import subscriptions
from agv_scheduler.ros.client.client_node import private_node
from agv_scheduler.ros.client.service_caller import ServiceCaller
from agv_scheduler.ros.client.service_requests import command_request, refusal_in
from agv_scheduler.ros.client.task_tracker import TaskTracker
from agv_scheduler.ros.status_messages import receipt_from_message
from agv_scheduler.service.commands import OperatorCommand, RetryCommand, SubmitCommand
from agv_scheduler.service.errors import ServiceError
from agv_scheduler.service.receipts import is_in_hand
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import FleetOverview, FleetStatus, Receipt, TaskInfo

_COMMAND_TIMEOUT = 10.0
_PERIOD = 0.25
_ENDED_TASKS = 1000
_SERVICES = (
    names.SUBMIT_TASK,
    names.CANCEL_TASK,
    names.RETRY_TASK,
    names.REDIRECT_TASK,
    names.ORDER_VEHICLE,
    names.CONFIRM,
    names.PAUSE_FLEET,
    names.SET_CLOSED,
    names.SET_FIRE_ALARM,
)
"""Those that the screen's buttons use."""

_Item = TypeVar("_Item")


class ReceivedOverview(NamedTuple):
    """An overview, and when it came."""

    overview: FleetOverview
    at: float
    """On the monotonic clock."""


class CommandResult(NamedTuple):
    """What became of an operator's command."""

    command: OperatorCommand
    answered: bool
    refusal: ServiceError | None = None
    receipt: Receipt | None = None
    """Of a task that was submitted or retried."""

    @property
    def accepted(self) -> bool:
        in_hand = self.receipt is None or is_in_hand(self.receipt)
        return self.answered and self.refusal is None and in_hand


class LinkUpdate(NamedTuple):
    """The newest site, drawing, status and tasks, and all else that has come since the last update.

    The first four stay the same objects until they change.
    """

    site: SiteMap | None
    drawing: SiteDrawing | None
    status: FleetStatus | None
    tasks: tuple[TaskInfo, ...]
    overviews: list[ReceivedOverview]
    results: list[CommandResult]


class FleetLink:
    """The screen's connection to a fleet. Only whole, plain values cross between the threads.

    Raises ValueError for a bad namespace.
    """

    def __init__(self, namespace: str = "/", domain_id: int | None = None) -> None:
        self.namespace = names.absolute(namespace)
        self._site: tuple[SiteMap, SiteDrawing] | tuple[None, None] = None, None
        self._status: FleetStatus | None = None
        self._tasks: tuple[TaskInfo, ...] = ()
        self._tasks_version = 0
        self._overviews: deque[ReceivedOverview] = deque(maxlen=100)
        self._commands: deque[OperatorCommand] = deque()
        self._results: deque[CommandResult] = deque()
        self._closing = False

        # rqt's own node is spun by many threads, and is shared with its other plugins.
        self._node = node = private_node(f"fleet_screen_{os.getpid()}", self.namespace, domain_id)
        self._context = node.context
        self.domain_id = self._context.get_domain_id()
        subscriptions.subscribe_to_site_map(node, self._on_site_map)
        subscriptions.subscribe_to_status(node, self._on_status)
        subscriptions.subscribe_to_overview(node, self._on_overview)
        self._tracker = TaskTracker(node, _ENDED_TASKS)
        self._caller = ServiceCaller(node, _COMMAND_TIMEOUT)
        for service in _SERVICES:
            self._caller.prepare(service)
        node.create_timer(_PERIOD, self._poll)
        self._wake = node.create_guard_condition(self._poll).trigger
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        self._thread = threading.Thread(target=self._spin, name="fleet link", daemon=True)
        self._thread.start()

    def take_update(self) -> LinkUpdate:
        overviews = _drained(self._overviews)
        results = _drained(self._results)
        site, drawing = self._site
        return LinkUpdate(site, drawing, self._status, self._tasks, overviews, results)

    def send(self, command: OperatorCommand) -> None:
        """Its result follows in a later update."""
        self._commands.append(command)
        self._wake()

    def close(self) -> None:
        if not self._closing:
            self._closing = True
            self._wake()
            self._thread.join()
            self._executor.shutdown()
            self._node.destroy_node()
            self._context.try_shutdown()

    def _spin(self) -> None:
        try:
            while not self._closing and self._context.ok():
                self._executor.spin_once()
        except Exception:
            # On Ctrl-C rqt's signal handler ends every context, in the middle of whatever we do.
            if self._context.ok():
                raise

    def _on_site_map(self, site_map: SiteMap) -> None:
        self._site = site_map, SiteDrawing(site_map)

    def _on_status(self, status: FleetStatus) -> None:
        self._status = status
        self._tracker.check(status)

    def _on_overview(self, overview: FleetOverview) -> None:
        self._overviews.append(ReceivedOverview(overview, time.monotonic()))

    def _on_response(self, command: OperatorCommand, response: Any) -> None:
        refusal = None if response is None else refusal_in(response)
        result = CommandResult(command, response is not None, refusal)
        if result.accepted and isinstance(command, SubmitCommand | RetryCommand):
            result = result._replace(receipt=receipt_from_message(response))
        self._results.append(result)

    def _poll(self) -> None:
        for command in _drained(self._commands):
            self._caller.call(command_request(command), partial(self._on_response, command))
        self._caller.poll()
        if self._tasks_version != self._tracker.version:
            self._tasks_version = self._tracker.version
            self._tasks = tuple(self._tracker.tasks.values())


def _drained(queue: deque[_Item]) -> list[_Item]:
    return [queue.popleft() for _ in range(len(queue))]
