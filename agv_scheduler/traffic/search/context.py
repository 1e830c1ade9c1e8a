"""What every search starts from: the stops to make, and the least time that they take.

A *leg* is the way to one stop, with that stop. The tail counts as one more leg.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel
from agv_scheduler.paths.dijkstra import ticks_after_stop
from agv_scheduler.paths.graph import NO_WAY, Graph
from agv_scheduler.traffic.distance_tables import DistanceTables, table_row
from agv_scheduler.traffic.reservations import (
    MOST_STOPS,
    NEVER,
    STOP,
    ReservationTable,
    class_with,
    loads_after,
    pose_after,
    time_after,
)
from agv_scheduler.traffic.step_codes import IS_STOP, LOAD_CHANGE

LARGE_FLEET = 12
"""Vehicles on the floor."""

_LEG = record(
    motion_class=np.int64,
    table_row=np.int64,  # of the table to its stop
    remaining=np.int64,  # the least time from arriving there to the end of the last stop
    latest_arrival=np.int64,  # at its stop; only `sipp` works this out
)


class RouteRequests(NamedTuple):
    """What each vehicle's next route is to do."""

    stops: Array
    """Indexed [vehicle, stop]."""
    stop_counts: Array
    selected: Array
    """Whether each [vehicle, node] lies on the path that planning selected."""
    legs: Array
    """Of the vehicle for which `prepare_legs` was called last."""


class RoutingContext(NamedTuple):
    """What all searches share. Each has its own working memory beside this."""

    graph: Graph
    """With the obstacles in it."""
    table: ReservationTable
    distances: DistanceTables
    requests: RouteRequests


def new_routing_context(
    graph: Graph, table: ReservationTable, distances: DistanceTables
) -> RoutingContext:
    fleet_size = len(table.vehicles)
    requests = RouteRequests(
        stops=np.zeros((fleet_size, MOST_STOPS), STOP),
        stop_counts=np.zeros(fleet_size, np.int64),
        selected=np.zeros((fleet_size, len(graph.nodes)), np.bool_),
        legs=np.zeros(MOST_STOPS + 1, _LEG),
    )
    return RoutingContext(graph, table, distances, requests)


@subkernel
def is_large_fleet(table: ReservationTable) -> bool:
    """A smaller one takes no short cuts: its searches are quick, the joint search too."""
    present = 0
    for vehicle in table.vehicles:
        present += vehicle.present
        if present == LARGE_FLEET:
            return True
    return False


@inlined
@subkernel
def request_own_stops(context: RoutingContext, v: int) -> None:
    """Request the stops of the vehicle's route that are not yet cleared."""
    _, table, _, requests = context
    count = 0
    for index in range(table.vehicles[v].cleared, table.vehicles[v].step_count):
        step = table.steps[index, v]
        if IS_STOP[step.action]:
            stop = requests.stops[v, count]
            stop.action = step.action
            stop.goal = step.goal
            stop.ticks = step.ticks
            stop.target_soc = step.target_soc
            count += 1
    requests.stop_counts[v] = count


@inlined
@subkernel
def prepare_legs(context: RoutingContext, v: int, kept: int) -> int:
    """Fill in the legs that follow the vehicle's first `kept` steps.

    Returns when the last stop would end with no traffic, or NEVER if there is no way.
    """
    graph, table, distances, requests = context
    vehicle = table.vehicles[v]
    stop_count = requests.stop_counts[v]
    # See what it has on board.
    loads = loads_after(table, v, kept)
    for index in range(stop_count):
        requests.legs[index].motion_class = class_with(vehicle, loads)
        loads = max(0, loads + LOAD_CHANGE[requests.stops[v, index].action])
    requests.legs[stop_count].motion_class = class_with(vehicle, loads)
    # Add up the stops and the ways between them, from the last one back.
    remaining = 0
    for index in range(stop_count - 1, -1, -1):
        stop = requests.stops[v, index]
        if index + 1 < stop_count:
            after = requests.legs[index + 1]
            ticks_to_goal = distances.tables[after.table_row]
            ticks = ticks_after_stop(graph, after.motion_class, ticks_to_goal, stop.goal)
            if ticks == NO_WAY:
                return NEVER
            remaining += int(ticks * vehicle.pace)
        remaining += stop.ticks
        leg = requests.legs[index]
        leg.table_row = table_row(graph, distances, leg.motion_class, stop.goal)
        leg.remaining = remaining
    # Add the way to the first stop.
    if stop_count:
        ticks = distances.tables[requests.legs[0].table_row, pose_after(table, v, kept)]
        if ticks == NO_WAY:
            return NEVER
        remaining += int(ticks * vehicle.pace)
    return time_after(table, v, kept) + remaining
