"""Which tasks of a request have to be delivered before which others are loaded."""

from collections import defaultdict
from collections.abc import Container, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.tasks import Task

Key = TypeVar("Key", bound=tuple[int, ...])


class Dependencies:
    """The `after` column, by the tasks' numbers. A load that is on board waits for nothing."""

    def __init__(self, tasks: Sequence[Task], on_board: Container[str]) -> None:
        numbers = {task.id: number for number, task in enumerate(tasks)}
        self._predecessors = {
            number: [numbers[name] for name in dict.fromkeys(task.after) if name in numbers]
            for number, task in enumerate(tasks)
            if task.after and task.id not in on_board
        }
        sorter = TopologicalSorter(self._predecessors)
        # The tasks of a cycle get no place in the order, and the evaluation leaves them out.
        with suppress(CycleError):
            sorter.prepare()
        self._links: list[tuple[int, int]] = []
        """Pairs of a predecessor and a follower, from the start of each sequence to its end."""
        while ready := sorter.get_ready():
            sorter.done(*ready)
            self._links += [(one, then) for then in ready for one in self._before(then)]

    def inherited(self, keys: Sequence[Key]) -> list[Key]:
        """For each task, the highest key of itself and all that follow it."""
        highest = list(keys)
        for predecessor, follower in reversed(self._links):
            highest[predecessor] = max(highest[predecessor], highest[follower])
        return highest

    def write(self, tasks: Array) -> Array:
        """Fill in the tasks' depths and their ranges of the links, and return the links."""
        for predecessor, follower in self._links:
            depths = tasks["depth"]
            depths[follower] = max(depths[follower], depths[predecessor] + 1)
        followers = defaultdict(list)
        for follower, predecessors in self._predecessors.items():
            for predecessor in predecessors:
                followers[predecessor].append(follower)
        links: list[int] = []
        for number in sorted({*self._predecessors, *followers}):
            tasks["first_predecessor"][number] = len(links)
            links += self._before(number)
            tasks["first_follower"][number] = len(links)
            links += followers[number]
            tasks["end_follower"][number] = len(links)
        return np.array(links, np.int32)

    def _before(self, number: int) -> list[int]:
        return self._predecessors.get(number, [])
