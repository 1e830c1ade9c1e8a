"""Fits a problem to vehicles that have proved slower or thirstier than their types."""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import FAR, Problem
from agv_scheduler.planning.request import Request

_STEP = 1.15
"""Paces are rounded to powers of this, so that similar vehicles share their travel times."""


def calibrated(problem: Problem, request: Request) -> Problem:
    """Each pace gets a copy of the types, so that `kind % types` is still a vehicle's own type."""
    for rate in ("drain", "idle_drain"):
        problem.vehicles[rate] *= [vehicle.thirst for vehicle in request.vehicles]
    steps = np.round(np.log([vehicle.pace for vehicle in request.vehicles]) / np.log(_STEP))
    if not steps.any():
        return problem
    levels, group = np.unique(steps, return_inverse=True)
    problem.vehicles["kind"] += (group * len(problem.travel)).astype(np.int32)

    def stretched(seconds: Array) -> Array:
        copies = np.concatenate([seconds * float(_STEP**level) for level in levels])
        return np.minimum(copies, FAR, out=copies)

    driving = problem.travel[:, problem.tasks["delivery"], problem.tasks["pickup"]]
    handling = np.tile(problem.duration - driving, (len(levels), 1))
    return problem._replace(
        travel=stretched(problem.travel),
        onward=stretched(problem.onward),
        duration=np.ascontiguousarray(stretched(driving) + handling),
        to_charger=stretched(problem.to_charger),
        hops=stretched(problem.hops),
    )
