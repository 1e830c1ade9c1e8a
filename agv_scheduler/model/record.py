"""The record of a run: what the vehicles did, not what was planned."""

from dataclasses import dataclass, field
from typing import NamedTuple

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.devices import DeviceStep
from agv_scheduler.model.history import (
    Intervention,
    LoggedCommand,
    Placement,
    SiteRevision,
    Stoppage,
)
from agv_scheduler.model.steps import DoneStep
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.model.tasks import Task, TaskStatus, UnreadableTask


class Rescheduling(NamedTuple):
    """When and why the scheduler planned again."""

    at: float
    reason: str


@dataclass(frozen=True)
class RunRecord:
    """Each vehicle's finished steps, and how each task ended."""

    vehicles: dict[str, list[DoneStep]]
    tasks: dict[str, TaskStatus]
    planning_seconds: list[float]
    reschedulings: list[Rescheduling]
    history: "LiveHistory | None" = None
    devices: dict[str, list[DeviceStep]] = field(default_factory=dict)
    """The finished steps of each door and lift."""


@dataclass(frozen=True)
class LiveHistory:
    """What a live fleet's record holds beyond a simulation's, so that a report needs no other file.

    A record of a period has the steps that start in it, and the tasks that were open in it.
    """

    revisions: list[SiteRevision]
    """The one in force at `start`, and the later ones."""
    tasks: list[Task | UnreadableTask]
    """As they were submitted, or with the stations that they had at `start` if that is later."""
    start: float = 0.0
    end: float = 0.0
    calendar: Calendar | None = None
    """None on a simulated clock."""
    task_times: dict[str, TaskTimes] = field(default_factory=dict)
    open_tasks: dict[str, TaskState] = field(default_factory=dict)
    """Their true states. The record's own `tasks` know only endings, and show these as failed."""
    placements: list[Placement] = field(default_factory=list)
    """Each vehicle that is on the floor at `start`, then each later arrival and departure.

    One that is in the middle of a step at `start` is placed, and loaded, as that step leaves it.
    """
    loads: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The tasks that each loaded vehicle has on board at `start`, oldest first."""
    calls_made: dict[str, int] = field(default_factory=dict)
    """How many of its `via` calls a task had begun before `start`, if any."""
    earlier_outcomes: dict[str, TaskState] = field(default_factory=dict)
    """Of the tasks that had ended before `start`, and that one of these names in `after`."""
    socs: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """Each vehicle's reported states of charge, with their times."""
    stoppages: list[Stoppage] = field(default_factory=list)
    commands: list[LoggedCommand] = field(default_factory=list)
    interventions: list[Intervention] = field(default_factory=list)

    @property
    def carriers(self) -> dict[str, str]:
        """The vehicle that each load is on at `start`."""
        return {task: vehicle for vehicle, tasks in self.loads.items() for task in tasks}
