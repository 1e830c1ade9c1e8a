"""The fleet's figures for plots. Rates and means cover a window of fleet time."""

from collections import deque
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from agv_scheduler.service.status import (
    Doing,
    FleetOverview,
    FleetStatus,
    Readiness,
    TaskInfo,
    TaskState,
)

METRIC_NAMES = (
    "queue_length",
    "throughput",
    "delay",
    "service_time",
    "lateness",
    "planning_time",
    "waiting_vehicles",
    "utilisation",
)

_SHORTEST_SPAN = 60.0
"""A rate is taken over at least so many seconds, or the first delivery would be a spike."""


class _Totals(NamedTuple):
    """Running totals at one moment."""

    time: float
    tasks_done: int
    seconds_waited: float = 0.0


class _Delivery(NamedTuple):
    """When a task was delivered, and how well."""

    time: float
    service_time: float
    lateness: float


class FleetMetrics:
    """Works out the figures from the statuses, overviews and tasks that it is given."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._status = FleetStatus()
        self._at_statuses: deque[_Totals] = deque()
        self._at_overviews: deque[_Totals] = deque()
        self._deliveries: deque[_Delivery] = deque()

    def add_status(self, status: FleetStatus) -> None:
        if status.epoch != self._status.epoch or status.time < self._status.time:
            self._at_statuses.clear()
            self.forget_details()
        self._status = status
        if self._at_statuses and self._at_statuses[-1].time == status.time:
            self._at_statuses.pop()
        self._at_statuses.append(_Totals(status.time, status.tasks.done))
        start = status.time - self._window
        for totals in (self._at_statuses, self._at_overviews):
            while len(totals) > 1 and totals[1].time <= start:
                totals.popleft()
        while self._deliveries and self._deliveries[0].time < start:
            self._deliveries.popleft()

    def add_overview(self, overview: FleetOverview) -> None:
        last = self._at_overviews[-1] if self._at_overviews else _Totals(overview.time, 0)
        if overview.time > last.time or not self._at_overviews:
            waited = last.seconds_waited + _waiting(overview) * (overview.time - last.time)
            self._at_overviews.append(_Totals(overview.time, self._status.tasks.done, waited))

    def add_task(self, task: TaskInfo) -> None:
        if task.state is TaskState.DONE:
            now = self._status.time
            ended = now if task.times.ended is None else task.times.ended
            lateness = 0.0 if task.deadline is None else max(0.0, ended - task.deadline)
            self._deliveries.append(_Delivery(now, max(0.0, ended - task.release), lateness))

    def forget_details(self) -> None:
        """Call it when overviews and tasks are no longer added."""
        self._at_overviews.clear()
        self._deliveries.clear()

    def figures(
        self, overview: FleetOverview | None, tasks: Iterable[TaskInfo] | None
    ) -> dict[str, float]:
        """By METRIC_NAMES, without those that nothing is known of. It needs a status first."""
        first, last = self._at_statuses[0], self._at_statuses[-1]
        span = max(last.time - first.time, min(self._window, _SHORTEST_SPAN))
        figures = {
            "throughput": 3600 * (last.tasks_done - first.tasks_done) / span,
            "planning_time": self._status.planning_seconds,
        }
        if tasks is not None:
            unloaded = (t for t in tasks if t.state in (TaskState.WAITING, TaskState.ASSIGNED))
            figures["queue_length"] = sum(task.release <= last.time for task in unloaded)
        if self._deliveries:
            figures["service_time"] = fmean(done.service_time for done in self._deliveries)
            figures["lateness"] = fmean(done.lateness for done in self._deliveries)
        if self._at_overviews:
            first, last = self._at_overviews[0], self._at_overviews[-1]
            waited = last.seconds_waited - first.seconds_waited
            figures["delay"] = waited / max(1, last.tasks_done - first.tasks_done)
        if overview is not None:
            in_service = [v for v in overview.vehicles if v.state is not Readiness.OUT_OF_SERVICE]
            busy = sum(v.doing in (Doing.DRIVING, Doing.HANDLING) for v in in_service)
            figures["utilisation"] = 100 * busy / max(1, len(in_service))
            figures["waiting_vehicles"] = _waiting(overview)
        return figures


def _waiting(overview: FleetOverview) -> int:
    return sum(v.doing is Doing.WAITING and bool(v.waits_for) for v in overview.vehicles)
