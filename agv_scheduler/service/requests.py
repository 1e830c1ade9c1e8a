"""What clients send, before it has been checked."""

from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.task_state import TaskState


class TaskRequest(NamedTuple):
    """A task to submit. Without an id, the scheduler chooses one."""

    id: str = ""
    pickup: str = ""
    delivery: str = ""
    requires: tuple[str, ...] = ()
    priority: int = 0
    release: float = 0.0
    deadline: float | None = None


class TaskQuery(NamedTuple):
    """Which tasks to list. An empty field selects all."""

    states: frozenset[TaskState] = frozenset()
    vehicle: str = ""
    limit: int = 0
    after: str = ""
    """The last task of the page before."""


class VehicleCommand(str, Enum):
    """What an operator can tell one vehicle."""

    PAUSE = "pause"
    RESUME = "resume"
    CHARGE = "charge"
    REMOVE = "remove"
    ADD = "add"
