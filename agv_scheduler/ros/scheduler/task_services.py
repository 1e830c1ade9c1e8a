"""The scheduler's task services, and the topic that announces each task's status."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.service_server import offer, waiting_requests
from agv_scheduler.ros.status_messages import fill_receipt, task_info_to_message
from agv_scheduler.ros.task_messages import task_from_message
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import Period, TaskQuery
from agv_scheduler.service.scheduler.scheduler import Scheduler
from agv_scheduler.service.status import Receipt

_ANNOUNCED_AT_ONCE = 10
"""A planning round can change every task, and clearances must not wait for all of that."""
_SUBMITTED_AT_ONCE = 25
"""So many requests of a burst share one commit."""


class TaskServices:
    """Translates for the `TaskService`. `listeners` get each status that is announced."""

    def __init__(self, node: FleetNode, scheduler: Scheduler, wake: Callable[[], None]) -> None:
        self.listeners: list[Callable[[msg.TaskStatus], None]] = []
        self._scheduler = scheduler
        self._wake = wake
        self._unannounced: dict[str, None] = {}
        self._statuses = node.create_publisher(msg.TaskStatus, names.TASK_STATUS, qos.BURST)
        self._go_on = node.create_guard_condition(self._announce_some).trigger
        self._single = offer(node, srv.SubmitTask, names.SUBMIT_TASK, self._submit_one)
        offer(node, srv.SubmitTasks, names.SUBMIT_TASKS, self._submit_many)
        offer(node, srv.CancelTask, names.CANCEL_TASK, lambda request, _: self.cancel(request.id))
        offer(node, srv.RetryTask, names.RETRY_TASK, self._retry, wake)
        offer(node, srv.SetPriority, names.SET_PRIORITY, self._set_priority, wake)
        offer(node, srv.RedirectTask, names.REDIRECT_TASK, self._redirect, wake)
        offer(node, srv.GetTask, names.GET_TASK, self._get)
        offer(node, srv.ListTasks, names.LIST_TASKS, self._list)

    def announce(self, task_ids: Iterable[str]) -> None:
        """Publish their statuses soon, as they then are."""
        self._unannounced.update(dict.fromkeys(task_ids))
        if self._unannounced:
            self._go_on()

    def flush(self) -> None:
        while self._unannounced:
            self._announce_some()

    def submit(self, tasks: Sequence[msg.Task]) -> list[Receipt]:
        self._wake()
        return self._scheduler.tasks.submit([task_from_message(task) for task in tasks])

    def cancel(self, task_id: str) -> None:
        """Raises ServiceError or JournalError."""
        self._wake()
        self._scheduler.tasks.cancel(task_id)

    def _announce_some(self) -> None:
        for task_id in list(islice(self._unannounced, _ANNOUNCED_AT_ONCE)):
            del self._unannounced[task_id]
            message = task_info_to_message(self._scheduler.tasks.get(task_id))
            self._statuses.publish(message)
            for listener in self.listeners:
                listener(message)
        self.announce(())

    def _submit_one(self, request: Any, response: Any) -> None:
        others = waiting_requests(self._single, _SUBMITTED_AT_ONCE - 1)
        own, *rest = self.submit([request.task, *(other.task for other, _ in others)])
        fill_receipt(response, own)
        for (_, header), receipt in zip(others, rest, strict=True):
            self._single.send_response(fill_receipt(srv.SubmitTask.Response(), receipt), header)

    def _submit_many(self, request: Any, response: Any) -> None:
        response.receipts = [fill_receipt(msg.Receipt(), one) for one in self.submit(request.tasks)]

    def _retry(self, request: Any, response: Any) -> None:
        fill_receipt(response, self._scheduler.tasks.retry(request.id, request.followers))

    def _set_priority(self, request: Any, _: Any) -> None:
        self._scheduler.tasks.set_priority(request.id, request.priority)
        self.announce([request.id])

    def _redirect(self, request: Any, _: Any) -> None:
        self._scheduler.tasks.redirect(request.id, request.station)

    def _get(self, request: Any, response: Any) -> None:
        response.status = task_info_to_message(self._scheduler.tasks.get(request.id))
        response.explanation = self._scheduler.tasks.explain(request.id)

    def _list(self, request: Any, response: Any) -> None:
        try:
            states = {convert.member_of(TaskState, msg.TaskStatus, code) for code in request.states}
        except ValueError as error:
            raise ServiceError(ErrorCode.UNKNOWN_STATE, str(error)) from None
        until = request.until if request.until >= 0 else math.inf
        period = Period(request.since, until) if request.archive else None
        query = TaskQuery(frozenset(states), request.vehicle, request.limit, request.after, period)
        page = self._scheduler.tasks.page(query)
        response.tasks = [task_info_to_message(task) for task in page.tasks]
        response.more = page.more
