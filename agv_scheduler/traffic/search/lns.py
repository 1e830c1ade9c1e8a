"""Shortens delays by routing a delayed vehicle again, with a few that are in its way.

This is large neighbourhood search, after MAPF-LNS (Li et al. 2021).
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, below, chance, inlined, kernel, record, subkernel
from agv_scheduler.paths.dijkstra import next_edge
from agv_scheduler.paths.graph import turn_ticks
from agv_scheduler.traffic.holds import find_conflicts
from agv_scheduler.traffic.reservations import (
    ReservationTable,
    paced,
    pose_after,
    tail_start,
    time_after,
)
from agv_scheduler.traffic.search.context import RoutingContext, prepare_legs, request_own_stops
from agv_scheduler.traffic.search.reroute import (
    RerouteGroup,
    add_member,
    forget_firm_tails,
    route_group,
)
from agv_scheduler.traffic.search.sipp import MOST_WORK, states_without_greed

_LARGEST_NEIGHBOURHOOD = 5
_MOST_ATTEMPTS = 12
_WORK_PER_ATTEMPT = 100
_GREEDY_WORK = 5
"""A search is given up after so many times the states that it takes without greed."""
_LATE_START_CHANCE = 0.3
_STAY_FIRST_CHANCE = 0.7
_TIE_BREAKS = 12
"""A multiple of the usual numbers of edges at a node, so that each has the same chance."""

_SAMPLE = record(
    wanted=np.int64,  # vehicles in the neighbourhood
    met=np.int64,  # how often a vehicle was in the way
)


class Neighbourhood(NamedTuple):
    """A delayed vehicle, followed by a random sample of those in its way."""

    vehicles: Array
    sample: Array
    """One row."""


class LnsState(NamedTuple):
    """The working memory of the search."""

    delays: Array
    """Of each vehicle, weighted."""
    neighbourhood: Neighbourhood
    group: RerouteGroup


def new_lns_state(context: RoutingContext, group: RerouteGroup) -> LnsState:
    neighbourhood = Neighbourhood(np.zeros(_LARGEST_NEIGHBOURHOOD, np.int64), np.zeros(1, _SAMPLE))
    return LnsState(np.zeros(len(context.table.vehicles)), neighbourhood, group)


@inlined
@subkernel
def _weighted_delay(context: RoutingContext, v: int) -> float:
    """What traffic adds to the end of the vehicle's last stop."""
    vehicle = context.table.vehicles[v]
    if vehicle.cleared == vehicle.step_count:
        return 0.0
    request_own_stops(context, v)
    earliest_end = prepare_legs(context, v, vehicle.cleared)
    return vehicle.delay_weight * max(0, tail_start(context.table, v) - earliest_end)


@subkernel
def _pick_delayed(table: ReservationTable, delays: Array) -> int:
    """At random, but rather one with a long delay and few failed attempts. -1 if none is left."""
    best = -1
    best_score = 0.0
    for v in range(len(delays)):
        attempts = table.vehicles[v].lns_attempts
        if delays[v] > 0 and attempts < _MOST_ATTEMPTS:
            score = delays[v] * chance() / (1 + attempts) ** 2
            if score > best_score:
                best, best_score = v, score
    return best


@inlined
@subkernel
def _sample_holders(
    table: ReservationTable, neighbourhood: Neighbourhood, resource: int, since: int, until: int
) -> None:
    """Offer the sample each vehicle that keeps the first one off the resource in this span."""
    chosen = neighbourhood.vehicles
    sample = neighbourhood.sample[0]
    for conflict in range(find_conflicts(table, chosen[0], resource, until + 1)):
        hold = table.holds[table.conflicts[conflict]]
        # A tail gives way anyway, and a cleared step cannot.
        is_candidate = (
            hold.tail_since >= since and hold.release_step >= table.vehicles[hold.vehicle].cleared
        )
        for index in range(1, min(sample.met + 1, sample.wanted)):
            is_candidate &= chosen[index] != hold.vehicle
        # Reservoir sampling: once the sample is full, a newcomer may replace one at random.
        if is_candidate:
            sample.met += 1
            index = sample.met if sample.met < sample.wanted else 1 + below(sample.met)
            if index < sample.wanted:
                chosen[index] = hold.vehicle


@subkernel
def _choose_neighbourhood(context: RoutingContext, neighbourhood: Neighbourhood, v: int) -> int:
    """Choose the vehicle and some that one of its quickest ways meets. Returns how many."""
    graph, table, distances, requests = context
    vehicle = table.vehicles[v]
    chosen = neighbourhood.vehicles
    chosen[0] = v
    # At first, try it alone.
    if vehicle.lns_attempts == 0:
        return 1
    sample = neighbourhood.sample[0]
    sample.wanted = 2 + below(_LARGEST_NEIGHBOURHOOD - 1)
    sample.met = 0
    request_own_stops(context, v)
    earliest_end = prepare_legs(context, v, vehicle.cleared)
    pose = pose_after(table, v, vehicle.cleared)
    time = time_after(table, v, vehicle.cleared)
    # Sometimes start with a part of the delay, to meet other vehicles.
    if chance() < _LATE_START_CHANCE:
        time += below(tail_start(table, v) - earliest_end)
    # Follow a quickest way as if there were no traffic, and see who is there.
    for leg in range(requests.stop_counts[v]):
        ticks_to_goal = distances.tables[requests.legs[leg].table_row]
        motion_class = requests.legs[leg].motion_class
        stands = table.exclusion.stands[motion_class]
        since = time
        while ticks_to_goal[pose] > 0:
            number = next_edge(graph, motion_class, ticks_to_goal, pose, below(_TIE_BREAKS))
            if number < 0:
                break
            edge = graph.edges[number]
            since = time + paced(table, v, turn_ticks(graph, motion_class, pose, number))
            time = since + paced(table, v, graph.ticks[motion_class, number])
            pose = edge.arrive
            _sample_holders(table, neighbourhood, stands[pose], since, time)
        time += requests.stops[v, leg].ticks
        _sample_holders(table, neighbourhood, stands[pose], since, time)
    # Shuffle the order in which they are routed. The delayed vehicle tends to stay first.
    count = min(sample.met + 1, sample.wanted)
    for index in range(count - 1, 0, -1):
        first = 1 if chance() < _STAY_FIRST_CHANCE else 0
        other = first + below(index + 1 - first)
        chosen[index], chosen[other] = chosen[other], chosen[index]
    return count


@kernel
def shorten_delays(context: RoutingContext, lns: LnsState, budget: int) -> int:
    """Spend up to `budget` search states, and return how many were left over."""
    table = context.table
    delays = lns.delays
    counts = lns.group.sipp.counts[0]
    work_limit = counts.work + budget
    most_work = min(_GREEDY_WORK * states_without_greed(context), MOST_WORK)
    for v in range(len(delays)):
        delays[v] = _weighted_delay(context, v)
    while counts.work < work_limit:
        counts.work += _WORK_PER_ATTEMPT
        delayed = _pick_delayed(table, delays)
        if delayed < 0:
            break
        # Destroy: take back all that is not cleared.
        count = _choose_neighbourhood(context, lns.neighbourhood, delayed)
        chosen = lns.neighbourhood.vehicles[:count]
        delay_before = 0.0
        for v in chosen:
            delay_before += delays[v]
            request_own_stops(context, v)
            deadline = max(table.vehicles[v].deadline, tail_start(table, v))
            add_member(context, lns.group, v, table.vehicles[v].cleared, deadline)
        # Repair: the new routes stay only if they have less delay in all.
        forget_firm_tails(lns.group)
        route_group(context, lns.group, True, delay_before - 1e-3, most_work)
        # A vehicle whose delay has changed is worth new attempts.
        table.vehicles[delayed].lns_attempts += 1
        for v in chosen:
            delay = _weighted_delay(context, v)
            if delay != delays[v]:
                delays[v] = delay
                table.vehicles[v].lns_attempts = 1
    return work_limit - counts.work
