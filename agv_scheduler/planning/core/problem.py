"""A planning request as flat arrays. Times count from the request's `now`."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record
from agv_scheduler.model.options import Objective
from agv_scheduler.planning.core.path_cache import Atlas
from agv_scheduler.planning.request import Request

FAR = 1e10
"""The travel time of what cannot be driven."""

TASK = record(
    weight=np.float64,  # what a second until its delivery costs
    deadline=np.float64,
    priority=np.int32,
    pickup=np.int32,
    delivery=np.int32,
)
VEHICLE = record(
    ready=np.float64,
    rate=np.float64,  # what a second of its work costs
    level=np.float64,
    least=np.float64,
    full=np.float64,
    drain=np.float64,
    idle_drain=np.float64,
    charge=np.float64,  # 0 without a battery
    kind=np.int32,
    place=np.int32,
    charge_first=np.bool_,
)
CHARGER = record(free=np.float64, place=np.int32)


class Weights(NamedTuple):
    """An objective, as prices for a second of the whole fleet's time."""

    cost: float
    makespan: float
    service: float
    reserve: float
    """The share of its range that a vehicle charges beyond what its queue needs."""


WEIGHTS = {
    Objective.COST: Weights(cost=1.0, makespan=0.0, service=0.0, reserve=0.0),
    Objective.MAKESPAN: Weights(cost=0.5, makespan=0.5, service=0.0, reserve=0.0),
    Objective.SERVICE: Weights(cost=0.0, makespan=0.0, service=2.0, reserve=0.25),
    Objective.BALANCED: Weights(cost=0.3, makespan=0.2, service=1.0, reserve=0.25),
}
LATENESS = 10.0
"""The price of a second past a deadline, in seconds of a vehicle's time."""
_AGEING = 600.0
"""Under the balanced objective a task counts once more for each such span that it has waited."""


class Problem(NamedTuple):
    tasks: Array
    vehicles: Array
    chargers: Array
    travel: Array
    """Seconds indexed [type, to, from]. Each vehicle's start is one more place to come from."""
    onward: Array
    """The same between places, indexed [type, from, to], for reading along the other axis."""
    duration: Array
    """From the start of loading to the end of unloading, indexed [type, task]."""
    to_charger: Array
    """From each [type, task]'s delivery to the nearest charger; 0 where there is none."""
    hops: Array
    """From a full battery at one charger to a full battery at another, by way of others."""
    allowed: Array
    """Indexed [task, vehicle]."""
    makespan_price: float
    reserve: float


def pose_problem(request: Request, atlas: Atlas, objective: Objective) -> Problem:
    site, weights = atlas.network.site, WEIGHTS[objective]
    number = {place: index for index, place in enumerate(request.places)}
    places, busy = len(number), min(len(request.tasks), len(request.vehicles))
    travel = np.empty((len(site.vehicle_types), places, places + len(request.vehicles)), np.float32)
    travel[:, :, places:] = request.approach
    for kind, name in enumerate(site.vehicle_types):
        if request.detours is None:
            atlas.times(name, request.places, travel[kind, :, :places])
        else:
            travel[kind, :, :places] = request.detours[kind]
    np.minimum(travel, FAR, out=travel)

    tasks = np.zeros(len(request.tasks), TASK)
    tasks["pickup"] = [number[site.stations[task.pickup]] for task in request.tasks]
    tasks["delivery"] = [number[site.stations[task.delivery]] for task in request.tasks]
    tasks["priority"] = [task.priority for task in request.tasks]
    deadlines = [np.inf if task.deadline is None else task.deadline for task in request.tasks]
    tasks["deadline"] = np.array(deadlines) - request.now
    tasks["weight"] = _task_weights(request, objective) * weights.service * busy / len(tasks)
    # A queue is ordered by priority whatever the objective; this also sends the nearest vehicle.
    tasks["weight"] += tasks["priority"] > tasks["priority"].min()
    chargers = np.array(
        [(free - request.now, number[node]) for node, free in request.chargers.items()], CHARGER
    )
    handling = np.array([[kind.handling_time] for kind in site.vehicle_types.values()])
    nearest = travel[:, chargers["place"]][:, :, tasks["delivery"]].min(axis=1, initial=FAR)
    return Problem(
        tasks=tasks,
        vehicles=_vehicles(request, atlas, weights),
        chargers=chargers,
        travel=travel,
        onward=np.ascontiguousarray(travel[:, :, :places].transpose(0, 2, 1)),
        duration=np.ascontiguousarray(travel[:, tasks["delivery"], tasks["pickup"]] + handling),
        to_charger=np.ascontiguousarray(np.where(nearest < FAR, nearest, 0), float),
        hops=_hops(travel[:, chargers["place"]][:, :, chargers["place"]], atlas),
        allowed=_allowed(request, atlas),
        makespan_price=weights.makespan * busy,
        reserve=weights.reserve,
    )


def servable(problem: Problem) -> Array:
    """The numbers of the tasks that some vehicle may do."""
    return np.flatnonzero(problem.allowed.any(axis=1))


def typical_task(problem: Problem) -> float:
    """The seconds from loading to unloading of the middling task."""
    quickest = problem.duration.min(axis=0)
    quickest = np.sort(quickest[quickest < FAR])
    return max(1e-3, float(quickest[len(quickest) // 2])) if len(quickest) else 1.0


def delay_price(problem: Problem) -> float:
    """What a second's delay of a typical vehicle costs the objective."""
    busy = min(len(problem.tasks), len(problem.vehicles))
    shared = problem.makespan_price + problem.tasks["weight"].sum() / 2
    return float(problem.vehicles["rate"].mean() + shared / busy)


def _task_weights(request: Request, objective: Objective) -> Array:
    if objective is not Objective.BALANCED:
        return np.ones(len(request.tasks))
    waited = request.now - np.array([task.release for task in request.tasks])
    weights = (1 + np.maximum(waited, 0) / _AGEING) ** 2
    return weights / weights.mean()


def _vehicles(request: Request, atlas: Atlas, weights: Weights) -> Array:
    site, rows = atlas.network.site, []
    usual_rate = np.mean([site.type_of(name).cost_rate for name in site.vehicles]) or 1.0
    for index, vehicle in enumerate(request.vehicles):
        kind = site.type_of(vehicle.name)
        cell = kind.battery
        power = (cell.min, cell.max, cell.drain, cell.idle_drain, cell.charge) if cell else (0,) * 5
        rate = 1.0 if weights is WEIGHTS[Objective.MAKESPAN] else kind.cost_rate / usual_rate
        rows.append(
            (
                max(0.0, vehicle.ready - request.now),
                weights.cost * rate,
                vehicle.level,
                *power,
                atlas.network.kind[site.vehicles[vehicle.name].type],
                len(request.places) + index,
                vehicle.charge_first,
            )
        )
    return np.array(rows, VEHICLE)


def _allowed(request: Request, atlas: Atlas) -> Array:
    kinds = [set(atlas.network.site.type_of(v.name).capabilities) for v in request.vehicles]
    needs = {task.requires: 0 for task in request.tasks}
    capable = np.array([[kind.issuperset(need) for kind in kinds] for need in needs])
    needs = {need: row for row, need in enumerate(needs)}
    allowed = capable[[needs[task.requires] for task in request.tasks]]
    for column, vehicle in enumerate(request.vehicles):
        if vehicle.barred:
            allowed[:, column] &= [task.id not in vehicle.barred for task in request.tasks]
    return allowed


def _hops(between: Array, atlas: Atlas) -> Array:
    hops = np.full(between.shape, FAR)
    for kind, vehicle_type in enumerate(atlas.network.site.vehicle_types.values()):
        if battery := vehicle_type.battery:
            used = between[kind] * battery.drain
            seconds = np.where(used < battery.max - 1, between[kind] + used / battery.charge, FAR)
            for via in range(len(seconds)):
                seconds = np.minimum(seconds, seconds[:, via, None] + seconds[None, via])
            hops[kind] = seconds
    return hops
