"""The fleet's figures for plots. Rates and means cover a window of fleet time."""

from collections import deque
from collections.abc import Iterable
from statistics import fmean

import agv_scheduler.msg as msg

TOPICS = (
    "queue_length",
    "throughput",
    "delay",
    "service_time",
    "lateness",
    "planning_time",
    "waiting_vehicles",
    "utilisation",
)

_Vehicle = msg.VehicleOverview
_SHORTEST_SPAN = 60.0
"""A rate is taken over at least so many seconds, or the first delivery would be a spike."""


class Metrics:
    """A figure that nothing is known of is left out."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._status = msg.FleetStatus()
        self._done: deque[tuple[float, int]] = deque()
        self._waited: deque[tuple[float, float, int]] = deque()
        """Each overview's time, with the totals of seconds waited and of tasks done."""
        self._deliveries: deque[tuple[float, float, float]] = deque()

    def note_status(self, status: msg.FleetStatus) -> None:
        if status.epoch != self._status.epoch or status.time < self._status.time:
            self._done.clear()
            self.forget_details()
        self._status, start = status, status.time - self._window
        if self._done and self._done[-1][0] == status.time:
            self._done.pop()
        self._done.append((status.time, status.done_tasks))
        for totals in (self._done, self._waited):
            while len(totals) > 1 and totals[1][0] <= start:
                totals.popleft()
        while self._deliveries and self._deliveries[0][0] < start:
            self._deliveries.popleft()

    def note_overview(self, overview: msg.FleetOverview) -> None:
        before, total, _ = self._waited[-1] if self._waited else (overview.time, 0.0, 0)
        if overview.time > before or not self._waited:
            total += _waiting(overview) * (overview.time - before)
            self._waited.append((overview.time, total, self._status.done_tasks))

    def note_task(self, status: msg.TaskStatus) -> None:
        if status.state == status.DONE:
            now, task = self._status.time, status.task
            late = 0.0 if task.deadline == task.NO_DEADLINE else max(0.0, now - task.deadline)
            self._deliveries.append((now, max(0.0, now - task.release), late))

    def forget_details(self) -> None:
        """Call it when overviews and tasks are no longer noted."""
        self._waited.clear()
        self._deliveries.clear()

    def figures(
        self, overview: msg.FleetOverview | None, tasks: Iterable[msg.TaskStatus] | None
    ) -> dict[str, float]:
        status = self._status
        (start, done_before), (now, done) = self._done[0], self._done[-1]
        span = max(now - start, min(self._window, _SHORTEST_SPAN))
        found = {
            "throughput": 3600 * (done - done_before) / span,
            "planning_time": status.planning_seconds,
        }
        if tasks is not None:
            unloaded = (s for s in tasks if s.state in (s.WAITING, s.ASSIGNED))
            found["queue_length"] = sum(s.task.release <= now for s in unloaded)
        if self._deliveries:
            found["service_time"] = fmean(service for _, service, _ in self._deliveries)
            found["lateness"] = fmean(late for _, _, late in self._deliveries)
        if self._waited:
            first, last = self._waited[0], self._waited[-1]
            found["delay"] = (last[1] - first[1]) / max(1, last[2] - first[2])
        if overview is not None:
            serving = [v for v in overview.vehicles if v.state != v.OUT_OF_SERVICE]
            busy = sum(v.doing in (_Vehicle.DRIVING, _Vehicle.HANDLING) for v in serving)
            found["utilisation"] = 100 * busy / max(1, len(serving))
            found["waiting_vehicles"] = _waiting(overview)
        return found


def _waiting(overview: msg.FleetOverview) -> int:
    return sum(v.doing == v.WAITING and bool(v.waits_for) for v in overview.vehicles)
