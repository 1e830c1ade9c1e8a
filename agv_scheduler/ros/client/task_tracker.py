"""Keeps a copy of the scheduler's tasks, from `list_tasks` and the statuses that follow."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from agv_scheduler.ros.client.service_caller import ServiceCaller
from agv_scheduler.ros.client.service_requests import task_page_request
from agv_scheduler.ros.client.subscriptions import subscribe_to_tasks
from agv_scheduler.ros.status_messages import task_info_from_message
from agv_scheduler.service.status import FleetStatus, TaskInfo, TaskState

_TIMEOUT = 15.0
_SETTLED_SECONDS = 3.0


class TaskTracker:
    """The open tasks, and the last `ended` that have ended. Give `check` each fleet status."""

    def __init__(self, node: Node, ended: int) -> None:
        self.tasks: dict[str, TaskInfo] = {}
        self.version = 0
        """Grows with each change."""
        self.complete = False
        """Whether this scheduler's list has been read."""
        self.listeners: list[Callable[[TaskInfo], None]] = []
        self._node = node
        self._most_ended = ended
        self._ended: dict[str, None] = {}
        self._instance = ""
        self._changed_at = 0.0
        self._listed: dict[str, TaskInfo] | None = None
        """The pages so far, while the list is being read."""
        self._changed_while_listing: set[str] = set()
        self._caller = ServiceCaller(node, _TIMEOUT)
        self._subscription = subscribe_to_tasks(node, self._on_task)

    def check(self, fleet: FleetStatus) -> None:
        """Read the list again if the copy does not fit this status."""
        self._caller.poll()
        if fleet.instance != self._instance:
            self.complete = False
        if self._listed is not None:
            return
        # Statuses that were sent before discovery was complete show as a count that stays wrong.
        settled = time.monotonic() - self._changed_at > _SETTLED_SECONDS
        differs = len(self.tasks) - len(self._ended) != fleet.tasks.open
        if not self.complete or (settled and differs):
            self._instance = fleet.instance
            self._listed = {}
            self._changed_while_listing = set()
            self._request_page("")

    def close(self) -> None:
        self._caller.close()
        self._node.destroy_subscription(self._subscription)

    def _on_task(self, task: TaskInfo) -> None:
        if self._listed is not None:
            self._changed_while_listing.add(task.id)
        self._keep(task)
        for listener in self.listeners:
            listener(task)

    def _request_page(self, after: str) -> None:
        states = [] if self._most_ended else [state for state in TaskState if not state.final]
        self._caller.call(task_page_request(states, "", after), self._on_page)

    def _on_page(self, page: Any) -> None:
        if page is None or page.error_code or self._listed is None:
            self._listed = None
            return
        self._listed |= {task.id: task for task in map(task_info_from_message, page.tasks)}
        if page.more:
            self._request_page(page.tasks[-1].task.id)
            return
        # What came meanwhile is newer than the list, or a newer status is on its way.
        changed = self._changed_while_listing
        newer = {name: task for name, task in self.tasks.items() if name in changed}
        forgotten = changed.difference(newer)
        listed = {name: task for name, task in self._listed.items() if name not in forgotten}
        self.tasks = {}
        self._ended = {}
        self._listed = None
        for task in (listed | newer).values():
            self._keep(task)
        self.complete = True
        self._count_change()

    def _keep(self, task: TaskInfo) -> None:
        self.tasks[task.id] = task
        self._count_change()
        if task.state.final:
            self._ended[task.id] = None
            if len(self._ended) > self._most_ended:
                oldest = next(iter(self._ended))
                del self._ended[oldest], self.tasks[oldest]

    def _count_change(self) -> None:
        self.version += 1
        self._changed_at = time.monotonic()
