"""Takes new tasks into the journal, or says why not."""

import uuid
from collections.abc import Callable, Sequence

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.recorder import Entry
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.errors import quoted
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.ros import convert

LONGEST_TEXT = 200
MOST_CAPABILITIES = 32

_Code = srv.SubmitTask.Response


class Intake:
    """`now` gives fleet time, and `refusal` why no new task is taken."""

    def __init__(
        self,
        supervisor: Supervisor,
        journal: Journal,
        most_open: int,
        now: Callable[[], float],
        refusal: Callable[[], str],
    ) -> None:
        self._supervisor, self._journal, self._most_open = supervisor, journal, most_open
        self._now, self._refusal = now, refusal

    def take(self, messages: Sequence[msg.Task]) -> list[msg.Receipt]:
        """One receipt for each. All new tasks are written in one commit."""
        now = self._now()
        new: dict[str, Task] = {}
        try:
            outcomes = [self._judge(message, new, now) for message in messages]
            self._supervisor.submit_all(list(new.values()))
            return [self._complete(*pair) for pair in zip(messages, outcomes, strict=True)]
        except JournalError as error:
            return [_refused(_Code.JOURNAL_FAILED, str(error)) for _ in messages]

    def describe(self, entry: Entry) -> msg.TaskStatus:
        task, status = entry
        message = convert.status_to_message(status, task)
        if (priority := self._supervisor.view.priority(task.id)) is not None:
            message.task.priority = priority
        return message

    def _judge(self, message: msg.Task, new: dict[str, Task], now: float) -> msg.Receipt:
        if excess := _excess(message):
            return _refused(_Code.TOO_LARGE, excess)
        message.id = message.id or f"task-{uuid.uuid4().hex[:12]}"
        try:
            task = convert.task_from_message(message)
        except ValueError as error:
            return _refused(_Code.INVALID_TASK, str(error))
        entry = self._journal.find(task.id)
        if earlier := entry[0] if entry else new.get(task.id):
            if _is_repeat(task, earlier, now):
                return msg.Receipt(repeated=True)
            return _refused(_Code.DUPLICATE_ID, f"another task has the id {quoted(task.id)}")
        if refusal := self._refusal():
            return _refused(_Code.FLEET_BLOCKED, refusal)
        if self._supervisor.open_tasks + len(new) >= self._most_open:
            cause = f"the queue is full: max_open_tasks is {self._most_open}"
            return _refused(_Code.QUEUE_FULL, cause)
        new[task.id] = task.model_copy(update={"release": max(task.release, now)})
        return msg.Receipt()

    def _complete(self, message: msg.Task, receipt: msg.Receipt) -> msg.Receipt:
        known = receipt.error_code in (_Code.NONE, _Code.DUPLICATE_ID)
        if known and (entry := self._journal.find(message.id)):
            receipt.status = self.describe(entry)
            if receipt.error_code == _Code.NONE and entry[1].state is TaskState.REJECTED:
                receipt.error_code, receipt.error_msg = _Code.REJECTED, entry[1].reason
        return receipt


def _is_repeat(task: Task, earlier: Task | UnreadableTask, now: float) -> bool:
    """The earlier one's release was raised to the time of its arrival, if it lay before that."""
    if isinstance(earlier, Task) and task.release < earlier.release <= now:
        task = task.model_copy(update={"release": earlier.release})
    return task == earlier


def _excess(task: msg.Task) -> str:
    if len(task.capabilities) > MOST_CAPABILITIES:
        return f"a task may ask for at most {MOST_CAPABILITIES} capabilities"
    texts = [("id", task.id), ("pickup", task.pickup), ("delivery", task.delivery)]
    for field, text in (*texts, *(("capability", name) for name in task.capabilities)):
        if len(text) > LONGEST_TEXT:
            return f"its {field} has {len(text):,} characters, and the limit is {LONGEST_TEXT}"
    return ""


def _refused(code: int, cause: str) -> msg.Receipt:
    return msg.Receipt(error_code=code, error_msg=cause)
