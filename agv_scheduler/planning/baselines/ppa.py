"""The preplanning algorithm (PPA) that the paper compares with, after Maza and Castagna (2005).

Tasks are assigned first. Then each leg, in the order of setting off, books time windows on the path
that gets it there soonest without a conflict with those booked before. The traffic layer keeps
the order of passing, as the method asks.
"""

import heapq
from bisect import bisect_right, insort
from collections import defaultdict, deque
from collections.abc import Iterable

from agv_scheduler.planning.baselines.sequential import assign
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.core.path_cache import Atlas
from agv_scheduler.planning.core.path_selection import Leg, Selection

_Windows = list[list[float]]
_Booked = dict[float, list[tuple[float, float]]]
"""For each node, the ends and starts of its windows in order."""
_TOUCH = 1e-3


def solve(round_: Round) -> Answer:
    dispatch = assign(round_)
    round_.value(dispatch)
    selection = preplan(round_.selector.legs(dispatch, round_.table), round_.atlas)
    return Answer(dispatch, selection, provisional=True)


def preplan(legs: Iterable[Leg], atlas: Atlas) -> Selection:
    legs = list(legs)
    ranked = dict(zip(legs, atlas.paths([leg.way for leg in legs]), strict=True))
    queues: dict[int, deque[Leg]] = defaultdict(deque)
    for leg in legs:
        if ranked[leg]:
            queues[leg.vehicle].append(leg)
    waiting = sorted((queue[0].start, v) for v, queue in queues.items())
    booked: _Booked = defaultdict(list)
    lost = dict.fromkeys(queues, 0.0)
    nodes: dict[int, tuple[str, ...]] = {}
    while waiting:
        start, v = heapq.heappop(waiting)
        leg, choices = queues[v].popleft(), []
        for path in ranked[leg]:
            windows = path.windows.tolist()
            windows[-1][2] += leg.dwell
            leaves = _earliest(windows, start, booked)
            choices.append((leaves + path.seconds, leaves, windows, path.nodes))
            if leaves == start:
                break
        arrives, leaves, windows, passed = min(choices, key=lambda choice: choice[0])
        for node, since, until in windows:
            insort(booked[node], (leaves + until, leaves + since))
        nodes[leg.task] = nodes.get(leg.task, ()) + passed
        lost[v] += arrives - start - ranked[leg][0].seconds
        if queues[v]:
            heapq.heappush(waiting, (queues[v][0].start + lost[v], v))
    return Selection(max(0.0, sum(lost.values())), nodes, ())


def _earliest(windows: _Windows, start: float, booked: _Booked) -> float:
    """The first time from `start` on at which every window of a path is free."""
    while True:
        for node, since, until in windows:
            taken = booked[node]
            place = bisect_right(taken, (start + since + _TOUCH,))
            if place < len(taken) and taken[place][1] < start + until - _TOUCH:
                start = taken[place][0] - since
                break
        else:
            return start
