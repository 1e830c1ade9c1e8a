"""Values a dispatch (the paper's D): times every queue, with the charges that it forces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.planning.core.problem import FAR, LATENESS, Problem

UNSERVED = 1e7
"""The price of a task that its vehicle cannot do at its turn."""
TRAFFIC_MARGIN = 1.1
"""A plan allows for this many times the energy that it would take on an empty floor."""
CUSHION = 2.0
"""Percent above the minimum that a task should leave, for a detour with the load on board."""
_WAIT_FOR_CHARGER = 120.0
_SLIVER = 0.5

_CURSOR = record(
    time=np.float64,
    level=np.float64,
    place=np.int64,
    position=np.int64,
    waiting=np.bool_,  # for a charger
    charged=np.bool_,  # before the entry at `position`
)
TIMING = record(
    start=np.float64,  # of the way to the pickup
    end=np.float64,  # negative if it is not served
    until=np.float64,
    charge_start=np.float64,
    charge_end=np.float64,
    charger=np.int64,  # visited before it, or -1
)


class Dispatch(NamedTuple):
    """Each vehicle's queue of tasks. The entry `len(tasks) + v` is a charging request of `v`."""

    queues: Array
    lengths: Array


class Timetable(NamedTuple):
    """What `evaluate` works out."""

    entries: Array
    cursors: Array
    charger_free: Array


def new_dispatch(problem: Problem) -> Dispatch:
    count = len(problem.vehicles)
    return Dispatch(np.zeros((count, len(problem.tasks) + 2), np.int32), np.zeros(count, np.int64))


def clone(dispatch: Dispatch) -> Dispatch:
    return Dispatch(dispatch.queues.copy(), dispatch.lengths.copy())


def read_queues(dispatch: Dispatch) -> list[list[int]]:
    return [queue[:length].tolist() for queue, length in zip(*dispatch, strict=True)]


def write_queue(dispatch: Dispatch, v: int, queue: Sequence[int]) -> None:
    dispatch.queues[v, : len(queue)], dispatch.lengths[v] = queue, len(queue)


def new_timetable(problem: Problem) -> Timetable:
    entries = np.zeros(len(problem.tasks) + len(problem.vehicles), TIMING)
    cursors = np.zeros(len(problem.vehicles), _CURSOR)
    return Timetable(entries, cursors, np.zeros(len(problem.chargers)))


@subkernel
def copy_queue(source: Dispatch, target: Dispatch, v: int) -> None:
    target.lengths[v] = source.lengths[v]
    for position in range(source.lengths[v]):
        target.queues[v, position] = source.queues[v, position]


@subkernel
def copy_dispatch(source: Dispatch, target: Dispatch) -> None:
    for v in range(len(source.lengths)):
        copy_queue(source, target, v)


@subkernel
def _trip(problem: Problem, kind: int, place: int, task: int) -> float:
    return problem.travel[kind, problem.tasks[task].pickup, place] + problem.duration[kind, task]


@subkernel
def _needed(problem: Problem, v: int, seconds: float, task: int, margin: float) -> float:
    """The level to work for so long, end with this task above the minimum, and reach a charger."""
    vehicle = problem.vehicles[v]
    drain = vehicle.drain * margin
    waiting = vehicle.idle_drain * _WAIT_FOR_CHARGER * (margin > 1)
    back = drain * problem.to_charger[vehicle.kind, task] + waiting
    return drain * seconds + max(vehicle.least + CUSHION * (margin > 1), back)


@subkernel
def _needed_for_queue(
    problem: Problem, dispatch: Dispatch, v: int, first: int, place: int
) -> float:
    kind, seconds, last = problem.vehicles[v].kind, 0.0, -1
    for position in range(first, dispatch.lengths[v]):
        task = dispatch.queues[v, position]
        if task < len(problem.tasks):
            seconds += _trip(problem, kind, place, task)
            place, last = problem.tasks[task].delivery, task
    return _needed(problem, v, seconds, last, TRAFFIC_MARGIN) if last >= 0 else 0.0


@subkernel
def _charge(problem: Problem, dispatch: Dispatch, table: Timetable, v: int) -> None:
    """Send a waiting vehicle to the charger that gets it on soonest, if any helps."""
    vehicle, cursor = problem.vehicles[v], table.cursors[v]
    kind, entry = vehicle.kind, dispatch.queues[v, cursor.position]
    task = entry if entry < len(problem.tasks) else dispatch.queues[v, cursor.position + 1]
    direct = _trip(problem, kind, cursor.place, task)
    forced = vehicle.charge_first and cursor.place == vehicle.place
    short = cursor.level < _needed(problem, v, direct, task, 1.0)
    sliver = 0.0 if short or forced else _SLIVER
    extra = 2 * _SLIVER + problem.reserve * (vehicle.full - vehicle.least)
    timing, soonest, place, level, time = table.entries[entry], FAR, cursor.place, 0.0, 0.0
    for last in range(len(problem.chargers)):
        there = problem.chargers[last].place
        onward = _trip(problem, kind, there, task)
        gain = vehicle.full - vehicle.drain * onward - (cursor.level - vehicle.drain * direct)
        if vehicle.full < _needed(problem, v, onward, task, 1.0) or gain <= sliver:
            continue
        wanted = _needed_for_queue(problem, dispatch, v, cursor.position, there) + extra
        wanted = vehicle.full if forced else min(vehicle.full, wanted)
        in_range = vehicle.drain * problem.travel[kind, there, cursor.place] < cursor.level
        for first in range(
            last if in_range else 0, last + 1 if in_range else len(problem.chargers)
        ):
            way = problem.travel[kind, problem.chargers[first].place, cursor.place]
            start = max(cursor.time + way, table.charger_free[first])
            arrival = cursor.level - vehicle.drain * way
            until = wanted if first == last else vehicle.full
            if arrival <= 0 or until <= arrival + sliver:
                continue
            arrival -= vehicle.idle_drain * (start - cursor.time - way)
            end = start + (until - arrival) / vehicle.charge
            gone = end + problem.hops[kind, last, first]
            if gone + onward < soonest:
                soonest, place, level, time = gone + onward, there, until, gone
                timing.charger, timing.until = first, until
                timing.charge_start, timing.charge_end = start, end
    if soonest < FAR:
        table.charger_free[timing.charger] = timing.charge_end
        cursor.place, cursor.level, cursor.time = place, level, time
    cursor.waiting, cursor.charged = False, True


@subkernel
def _work(problem: Problem, dispatch: Dispatch, table: Timetable, v: int) -> float:
    """Go through a queue until it ends or needs a charge. Returns what those tasks cost."""
    vehicle, cursor, value = problem.vehicles[v], table.cursors[v], 0.0
    kind, time, level, place = vehicle.kind, cursor.time, cursor.level, cursor.place
    position, charged = cursor.position, cursor.charged
    while position < dispatch.lengths[v]:
        entry = dispatch.queues[v, position]
        timing = table.entries[entry]
        if not charged:
            timing.charger = -1
        if entry >= len(problem.tasks):
            if not charged and level < _needed_for_queue(problem, dispatch, v, position, place):
                break
            position, charged = position + 1, False
            continue
        task, trip = problem.tasks[entry], _trip(problem, kind, place, entry)
        possible = trip < FAR
        if vehicle.charge > 0 and possible:
            wanted = _needed(problem, v, trip, entry, TRAFFIC_MARGIN) + _SLIVER
            if not charged and (
                level < wanted or (vehicle.charge_first and place == vehicle.place)
            ):
                break
            possible = level >= _needed(problem, v, trip, entry, 1.0)
        if possible:
            timing.start, timing.end = time, time + trip
            time, level, place = time + trip, level - vehicle.drain * trip, task.delivery
            value += task.weight * time + LATENESS * max(0.0, time - task.deadline)
        else:
            timing.end = -1
            value += UNSERVED
        position, charged = position + 1, False
    cursor.time, cursor.level, cursor.place, cursor.position = time, level, place, position
    cursor.waiting = position < dispatch.lengths[v]
    return value


@subkernel
def _begin(problem: Problem, table: Timetable, v: int) -> None:
    vehicle, cursor = problem.vehicles[v], table.cursors[v]
    cursor.time, cursor.level, cursor.place = vehicle.ready, vehicle.level, vehicle.place
    cursor.position, cursor.charged = 0, False


@kernel
def evaluate(problem: Problem, dispatch: Dispatch, table: Timetable) -> float:
    """The objective's value. Vehicles get chargers in the order in which they come to need one."""
    value, waiting = 0.0, 0
    for v in range(len(problem.vehicles)):
        _begin(problem, table, v)
        value += _work(problem, dispatch, table, v)
        waiting += table.cursors[v].waiting
    for charger in range(len(problem.chargers)):
        table.charger_free[charger] = problem.chargers[charger].free
    while waiting:
        first = -1
        for v in range(len(problem.vehicles)):
            cursor = table.cursors[v]
            if cursor.waiting and (first < 0 or cursor.time < table.cursors[first].time):
                first = v
        _charge(problem, dispatch, table, first)
        value += _work(problem, dispatch, table, first)
        waiting -= not table.cursors[first].waiting
    makespan = 0.0
    for v in range(len(problem.vehicles)):
        vehicle, end = problem.vehicles[v], table.cursors[v].time
        value += vehicle.rate * (end - vehicle.ready)
        makespan = max(makespan, end)
    return value + problem.makespan_price * makespan


@kernel
def disallow_impossible(problem: Problem, dispatch: Dispatch, table: Timetable) -> None:
    """Strike out each task that a vehicle could not do even first. Leaves `dispatch` empty."""
    for v in range(len(problem.vehicles)):
        dispatch.lengths[v] = 1
        for task in range(len(problem.tasks)):
            if problem.allowed[task, v]:
                dispatch.queues[v, 0] = task
                _begin(problem, table, v)
                _work(problem, dispatch, table, v)
                if table.cursors[v].waiting:
                    for charger in range(len(problem.chargers)):
                        table.charger_free[charger] = 0
                    _charge(problem, dispatch, table, v)
                    _work(problem, dispatch, table, v)
                problem.allowed[task, v] = table.entries[task].end >= 0
        dispatch.lengths[v] = 0
