"""Routes a group of vehicles one by one, all or nothing.

A route may run through the tails of others. Those vehicles then join the group and get new tails,
which is how an idle vehicle is moved aside.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.paths.network import Graph
from agv_scheduler.traffic.battery import spare_charge
from agv_scheduler.traffic.distance_tables import Maps
from agv_scheduler.traffic.reservations import (
    LOAD,
    NEVER,
    STEP,
    Table,
    book,
    excludes,
    firm_steps,
    time_after,
)
from agv_scheduler.traffic.sipp import Search, find_route, least_time

ROUTED, NO_ROUTE, TOO_LITTLE_CHARGE = range(3)
LARGEST_GROUP = 16

_MEMBER = record(
    spare=np.float64,  # the least spare charge that its new route may have
    bound=np.int64,
    vehicle=np.int64,
    length=np.int64,
)


class Group(NamedTuple):
    members: Array
    size: Array
    saved: Array
    """The members' earlier steps."""


def new_group(table: Table) -> Group:
    saved = np.zeros((len(table.steps), LARGEST_GROUP), STEP)
    return Group(np.zeros(LARGEST_GROUP, _MEMBER), np.zeros(1, np.int64), saved)


@subkernel
def note_stops(graph: Graph, table: Table, search: Search, v: int) -> None:
    """Make the search's stops those of the route that are not yet cleared."""
    count = 0
    for index in range(table.vehicles[v].cleared, table.vehicles[v].length):
        step = table.steps[index, v]
        if step.action >= LOAD:
            stop = search.stops[v, count]
            stop.action, stop.node = step.action, graph.poses[step.pose].node
            stop.ticks, stop.level = step.ticks, step.level
            count += 1
    search.stop_counts[v] = count


@subkernel
def enlist(
    graph: Graph, table: Table, maps: Maps, group: Group, v: int, kept: int, bound: int
) -> None:
    """Add a vehicle to the group, and take back all but its first `kept` steps."""
    member, vehicle = group.members[group.size[0]], table.vehicles[v]
    member.vehicle, member.length, member.bound = v, vehicle.length, bound
    member.spare = min(0.0, spare_charge(graph, table, maps, v))
    for index in range(vehicle.length):
        group.saved[index, group.size[0]] = table.steps[index, v]
    group.size[0] += 1
    vehicle.length, vehicle.pinned = kept, True
    book(graph, table, v, False)


@subkernel
def _enlist_displaced(
    graph: Graph, table: Table, maps: Maps, search: Search, group: Group, v: int
) -> bool:
    """Enlist each vehicle whose tail crosses this one's route. False if there are too many."""
    near = table.exclusion
    for own in range(table.vehicles[v].holds):
        mine = table.holds[own * len(table.vehicles) + v]
        for index in range(
            near.first_neighbour[mine.resource], near.first_neighbour[mine.resource + 1]
        ):
            neighbour = near.neighbours[index]
            row = table.first_hold[neighbour.resource]
            while row >= 0 and table.holds[row].since < mine.until:
                hold = table.holds[row]
                row, other = hold.next, hold.vehicle
                if (
                    min(hold.until, mine.until) > max(hold.since, mine.since, table.now[0])
                    and excludes(table, neighbour.gap, v, other)
                    and not table.vehicles[other].pinned
                ):
                    if group.size[0] == LARGEST_GROUP:
                        return False
                    search.stop_counts[other] = 0
                    kept = firm_steps(table, other)
                    enlist(graph, table, maps, group, other, kept, NEVER)
                    row = table.first_hold[neighbour.resource]
    return True


@subkernel
def route_group(
    graph: Graph,
    table: Table,
    maps: Maps,
    search: Search,
    group: Group,
    displace: bool,
    allowance: float,
) -> int:
    """Route the members in order, with at most `allowance` of weighted delay, or change nothing."""
    outcome, done = ROUTED, 0
    while outcome == ROUTED and done < group.size[0]:
        member = group.members[done]
        v, vehicle = member.vehicle, table.vehicles[member.vehicle]
        least = least_time(graph, table, maps, search, v, vehicle.length)
        bound = min(member.bound, least + int(min(allowance / vehicle.weight + 1e-6, 1e17)))
        if not find_route(graph, table, maps, search, v, displace, bound):
            outcome = NO_ROUTE
        elif spare_charge(graph, table, maps, v) < member.spare:
            outcome = TOO_LITTLE_CHARGE
        else:
            allowance -= vehicle.weight * (time_after(table, v, firm_steps(table, v)) - least)
            book(graph, table, v, True)
            if not _enlist_displaced(graph, table, maps, search, group, v):
                outcome = NO_ROUTE
        done += 1
    for place in range(group.size[0]):
        v = group.members[place].vehicle
        table.vehicles[v].pinned = False
        if outcome != ROUTED:
            table.vehicles[v].length = group.members[place].length
            for index in range(table.vehicles[v].length):
                table.steps[index, v] = group.saved[index, place]
            book(graph, table, v, True)
    group.size[0] = 0
    return outcome if done == 1 or outcome == ROUTED else NO_ROUTE


@kernel
def reroute(
    graph: Graph, table: Table, maps: Maps, search: Search, group: Group, v: int, new_stops: bool
) -> int:
    """Route one vehicle afresh: through the search's stops if they are new, else its own."""
    outcome = NO_ROUTE
    if not new_stops:
        note_stops(graph, table, search, v)
    for displace in (True, False):
        enlist(graph, table, maps, group, v, table.vehicles[v].cleared, NEVER)
        if new_stops:
            group.members[0].spare = 0.0
        attempt = route_group(graph, table, maps, search, group, displace, np.inf)
        if attempt == ROUTED:
            return ROUTED
        outcome = max(outcome, attempt)
    return outcome
