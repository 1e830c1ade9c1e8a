"""Says why no vehicle was given a task."""

import numpy as np

from agv_scheduler.fleet.planning_request import can_take_work
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.tasks import Task

_MOST_VEHICLES = 3
_MOST_OBSTACLES = 5


def why_unassigned(fleet: FleetState, task: Task) -> str:
    if fleet.parking:
        return "the fleet has been sent to parking"
    able = [
        vehicle
        for vehicle in fleet.vehicles
        if set(task.requires) <= set(vehicle.type.capabilities) and can_take_work(fleet, vehicle)
    ]
    if not able:
        return "every vehicle that could serve it is stopped, broken down or stuck with a load"
    if failures := [v.work.exclusions[task.id] for v in able if task.id in v.work.exclusions]:
        return "; ".join(failure.reason for failure in failures[:_MOST_VEHICLES])
    if any(_has_a_way(fleet, vehicle, task) for vehicle in able):
        return "no vehicle that could serve it has the charge, or can get it"
    no_way = f"no vehicle can get to {task.pickup} and on to {task.delivery}"
    return ": ".join(filter(None, (no_way, obstacles_in_words(fleet))))


def _has_a_way(fleet: FleetState, vehicle: VehicleState, task: Task) -> bool:
    times = fleet.routes.travel_times
    stations = fleet.site.stations
    pickup = fleet.network.node_indices([stations[task.pickup]])
    delivery = fleet.network.node_indices([stations[task.delivery]])
    pose = np.array([fleet.routes.end_point(vehicle.index).pose])
    approach = times.seconds_from_poses(vehicle.type_index, pose, pickup)
    trip = times.seconds_from_nodes(vehicle.type_index, pickup, delivery)
    return bool(np.isfinite(approach + trip))


def obstacles_in_words(fleet: FleetState) -> str:
    place_at = fleet.site.place_at
    stopped = (v for v in fleet.vehicles if v.hindrance and v.duty.in_service)
    obstacles = [
        *(f"{place_at(node)} is closed" for node in sorted(fleet.obstacles.nodes)),
        *(f"the lane {a} to {b} is closed" for a, b in sorted(fleet.obstacles.lanes)),
        *(f"{vehicle.name} is {vehicle.hindrance}" for vehicle in stopped),
    ]
    return ", ".join(obstacles[:_MOST_OBSTACLES])
