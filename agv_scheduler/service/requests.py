"""What clients send, before it has been checked."""

import math
from collections.abc import Iterator
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from agv_scheduler.model.task_state import TaskState

if TYPE_CHECKING:
    from agv_scheduler.model.tasks import Task

Parameter = tuple[str, bool | int | float | str | None]
"""A name and its value. That is None if the sender has given it no known type."""
TIME_FIELDS = ("release", "deadline", "earliest")
"""A task's times. Each may be written as text instead."""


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
    after: tuple[str, ...] = ()
    via: tuple[str, ...] = ()
    size: int = 1
    vehicle: str | None = None
    earliest: float | None = None
    earliest_text: str = ""
    parameters: tuple[Parameter, ...] = ()
    after_rows: tuple[str, ...] = ()
    """Those of `after` that only number rows of the list that `after_digest` names."""
    after_digest: str = ""

    @classmethod
    def of(cls, task: "Task") -> "TaskRequest":
        return cls(**dict(task))._replace(parameters=tuple(task.parameters.items()))

    def texts(self) -> Iterator[tuple[str, str]]:
        """Each text in it, after the word for its place."""
        yield from ((key, value) for key, value in self._asdict().items() if isinstance(value, str))
        yield from (("capability", name) for name in self.requires)
        yield from (("via station", name) for name in self.via)
        yield from (("predecessor", name) for name in (*self.after, *self.after_rows))
        for name, value in self.parameters:
            yield "parameter's name", name
            if isinstance(value, str):
                yield f"parameter {name}", value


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
