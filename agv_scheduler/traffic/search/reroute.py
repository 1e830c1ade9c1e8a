"""Routes a group of vehicles one by one, all or nothing.

A route may run through the tails of others. Those vehicles then join the group and get new tails,
which is how an idle vehicle is moved aside. One that is *trapped*, and cannot get away in time,
keeps its tail for longer in the next attempt.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.traffic.battery import spare_soc
from agv_scheduler.traffic.holds import find_conflicts, hold_row, reserve
from agv_scheduler.traffic.reservations import (
    NEVER,
    STEP,
    pose_after,
    steps_before_tail,
    tail_start,
)
from agv_scheduler.traffic.search.context import (
    RoutingContext,
    is_large_fleet,
    prepare_legs,
    request_own_stops,
)
from agv_scheduler.traffic.search.sipp import (
    MOST_WORK,
    RouteQuery,
    SippState,
    find_route,
    new_sipp_state,
)

_ROUTED, _NO_ROUTE, _TOO_LITTLE_CHARGE = range(3)
LARGEST_GROUP = 32
_DISPLACING_TRIES = 5
_MEMBERS_THAT_DISPLACE = 3
_WORK_TO_GO_ROUND = 2_000

_MEMBER = record(
    least_spare_soc=np.float64,  # that its new route may have
    deadline=np.int64,  # for its last stop
    displaced_at=np.int64,  # when another needs its place, or NEVER if it was not displaced
    vehicle=np.int64,
    saved_step_count=np.int64,
)


class RoutingOutcome(Enum):
    """How an attempt at a route has ended. Kernels return its value."""

    ROUTED = _ROUTED
    NO_ROUTE = _NO_ROUTE
    TOO_LITTLE_CHARGE = _TOO_LITTLE_CHARGE


class RerouteGroup(NamedTuple):
    """The vehicles that are being routed again, with what it takes to undo that."""

    members: Array
    size: Array
    """One number."""
    trapped: Array
    """One number: the displaced member that could not get away in the last attempt, or -1."""
    saved_steps: Array
    """Indexed [step, member]."""
    sipp: SippState


def new_reroute_group(context: RoutingContext) -> RerouteGroup:
    return RerouteGroup(
        members=np.zeros(LARGEST_GROUP, _MEMBER),
        size=np.zeros(1, np.int64),
        trapped=np.zeros(1, np.int64),
        saved_steps=np.zeros((len(context.table.steps), LARGEST_GROUP), STEP),
        sipp=new_sipp_state(context),
    )


@subkernel
def add_member(
    context: RoutingContext, group: RerouteGroup, v: int, kept: int, deadline: int
) -> None:
    """Add a vehicle to the group, and take back all but its first `kept` steps."""
    graph, table, distances, _ = context
    vehicle = table.vehicles[v]
    member = group.members[group.size[0]]
    member.vehicle = v
    member.deadline = deadline
    member.displaced_at = NEVER
    # A vehicle that is short of charge already may get a route that makes it no worse.
    member.least_spare_soc = min(0.0, spare_soc(table, distances, v))
    member.saved_step_count = vehicle.step_count
    for index in range(vehicle.step_count):
        group.saved_steps[index, group.size[0]] = table.steps[index, v]
    group.size[0] += 1
    vehicle.step_count = kept
    # No member displaces another, so the group cannot go round in circles.
    vehicle.pinned = True
    reserve(graph, table, v, False)


@subkernel
def _add_displaced(context: RoutingContext, group: RerouteGroup, v: int) -> bool:
    """Add each vehicle whose tail crosses this one's route. False if there are too many."""
    table = context.table
    for own_index in range(table.vehicles[v].hold_count):
        own = table.holds[hold_row(table, v, own_index)]
        for index in range(find_conflicts(table, v, own.resource, own.until)):
            hold = table.holds[table.conflicts[index]]
            other = hold.vehicle
            # This also skips the rows that adding a member has just rewritten.
            if table.vehicles[other].pinned:
                continue
            if min(hold.until, own.until) > max(hold.since, own.since, table.now[0]):
                if group.size[0] == LARGEST_GROUP:
                    return False
                # It keeps the way through its stops, and needs only a new tail.
                context.requests.stop_counts[other] = 0
                displaced_at = max(hold.since, own.since, table.now[0])
                add_member(context, group, other, steps_before_tail(table, other), NEVER)
                group.members[group.size[0] - 1].displaced_at = displaced_at
    return True


@subkernel
def _empty_group(context: RoutingContext, group: RerouteGroup, undo: bool) -> None:
    graph, table, _, _ = context
    for member_index in range(group.size[0]):
        member = group.members[member_index]
        v = member.vehicle
        table.vehicles[v].pinned = False
        if undo:
            table.vehicles[v].step_count = member.saved_step_count
            for index in range(member.saved_step_count):
                table.steps[index, v] = group.saved_steps[index, member_index]
            reserve(graph, table, v, True)
    group.size[0] = 0


@subkernel
def _stands_in_passage(context: RoutingContext, v: int) -> bool:
    graph, table, _, _ = context
    vehicle = table.vehicles[v]
    node = graph.poses[pose_after(table, v, vehicle.step_count)].node
    return bool(vehicle.finished == vehicle.step_count and graph.nodes[node].no_waiting)


@subkernel
def route_group(
    context: RoutingContext, group: RerouteGroup, displace: bool, most_delay: float, most_work: int
) -> int:
    """Route the members in order, with at most so much weighted delay in all, or change nothing.

    Each member's search may take `most_work` states.
    """
    graph, table, distances, _ = context
    sipp = group.sipp
    outcome = _ROUTED
    tried = 0
    group.trapped[0] = -1
    while outcome == _ROUTED and tried < group.size[0]:
        member = group.members[tried]
        v = member.vehicle
        vehicle = table.vehicles[v]
        # It may use up the delay that the members before it have left.
        earliest_end = prepare_legs(context, v, vehicle.step_count)
        allowed_ticks = int(min(most_delay / vehicle.delay_weight + 1e-6, 1e17))
        deadline = min(member.deadline, earliest_end + allowed_ticks)
        # In a large group a new tail goes round the others if it can, so that the pushing ends.
        displaced = member.displaced_at != NEVER
        found = displaced and tried >= _MEMBERS_THAT_DISPLACE and is_large_fleet(table)
        if found:
            found = find_route(context, sipp, RouteQuery(v, False, NEVER, _WORK_TO_GO_ROUND, False))
        if not found:
            found = find_route(context, sipp, RouteQuery(v, displace, deadline, most_work, False))
        # One that stands where nobody may wait stays on only if it has no other way out.
        had_a_way = member.saved_step_count > vehicle.finished
        if not found and not had_a_way and most_delay == np.inf and _stands_in_passage(context, v):
            found = find_route(context, sipp, RouteQuery(v, displace, deadline, most_work, True))
        if not found:
            outcome = _NO_ROUTE
            group.trapped[0] = tried if displaced else -1
        elif spare_soc(table, distances, v) < member.least_spare_soc:
            outcome = _TOO_LITTLE_CHARGE
        else:
            # Accept the route. Those that it displaces are routed after it.
            most_delay -= vehicle.delay_weight * (tail_start(table, v) - earliest_end)
            reserve(graph, table, v, True)
            if not _add_displaced(context, group, v):
                outcome = _NO_ROUTE
        tried += 1
    _empty_group(context, group, outcome != _ROUTED)
    # To the first member, another's low battery means only that there is no route.
    return outcome if tried == 1 or outcome == _ROUTED else _NO_ROUTE


@subkernel
def forget_firm_tails(group: RerouteGroup) -> None:
    """Let every tail be displaced again."""
    firm_until = group.sipp.intervals.firm_until
    for v in range(len(firm_until)):
        firm_until[v] = 0


@subkernel
def _spare_trapped(context: RoutingContext, group: RerouteGroup, tries: int) -> None:
    """Let the trapped member keep its tail for longer, and twice as long with each try."""
    table = context.table
    member = group.members[group.trapped[0]]
    v = member.vehicle
    grace = max(table.vehicles[v].escape_ticks, context.graph.quantum) << tries
    firm_until = group.sipp.intervals.firm_until
    firm_until[v] = max(firm_until[v], member.displaced_at) + grace


@kernel
def reroute(context: RoutingContext, group: RerouteGroup, v: int, new_stops: bool) -> int:
    """Route one vehicle from its clearance on: through the requested stops, or else its own."""
    if not new_stops:
        request_own_stops(context, v)
    outcome = _NO_ROUTE
    displacing_tries = _DISPLACING_TRIES if is_large_fleet(context.table) else 1
    forget_firm_tails(group)
    # Try to move others aside, with more time for each that is trapped. Then try to go round them.
    tries = 0
    while tries <= displacing_tries:
        add_member(context, group, v, context.table.vehicles[v].cleared, NEVER)
        if new_stops:
            group.members[0].least_spare_soc = 0.0
        displace = tries < displacing_tries
        attempt = route_group(context, group, displace, np.inf, MOST_WORK)
        if attempt == _ROUTED:
            return _ROUTED
        if attempt == _TOO_LITTLE_CHARGE:
            outcome = attempt
        tries += 1
        if group.trapped[0] >= 0:
            _spare_trapped(context, group, tries)
        else:
            tries = max(tries, displacing_tries)
    return outcome
