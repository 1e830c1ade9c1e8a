"""What a sender must be told of its receipts, though they refuse nothing."""

from collections.abc import Iterable

from agv_scheduler.phrases import listed, quoted
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.status import Receipt, TaskInfo, TaskState

_UNDELIVERED = {
    TaskState.FAILED: "has failed",
    TaskState.CANCELLED: "was cancelled",
    TaskState.REJECTED: "was rejected",
}


def undelivered(receipt: Receipt) -> str:
    """If the task was sent before and will not be done, what became of it."""
    task = receipt.task
    if not (receipt.repeated and task and task.state in _UNDELIVERED):
        return ""
    reason = f" ({task.reason})" if task.reason else ""
    return f"it was submitted before, and {_UNDELIVERED[task.state]}{reason}"


def is_in_hand(receipt: Receipt) -> bool:
    """Whether the task is open or done."""
    return receipt.code is ErrorCode.NONE and not undelivered(receipt)


def deadline_warning(receipts: Iterable[Receipt]) -> str:
    """Names the new tasks whose deadlines had passed when they came, if there are any."""
    tasks = (receipt.task for receipt in receipts if receipt.accepted_now)
    late = [quoted(task.id) for task in tasks if task and _came_late(task)]
    if len(late) > 1:
        return f"the deadlines of {listed(late)} have passed already"
    return f"the deadline of {late[0]} has passed already" if late else ""


def renaming_remark(ids: Iterable[tuple[str, str]]) -> str:
    """From the id with which each row was sent, and the one that it has got."""
    given = [quoted(real) for sent, real in ids if real != sent]
    if len(given) > 1:
        return f"the rows without ids are {given[0]} to {given[-1]}"
    return f"the row without an id is {given[0]}" if given else ""


def _came_late(task: TaskInfo) -> bool:
    return task.deadline is not None and task.deadline <= (task.times.submitted or 0.0)
