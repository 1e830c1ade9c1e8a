"""The scheduler's task services, and the topic that announces each task's status."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.recorder import Entry
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.errors import quoted
from agv_scheduler.model.tasks import TaskState, TaskStatus
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.intake import Intake
from agv_scheduler.ros.scheduler.service_server import Denied, offer, waiting_requests

_ANNOUNCED_AT_ONCE = 10
"""A planning round can change every task, and clearances must not wait for all of that."""
_SUBMITTED_AT_ONCE = 25
"""So many requests of a burst share one commit."""


class TaskDesk:
    """`wake` hears of each change. `listeners` get each status that is announced."""

    def __init__(
        self,
        node: FleetNode,
        supervisor: Supervisor,
        journal: Journal,
        intake: Intake,
        wake: Callable[[], None],
    ) -> None:
        self.listeners: list[Callable[[msg.TaskStatus], None]] = []
        self._supervisor, self._journal = supervisor, journal
        self._intake, self._wake = intake, wake
        self._unannounced: dict[str, TaskStatus] = {}
        self._statuses = node.create_publisher(msg.TaskStatus, names.TASK_STATUS, qos.BURST)
        self._go_on = node.create_guard_condition(self._announce_some).trigger
        self._single = offer(node, srv.SubmitTask, names.SUBMIT_TASK, self._submit_one)
        offer(node, srv.SubmitTasks, names.SUBMIT_TASKS, self._submit_many)
        offer(node, srv.CancelTask, names.CANCEL_TASK, lambda request, _: self.cancel(request.id))
        offer(node, srv.SetPriority, names.SET_PRIORITY, self._set_priority)
        offer(node, srv.GetTask, names.GET_TASK, self._get)
        offer(node, srv.ListTasks, names.LIST_TASKS, self._list)

    def announce(self, statuses: Iterable[TaskStatus]) -> None:
        """Publish them soon. A newer status of a task replaces one that is still waiting."""
        self._unannounced.update((status.id, status) for status in statuses)
        if self._unannounced:
            self._go_on()

    def flush(self) -> None:
        while self._unannounced:
            self._announce_some()

    def submit(self, task: msg.Task) -> msg.Receipt:
        self._wake()
        return self._intake.take([task])[0]

    def cancel(self, task_id: str) -> None:
        """Raises Denied with a code of CancelTask, or JournalError."""
        codes = srv.CancelTask.Response
        status = self._open_status(task_id, codes)
        if status.state is TaskState.CARRIED:
            cause = f"{status.vehicle} has the load, and will deliver it"
            raise Denied(codes.ALREADY_LOADED, cause)
        self._wake()
        self._supervisor.cancel(task_id)

    def _announce_some(self) -> None:
        for task_id in list(islice(self._unannounced, _ANNOUNCED_AT_ONCE)):
            status = self._unannounced.pop(task_id)
            if entry := self._journal.find(task_id):
                message = self._intake.describe(Entry(entry.task, status))
                self._statuses.publish(message)
                for listener in self.listeners:
                    listener(message)
        self.announce(())

    def _submit_one(self, request: Any, response: Any) -> None:
        others = waiting_requests(self._single, _SUBMITTED_AT_ONCE - 1)
        self._wake()
        own, *rest = self._intake.take([request.task, *(other.task for other, _ in others)])
        _copy(own, response)
        for (_, header), receipt in zip(others, rest, strict=True):
            self._single.send_response(_copy(receipt, srv.SubmitTask.Response()), header)

    def _submit_many(self, request: Any, response: Any) -> None:
        if len(request.tasks) > request.MOST_TASKS:
            raise Denied(response.TOO_LARGE, f"send at most {request.MOST_TASKS} tasks at a time")
        self._wake()
        response.receipts = self._intake.take(request.tasks)

    def _set_priority(self, request: Any, response: Any) -> None:
        status = self._open_status(request.id, response)
        self._wake()
        self._supervisor.operator.set_priority(request.id, request.priority)
        self.announce([status])

    def _get(self, request: Any, response: Any) -> None:
        response.status = self._intake.describe(self._entry(request.id, response))
        response.explanation = self._supervisor.view.explain(request.id)

    def _list(self, request: Any, response: Any) -> None:
        try:
            states = {convert.member_of(TaskState, msg.TaskStatus, code) for code in request.states}
        except ValueError as error:
            raise Denied(response.UNKNOWN_STATE, str(error)) from None
        if request.vehicle not in ("", *(v.name for v in self._supervisor.view.vehicles())):
            raise Denied(response.UNKNOWN_VEHICLE, f"there is no vehicle {quoted(request.vehicle)}")
        open_only = states and not any(state.final for state in states)
        # The last task of the page before may have ended since.
        entries = self._journal.entries(
            0 if open_only and not request.after else request.MOST_ENDED
        )
        start = next((n for n, (task, _) in enumerate(entries, 1) if task.id == request.after), 0)
        wanted = [
            Entry(task, status)
            for task, status in entries[start:]
            if (not states or status.state in states) and request.vehicle in ("", status.vehicle)
        ]
        limit = min(request.limit or request.MOST_TASKS, request.MOST_TASKS)
        response.tasks = [self._intake.describe(entry) for entry in wanted[:limit]]
        response.more = len(wanted) > limit

    def _entry(self, task_id: str, codes: Any) -> Entry:
        if entry := self._journal.find(task_id):
            return entry
        raise Denied(codes.UNKNOWN_TASK, f"there is no task {quoted(task_id)}")

    def _open_status(self, task_id: str, codes: Any) -> TaskStatus:
        _, status = self._entry(task_id, codes)
        if status.state.final:
            raise Denied(codes.ALREADY_ENDED, f"the task has already ended as {status.state.value}")
        return status


def _copy(receipt: msg.Receipt, response: Any) -> Any:
    for field in receipt.get_fields_and_field_types():
        setattr(response, field, getattr(receipt, field))
    return response
