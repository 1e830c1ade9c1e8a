"""How a client sends the rows of a task list, and what each gets for an answer."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.status import Receipt

if TYPE_CHECKING:
    from agv_scheduler.formats.tasks import TaskRow

_FIRST_RELEASE = 0.001
"""A release of 0 would count as not given, and its text be read without the rest of the list."""


class Answer(NamedTuple):
    """A receipt, with the id under which its task was sent."""

    sent_id: str
    receipt: Receipt

    @property
    def id(self) -> str:
        """The one that the fleet knows it by."""
        return self.receipt.task.id if self.receipt.task else self.sent_id


def row_requests(rows: Sequence["TaskRow"], prefix: str, digest: str) -> list[TaskRequest | Answer]:
    """For each row the request to send, or the answer if it makes none."""
    from agv_scheduler.model.tasks import UnreadableTask

    own_ids = {row.task.id for row in rows}
    numbered = {row.task.id for row in rows if row.numbered}
    requests: list[TaskRequest | Answer] = []
    for row in rows:
        task = row.task
        name = prefix + task.id
        if isinstance(task, UnreadableTask):
            requests.append(Answer(name, Receipt(ErrorCode.INVALID_TASK, task.reason)))
            continue
        request = _with_written_times(TaskRequest.of(task), row.written)._replace(
            id=name,
            list_digest=digest if row.numbered else "",
            after=tuple(prefix + other if other in own_ids else other for other in task.after),
        )
        if after_rows := tuple(prefix + other for other in task.after if other in numbered):
            request = request._replace(after_rows=after_rows, after_digest=digest)
        if any("\0" in text for _, text in request.texts()):
            cause = "it holds a NUL character, which ROS messages cannot carry"
            requests.append(Answer(name, Receipt(ErrorCode.INVALID_TASK, cause)))
        else:
            requests.append(request)
    return requests


def answers_to(
    rows: Sequence[TaskRequest | Answer], submit: Callable[[list[TaskRequest]], Iterator[Receipt]]
) -> Iterator[Answer]:
    """One for each row, in order, as they come."""
    receipts = submit([row for row in rows if isinstance(row, TaskRequest)])
    for row in rows:
        yield row if isinstance(row, Answer) else Answer(row.id, next(receipts))


def _with_written_times(request: TaskRequest, written: dict[str, str]) -> TaskRequest:
    """The scheduler works out a delay itself, from the moment at which the task reaches it."""
    if "release" in written:
        request = request._replace(release=max(request.release, _FIRST_RELEASE))
    changes: dict[str, Any] = {f"{name}_text": text for name, text in written.items()}
    delays = (name for name, text in written.items() if text.startswith("+"))
    changes |= {name: TaskRequest._field_defaults[name] for name in delays}
    return request._replace(**changes)
