"""What a search changes: the order of the tasks on each vehicle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, subkernel
from agv_scheduler.planning.core.problem import Problem


class Solution(NamedTuple):
    """Each vehicle's queue, without times. The paper calls it a dispatching, D.

    An entry of a queue is the number of a task, or `len(tasks) + v`: the charging request of `v`,
    which lets the vehicle charge there rather than when it has to.
    """

    queues: Array
    """Indexed [vehicle, position]."""
    lengths: Array

    @classmethod
    def empty(cls, problem: Problem) -> "Solution":
        vehicles = len(problem.vehicles)
        queues = np.zeros((vehicles, len(problem.tasks) + 2), np.int32)
        return cls(queues, np.zeros(vehicles, np.int64))

    def copy(self) -> "Solution":
        return Solution(self.queues.copy(), self.lengths.copy())

    def queue(self, v: int) -> list[int]:
        return self.queues[v, : self.lengths[v]].tolist()

    def set_queue(self, v: int, queue: Sequence[int]) -> None:
        self.queues[v, : len(queue)] = queue
        self.lengths[v] = len(queue)

    def to_lists(self) -> list[list[int]]:
        return [self.queue(v) for v in range(len(self.lengths))]


@subkernel
def copy_queue(source: Solution, target: Solution, v: int) -> None:
    target.lengths[v] = source.lengths[v]
    for position in range(source.lengths[v]):
        target.queues[v, position] = source.queues[v, position]


@subkernel
def copy_solution(source: Solution, target: Solution) -> None:
    for v in range(len(source.lengths)):
        copy_queue(source, target, v)
