"""Every unfinished task, and where it stands."""

import heapq
import math
from collections.abc import Sequence
from itertools import count

from agv_scheduler.fleet.journal.recorder import Entry, Recorder
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.paths.network import TICKS_PER_SECOND, to_ticks


class OpenTasks:
    """The tasks that have not ended, and the changes of status that have yet to be given out."""

    def __init__(self, recorder: Recorder) -> None:
        self.released: dict[str, Task] = {}
        self.held: dict[str, Task] = {}
        """Tasks before their release. Nothing that the fleet does may depend on them."""
        self.statuses = recorder.statuses
        self._recorder = recorder
        self._releases: list[tuple[float, int, str]] = []
        self._arrival = count()
        self._changed: dict[str, TaskStatus] = {}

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

    def resume(self, task: Task, under_way: bool) -> None:
        """Take up a task that the recorder has already."""
        if under_way:
            self.released[task.id] = task
        else:
            self.held[task.id] = task
            release = to_ticks(task.release) / TICKS_PER_SECOND
            heapq.heappush(self._releases, (release, next(self._arrival), task.id))

    def release(self, now: float) -> int:
        """Release what is due, and return how many tasks that was."""
        before = len(self.released)
        while self.next_release <= now:
            task_id = heapq.heappop(self._releases)[2]
            self.released[task_id] = self.held.pop(task_id)
        return len(self.released) - before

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
            self.released.pop(task_id, None)
            self.held.pop(task_id, None)

    def replace(self, task: Task) -> None:
        """An open task has another priority or station."""
        (self.held if task.id in self.held else self.released)[task.id] = task
        self._recorder.note_changed_task(task)
        self._changed[task.id] = self.statuses[task.id]

    def take_changes(self) -> list[TaskStatus]:
        changes = list(self._changed.values())
        self._changed.clear()
        return changes
