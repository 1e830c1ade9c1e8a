"""When a vehicle will make its stops: by its route as far as that goes, then on an empty floor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.eligibility import stations_for, stop_seconds
from agv_scheduler.model.tasks import TaskStop
from agv_scheduler.traffic.routes import RoutePoint, Stop


class StationTime(NamedTuple):
    """A time for which a vehicle has a station."""

    node: str
    start: float
    end: float


def seconds_at(fleet: FleetState, vehicle: VehicleState, stop: Stop) -> float:
    return stop_seconds(fleet.site, vehicle.type, stop.action, stop.handling.station)


def times_on_an_empty_floor(
    fleet: FleetState, vehicle: VehicleState, point: RoutePoint, stops: Sequence[Stop]
) -> list[StationTime]:
    """From the first stop to which it has no way, they are infinite."""
    if not stops:
        return []
    travel = fleet.routes.travel_times
    goals = fleet.network.node_indices([stop.node for stop in stops])
    first = travel.seconds_from_poses(vehicle.type_index, np.array([point.pose]), goals[:1])
    onward = travel.seconds_from_nodes(vehicle.type_index, goals[:-1], goals[1:]).diagonal()
    times = []
    time = point.time
    for stop, way in zip(stops, [first.item(), *onward.tolist()], strict=True):
        start = time + way * vehicle.calibration.pace
        time = start + seconds_at(fleet, vehicle, stop)
        times.append(StationTime(stop.node, start, time))
    return times


def has_a_way(fleet: FleetState, vehicle: VehicleState, stops: Sequence[TaskStop]) -> bool:
    """From the end of its route, by any members of the stops' groups."""
    site = fleet.site
    travel = fleet.routes.travel_times
    origins = np.array([fleet.routes.end_point(vehicle.index).pose])
    for index, stop in enumerate(stops):
        members = stations_for(site, stop, site.vehicles[vehicle.name].type)
        goals = fleet.network.node_indices([site.stations[name] for name in members])
        if index:
            seconds = travel.seconds_from_nodes(vehicle.type_index, origins, goals)
        else:
            seconds = travel.seconds_from_poses(vehicle.type_index, origins, goals)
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
    return RoutePoint(fleet.network.pose(stops[-1].node, 0.0), end, soc)
