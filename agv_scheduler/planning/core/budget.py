"""How long a search may go on. It counts work, so that a seed gives one result on any machine."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from agv_scheduler.planning.core.problem import Problem

_STEPS_PER_TASK, _STEPS_PER_NEW_TASK = 6, 300
_STEPS_PER_TASK_IN_REVIEW = 100
"""A round without new tasks has only delays to answer, and spends on those.
In lockstep no conflicts are foreseen, so there is little to gain."""
_MOST_WORK = 1.8e7
"""Steps times the problem's size: under half a second."""
_MOST_WORK_FOR_OLD_TASKS = 1.6e6
_TASKS_AT_MOST_WORK = 500
"""Beyond so many new tasks, the work grows in proportion to them."""
_LARGEST_SLICE = 4e5
_GRACE = 0.1
"""The share of a time limit that passes before it has any effect."""


class Slice(NamedTuple):
    steps: int
    start: float
    """The share of the budget that is used before it."""
    end: float


def step_work(problem: Problem) -> int:
    """The work of one step of the default search. Other methods count their steps in these."""
    return 40 + len(problem.tasks) + 4 * len(problem.vehicles)


def usual_work(problem: Problem, new: int, lockstep: bool) -> float:
    """What every method gets for a round with so many tasks that are in no queue."""
    tasks, step = len(problem.tasks), step_work(problem)
    per_task = _STEPS_PER_TASK if new or lockstep else _STEPS_PER_TASK_IN_REVIEW
    for_old = min(per_task * tasks * step, _MOST_WORK_FOR_OLD_TASKS)
    most = _MOST_WORK * max(1, new / _TASKS_AT_MOST_WORK)
    return min(for_old + _STEPS_PER_NEW_TASK * new * step, 5 * tasks**3 * step, most)


class Budget:
    """So much `work`, or so many `seconds` from now if those run out first."""

    def __init__(
        self, work: float, seconds: float = math.inf, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.work, self._seconds, self._clock = work, seconds, clock
        self._spent, self._began = 0.0, clock()

    @property
    def seconds_left(self) -> float:
        return self._seconds - (self._clock() - self._began)

    @property
    def used(self) -> float:
        """From 0 to 1."""
        left = self.seconds_left
        if left <= 0 or self._spent >= self.work:
            return 1.0
        hurry = 1 - left / self._seconds / (1 - _GRACE) if math.isfinite(left) else 0.0
        return max(self._spent / self.work, hurry)

    def spend(self, work: float) -> None:
        self._spent += work

    def slices(self, step: float, until: float = 1.0, fewest: int = 1) -> Iterator[Slice]:
        """Hand out steps of this much work, a few milliseconds at a time, until a share is used."""
        while (start := self.used) < until:
            work = min(_LARGEST_SLICE, self.work / fewest, (until - start) * self.work)
            steps = max(1, math.ceil(work / step))
            self.spend(steps * step)
            yield Slice(steps, start, max(start, min(1.0, self._spent / self.work)))
