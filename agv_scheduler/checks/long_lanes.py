"""Lanes so long that vehicles queue for them, since a lane holds one vehicle at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.checks.site_analysis import SiteAnalysis, VehicleGroup
from agv_scheduler.model.layout import Lane
from agv_scheduler.phrases import counted

_LONG = 15.0
"""Metres. On a shorter lane, a follower waits little longer than behind a turn or a load."""
_BUSY = 0.3
"""The share of the time for which a busy fleet must want a lane, for queues to form there."""
_LEAST_SPACING = 2.5
_MOST_STATIONS = 16


def long_lane_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """One warning, at the lane in most demand, since one remedy serves for all."""
    site = analysis.site
    layout = site.layout
    widest = max(site.type_of(name).reach for name in site.vehicles)
    spacing = max(_LEAST_SPACING, math.ceil(4 * widest))
    limit = max(_LONG, 2 * spacing)
    if all(layout.length(lane.origin, lane.to) <= limit for lane in layout.lanes):
        return
    demand: dict[Lane, float] = defaultdict(float)
    users: dict[Lane, list[str]] = defaultdict(list)
    for group in analysis.groups:
        for lane, share in _shares_of_time(analysis, group, limit).items():
            demand[lane] += share * len(group.vehicles)
            users[lane] += group.vehicles
    busy = [lane for lane in demand if demand[lane] >= _BUSY and len(users[lane]) > 1]
    if not busy:
        return
    worst = max(busy, key=demand.__getitem__)
    metres = layout.length(worst.origin, worst.to)
    limited = site.lane(worst.origin, worst.to)
    seconds = metres / max(site.type_of(name).speed_on(limited) for name in users[worst])
    others = f" (and at {counted(len(busy) - 1, 'more long lane')})" if len(busy) > 1 else ""
    opposite = "" if worst.one_way else ", and give each direction a lane of its own if you can"
    level = layout.level_of(worst.origin)
    remedy = f"add nodes with `node_spacing: {spacing:g}` under `{level or 'layout'}`"
    if (worst.origin, worst.to) in site.door_on:
        remedy = "give its door a short lane of its own"
    cause = (
        f"the lane from {worst.origin!r} to {worst.to!r} is {metres:,.0f} m long and holds one "
        f"vehicle at a time, which limits throughput to one vehicle in {seconds:,.0f} s, so the "
        f"others queue there{others}; {remedy}{opposite}"
    )
    keys = ("layout", "lanes", layout.lanes.index(worst))
    yield SiteWarning(keys, cause, [worst.origin], [(lane.origin, lane.to) for lane in busy])


def _shares_of_time(analysis: SiteAnalysis, group: VehicleGroup, limit: float) -> dict[Lane, float]:
    """The share of its time that a vehicle spends on each lane over `limit` metres that it uses.

    It drives the quickest way between any two stations equally often.
    """
    graph = group.regions.graph
    origins, ends, edges, metres, seconds = group.regions.moves
    handling_time = analysis.site.vehicle_types[group.type].handling_time
    stands = {p.node: own for p in analysis.stations if (own := group.main_stands(p))}
    stations = sorted(stands)[:: math.ceil(len(stands) / _MOST_STATIONS)]
    from_station = {node: graph.costs_from(stands[node]) for node in stations}
    to_station = {node: graph.costs_to(stands[node]) for node in stations}
    spent = np.zeros(len(edges))
    total = 0.0
    for one, other in permutations(stations, 2):
        trip = from_station[one][list(stands[other])].min()
        used = from_station[one][origins] + seconds + to_station[other][ends] <= trip + 1e-6
        if trip:
            # Equally quick ways share the trip.
            spent[used] += seconds[used] * trip / seconds[used].sum()
        total += trip + handling_time / 2

    times: dict[tuple[str, str], float] = defaultdict(float)
    for move in np.flatnonzero((spent > 0) & (metres > limit)):
        origin, to, *_ = analysis.network.edge_names[edges[move]]
        times[origin, to] += spent[move]
    shares: dict[Lane, float] = defaultdict(float)
    for pair, lane in analysis.site.layout.directed.items():
        if pair in times:
            shares[lane] += times[pair] / total
    return shares
