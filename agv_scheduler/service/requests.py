"""What clients send, before it has been checked."""

import math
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
    release_text: str = ""
    """As people write it, such as 06:00 or +15m. It is read unless `release` is given too."""
    deadline_text: str = ""
    list_digest: str = ""
    """Set if `id` only numbers a row of a list: it names that list's content."""


class Period(NamedTuple):
    """The fleet times from `since` up to, but without, `until`."""

    since: float = 0.0
    until: float = math.inf


class TaskQuery(NamedTuple):
    """Which tasks to list. An empty field selects all."""

    states: frozenset[TaskState] = frozenset()
    vehicle: str = ""
    limit: int = 0
    after: str = ""
    """The last task of the page before."""
    period: Period | None = None
    """Search the whole archive, for the tasks that ended, or are open and came, in this period."""


class VehicleCommand(str, Enum):
    """What an operator can tell a vehicle."""

    PAUSE = "pause"
    RESUME = "resume"
    CHARGE = "charge"
    REMOVE = "remove"
    ADD = "add"
    UNLOAD = "unload"
    SEND = "send"
