"""Turns a request and an objective into a `Problem`."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.options import Objective
from agv_scheduler.model.site import Site
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.problem import (
    CHARGER,
    TASK,
    UNREACHABLE,
    VEHICLE,
    Problem,
    loaded_times,
)
from agv_scheduler.planning.core.ranks import ranks
from agv_scheduler.planning.request import Request, stop_nodes


class _Weights(NamedTuple):
    """An objective, as prices for a second of the whole fleet's time."""

    cost: float
    makespan: float
    service: float
    reserve: float
    """The share of its range that a vehicle charges beyond what its queue needs."""


_WEIGHTS = {
    Objective.COST: _Weights(cost=1.0, makespan=0.0, service=0.0, reserve=0.0),
    Objective.MAKESPAN: _Weights(cost=0.5, makespan=0.5, service=0.0, reserve=0.0),
    Objective.SERVICE: _Weights(cost=0.0, makespan=0.0, service=2.0, reserve=0.25),
    Objective.BALANCED: _Weights(cost=0.3, makespan=0.2, service=1.0, reserve=0.25),
}
_AGEING_SECONDS = 600.0
"""Under the balanced objective, a task that has waited so long weighs four times as much."""


def build_problem(request: Request, path_cache: PathCache, objective: Objective) -> Problem:
    site = path_cache.network.site
    weights = _WEIGHTS[objective]
    index = {place: index for index, place in enumerate(request.places)}
    busy = min(len(request.tasks), len(request.vehicles))

    tasks = np.zeros(len(request.tasks), TASK)
    stops = [[index[node] for node in stop_nodes(site, task)] for task in request.tasks]
    tasks["pickup"], tasks["delivery"] = zip(*stops, strict=True)
    tasks["priority"] = [task.priority for task in request.tasks]
    tasks["rank"] = ranks(request, objective)
    tasks["urgent"] = tasks["priority"] > min(0, tasks["priority"].min())
    deadlines = [np.inf if task.deadline is None else task.deadline for task in request.tasks]
    tasks["deadline"] = np.array(deadlines) - request.now
    tasks["weight"] = _age_weights(request, objective) * weights.service * busy / len(tasks)
    # A queue is ordered by priority whatever the objective; this also sends the nearest vehicle.
    tasks["weight"] += tasks["priority"] > tasks["priority"].min()

    chargers = np.array(
        [(free_at - request.now, index[node]) for node, free_at in request.chargers.items()],
        CHARGER,
    )
    travel = _travel_times(request, path_cache)
    handling = np.array([[each.handling_time] for each in site.vehicle_types.values()])
    to_chargers = travel[:, chargers["place"]]
    nearest = to_chargers[:, :, tasks["delivery"]].min(axis=1, initial=UNREACHABLE)
    return Problem(
        tasks=tasks,
        vehicles=_vehicles(request, path_cache.network, objective),
        chargers=chargers,
        travel=travel,
        travel_from=np.ascontiguousarray(travel[:, :, : len(index)].transpose(0, 2, 1)),
        duration=np.ascontiguousarray(loaded_times(travel, tasks) + handling),
        to_charger=np.ascontiguousarray(np.where(nearest < UNREACHABLE, nearest, 0), float),
        between_chargers=_between_chargers(to_chargers[:, :, chargers["place"]], site),
        allowed=_allowed(request, site),
        makespan_price=weights.makespan * busy,
        reserve=weights.reserve,
    )


def _travel_times(request: Request, path_cache: PathCache) -> Array:
    type_names = path_cache.network.site.vehicle_types
    places = len(request.places)
    travel = np.empty((len(type_names), places, places + len(request.vehicles)), np.float32)
    travel[:, :, places:] = request.approach
    for type_index, type_name in enumerate(type_names):
        if request.detours is None:
            path_cache.write_times(type_name, request.places, travel[type_index, :, :places])
        else:
            travel[type_index, :, :places] = request.detours[type_index]
    return np.minimum(travel, UNREACHABLE, out=travel)


def _age_weights(request: Request, objective: Objective) -> Array:
    """Each task's share in the service time. Their mean is 1."""
    if objective is not Objective.BALANCED:
        return np.ones(len(request.tasks))
    waited = request.now - np.array([task.release for task in request.tasks])
    weights = (1 + np.maximum(waited, 0) / _AGEING_SECONDS) ** 2
    return weights / weights.mean()


def _vehicles(request: Request, network: Network, objective: Objective) -> Array:
    site = network.site
    mean_rate = np.mean([site.type_of(name).cost_rate for name in site.vehicles]) or 1.0
    rows = []
    for v, vehicle in enumerate(request.vehicles):
        vehicle_type = site.type_of(vehicle.name)
        rate = 1.0 if objective is Objective.MAKESPAN else vehicle_type.cost_rate / mean_rate
        power = (0.0, 0.0, 0.0, 0.0, 0.0)
        if battery := vehicle_type.battery:
            power = (battery.min, battery.max, battery.drain, battery.idle_drain, battery.charge)
        rows.append(
            (
                max(0.0, vehicle.ready - request.now),
                _WEIGHTS[objective].cost * rate,
                vehicle.soc,
                *power,
                network.type_index[site.vehicles[vehicle.name].type],
                len(request.places) + v,
                vehicle.charge_first,
                vehicle.spare_charge,
                vehicle.urgent_reserve,
            )
        )
    return np.array(rows, VEHICLE)


def _allowed(request: Request, site: Site) -> Array:
    capabilities = [set(site.type_of(vehicle.name).capabilities) for vehicle in request.vehicles]
    # Most tasks require the same few things, so each requirement is checked once.
    needs = dict.fromkeys(task.requires for task in request.tasks)
    capable = np.array([[each.issuperset(need) for each in capabilities] for need in needs])
    row_of = {need: row for row, need in enumerate(needs)}
    allowed = capable[[row_of[task.requires] for task in request.tasks]]
    for v, vehicle in enumerate(request.vehicles):
        if vehicle.excluded_tasks:
            allowed[:, v] &= [task.id not in vehicle.excluded_tasks for task in request.tasks]
    return allowed


def _between_chargers(travel: Array, site: Site) -> Array:
    """`travel` holds the driving times between the chargers, indexed [type, to, from]."""
    times = np.full(travel.shape, UNREACHABLE)
    for type_index, vehicle_type in enumerate(site.vehicle_types.values()):
        if battery := vehicle_type.battery:
            # Drive directly where one battery is enough, and charge again what that used.
            used = travel[type_index] * battery.drain
            direct = travel[type_index] + used / battery.charge
            seconds = np.where(used < battery.max - 1, direct, UNREACHABLE)
            # Floyd-Warshall finds the ways over other chargers.
            for via in range(len(seconds)):
                seconds = np.minimum(seconds, seconds[:, via, None] + seconds[None, via])
            times[type_index] = seconds
    return times
