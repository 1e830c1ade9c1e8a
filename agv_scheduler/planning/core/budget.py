"""How long a search may go on. It counts work, so that a seed gives one result on any machine."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from agv_scheduler.planning.core.problem import Problem

_STEPS_PER_TASK = 6
_STEPS_PER_NEW_TASK = 300
_STEPS_PER_TASK_IN_REVIEW = 100
"""A round without new tasks has only delays to answer, and spends on those.
In lockstep there is no forecast of conflicts, so there is little to gain."""
_MOST_WORK = 1.8e7
"""Steps times the problem's size: under half a second."""
_MOST_WORK_FOR_OLD_TASKS = 1.6e6
_TASKS_AT_MOST_WORK = 500
"""Beyond so many new tasks, the work grows in proportion to them."""
_MOST_WORK_IN_BATCH = 4e5
_GRACE_SHARE = 0.1
"""The share of a time limit that passes before it has any effect."""


class Batch(NamedTuple):
    """Steps of a search that run without a look at the clock."""

    steps: int
    start: float
    """The share of the budget that is used before them."""
    end: float
    """The same after them."""


def step_work(problem: Problem) -> int:
    """The work of one step of the default search. Other methods count their steps in these."""
    vehicles = len(problem.vehicles)
    work = 40 + _visits(problem) + 4 * vehicles
    if problem.simple:
        return work
    # A stop that is placed on its own takes twice as long.
    stops = problem.visits[problem.visits["member"] == 0]
    work += int(np.count_nonzero((stops["task"] >= 0) & ~(stops["loads"] & stops["unloads"])))
    # Each turn at a station, and each follower, makes the evaluation look at all vehicles.
    return int(work + (stops["takes_turns"].sum() + len(problem.links)) * vehicles // 4)


def _visits(problem: Problem) -> int:
    return len(problem.visits) - len(problem.vehicles)


def usual_work(problem: Problem, new_tasks: int, lockstep: bool) -> float:
    """What every method gets for a round with so many tasks that are in no queue."""
    tasks = len(problem.tasks)
    step = step_work(problem)
    per_task = _STEPS_PER_TASK if new_tasks or lockstep else _STEPS_PER_TASK_IN_REVIEW
    for_old = min(per_task * tasks * step, _MOST_WORK_FOR_OLD_TASKS)
    for_new = _STEPS_PER_NEW_TASK * new_tasks * step
    # A few tasks have only so many solutions.
    enough = 5 * _visits(problem) ** 3 * step
    return min(for_old + for_new, enough, _MOST_WORK * max(1, new_tasks / _TASKS_AT_MOST_WORK))


class Budget:
    """So much `work`, or so many `seconds` from now if those run out first."""

    def __init__(
        self, work: float, seconds: float = math.inf, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.work = work
        self._seconds = seconds
        self._clock = clock
        self._spent = 0.0
        self._began = clock()

    @property
    def seconds_left(self) -> float:
        return self._seconds - (self._clock() - self._began)

    @property
    def used(self) -> float:
        """The share that is used, from 0 to 1: of the work or of the time, whichever is more."""
        left = self.seconds_left
        if left <= 0 or self._spent >= self.work:
            return 1.0
        time_used = 1 - left / self._seconds / (1 - _GRACE_SHARE) if math.isfinite(left) else 0.0
        return max(self._spent / self.work, time_used)

    def batches(self, step: float, until: float = 1.0, fewest: int = 1) -> Iterator[Batch]:
        """Hand out steps of this much work, a few milliseconds at a time, until a share is used.

        The whole budget is cut into at least `fewest` batches.
        """
        while (start := self.used) < until:
            work = min(_MOST_WORK_IN_BATCH, self.work / fewest, (until - start) * self.work)
            steps = max(1, math.ceil(work / step))
            self._spent += steps * step
            yield Batch(steps, start, max(start, min(1.0, self._spent / self.work)))
