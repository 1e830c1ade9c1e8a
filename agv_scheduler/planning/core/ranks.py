"""The order that every queue has to keep, whatever it costs.

A task has a rank and a claim. No load comes before a stop whose claim is above the load's rank.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.options import Objective
from agv_scheduler.planning.core.dependencies import Dependencies
from agv_scheduler.planning.request import Request

MOST_OVERTAKING = 600.0
"""Under the balanced objective, no task goes before one that was released this much earlier."""
_ABOVE_ALL = np.iinfo(np.int32).max


class Ranks(NamedTuple):
    """How urgent each task is. A predecessor is at least as urgent as its followers."""

    priority: Array
    to_load: Array
    """Higher goes first: by priority, then what a vehicle is committed to, then by generation."""
    on_board: Array
    """The same without the commitment, which the load fulfils."""

    @classmethod
    def of(cls, request: Request, objective: Objective, dependencies: Dependencies) -> "Ranks":
        committed = {vehicle.queue[0] for vehicle in request.vehicles if vehicle.committed}
        generations = (
            _generations(request) if objective is Objective.BALANCED else _latecomers(request)
        )
        own = [(task.priority, False, -generations.get(task.id, 0)) for task in request.tasks]
        on_board = dependencies.inherited(own)
        to_load = dependencies.inherited(
            [
                (priority, task.id in committed, age)
                for task, (priority, _, age) in zip(request.tasks, on_board, strict=True)
            ]
        )
        rank_of = {key: rank for rank, key in enumerate(sorted({*to_load, *on_board}))}
        return cls(
            priority=np.array([priority for priority, _, _ in on_board]),
            to_load=np.array([rank_of[key] for key in to_load]),
            on_board=np.array([rank_of[key] for key in on_board]),
        )

    def write(self, visits: Array, loadable: Array) -> None:
        """A task that is not `loadable` yet claims nothing, so that others can fill the wait."""
        tasks = visits["task"]
        visits["rank"] = np.where(visits["loads"], self.to_load[tasks], _ABOVE_ALL)
        claims = np.where(visits["loads"], self.to_load[tasks], self.on_board[tasks])
        visits["claim"] = claims * (loadable[tasks] & (tasks >= 0))


def _generations(request: Request) -> dict[str, int]:
    """A generation starts with the oldest task left. One whose deadline is near joins the first."""
    generations = {}
    generation = -1
    end = -math.inf
    for task in sorted(request.tasks, key=lambda task: task.release):
        if task.release > end:
            generation += 1
            end = task.release + MOST_OVERTAKING
        due_soon = task.deadline is not None and task.deadline < request.now + MOST_OVERTAKING
        generations[task.id] = 0 if due_soon else generation
    return generations


def _latecomers(request: Request) -> dict[str, int]:
    """Under other objectives only loads on board start a generation, or one could ride for ever."""
    on_board = {task for vehicle in request.vehicles for task in vehicle.loads}
    oldest = min((task.release for task in request.tasks if task.id in on_board), default=math.inf)
    return {task.id: 1 for task in request.tasks if task.release > oldest + MOST_OVERTAKING}
