"""A vehicle's queue of jobs, and what it does when that is empty."""

from collections import deque
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from agv_scheduler.planning.request import Charge, Job, Transport

_EXCLUDED_FOR = 300.0


class TaskExclusion(NamedTuple):
    """Since when, and why, a vehicle has found no route for a task."""

    since: float
    reason: str


class StationWait(NamedTuple):
    """A vehicle has not set off for its next task, because a station of that task is busy."""

    node: str
    until: float


@dataclass
class Work:
    """What the schedule has given one vehicle to do."""

    queue: deque[Job] = field(default_factory=deque)
    """The jobs that could still be given to another vehicle."""
    due: float = 0.0
    """When the schedule expects its current job to end."""
    idle_since: float = 0.0
    parked: bool = False
    exclusions: dict[str, TaskExclusion] = field(default_factory=dict)
    _station_wait: StationWait | None = None

    @property
    def station_wait(self) -> StationWait | None:
        return self._station_wait if isinstance(self.next_job, Transport) else None

    @property
    def next_job(self) -> Job | None:
        return self.queue[0] if self.queue else None

    @property
    def tasks(self) -> tuple[str, ...]:
        return tuple(job.task for job in self.queue if isinstance(job, Transport))

    def replace_queue(self, jobs: Iterable[Job]) -> None:
        self.queue = deque(jobs)

    def clear(self) -> None:
        self.queue.clear()

    def drop(self, job: Job) -> None:
        self.queue.remove(job)

    def drop_task(self, task_id: str) -> None:
        self.replace_queue(j for j in self.queue if isinstance(j, Charge) or j.task != task_id)

    def begin_next_job(self) -> None:
        self.due = self.queue.popleft().end

    def set_station_wait(self, wait: StationWait | None) -> None:
        self._station_wait = wait

    def expect_end(self, time: float) -> None:
        self.due = time

    def note_activity(self, time: float) -> None:
        self.idle_since = time
        self.parked = False

    def set_parked(self, parked: bool) -> None:
        self.parked = parked

    def exclude(self, task_id: str, now: float, reason: str) -> None:
        self.exclusions[task_id] = TaskExclusion(now, reason)

    def expire_exclusions(self, now: float, open_tasks: Container[str]) -> None:
        self.exclusions = {
            task: exclusion
            for task, exclusion in self.exclusions.items()
            if task in open_tasks and now < exclusion.since + _EXCLUDED_FOR
        }

    def forget_exclusions(self) -> None:
        self.exclusions.clear()
