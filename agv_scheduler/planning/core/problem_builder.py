"""Turns a request and an objective into a `Problem`."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.eligibility import type_may_serve
from agv_scheduler.model.options import Objective
from agv_scheduler.model.site import Site
from agv_scheduler.paths.network import NO_GOAL, Network
from agv_scheduler.planning.core.dependencies import Dependencies
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.problem import (
    CHARGER,
    TASK,
    UNREACHABLE,
    VEHICLE,
    Problem,
    driving_times,
    fill_remaining,
    may_share,
)
from agv_scheduler.planning.core.ranks import Ranks
from agv_scheduler.planning.core.visit_builder import VisitBuilder
from agv_scheduler.planning.request import Request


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
_BOOKING_PRICE = 5.0
"""Vehicle-seconds for a second late for a booking: half as much as for a deadline."""
_LEAST_WEIGHT = 1e-3
"""So that a vehicle delivers before it waits for another load, where that costs nothing."""


class Abilities(NamedTuple):
    """What a method can do beyond taking one load at a time from one station to another."""

    plans_stops: bool = True
    """Whether it takes calls and groups, and queues at stations."""
    interleaves: bool = True


def build_problem(
    request: Request, path_cache: PathCache, objective: Objective, abilities: Abilities
) -> Problem:
    site = path_cache.network.site
    weights = _WEIGHTS[objective]
    index = {place: index for index, place in enumerate(request.places)}
    busy = min(len(request.tasks), len(request.vehicles))
    carriers = {task: v for v, vehicle in enumerate(request.vehicles) for task in vehicle.loads}
    dependencies = Dependencies(request.tasks, carriers)
    ranks = Ranks.of(request, objective, dependencies)

    tasks = _tasks(request, ranks.priority, carriers)
    tasks["weight"] = _age_weights(request, objective) * weights.service * busy / len(tasks)
    # A queue is ordered by priority whatever the objective; this also sends the nearest vehicle.
    tasks["weight"] += tasks["priority"] > tasks["priority"].min()
    tasks["weight"] += _booking_weights(request, busy)
    vehicles = _vehicles(request, path_cache.network, objective)
    allowed = _allowed(request, site, carriers)
    if not abilities.interleaves:
        tasks["size"] = vehicles["capacity"] = 1

    if vehicles["capacity"].max() > 1 and any(t.after or t.earliest for t in request.tasks):
        tasks["weight"] = np.maximum(tasks["weight"], _LEAST_WEIGHT)

    builder = VisitBuilder(request, path_cache.stations, abilities.plans_stops)
    visits, handling = builder.build(tasks, may_share(tasks, vehicles, allowed))
    links = dependencies.write(tasks)
    _describe_stops(tasks, visits)

    chargers = np.array(
        [(free_at - request.now, index[node]) for node, free_at in request.chargers.items()],
        CHARGER,
    )
    network = path_cache.network
    travel = loaded_travel = _travel_times(request, path_cache, range(len(network.type_index)))
    if len(network.class_index) > len(network.type_index):
        loaded_travel = _travel_times(request, path_cache, network.loaded_classes)
    to_chargers = travel[:, chargers["place"]]
    columns = [network.charger_nodes.index(node) for node in request.chargers]
    to_chargers[network.charger_goals[:, columns] == NO_GOAL] = UNREACHABLE
    nearest = to_chargers[:, :, visits["last_place"]].min(axis=1, initial=UNREACHABLE)
    problem = Problem(
        tasks=tasks,
        visits=visits,
        links=links,
        vehicles=vehicles,
        chargers=chargers,
        travel=travel,
        loaded_travel=loaded_travel,
        travel_from=np.ascontiguousarray(travel[:, :, : len(index)].transpose(0, 2, 1)),
        duration=np.ascontiguousarray(driving_times(loaded_travel, visits) + handling),
        remaining=np.empty(handling.shape),
        to_charger=np.ascontiguousarray(np.where(nearest < UNREACHABLE, nearest, 0), float),
        between_chargers=_between_chargers(to_chargers[:, :, chargers["place"]], site),
        allowed=allowed,
        makespan_price=weights.makespan * busy,
        reserve=weights.reserve,
        simple=bool(visits["simple"][: len(tasks)].all()),
    )
    fill_remaining(problem)
    _count_loads_on_board(problem)
    ranks.write(visits, _loadable(problem))
    return problem


def _tasks(request: Request, priorities: Array, on_board: Container[str]) -> Array:
    tasks = np.zeros(len(request.tasks), TASK)
    tasks["size"] = [task.size for task in request.tasks]
    tasks["priority"] = priorities
    tasks["urgent"] = priorities > min(0, priorities.min())
    deadlines = [np.inf if task.deadline is None else task.deadline for task in request.tasks]
    tasks["deadline"] = np.array(deadlines) - request.now
    tasks["opens"] = -np.inf
    for number, task in enumerate(request.tasks):
        if (task.after or task.earliest) and task.id not in on_board:
            ends = [request.delivered_at.get(name, 0.0) for name in task.after]
            if (opens := max([task.earliest or 0.0, *ends]) - request.now) > 0:
                tasks["opens"][number] = opens
    return tasks


def _describe_stops(tasks: Array, visits: Array) -> None:
    """Fill in what tasks and visits have to know of each other."""
    firsts = visits[: len(tasks)]
    lasts = visits[visits["unloads"] & (visits["member"] == 0)]
    tasks["pickup"] = firsts["first_place"]
    tasks["delivery"][lasts["task"]] = lasts["last_place"]
    tasks["has_choice"][visits["task"][visits["member"] > 0]] = True
    never_waits = np.isinf(firsts["opens"]) & ~_are_followers(tasks)
    firsts["simple"] = firsts["loads"] & firsts["unloads"] & never_waits


def _are_followers(tasks: Array) -> Array:
    return tasks["first_predecessor"] < tasks["first_follower"]


def _count_loads_on_board(problem: Problem) -> None:
    """A load that cannot be delivered is no part of the problem, and its vehicle takes no more."""
    for task in np.flatnonzero(~problem.visits["loads"][: len(problem.tasks)]).tolist():
        v = int(problem.allowed[task].argmax())
        vehicle = problem.vehicles[v]
        members = problem.members(task)
        seconds = problem.trip_times(vehicle["type_index"], vehicle["place"][None], members)
        if seconds.min() < UNREACHABLE:
            vehicle["slots_used"] += problem.tasks["size"][task]
        else:
            problem.allowed[task, v] = False
            problem.allowed[problem.visits["loads"][: len(problem.tasks)], v] = False


def _loadable(problem: Problem) -> Array:
    """For each task: whether no vehicle would have to wait for it, however soon it came."""
    loadable = ~_are_followers(problem.tasks)
    vehicles = problem.vehicles
    opens = problem.tasks["opens"]
    for task in np.flatnonzero(loadable & (opens > 0)).tolist():
        pickups = problem.visits["first_place"][problem.members(task), None]
        arrivals = problem.travel[vehicles["type_index"], pickups, vehicles["place"]]
        loadable[task] = (arrivals + vehicles["ready"] >= opens[task])[
            :, problem.allowed[task]
        ].all()
    return loadable


def _travel_times(request: Request, path_cache: PathCache, classes: Sequence[int]) -> Array:
    """`classes` has a motion class for each type."""
    names = list(path_cache.network.class_index)
    places = len(request.places)
    travel = np.empty((len(classes), places, places + len(request.vehicles)), np.float32)
    travel[:, :, places:] = request.approach
    for row, motion_class in zip(travel, classes, strict=True):
        if request.detours is None:
            path_cache.write_times(names[motion_class], request.places, row[:, :places])
        else:
            row[:, :places] = request.detours[motion_class]
    return np.minimum(travel, UNREACHABLE, out=travel)


def _age_weights(request: Request, objective: Objective) -> Array:
    """Each task's share in the service time. Their mean is 1."""
    if objective is not Objective.BALANCED:
        return np.ones(len(request.tasks))
    since = [max(task.release, task.earliest or 0.0) for task in request.tasks]
    waited = request.now - np.array(since)
    weights = (1 + np.maximum(waited, 0) / _AGEING_SECONDS) ** 2
    return weights / weights.mean()


def _booking_weights(request: Request, busy: int) -> Array:
    """A booked task cannot end early, so its weight is the price of coming late for it."""
    booked = np.array([(task.earliest or 0.0) > task.release for task in request.tasks])
    # Where most tasks are booked, they share the price, or it would outweigh the objective.
    return _BOOKING_PRICE * booked * min(1.0, busy / max(1, int(booked.sum())))


def _vehicles(request: Request, network: Network, objective: Objective) -> Array:
    site = network.site
    types = np.zeros(len(site.vehicle_types), VEHICLE)
    for index, vehicle_type in enumerate(site.vehicle_types.values()):
        row = types[index]
        row["type_index"] = index
        row["rate"] = vehicle_type.cost_rate
        row["capacity"] = vehicle_type.capacity
        if battery := vehicle_type.battery:
            row["min_soc"], row["max_soc"] = battery.min, battery.max
            row["drain"], row["idle_drain"] = battery.drain, battery.idle_drain
            row["charge_rate"] = battery.charge
    type_of = {name: network.type_index[vehicle.type] for name, vehicle in site.vehicles.items()}
    mean_rate = types["rate"][list(type_of.values())].mean() or 1.0
    rates = 1.0 if objective is Objective.MAKESPAN else types["rate"] / mean_rate
    types["rate"] = _WEIGHTS[objective].cost * rates

    available = request.vehicles
    vehicles = types[[type_of[vehicle.name] for vehicle in available]]
    vehicles["place"] = len(request.places) + np.arange(len(available))
    vehicles["ready"] = [max(0.0, vehicle.ready - request.now) for vehicle in available]
    vehicles["soc"] = [vehicle.soc for vehicle in available]
    vehicles["charge_first"] = [vehicle.charge_first for vehicle in available]
    vehicles["spare_charge"] = [vehicle.spare_charge for vehicle in available]
    vehicles["urgent_reserve"] = [vehicle.urgent_reserve for vehicle in available]
    for v, vehicle in enumerate(available):
        if vehicle.blocked_slots:
            _leave_room_for_blocked_loads(vehicles[v], vehicle.blocked_slots)
    return vehicles


def _leave_room_for_blocked_loads(vehicle: Array, slots: int) -> None:
    """It cannot charge until they are delivered, so it keeps half of its range for them."""
    vehicle["capacity"] -= slots
    vehicle["stays_loaded"] = True
    vehicle["min_soc"] = (vehicle["min_soc"] + vehicle["max_soc"]) / 2


def _allowed(request: Request, site: Site, carriers: Mapping[str, int]) -> Array:
    """`carriers` holds the vehicle of each load that is on board."""
    # Most tasks ask for the same few things, so each need is checked once.
    picky = bool(site.station_settings)
    needs = [
        (task.requires, task.size, picky and (task.pickup, task.via, task.delivery))
        for task in request.tasks
    ]
    examples = dict(zip(needs, request.tasks, strict=True))
    row_of = {need: row for row, need in enumerate(examples)}
    types = list(site.vehicle_types)
    capable = np.array(
        [[type_may_serve(site, t, name) for name in types] for t in examples.values()]
    )
    columns = [types.index(site.vehicles[vehicle.name].type) for vehicle in request.vehicles]
    allowed = capable[np.ix_([row_of[need] for need in needs], columns)]

    names = np.array([vehicle.name for vehicle in request.vehicles])
    for v, vehicle in enumerate(request.vehicles):
        if vehicle.excluded_tasks:
            allowed[:, v] &= [task.id not in vehicle.excluded_tasks for task in request.tasks]
        if vehicle.blocked_slots:
            room = site.type_of(vehicle.name).capacity - vehicle.blocked_slots
            allowed[:, v] &= [task.size <= room for task in request.tasks]
    for number, task in enumerate(request.tasks):
        if task.id in carriers:
            allowed[number] = np.arange(len(names)) == carriers[task.id]
        elif task.vehicle:
            allowed[number] &= names == task.vehicle
    return np.ascontiguousarray(allowed)


def _between_chargers(travel: Array, site: Site) -> Array:
    """`travel` holds the driving times between the chargers, indexed [type, to, from]."""
    times = np.full(travel.shape, UNREACHABLE)
    for type_index, vehicle_type in enumerate(site.vehicle_types.values()):
        if battery := vehicle_type.battery:
            # Drive directly where one battery is enough, and charge again what that used.
            used = travel[type_index] * battery.drain
            direct = travel[type_index] + used / battery.charge
            seconds = np.where(
                (used < battery.max - 1) & (direct < UNREACHABLE), direct, UNREACHABLE
            )
            seconds[:, seconds.diagonal() >= UNREACHABLE] = UNREACHABLE
            # Floyd-Warshall finds the ways over other chargers.
            for via in range(len(seconds)):
                seconds = np.minimum(seconds, seconds[:, via, None] + seconds[None, via])
            times[type_index] = seconds
    return times
