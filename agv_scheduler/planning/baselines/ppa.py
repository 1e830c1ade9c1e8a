"""The preplanning algorithm (PPA) that the paper compares with, after Maza and Castagna (2005).

Tasks are assigned first. Then each leg, in the order of departure, books time windows on the path
that gets it there soonest without a conflict with those booked before. The traffic layer keeps
the order of passing, as the method asks.
"""

import heapq
from bisect import bisect_right, insort
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.planning.baselines.sequential import assign
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.legs import Leg
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.path_pool import TimedPath
from agv_scheduler.planning.core.path_selection import PathSelection

_Windows = list[list[float]]
"""Those of a `TimedPath`."""
_Booked = dict[float, list[tuple[float, float]]]
"""For each node, the ends and starts of its windows in order."""
_TOLERANCE = 1e-3
"""Windows that overlap by less than so many seconds only touch."""


class _Booking(NamedTuple):
    """A path, and the first time at which it can be driven without a conflict."""

    departure: float
    arrival: float
    windows: _Windows
    nodes: tuple[str, ...]


def solve(context: PlanningContext) -> MethodResult:
    solution = assign(context)
    context.evaluate(solution)
    selection = preplan(context.legs(solution), context.path_cache)
    return MethodResult(solution, selection, provisional=True)


def preplan(legs: Sequence[Leg], path_cache: PathCache) -> PathSelection:
    ranked = dict(zip(legs, path_cache.paths([leg.key for leg in legs]), strict=True))
    queues: dict[int, deque[Leg]] = defaultdict(deque)
    for leg in legs:
        if ranked[leg]:
            queues[leg.queued.vehicle].append(leg)
    departures = sorted((queue[0].start, v) for v, queue in queues.items())
    booked: _Booked = defaultdict(list)
    delays = dict.fromkeys(queues, 0.0)
    nodes: dict[int, tuple[str, ...]] = {}
    while departures:
        # Book the leg that is ready first.
        start, v = heapq.heappop(departures)
        leg = queues[v].popleft()
        booking = _best_booking(ranked[leg], start, leg.dwell, booked)
        for node, since, until in booking.windows:
            insort(booked[node], (booking.departure + until, booking.departure + since))
        nodes[leg.queued.entry] = nodes.get(leg.queued.entry, ()) + booking.nodes
        # What it loses also delays the vehicle's later legs.
        delays[v] += booking.arrival - start - ranked[leg][0].seconds
        if queues[v]:
            heapq.heappush(departures, (queues[v][0].start + delays[v], v))
    return PathSelection(max(0.0, sum(delays.values())), nodes)


def _best_booking(paths: list[TimedPath], start: float, dwell: float, booked: _Booked) -> _Booking:
    """The one that arrives first."""
    bookings = []
    for path in paths:
        windows = path.windows.tolist()
        windows[-1][2] += dwell
        departure = _earliest_departure(windows, start, booked)
        bookings.append(_Booking(departure, departure + path.seconds, windows, path.nodes))
        if departure == start:
            break  # The remaining paths are longer, and cannot leave sooner.
    return min(bookings, key=lambda booking: booking.arrival)


def _earliest_departure(windows: _Windows, start: float, booked: _Booked) -> float:
    """The first time from `start` on at which every window of a path is free."""
    while True:
        for node, since, until in windows:
            # If the next booking to end on this node overlaps, wait for its end and check again.
            taken = booked[node]
            index = bisect_right(taken, (start + since + _TOLERANCE,))
            if index < len(taken) and taken[index][1] < start + until - _TOLERANCE:
                start = taken[index][0] - since
                break
        else:
            return start
