"""Talks to a running scheduler, in plain values. Every request is safe to repeat, and is."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.executors import Executor
from rclpy.node import Node

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.model.tasks import Task
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.client import to_json
from agv_scheduler.ros.client.service_caller import TASKS_A_PAGE, ServiceCaller
from agv_scheduler.ros.client.to_json import Plain


class NoAnswer(Exception):
    """The scheduler has not answered in time."""


class Declined(Exception):
    """The text ends with the name of the error code."""


class FleetClient:
    """Calls raise Declined, or NoAnswer after `timeout` seconds."""

    def __init__(self, node: Node, executor: Executor, timeout: float) -> None:
        self._node, self._executor, self._timeout = node, executor, timeout
        self._caller = ServiceCaller(node, timeout)

    def submit(self, tasks: Sequence[Task]) -> Iterator[Plain]:
        """A receipt for each, in order, as they come."""
        size = srv.SubmitTasks.Request.MOST_TASKS
        for start in range(0, len(tasks), size):
            chunk = tasks[start : start + size]
            messages = [convert.task_to_message(task) for task in chunk]
            answer = self._call(srv.SubmitTasks, names.SUBMIT_TASKS, tasks=messages)
            for task, receipt in zip(chunk, answer.receipts, strict=True):
                yield to_json.receipt(task.id, receipt)

    def cancel(self, task_id: str) -> Plain:
        """The task as it then stands."""
        try:
            self._call(srv.CancelTask, names.CANCEL_TASK, id=task_id)
        except Declined:
            if self.task(task_id)["state"] != "cancelled":
                raise
        return self.task(task_id)

    def set_priority(self, task_id: str, priority: int) -> None:
        self._call(srv.SetPriority, names.SET_PRIORITY, id=task_id, priority=priority)

    def task(self, task_id: str) -> Plain:
        answer = self._call(srv.GetTask, names.GET_TASK, id=task_id)
        return to_json.task(answer.status) | {"explanation": answer.explanation}

    def tasks(self, states: Sequence[str], vehicle: str) -> list[Plain]:
        codes = [getattr(msg.TaskStatus, state.upper()) for state in states]
        found: dict[str, Plain] = {}
        after = ""
        while True:
            fields = {"states": codes, "vehicle": vehicle, "limit": TASKS_A_PAGE, "after": after}
            page = self._call(srv.ListTasks, names.LIST_TASKS, **fields)
            found |= {status.task.id: to_json.task(status) for status in page.tasks}
            if not page.more:
                return list(found.values())
            after = page.tasks[-1].task.id

    def order(self, order: str, vehicle: str, vehicle_type: str = "") -> None:
        """`order` names a constant of OrderVehicle."""
        code = getattr(srv.OrderVehicle.Request, order.upper())
        fields = {"vehicle": vehicle, "order": code, "vehicle_type": vehicle_type}
        self._call(srv.OrderVehicle, names.ORDER_VEHICLE, **fields)

    def pause_fleet(self, paused: bool) -> None:
        self._call(srv.PauseFleet, names.PAUSE_FLEET, paused=paused)

    def set_closed(self, node: str, other: str, closed: bool) -> None:
        self._call(srv.SetClosed, names.SET_CLOSED, node=node, other=other, closed=closed)

    def watch(self, period: float) -> Iterator[tuple[Plain, float]]:
        """The fleet as last heard, and how many seconds ago that was, once a period."""
        heard: dict[str, Any] = {}

        def keep(name: str) -> Callable[[Any], None]:
            return lambda message: heard.update({name: message, "at": time.monotonic()})

        listen = self._node.create_subscription
        listen(msg.FleetStatus, names.FLEET_STATUS, keep("status"), qos.LATCHED)
        listen(msg.FleetOverview, names.FLEET_OVERVIEW, keep("overview"), qos.LATEST)
        if not self._spin_until(lambda: {"status", "overview"} <= heard.keys(), self._timeout):
            raise NoAnswer
        while True:
            yield to_json.fleet(heard["status"], heard["overview"]), time.monotonic() - heard["at"]
            self._spin_until(lambda: False, period)

    def _call(self, service: Any, name: str, **fields: Any) -> Any:
        answers: list[Any] = []
        self._caller.call(service, name, service.Request(**fields), answers.append)
        while not answers:
            self._executor.spin_once(timeout_sec=0.05)
            self._caller.tend()
        if (answer := answers[0]) is None:
            raise NoAnswer
        if answer.error_code != answer.NONE:
            code = to_json.constant(service.Response, answer.error_code)
            raise Declined(f"{answer.error_msg} ({code})")
        return answer

    def _spin_until(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if condition():
                return True
            self._executor.spin_once(timeout_sec=0.05)
        return False
