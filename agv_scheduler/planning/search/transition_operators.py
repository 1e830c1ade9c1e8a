"""The moves that HDSTA's state transitions are made of (the paper's section 4.1)."""

import numpy as np

from agv_scheduler.compiled import Array, kernel, subkernel
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution

SWAP, SHIFT, SYMMETRY = range(3)
"""The ways to permute."""


@subkernel
def reverse(items: Array, first: int, last: int) -> None:
    while first < last:
        items[first], items[last] = items[last], items[first]
        first += 1
        last -= 1


@kernel
def permute(items: Array, permutation: int, one: int, other: int, block: int) -> None:
    """Swap two items, shift a block from one index to the other, or mirror what is between."""
    first, last = min(one, other), max(one, other)
    if permutation == SWAP:
        items[first], items[last] = items[last], items[first]
        return
    if permutation == SHIFT:
        # Reversing both parts, and then the whole, makes the parts change sides.
        block = min(block, last - first)
        cut = first + block if one < other else last + 1 - block
        reverse(items, first, cut - 1)
        reverse(items, cut, last)
    reverse(items, first, last)


@kernel
def single_insertion(solution: Solution, source: int, target: int, position: int) -> None:
    """The paper's SI: move the last entry of one vehicle's queue to a position in another's."""
    solution.lengths[source] -= 1
    for later in range(solution.lengths[target], position, -1):
        solution.queues[target, later] = solution.queues[target, later - 1]
    solution.queues[target, position] = solution.queues[source, solution.lengths[source]]
    solution.lengths[target] += 1


@kernel
def crossover(solution: Solution, one: int, other: int, position: int) -> None:
    """The paper's PBC: exchange the entries at one position of two vehicles' queues."""
    queues = solution.queues
    queues[one, position], queues[other, position] = queues[other, position], queues[one, position]


@kernel
def sort_by_rank(problem: Problem, solution: Solution) -> None:
    """Move each task before all that it has a claim on. Charging requests do not move."""
    visits = problem.visits
    for v in range(len(solution.lengths)):
        queue = solution.queues[v]
        lowest = np.inf
        for position in range(solution.lengths[v]):
            entry = queue[position]
            if entry >= len(problem.tasks):
                continue
            if visits[entry].claim > lowest:
                # From the first such task on, move each one back, over any charging request.
                moving = entry
                for earlier in range(position + 1):
                    other = queue[earlier]
                    if other < len(problem.tasks) and (
                        moving != entry or visits[other].rank < visits[entry].claim
                    ):
                        queue[earlier] = moving
                        moving = other
            lowest = min(lowest, visits[entry].rank)
