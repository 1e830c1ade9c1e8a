"""Keeps a copy of the scheduler's tasks, from `list_tasks` and the statuses that follow."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.service_caller import TASKS_A_PAGE, ServiceCaller

OPEN_STATES = (msg.TaskStatus.WAITING, msg.TaskStatus.ASSIGNED, msg.TaskStatus.CARRIED)

_TIMEOUT = 15.0
_SETTLED_SECONDS = 3.0


class TaskTracker:
    """Give it each fleet status. It keeps the open tasks, and the last `ended` that have ended."""

    def __init__(self, node: Node, ended: int) -> None:
        self.tasks: dict[str, msg.TaskStatus] = {}
        self.version = 0
        """Grows with each change."""
        self.complete = False
        """Whether this scheduler's list has been read."""
        self.listeners: list[Callable[[msg.TaskStatus], None]] = []
        self._node, self._most_ended = node, ended
        self._ended: dict[str, None] = {}
        self._instance, self._news_at = "", 0.0
        self._listed: dict[str, msg.TaskStatus] | None = None
        self._heard: set[str] = set()
        self._caller = ServiceCaller(node, _TIMEOUT)
        self._subscription = node.create_subscription(
            msg.TaskStatus, names.TASK_STATUS, self._on_status, qos.BURST
        )

    def check(self, fleet: msg.FleetStatus) -> None:
        self._caller.tend()
        if fleet.instance != self._instance:
            self.complete = False
        if self._listed is not None:
            return
        # Statuses that were sent before discovery was complete show as a count that stays wrong.
        settled = time.monotonic() - self._news_at > _SETTLED_SECONDS
        differs = len(self.tasks) - len(self._ended) != fleet.open_tasks
        if not self.complete or (settled and differs):
            self._instance, self._listed, self._heard = fleet.instance, {}, set()
            self._ask("")

    def close(self) -> None:
        self._caller.close()
        self._node.destroy_subscription(self._subscription)

    def _on_status(self, status: msg.TaskStatus) -> None:
        if self._listed is not None:
            self._heard.add(status.task.id)
        self._keep(status)
        for listener in self.listeners:
            listener(status)

    def _ask(self, after: str) -> None:
        states = [] if self._most_ended else list(OPEN_STATES)
        request = srv.ListTasks.Request(states=states, limit=TASKS_A_PAGE, after=after)
        self._caller.call(srv.ListTasks, names.LIST_TASKS, request, self._on_page)

    def _on_page(self, page: Any) -> None:
        if page is None or page.error_code or self._listed is None:
            self._listed = None
            return
        self._listed |= {status.task.id: status for status in page.tasks}
        if page.more:
            self._ask(page.tasks[-1].task.id)
            return
        # What was heard meanwhile is newer than the list, or a newer status is on its way.
        heard = {name: status for name, status in self.tasks.items() if name in self._heard}
        forgotten = self._heard.difference(heard)
        listed = {name: status for name, status in self._listed.items() if name not in forgotten}
        self.tasks, self._ended, self._listed = {}, {}, None
        for status in (listed | heard).values():
            self._keep(status)
        self.version, self.complete, self._news_at = self.version + 1, True, time.monotonic()

    def _keep(self, status: msg.TaskStatus) -> None:
        self.tasks[status.task.id] = status
        self.version, self._news_at = self.version + 1, time.monotonic()
        if status.state not in OPEN_STATES:
            self._ended[status.task.id] = None
            if len(self._ended) > self._most_ended:
                oldest = next(iter(self._ended))
                del self._ended[oldest], self.tasks[oldest]
