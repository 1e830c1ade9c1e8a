"""How far a task has come. This needs no pydantic, so the rqt plugin can import it."""

from enum import Enum
from typing import NamedTuple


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

    @property
    def undelivered(self) -> bool:
        """Whether it has ended without a delivery."""
        return self.final and self is not TaskState.DONE


# Its released path, from which it can be imported too.
TaskState.__module__ = "agv_scheduler.model.tasks"


class TaskTimes(NamedTuple):
    """The fleet times of a task's progress. None is for what has not happened, or is not known."""

    submitted: float | None = None
    assigned: float | None = None
    """When it was first given to a vehicle."""
    loaded: float | None = None
    """When its loading ended."""
    ended: float | None = None
