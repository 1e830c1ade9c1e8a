"""Transport tasks, and what becomes of them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pydantic import Field

from agv_scheduler.model.base import MOST_SLOTS, Frozen, Name, NonNegative
from agv_scheduler.model.stations import Parameters
from agv_scheduler.model.steps import Action
from agv_scheduler.model.task_state import TaskState


class TaskStop(NamedTuple):
    """One stop of a task: its load, a call, or its unload."""

    task: str
    number: int
    """Among the task's stops, from 0 for the load."""
    action: Action
    station: str
    """In a task it may be a group. In a schedule it is the member that was chosen."""


class Task(Frozen):
    """Carry one load from `pickup` to `delivery`. A group may stand for any station."""

    id: Name
    pickup: Name
    delivery: Name
    requires: tuple[Name, ...] = ()
    priority: int = Field(default=0, ge=-(2**31), lt=2**31)
    release: NonNegative = 0.0
    deadline: NonNegative | None = None
    after: tuple[Name, ...] = ()
    """The tasks that must be delivered before this one is loaded."""
    via: tuple[Name, ...] = ()
    """The stations to call at, in order, with the load on board."""
    size: int = Field(default=1, ge=1, le=MOST_SLOTS)
    """The slots that the load takes."""
    vehicle: Name | None = None
    """The only vehicle that may serve it."""
    earliest: NonNegative | None = None
    """It is not loaded before this time."""
    parameters: Parameters = {}

    @property
    def stops(self) -> tuple[TaskStop, ...]:
        return _stops(self.id, self.pickup, self.via, self.delivery)

    def __hash__(self) -> int:
        # pydantic would hash every field, and `parameters` has no hash.
        return hash((self.id, self.pickup, self.delivery))


# A cached property would be copied, out of date, into a task with another delivery.
@lru_cache(maxsize=16_384)
def _stops(task: str, pickup: str, via: tuple[str, ...], delivery: str) -> tuple[TaskStop, ...]:
    return (
        TaskStop(task, 0, Action.LOAD, pickup),
        *(TaskStop(task, number, Action.WORK, name) for number, name in enumerate(via, 1)),
        TaskStop(task, len(via) + 1, Action.UNLOAD, delivery),
    )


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
