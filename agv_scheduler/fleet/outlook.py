"""When a vehicle will make its stops: by its route as far as that goes, then on an empty floor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.eligibility import stations_for, stop_seconds
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskStop
from agv_scheduler.paths.network import NO_GOAL
from agv_scheduler.traffic.routes import RoutePoint, Stop


class StationTime(NamedTuple):
    """A time for which a vehicle has a station."""

    node: str
    start: float
    end: float


def seconds_at(fleet: FleetState, vehicle: VehicleState, stop: Stop) -> float:
    return stop_seconds(fleet.site, vehicle.type, stop.action, stop.handling.station)


def _goal(fleet: FleetState, vehicle: VehicleState, stop: Stop) -> int:
    goal = fleet.routes.rows.goal_of(vehicle.index, stop)
    return fleet.network.node_index[stop.node] if goal == NO_GOAL else goal


def times_on_an_empty_floor(
    fleet: FleetState, vehicle: VehicleState, point: RoutePoint, stops: Sequence[Stop]
) -> list[StationTime]:
    """From the first stop to which it has no way, they are infinite."""
    if not stops:
        return []
    travel = fleet.routes.travel_times
    goals = np.array([_goal(fleet, vehicle, stop) for stop in stops])
    # On its way to a load it may have others on board, which is left out here.
    loaded = fleet.network.loaded_classes[vehicle.type_index]
    classes = [
        loaded if s.action in (Action.WORK, Action.UNLOAD) else vehicle.type_index for s in stops
    ]
    ways = [travel.seconds_from_poses(classes[0], np.array([point.pose]), goals[:1]).item()]
    for index in range(1, len(stops)):
        origin, goal = goals[index - 1 : index], goals[index : index + 1]
        ways.append(travel.seconds_from_nodes(classes[index], origin, goal).item())
    times = []
    time = point.time
    for stop, way in zip(stops, ways, strict=True):
        start = time + way * vehicle.calibration.pace
        time = start + seconds_at(fleet, vehicle, stop)
        times.append(StationTime(stop.node, start, time))
    return times


def has_a_way(fleet: FleetState, vehicle: VehicleState, stops: Sequence[TaskStop]) -> bool:
    """From the end of its route, by any members of the stops' groups."""
    loaded = fleet.network.loaded_classes[vehicle.type_index]
    site = fleet.site
    travel = fleet.routes.travel_times
    origins = np.array([fleet.routes.end_point(vehicle.index).pose])
    for index, stop in enumerate(stops):
        members = stations_for(site, stop, site.vehicles[vehicle.name].type)
        goals = np.array([*map(fleet.network.station_goal, members)], np.int64)
        if index:
            seconds = travel.seconds_from_nodes(loaded, origins, goals)
        else:
            seconds = travel.seconds_from_poses(
                loaded if stop.number else vehicle.type_index, origins, goals
            )
        origins = goals[seconds.min(axis=1, initial=math.inf) < math.inf]
    return len(origins) > 0


def point_after(fleet: FleetState, vehicle: VehicleState, stops: Sequence[Stop]) -> RoutePoint:
    """How it will stand after these stops, which begin with its begun ones."""
    routed = fleet.itineraries.routed_count(vehicle, stops)
    point = fleet.routes.point_after_stops(vehicle.index, routed)
    if routed == len(stops):
        return point
    end = times_on_an_empty_floor(fleet, vehicle, point, stops[routed:])[-1].end
    soc = point.soc
    if (battery := vehicle.type.battery) and math.isfinite(end):
        soc -= (end - point.time) * battery.drain * vehicle.calibration.planned_drain_factor
    return RoutePoint(
        fleet.network.pose_after_stop(vehicle.type_index, _goal(fleet, vehicle, stops[-1])),
        end,
        soc,
    )
