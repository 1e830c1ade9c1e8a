"""The record of a run: what the vehicles did, not what was planned."""

from dataclasses import dataclass
from typing import NamedTuple

from agv_scheduler.model.steps import DoneStep
from agv_scheduler.model.tasks import TaskStatus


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
