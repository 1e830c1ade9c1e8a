"""A vehicle's queue of jobs, and what it does when that is empty."""

import math
from collections import deque
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from agv_scheduler.fleet.vehicles.cargo import Loads
from agv_scheduler.model.tasks import TaskStop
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


class StagingPlace(NamedTuple):
    """Where a vehicle goes to wait for its next load."""

    pickup: str
    node: str
    """Empty once it is there, or if it stays where it is."""


class _Planned(NamedTuple):
    """What the schedule says of one stop."""

    position: float
    station: str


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
    blocked_loads: tuple[str, ...] = ()
    """The loads on board that had no way at the last round. The whole queue goes before them."""
    staging_place: StagingPlace | None = None
    _station_wait: StationWait | None = None
    _planned: dict[tuple[str, int], _Planned] = field(default_factory=dict)
    """By task and number. It outlasts the queue, for the loads that are then on board."""
    _in_later_jobs: set[tuple[str, int]] = field(default_factory=set)
    """The stops that the queue makes after another task's load."""

    @property
    def station_wait(self) -> StationWait | None:
        return self._station_wait if isinstance(self.next_job, Transport) else None

    @property
    def next_job(self) -> Job | None:
        return self.queue[0] if self.queue else None

    @property
    def next_charger(self) -> str:
        """The node of its next job, if that is a charge."""
        return self.queue[0].node if self.queue and isinstance(self.queue[0], Charge) else ""

    @property
    def tasks(self) -> tuple[str, ...]:
        if not self.queue:
            return ()
        return tuple(job.task for job in self.queue if isinstance(job, Transport))

    def adopt(self, deliveries: Sequence[TaskStop], jobs: Sequence[Job], loads: Loads) -> None:
        """Take a new schedule. What it does not say of these loads stays as it was, and first."""
        stops = (*deliveries, *(s for job in jobs if isinstance(job, Transport) for s in job.stops))
        new = {(stop.task, stop.number): stop.station for stop in stops}
        kept = sorted((plan, key) for key, plan in self._planned.items() if key[0] in loads)
        stations = {key: plan.station for plan, key in kept if key not in new} | new
        self._planned = {key: _Planned(n, name) for n, (key, name) in enumerate(stations.items())}
        self.replace_queue(jobs)

    def before_next_job(self, stops: Sequence[TaskStop]) -> list[TaskStop]:
        """Of the stops that its loads have left, those that no job makes, as they are planned.

        A load that has found no route goes last.
        """
        if self.blocked_loads and self.queue:
            stops = [stop for stop in stops if stop.task not in self.blocked_loads]
        owed = [self._as_planned(s) for s in stops if (s.task, s.number) not in self._in_later_jobs]
        if len(owed) < 2:
            return owed
        left: dict[str, deque[TaskStop]] = {}
        for stop in owed:
            left.setdefault(stop.task, deque()).append(stop)
        # Whatever the positions say, a task's own stops keep their order.
        return [left[stop.task].popleft() for stop in sorted(owed, key=self._turn_of)]

    def _as_planned(self, stop: TaskStop) -> TaskStop:
        plan = self._planned.get((stop.task, stop.number))
        return (
            stop._replace(station=plan.station) if plan and plan.station != stop.station else stop
        )

    def _turn_of(self, stop: TaskStop) -> tuple[float, float]:
        failure = self.exclusions.get(stop.task)
        plan = self._planned.get((stop.task, stop.number))
        return failure.since if failure else -math.inf, plan.position if plan else math.inf

    def choose(self, stop: TaskStop) -> None:
        """Make the stop at this station. A group's name leaves the choice open."""
        plan = self._planned.get((stop.task, stop.number))
        position = plan.position if plan else math.inf
        self._planned[stop.task, stop.number] = _Planned(position, stop.station)

    def choose_in_job(self, job: Transport, stops: Sequence[TaskStop]) -> Transport:
        """Make these stops of a queued job at their stations. Returns the job as it then is."""
        chosen = {(stop.task, stop.number): stop for stop in stops}
        revised = job._replace(stops=tuple(chosen.get((s.task, s.number), s) for s in job.stops))
        if revised != job:
            self.queue[self.queue.index(job)] = revised
            for stop in stops:
                self.choose(stop)
        return revised

    def replace_queue(self, jobs: Iterable[Job]) -> None:
        self.queue = deque(jobs)
        self._in_later_jobs = {key for job in self.queue for key in _others_stops(job)}

    def clear(self) -> None:
        self.replace_queue(())

    def drop(self, charge: Charge) -> None:
        self.queue.remove(charge)

    def drop_task(self, task_id: str) -> None:
        self._planned = {key: plan for key, plan in self._planned.items() if key[0] != task_id}
        self.replace_queue(keep_stops(self.queue, lambda stop: stop.task != task_id))

    def begin_next_job(self) -> None:
        job = self.queue.popleft()
        self.due = job.end
        self.staging_place = None
        self._in_later_jobs.difference_update(_others_stops(job))

    def set_blocked_loads(self, tasks: Iterable[str]) -> None:
        self.blocked_loads = tuple(tasks)

    def set_staging_place(self, place: StagingPlace) -> None:
        self.staging_place = place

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

    def pardon(self, task_id: str) -> None:
        self.exclusions.pop(task_id, None)

    def expire_exclusions(self, now: float, open_tasks: Container[str]) -> None:
        for task, exclusion in list(self.exclusions.items()):
            if task not in open_tasks or now >= exclusion.since + _EXCLUDED_FOR:
                del self.exclusions[task]

    def forget_exclusions(self) -> None:
        self.exclusions.clear()


def keep_stops(jobs: Iterable[Job], wanted: Callable[[TaskStop], bool]) -> list[Job]:
    """The stops of a job that loses its load join the job before. With none, they are owed."""
    kept: list[Job] = []
    for job in jobs:
        if isinstance(job, Charge):
            kept.append(job)
            continue
        stops = tuple(filter(wanted, job.stops))
        if stops[:1] == job.stops[:1]:
            kept.append(job if len(stops) == len(job.stops) else job._replace(stops=stops))
        elif stops and kept and isinstance(before := kept[-1], Transport):
            kept[-1] = before._replace(stops=before.stops + stops, end=job.end)
    return kept


def _others_stops(job: Job) -> list[tuple[str, int]]:
    if isinstance(job, Charge):
        return []
    return [(stop.task, stop.number) for stop in job.stops[1:] if stop.task != job.task]
