"""The states of a task. This needs no pydantic, so the rqt plugin can import it."""

from enum import Enum


class TaskState(str, Enum):
    """How far a task has come. The last four states are final."""

    WAITING = "waiting"
    ASSIGNED = "assigned"
    CARRIED = "carried"
    DONE = "done"
    CANCELLED = "cancelled"
    REJECTED = "rejected"
    FAILED = "failed"

    @property
    def final(self) -> bool:
        return self not in (TaskState.WAITING, TaskState.ASSIGNED, TaskState.CARRIED)


# Its released path, from which it can be imported too.
TaskState.__module__ = "agv_scheduler.model.tasks"
