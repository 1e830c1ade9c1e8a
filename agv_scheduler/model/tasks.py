"""Transport tasks, and what becomes of them."""

from dataclasses import dataclass

from pydantic import Field

from agv_scheduler.model.base import Frozen, Name, NonNegative
from agv_scheduler.model.task_state import TaskState


class Task(Frozen):
    """Carry one load from the station `pickup` to the station `delivery`."""

    id: Name
    pickup: Name
    delivery: Name
    requires: tuple[Name, ...] = ()
    priority: int = Field(default=0, ge=-(2**31), lt=2**31)
    release: NonNegative = 0.0
    deadline: NonNegative | None = None


@dataclass(frozen=True)
class UnreadableTask:
    """A row of a task list that is not a valid task. It is rejected alone, with this reason."""

    id: str
    reason: str


@dataclass(frozen=True)
class TaskStatus:
    """A task's state. `reason` says why it was rejected, has failed or cannot go on."""

    id: str
    state: TaskState
    vehicle: str = ""
    reason: str = ""
