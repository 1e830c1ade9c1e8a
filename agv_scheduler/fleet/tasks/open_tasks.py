"""Every unfinished task, and where it stands."""

import heapq
import math
from collections.abc import Sequence
from itertools import count

from agv_scheduler.fleet.journal.recorder import Entry, Recorder
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.paths.graph import TICKS_PER_SECOND, to_ticks


class OpenTasks:
    """The tasks that have not ended, and the changes of status that have yet to be given out."""

    def __init__(self, recorder: Recorder) -> None:
        self.released: dict[str, Task] = {}
        self.held: dict[str, Task] = {}
        """Tasks before their release, or booked far ahead. Nothing is done for them yet."""
        self.statuses = recorder.statuses
        self._recorder = recorder
        self._releases: list[tuple[float, int, str]] = []
        self._arrival = count()
        self._changed: dict[str, TaskStatus] = {}
        self._booked: dict[str, float] = {}
        self._followers: dict[str, dict[str, None]] = {}
        self._followers_with_news: list[str] = []

    @property
    def next_release(self) -> float:
        while self._releases and self._releases[0][2] not in self.held:
            heapq.heappop(self._releases)
        return self._releases[0][0] if self._releases else math.inf

    @property
    def has_changes(self) -> bool:
        return bool(self._changed)

    def get(self, task_id: str) -> Task | None:
        return self.released.get(task_id) or self.held.get(task_id)

    def admit(self, entries: Sequence[Entry]) -> None:
        self._recorder.admit(entries)
        for task, status in entries:
            self._changed[task.id] = status
            if isinstance(task, Task) and not status.state.final:
                self.resume(task, under_way=False)
            else:
                self._end(task.id)

    def resume(self, task: Task, under_way: bool) -> None:
        """Take up a task that the recorder has already."""
        for name in task.after:
            self._followers.setdefault(name, {})[task.id] = None
        self.held[task.id] = task
        if under_way:
            self.release(task)
        else:
            self.hold_until(task, task.release)

    def hold_until(self, task: Task, time: float) -> None:
        due = to_ticks(time) / TICKS_PER_SECOND
        heapq.heappush(self._releases, (due, next(self._arrival), task.id))

    def take_due(self, now: float) -> list[Task]:
        """The held tasks whose time has come. Each has to be released, held again or ended."""
        due = []
        while self.next_release <= now:
            due.append(self.held[heapq.heappop(self._releases)[2]])
        return due

    def release(self, task: Task) -> None:
        self.released[task.id] = self.held.pop(task.id)
        if task.earliest:
            self._booked[task.id] = task.earliest

    def booked_after(self, now: float) -> dict[str, float]:
        """The released tasks that may not be loaded yet, with their times."""
        if self._booked:
            self._booked = {task: time for task, time in self._booked.items() if time > now}
        return self._booked

    def followers(self, task_id: str) -> list[str]:
        return list(self._followers.get(task_id, ()))

    def undelivered_predecessors(self, task: Task) -> list[str]:
        """Of an open task. One that ends otherwise takes its followers with it."""
        return [name for name in task.after if self.get(name)]

    def take_follower_with_news(self) -> Task | None:
        """An open task, one of whose predecessors has ended since."""
        while self._followers_with_news:
            if task := self.get(self._followers_with_news.pop()):
                return task
        return None

    def set_status(
        self,
        task_id: str,
        state: TaskState,
        vehicle: str = "",
        reason: str = "",
        at: float | None = None,
    ) -> None:
        old = self.statuses.get(task_id)
        if old and (old.state, old.vehicle, old.reason) == (state, vehicle, reason):
            return
        status = TaskStatus(task_id, state, vehicle, reason)
        self._recorder.note_status(status, at)
        self._changed[task_id] = status
        if state.final:
            self._end(task_id)

    def replace(self, task: Task) -> None:
        """An open task has another priority or station."""
        (self.held if task.id in self.held else self.released)[task.id] = task
        self._recorder.note_changed_task(task)
        self._changed[task.id] = self.statuses[task.id]

    def take_changes(self) -> list[TaskStatus]:
        changes = list(self._changed.values())
        self._changed.clear()
        return changes

    def _end(self, task_id: str) -> None:
        self._followers_with_news += self._followers.pop(task_id, ())
        task = self.released.pop(task_id, None) or self.held.pop(task_id, None)
        for name in task.after if task else ():
            followers = self._followers.get(name, {})
            followers.pop(task_id, None)
            if not followers:
                self._followers.pop(name, None)
