"""Submitting, changing and looking up the tasks of a live fleet."""

import uuid
from collections.abc import Callable, Sequence

from pydantic import ValidationError

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.recorder import Entry
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import dotted
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.phrases import quoted
from agv_scheduler.service import limits
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import TaskQuery, TaskRequest
from agv_scheduler.service.status import Receipt, TaskInfo, TaskPage


class TaskService:
    """Answers requests about tasks. Each may raise ServiceError or JournalError.

    `now` gives fleet time, and `blockage` why no new task is taken, if there is a reason.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        journal: Journal,
        most_open: int,
        now: Callable[[], float],
        blockage: Callable[[], str],
    ) -> None:
        self._supervisor = supervisor
        self._journal = journal
        self._most_open = most_open
        self._now = now
        self._blockage = blockage

    def submit(self, requests: Sequence[TaskRequest]) -> list[Receipt]:
        """One receipt for each. All new tasks are written in one commit."""
        if len(requests) > limits.MOST_SUBMITTED:
            cause = f"send at most {limits.MOST_SUBMITTED} tasks at a time"
            raise ServiceError(ErrorCode.TOO_LARGE, cause)
        now = self._now()
        named = [one if one.id else one._replace(id=_new_id()) for one in requests]
        new: dict[str, Task] = {}
        try:
            verdicts = [self._judge(request, new, now) for request in named]
            self._supervisor.submit_all(list(new.values()))
            return [self._complete(one.id, v) for one, v in zip(named, verdicts, strict=True)]
        except JournalError as error:
            return [Receipt(ErrorCode.JOURNAL_FAILED, str(error)) for _ in requests]

    def cancel(self, task_id: str) -> None:
        status = self._open_status(task_id)
        if status.state is TaskState.CARRIED:
            cause = f"{status.vehicle} has the load, and will deliver it"
            raise ServiceError(ErrorCode.ALREADY_LOADED, cause)
        self._supervisor.cancel(task_id)

    def set_priority(self, task_id: str, priority: int) -> None:
        self._open_status(task_id)
        self._supervisor.operator.set_priority(task_id, priority)

    def get(self, task_id: str) -> TaskInfo:
        return self._describe(self._entry(task_id))

    def explain(self, task_id: str) -> str:
        self._entry(task_id)
        return self._supervisor.view.explain(task_id)

    def page(self, query: TaskQuery) -> TaskPage:
        """The open tasks and the last that have ended, in the order of their submission."""
        if query.vehicle not in ("", *self._supervisor.view.vehicle_names):
            cause = f"there is no vehicle {quoted(query.vehicle)}"
            raise ServiceError(ErrorCode.UNKNOWN_VEHICLE, cause)
        open_only = query.states and not any(state.final for state in query.states)
        # The last task of the page before may have ended since.
        entries = self._journal.entries(0 if open_only and not query.after else limits.MOST_ENDED)
        start = next((n for n, entry in enumerate(entries, 1) if entry.task.id == query.after), 0)
        wanted = [
            entry
            for entry in entries[start:]
            if not query.states or entry.status.state in query.states
            if query.vehicle in ("", entry.status.vehicle)
        ]
        limit = min(query.limit or limits.MOST_LISTED, limits.MOST_LISTED)
        return TaskPage([self._describe(entry) for entry in wanted[:limit]], len(wanted) > limit)

    def _judge(self, request: TaskRequest, new: dict[str, Task], now: float) -> Receipt:
        """Add the task to `new` if it is to be admitted."""
        try:
            task = _checked(request)
            entry = self._journal.find(task.id)
            if earlier := entry.task if entry else new.get(task.id):
                if _is_repeat(task, earlier, now):
                    return Receipt(repeated=True)
                cause = f"another task has the id {quoted(task.id)}"
                raise ServiceError(ErrorCode.DUPLICATE_ID, cause)
            self._require_room(len(new))
        except ServiceError as error:
            return Receipt(error.code, str(error))
        new[task.id] = task.model_copy(update={"release": max(task.release, now)})
        return Receipt()

    def _require_room(self, waiting: int) -> None:
        if blockage := self._blockage():
            raise ServiceError(ErrorCode.FLEET_BLOCKED, blockage)
        if self._supervisor.open_tasks + waiting >= self._most_open:
            cause = f"the queue is full: max_open_tasks is {self._most_open}"
            raise ServiceError(ErrorCode.QUEUE_FULL, cause)

    def _complete(self, task_id: str, receipt: Receipt) -> Receipt:
        if receipt.code not in (ErrorCode.NONE, ErrorCode.DUPLICATE_ID):
            return receipt
        task = self.get(task_id)
        if receipt.code is ErrorCode.NONE and task.state is TaskState.REJECTED:
            receipt = receipt._replace(code=ErrorCode.REJECTED, message=task.reason)
        return receipt._replace(task=task)

    def _describe(self, entry: Entry) -> TaskInfo:
        task, status = entry
        info = TaskInfo(task.id, status.state, status.vehicle, status.reason)
        if isinstance(task, UnreadableTask):
            return info
        priority = self._supervisor.view.priority(task.id)
        return info._replace(
            pickup=task.pickup,
            delivery=task.delivery,
            requires=task.requires,
            priority=task.priority if priority is None else priority,
            release=task.release,
            deadline=task.deadline,
        )

    def _entry(self, task_id: str) -> Entry:
        if entry := self._journal.find(task_id):
            return entry
        raise ServiceError(ErrorCode.UNKNOWN_TASK, f"there is no task {quoted(task_id)}")

    def _open_status(self, task_id: str) -> TaskStatus:
        status = self._entry(task_id).status
        if status.state.final:
            cause = f"the task has already ended as {status.state.value}"
            raise ServiceError(ErrorCode.ALREADY_ENDED, cause)
        return status


def _new_id() -> str:
    return f"task-{uuid.uuid4().hex[:12]}"


def _checked(request: TaskRequest) -> Task:
    if len(request.requires) > limits.MOST_CAPABILITIES:
        cause = f"a task may ask for at most {limits.MOST_CAPABILITIES} capabilities"
        raise ServiceError(ErrorCode.TOO_LARGE, cause)
    texts = [("id", request.id), ("pickup", request.pickup), ("delivery", request.delivery)]
    for field, text in (*texts, *(("capability", name) for name in request.requires)):
        if len(text) > limits.LONGEST_TEXT:
            limit = f"and the limit is {limits.LONGEST_TEXT}"
            cause = f"its {field} has {len(text):,} characters, {limit}"
            raise ServiceError(ErrorCode.TOO_LARGE, cause)
    try:
        return Task(**request._asdict())
    except ValidationError as error:
        keys, cause = explain(error, Task)[0]
        field = dotted(["capabilities" if key == "requires" else key for key in keys])
        raise ServiceError(ErrorCode.INVALID_TASK, f"{field} {cause}") from None


def _is_repeat(task: Task, earlier: Task | UnreadableTask, now: float) -> bool:
    """The earlier one's release was raised to the time of its arrival, if it lay before that."""
    if isinstance(earlier, Task) and task.release < earlier.release <= now:
        task = task.model_copy(update={"release": earlier.release})
    return task == earlier
