"""Keeps a vehicle from setting off for a task and turning back, again and again."""

from collections.abc import Container, Mapping

_MOST_WASTED = 30.0
"""Seconds that may be driven towards a task in vain, before the next approach is final."""


class Commitments:
    """What has been driven in vain for each open task."""

    def __init__(self) -> None:
        self._wasted: dict[str, float] = {}
        self._next_since: dict[str, float] = {}

    def binds(self, task: str) -> bool:
        """Whether a vehicle that has set off for the task has to go on."""
        return self._wasted.get(task, 0.0) > _MOST_WASTED

    def note_schedule(
        self,
        approaches: Mapping[str, float],
        next_tasks: set[str],
        open_tasks: Container[str],
        now: float,
    ) -> None:
        """`approaches` has each task that a vehicle was driving to, and since when that was free.

        `next_tasks` are first in the new queues. To hand a task to another vehicle wastes nothing.
        """
        self._wasted = {task: time for task, time in self._wasted.items() if task in open_tasks}
        for task in approaches.keys() - next_tasks:
            set_off = max(approaches[task], self._next_since.get(task, now))
            self._wasted[task] = self._wasted.get(task, 0.0) + now - set_off
        self._next_since = {task: self._next_since.get(task, now) for task in next_tasks}
