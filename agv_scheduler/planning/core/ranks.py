"""The order that every queue has to keep, whatever it costs."""

import math

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.options import Objective
from agv_scheduler.planning.request import Request

MOST_OVERTAKING = 600.0
"""Under the balanced objective, no task goes before one that was released this much earlier."""


def ranks(request: Request, objective: Objective) -> Array:
    """Higher goes first: by priority, then what a vehicle is committed to, then by generation."""
    committed = {vehicle.queue[0] for vehicle in request.vehicles if vehicle.committed}
    generations = _generations(request) if objective is Objective.BALANCED else {}
    keys = [
        (task.priority, task.id in committed, -generations.get(task.id, 0))
        for task in request.tasks
    ]
    rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return np.array([rank_of[key] for key in keys])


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
