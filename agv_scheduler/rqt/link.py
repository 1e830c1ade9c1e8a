"""The screen's ROS side, on a thread of its own. It knows no widget, and is asked for news."""

import os
import threading
import time
from collections import deque
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rclpy.executors import SingleThreadedExecutor

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.client_node import private_node
from agv_scheduler.ros.client.service_caller import ServiceCaller
from agv_scheduler.ros.client.site_drawing import SiteDrawing
from agv_scheduler.ros.client.task_tracker import TaskTracker
from agv_scheduler.rqt import orders
from agv_scheduler.rqt.orders import Order, Outcome

_ORDER_TIMEOUT = 10.0
_PERIOD = 0.25
_ENDED_TASKS = 1000

_Item = TypeVar("_Item")


class Heard(NamedTuple):
    overview: msg.FleetOverview
    at: float
    """On the monotonic clock."""


class News(NamedTuple):
    """The first three are the newest known, and the same objects until they change."""

    floor: SiteDrawing | None
    status: msg.FleetStatus | None
    tasks: tuple[msg.TaskStatus, ...]
    overviews: list[Heard]
    outcomes: list[Outcome]


class FleetLink:
    """Raises ValueError for a bad namespace. Only whole, finished values cross between threads."""

    def __init__(self, namespace: str = "/", domain_id: int | None = None) -> None:
        self.namespace = names.absolute(namespace)
        self._floor: SiteDrawing | None = None
        self._status: msg.FleetStatus | None = None
        self._tasks: tuple[msg.TaskStatus, ...] = ()
        self._tasks_version = 0
        self._overviews: deque[Heard] = deque(maxlen=100)
        self._orders: deque[Order] = deque()
        self._outcomes: deque[Outcome] = deque()
        self._closing = False

        # rqt's own node is spun by many threads, and is shared with its other plugins.
        self._node = node = private_node(f"fleet_screen_{os.getpid()}", self.namespace, domain_id)
        self._context = node.context
        self.domain_id = self._context.get_domain_id()
        node.create_subscription(msg.SiteMap, names.SITE_MAP, self._on_map, qos.LATCHED)
        node.create_subscription(msg.FleetStatus, names.FLEET_STATUS, self._on_status, qos.LATCHED)
        node.create_subscription(
            msg.FleetOverview, names.FLEET_OVERVIEW, self._on_overview, qos.LATEST
        )
        self._tracker, self._caller = (
            TaskTracker(node, _ENDED_TASKS),
            ServiceCaller(node, _ORDER_TIMEOUT),
        )
        for name, service in orders.SERVICES.items():
            self._caller.prepare(service, name)
        node.create_timer(_PERIOD, self._tend)
        self._wake = node.create_guard_condition(self._tend).trigger
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        self._thread = threading.Thread(target=self._spin, name="fleet link", daemon=True)
        self._thread.start()

    def news(self) -> News:
        overviews, outcomes = _drained(self._overviews), _drained(self._outcomes)
        return News(self._floor, self._status, self._tasks, overviews, outcomes)

    def send(self, order: Order) -> None:
        """Its outcome follows as news."""
        self._orders.append(order)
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

    def _on_map(self, message: msg.SiteMap) -> None:
        self._floor = SiteDrawing(message)

    def _on_status(self, status: msg.FleetStatus) -> None:
        self._status = status
        self._tracker.check(status)

    def _on_overview(self, overview: msg.FleetOverview) -> None:
        self._overviews.append(Heard(overview, time.monotonic()))

    def _on_answer(self, order: Order, answer: Any) -> None:
        self._outcomes.append(orders.outcome(order, answer))

    def _tend(self) -> None:
        for order in _drained(self._orders):
            service, on_answer = orders.SERVICES[order.service], partial(self._on_answer, order)
            self._caller.call(service, order.service, order.request, on_answer)
        self._caller.tend()
        if self._tasks_version != self._tracker.version:
            self._tasks_version = self._tracker.version
            self._tasks = tuple(self._tracker.tasks.values())


def _drained(queue: deque[_Item]) -> list[_Item]:
    return [queue.popleft() for _ in range(len(queue))]
