"""Chooses members of groups that a vehicle can dock at, one after the other.

A schedule knows the times between nodes. But how a vehicle faces at one stop depends on how it came
there, and decides whether it can get to the next.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.cargo import make_stop
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.tasks import TaskStop
from agv_scheduler.traffic.routes import Stop


def with_possible_members(
    fleet: FleetState, vehicle: VehicleState, before: Sequence[Stop], stops: Sequence[TaskStop]
) -> Sequence[TaskStop]:
    """`before` are routed. A choice is changed only if that gives all the stops a way."""
    if fleet.site.is_plain:
        return stops
    members = [fleet.itineraries.members(vehicle, stop) for stop in stops]
    if all(len(own) == 1 for own in members):
        return stops
    network = fleet.network
    loaded = network.loaded_classes[vehicle.type_index]
    loads = fleet.itineraries.loads_after(vehicle, before)
    classes = []
    for stop in stops:
        classes.append(loaded if loads else vehicle.type_index)
        make_stop(loads, stop.action, stop.task)

    @cache
    def choice_from(index: int, poses: tuple[int, ...]) -> tuple[TaskStop, ...] | None:
        if index == len(stops):
            return ()
        names = members[index]
        goals = np.array([*map(network.station_goal, names)])
        ways = fleet.routes.travel_times.seconds_from_poses(classes[index], np.array(poses), goals)
        others = [name != stops[index].station for name in names]
        # Try the present choice, and then the nearest.
        for member in np.lexsort((ways.min(axis=1), others)):
            docked = network.poses_for_handling(classes[index], poses, goals[member])
            if docked and (rest := choice_from(index + 1, docked)) is not None:
                return stops[index]._replace(station=names[member]), *rest
        return None

    start = fleet.routes.point_after_stops(vehicle.index, len(before)).pose
    return choice_from(0, (start,)) or stops
