"""Fits a problem to each vehicle's measured pace and drain factor."""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import UNREACHABLE, Problem, driving_times, fill_remaining
from agv_scheduler.planning.request import Request

_PACE_STEP = 1.15
"""Paces are rounded to powers of this, so that similar vehicles share their travel times."""


def calibrated(problem: Problem, request: Request) -> Problem:
    """Each pace gets a copy of the types, so `type_index % types` is still a vehicle's own type."""
    for rate in ("drain", "idle_drain"):
        problem.vehicles[rate] *= [vehicle.drain_factor for vehicle in request.vehicles]
    paces = [vehicle.pace for vehicle in request.vehicles]
    rounded = np.round(np.log(paces) / np.log(_PACE_STEP))
    if not rounded.any():
        return problem
    exponents, group = np.unique(rounded, return_inverse=True)
    problem.vehicles["type_index"] += (group * len(problem.travel)).astype(np.int32)

    def for_each_pace(seconds: Array) -> Array:
        copies = np.concatenate([seconds * float(_PACE_STEP**exponent) for exponent in exponents])
        return np.minimum(copies, UNREACHABLE, out=copies)

    # The pace applies to driving, and not to loading and unloading.
    driving = driving_times(problem.loaded_travel, problem.visits)
    handling = np.tile(problem.duration - driving, (len(exponents), 1))
    paced = problem._replace(
        travel=for_each_pace(problem.travel),
        loaded_travel=for_each_pace(problem.loaded_travel),
        travel_from=for_each_pace(problem.travel_from),
        duration=np.ascontiguousarray(for_each_pace(driving) + handling),
        remaining=np.empty(handling.shape),
        to_charger=for_each_pace(problem.to_charger),
        between_chargers=for_each_pace(problem.between_chargers),
    )
    fill_remaining(paced)
    return paced
