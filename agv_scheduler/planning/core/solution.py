"""What a search changes: the order of the visits on each vehicle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, subkernel
from agv_scheduler.planning.core.problem import Problem, quickest_member


class Solution(NamedTuple):
    """Each vehicle's queue, without times. The paper calls it a dispatching, D.

    An entry of a queue is the number of a visit. `len(tasks) + v` is the charging request of `v`,
    which lets the vehicle charge there rather than when it has to.
    """

    queues: Array
    """Indexed [vehicle, position]."""
    lengths: Array

    @classmethod
    def empty(cls, problem: Problem) -> "Solution":
        vehicles = len(problem.vehicles)
        stops = np.count_nonzero(problem.visits["member"] == 0) - vehicles
        queues = np.zeros((vehicles, stops + 2), np.int32)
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

    def entries(self) -> Array:
        """Those of all queues."""
        return self.queues[np.arange(self.queues.shape[1]) < self.lengths[:, None]]

    def leave_out(self, problem: Problem, unwanted: Array) -> None:
        """Take out all visits of the tasks that are marked in `unwanted`."""
        tasks = problem.visits["task"]
        keep = ((tasks < 0) | ~unwanted[tasks]).tolist()
        for v, queue in enumerate(self.to_lists()):
            self.set_queue(v, [entry for entry in queue if keep[entry]])


@subkernel
def copy_queue(source: Solution, target: Solution, v: int) -> None:
    target.lengths[v] = source.lengths[v]
    for position in range(source.lengths[v]):
        target.queues[v, position] = source.queues[v, position]


@subkernel
def copy_solution(source: Solution, target: Solution) -> None:
    for v in range(len(source.lengths)):
        copy_queue(source, target, v)


@inlined
@kernel
def append_task(problem: Problem, solution: Solution, v: int, task: int) -> None:
    """End a queue with all visits of a task, each to the member that is quickest."""
    # Find where the queue ends. It has one charging request at most.
    place = problem.vehicles[v].place
    for position in range(max(0, solution.lengths[v] - 2), solution.lengths[v]):
        if problem.visits[solution.queues[v, position]].task >= 0:
            place = problem.visits[solution.queues[v, position]].last_place

    stop = task
    while stop >= 0:
        entry = quickest_member(problem, problem.vehicles[v].type_index, place, stop)
        solution.queues[v, solution.lengths[v]] = entry
        solution.lengths[v] += 1
        place = problem.visits[entry].last_place
        stop = problem.visits[entry].next_stop


@kernel
def spell_out(problem: Problem, tasks: Solution, visits: Solution) -> None:
    """From queues in which a task's first visit stands for all, make those with all its visits."""
    for v in range(len(tasks.lengths)):
        visits.lengths[v] = 0
        for position in range(tasks.lengths[v]):
            append_task(problem, visits, v, tasks.queues[v, position])
