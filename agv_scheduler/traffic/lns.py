"""Shortens delays by routing a delayed vehicle again, with a few that are in its way.

This is large neighbourhood search, after MAPF-LNS (Li et al. 2021).
"""

from agv_scheduler.compiled import Array, below, chance, kernel, subkernel
from agv_scheduler.paths.fields import downhill
from agv_scheduler.paths.network import Graph, turn_ticks
from agv_scheduler.traffic.distance_tables import Maps
from agv_scheduler.traffic.reroute import Group, enlist, note_stops, route_group
from agv_scheduler.traffic.reservations import (
    Table,
    excludes,
    firm_steps,
    paced,
    pose_after,
    time_after,
)
from agv_scheduler.traffic.sipp import Search, least_time

LARGEST_NEIGHBOURHOOD = 5
_WORK_PER_ATTEMPT = 100


@subkernel
def _delay(graph: Graph, table: Table, maps: Maps, search: Search, v: int) -> float:
    """The weighted ticks that traffic adds to the vehicle's last stop."""
    vehicle = table.vehicles[v]
    if vehicle.cleared == vehicle.length:
        return 0.0
    note_stops(graph, table, search, v)
    least = least_time(graph, table, maps, search, v, vehicle.cleared)
    return vehicle.weight * max(0, time_after(table, v, firm_steps(table, v)) - least)


@subkernel
def _meet(
    table: Table, v: int, node: int, since: int, until: int, chosen: Array, met: int, wanted: int
) -> int:
    """Sample those who hold the node in this span into `chosen[1:wanted]`, and count them."""
    near = table.exclusion
    for index in range(near.first_neighbour[node], near.first_neighbour[node + 1]):
        row = table.first_hold[near.neighbours[index].resource]
        while row >= 0 and table.holds[row].since <= until:
            hold = table.holds[row]
            row, other = hold.next, table.vehicles[hold.vehicle]
            new = hold.firm >= since and hold.release >= other.cleared
            for place in range(1, min(met + 1, wanted)):
                new &= chosen[place] != hold.vehicle
            if new and excludes(table, near.neighbours[index].gap, v, hold.vehicle):
                met += 1
                place = met if met < wanted else 1 + below(met)
                if place < wanted:
                    chosen[place] = hold.vehicle
    return met


@subkernel
def _choose(graph: Graph, table: Table, maps: Maps, search: Search, v: int, chosen: Array) -> int:
    """Choose the vehicle and some that one of its quickest ways meets. Returns how many."""
    vehicle, met = table.vehicles[v], 0
    chosen[0] = v
    if vehicle.tries == 0:
        return 1
    wanted, kept = 2 + below(LARGEST_NEIGHBOURHOOD - 1), vehicle.cleared
    note_stops(graph, table, search, v)
    least = least_time(graph, table, maps, search, v, kept)
    pose, time = pose_after(table, v, kept), time_after(table, v, kept)
    if chance() < 0.3:
        time += below(time_after(table, v, firm_steps(table, v)) - least)
    for stage in range(search.stop_counts[v]):
        field, since = maps.pool[search.stages[stage].slot], time
        while field[pose] > 0:
            number = downhill(graph, vehicle.kind, field, pose, below(12))
            if number < 0:
                break
            edge = graph.edges[number]
            since = time + paced(table, v, turn_ticks(graph, vehicle.kind, pose, edge.leave))
            pose, time = edge.arrive, since + paced(table, v, graph.ticks[vehicle.kind, number])
            met = _meet(table, v, edge.to, since, time, chosen, met, wanted)
        time += search.stops[v, stage].ticks
        met = _meet(table, v, graph.poses[pose].node, since, time, chosen, met, wanted)
    count = min(met + 1, wanted)
    for place in range(count - 1, 0, -1):
        first = 1 if chance() < 0.7 else 0
        other = first + below(place + 1 - first)
        chosen[place], chosen[other] = chosen[other], chosen[place]
    return count


@kernel
def improve(
    graph: Graph,
    table: Table,
    maps: Maps,
    search: Search,
    group: Group,
    delays: Array,
    chosen: Array,
    budget: int,
    most_tries: int,
) -> int:
    """Spend up to `budget` search states, and return how many were left over."""
    counts = search.counts[0]
    end = counts.work + budget
    for v in range(len(delays)):
        delays[v] = _delay(graph, table, maps, search, v)
    while counts.work < end:
        counts.work += _WORK_PER_ATTEMPT
        worst, most = -1, 0.0
        for v in range(len(delays)):
            tries = table.vehicles[v].tries
            if delays[v] > 0 and tries < most_tries:
                promise = delays[v] * chance() / (1 + tries) ** 2
                if promise > most:
                    worst, most = v, promise
        if worst < 0:
            break
        count, before = _choose(graph, table, maps, search, worst, chosen), 0.0
        for place in range(count):
            v = chosen[place]
            before += delays[v]
            note_stops(graph, table, search, v)
            bound = max(table.vehicles[v].latest, time_after(table, v, firm_steps(table, v)))
            enlist(graph, table, maps, group, v, table.vehicles[v].cleared, bound)
        route_group(graph, table, maps, search, group, True, before - 1e-3)
        table.vehicles[worst].tries += 1
        for place in range(count):
            v = chosen[place]
            delay = _delay(graph, table, maps, search, v)
            if delay != delays[v]:
                delays[v], table.vehicles[v].tries = delay, 1
    return end - counts.work
