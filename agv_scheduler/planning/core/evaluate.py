"""Values a solution on an empty floor: times every queue, with the charges that it forces."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.planning.core.problem import (
    LATENESS_PRICE,
    UNREACHABLE,
    Problem,
    counted_end,
    trip_time,
)
from agv_scheduler.planning.core.solution import Solution

UNSERVED_PRICE = 1e7
"""The price of a task that its vehicle cannot do at its turn."""
TRAFFIC_MARGIN = 1.1
"""A plan allows for this many times the energy that it would take on an empty floor."""
SOC_MARGIN = 2.0
"""Percent above the minimum that a task should leave, for a detour with the load on board."""
_NO_MARGIN = 1.0
_WAIT_FOR_CHARGER = 120.0
"""The seconds of waiting at a charger that a plan keeps energy for."""
_SMALLEST_CHARGE = 0.5
"""Percent. A smaller gain is not worth a visit to a charger."""
_DEADLINE_FACTOR = 1.25
_DEADLINE_SECONDS = 15.0
"""A deadline is at risk if work that took that many times as long, and this more, missed it."""

_CURSOR = record(
    time=np.float64,
    soc=np.float64,
    place=np.int64,
    position=np.int64,
    waiting=np.bool_,  # for a charger
    charged=np.bool_,  # before the entry at `position`
    given_up=np.float64,  # percent of the charge under way, for urgent work
)
_TIMING = record(
    start=np.float64,  # of the way to the pickup
    end=np.float64,  # negative if it is not served
    target_soc=np.float64,
    charge_start=np.float64,
    charge_end=np.float64,
    urgent=np.bool_,  # whether urgent work waits for the charge
    charger=np.int64,  # visited before it, or -1
)


class Timetable(NamedTuple):
    """The times of the solution that was evaluated last."""

    entries: Array
    """For each entry of a queue: its times, and the charge before it."""
    cursors: Array
    """For each vehicle: how far through its queue it is. Afterwards, its state at the end."""
    charger_free_at: Array

    @classmethod
    def empty(cls, problem: Problem) -> "Timetable":
        return cls(
            entries=np.zeros(len(problem.tasks) + len(problem.vehicles), _TIMING),
            cursors=np.zeros(len(problem.vehicles), _CURSOR),
            charger_free_at=np.zeros(len(problem.chargers)),
        )


class _ChargeEnd(NamedTuple):
    """How a vehicle stands after a charge that is not cut short."""

    place: int
    time: float
    soc: float


@subkernel
def _soc_needed(problem: Problem, v: int, seconds: float, task: int, margin: float) -> float:
    """To work for so long, end with this task above the minimum, and still reach a charger."""
    vehicle = problem.vehicles[v]
    drain = vehicle.drain * margin
    cautious = margin > _NO_MARGIN
    waiting = vehicle.idle_drain * _WAIT_FOR_CHARGER * cautious
    to_charger = drain * problem.to_charger[vehicle.type_index, task] + waiting
    return drain * seconds + max(vehicle.min_soc + SOC_MARGIN * cautious, to_charger)


@subkernel
def _soc_for_queue(problem: Problem, solution: Solution, v: int, first: int, place: int) -> float:
    """To do a queue from the position `first` to its end, starting at a place."""
    seconds = 0.0
    last = -1
    for position in range(first, solution.lengths[v]):
        entry = solution.queues[v, position]
        if entry < len(problem.tasks):
            seconds += trip_time(problem, problem.vehicles[v].type_index, place, entry)
            place = problem.tasks[entry].delivery
            last = entry
    return _soc_needed(problem, v, seconds, last, TRAFFIC_MARGIN) if last >= 0 else 0.0


@subkernel
def _soc_for_urgent_work(
    problem: Problem, solution: Solution, v: int, first: int, charge: _ChargeEnd
) -> float:
    """The most that a charge before the position `first` should take; inf if nothing presses."""
    vehicle = problem.vehicles[v]
    place = charge.place
    seconds = 0.0
    needed = 0.0
    top_priority = -np.inf
    for_priority = for_deadlines = for_overdue = np.inf
    for position in range(first, solution.lengths[v]):
        entry = solution.queues[v, position]
        if entry >= len(problem.tasks):
            continue
        task = problem.tasks[entry]
        seconds += trip_time(problem, vehicle.type_index, place, entry)
        place = task.delivery
        least = _soc_needed(problem, v, seconds, entry, TRAFFIC_MARGIN) + 2 * _SMALLEST_CHARGE
        needed = max(needed, least)

        # One charge covers all tasks of the highest priority.
        top_priority = max(top_priority, task.priority)
        if task.urgent and task.priority == top_priority:
            for_priority = needed + vehicle.urgent_reserve

        # For a deadline at risk, half of the time to spare goes to the charge.
        slack = task.deadline - charge.time - seconds
        if slack < (_DEADLINE_FACTOR - 1) * seconds + _DEADLINE_SECONDS:
            just_in_time = charge.soc + slack * vehicle.charge_rate
            if just_in_time >= needed:
                for_deadlines = min(for_deadlines, (needed + just_in_time) / 2)
            else:
                # One charge covers all that are late anyway, or a backlog would get one each.
                for_overdue = needed + vehicle.urgent_reserve
    return min(for_priority, for_deadlines, for_overdue)


@subkernel
def _charge(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> None:
    """Send a waiting vehicle to the charger that gets its next task done soonest, if any helps."""
    vehicle = problem.vehicles[v]
    type_index = vehicle.type_index
    cursor = timetable.cursors[v]
    entry = solution.queues[v, cursor.position]
    timing = timetable.entries[entry]
    # A charging request is for the task that follows it.
    task = entry if entry < len(problem.tasks) else solution.queues[v, cursor.position + 1]

    # A vehicle that has to charge takes any gain, however small.
    direct = trip_time(problem, type_index, cursor.place, task)
    forced = vehicle.charge_first and cursor.place == vehicle.place
    too_low = cursor.soc < _soc_needed(problem, v, direct, task, _NO_MARGIN)
    least_gain = 0.0 if too_low or forced else _SMALLEST_CHARGE
    extra = 2 * _SMALLEST_CHARGE + problem.reserve * (vehicle.max_soc - vehicle.min_soc)

    soonest = UNREACHABLE
    best_place = cursor.place
    best_soc = 0.0
    best_time = 0.0
    for last in range(len(problem.chargers)):
        # The last charger before the task must leave the vehicle better off than no charge does.
        place = problem.chargers[last].place
        onward = trip_time(problem, type_index, place, task)
        gain = vehicle.max_soc - vehicle.drain * onward - (cursor.soc - vehicle.drain * direct)
        if vehicle.max_soc < _soc_needed(problem, v, onward, task, _NO_MARGIN):
            continue
        if gain <= least_gain:
            continue
        wanted = _soc_for_queue(problem, solution, v, cursor.position, place) + extra
        wanted = vehicle.max_soc if forced else min(vehicle.max_soc, wanted)

        # Drive straight there if it is in range. Otherwise try each charger as the first of a row.
        in_range = vehicle.drain * problem.travel[type_index, place, cursor.place] < cursor.soc
        firsts = range(last, last + 1) if in_range else range(len(problem.chargers))
        for first in firsts:
            drive = problem.travel[type_index, problem.chargers[first].place, cursor.place]
            soc = cursor.soc - vehicle.drain * drive
            target = wanted if first == last else vehicle.max_soc
            if soc <= 0 or target <= soc + least_gain:
                continue
            # Wait until the charger is free, charge, and go on to the last one.
            start = max(cursor.time + drive, timetable.charger_free_at[first])
            soc -= vehicle.idle_drain * (start - cursor.time - drive)
            end = start + (target - soc) / vehicle.charge_rate
            # Urgent work cuts the charge short.
            enough = np.inf
            if first == last:
                uncut = _ChargeEnd(place, end, target)
                enough = _soc_for_urgent_work(problem, solution, v, cursor.position, uncut)
                least = soc + (vehicle.urgent_reserve if forced else _SMALLEST_CHARGE)
                target = min(target, max(enough, least))
                end = start + (target - soc) / vehicle.charge_rate
            leaves = end + problem.between_chargers[type_index, last, first]
            if leaves + onward < soonest:
                soonest = leaves + onward
                best_place = place
                best_soc = target
                best_time = leaves
                timing.charger = first
                timing.target_soc = target
                timing.charge_start = start
                timing.charge_end = end
                timing.urgent = enough < np.inf

    # Take the charger, and move the vehicle on.
    if soonest < UNREACHABLE:
        timetable.charger_free_at[timing.charger] = timing.charge_end
        cursor.place = best_place
        cursor.soc = best_soc
        cursor.time = best_time
    cursor.waiting = False
    cursor.charged = True


@subkernel
def _advance(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> float:
    """Go through a queue until it ends or needs a charge. Returns what those tasks cost."""
    vehicle = problem.vehicles[v]
    type_index = vehicle.type_index
    # Local variables are quicker than the cursor's fields.
    cursor = timetable.cursors[v]
    time = cursor.time
    soc = cursor.soc
    place = cursor.place
    position = cursor.position
    charged = cursor.charged
    value = 0.0
    while position < solution.lengths[v]:
        entry = solution.queues[v, position]
        timing = timetable.entries[entry]
        if not charged:
            timing.charger = -1

        # A charging request counts only if the battery does not cover the rest of the queue.
        if entry >= len(problem.tasks):
            if not charged and soc < _soc_for_queue(problem, solution, v, position, place):
                break
            position += 1
            charged = False
            continue

        # Stop for a charge if the task would use up the margin. After that, do without the margin.
        trip = trip_time(problem, type_index, place, entry)
        possible = trip < UNREACHABLE
        if vehicle.charge_rate > 0 and possible:
            wanted = _soc_needed(problem, v, trip, entry, TRAFFIC_MARGIN) + _SMALLEST_CHARGE
            if not charged and (soc < wanted or (vehicle.charge_first and place == vehicle.place)):
                break
            possible = soc >= _soc_needed(problem, v, trip, entry, _NO_MARGIN)

        # Do the task, or leave it out.
        if possible:
            task = problem.tasks[entry]
            timing.start = time
            time += trip
            timing.end = time
            soc -= vehicle.drain * trip
            place = task.delivery
            value += task.weight * time + LATENESS_PRICE * max(0.0, time - task.deadline)
        else:
            timing.end = -1
            value += UNSERVED_PRICE
        position += 1
        charged = False
    cursor.time = time
    cursor.soc = soc
    cursor.place = place
    cursor.position = position
    cursor.waiting = position < solution.lengths[v]
    return value


@subkernel
def _reset_cursor(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> None:
    vehicle = problem.vehicles[v]
    cursor = timetable.cursors[v]
    cursor.time = vehicle.ready
    cursor.soc = vehicle.soc
    cursor.place = vehicle.place
    cursor.position = 0
    cursor.charged = False
    cursor.given_up = 0.0
    # Urgent work also cuts short the charge that is under way.
    if vehicle.spare_charge > 0:
        uncut = _ChargeEnd(cursor.place, cursor.time, cursor.soc)
        enough = _soc_for_urgent_work(problem, solution, v, cursor.position, uncut)
        cursor.given_up = min(vehicle.spare_charge, max(0.0, vehicle.soc - enough))
        cursor.soc -= cursor.given_up
        cursor.time -= cursor.given_up / vehicle.charge_rate


@kernel
def evaluate(problem: Problem, solution: Solution, timetable: Timetable) -> float:
    """The objective's value. Writes the solution's times into the timetable."""
    # Run each queue up to its first charge.
    value = 0.0
    waiting = 0
    for v in range(len(problem.vehicles)):
        _reset_cursor(problem, solution, timetable, v)
        value += _advance(problem, solution, timetable, v)
        waiting += timetable.cursors[v].waiting

    # Vehicles get chargers in the order in which they come to need one.
    for charger in range(len(problem.chargers)):
        timetable.charger_free_at[charger] = problem.chargers[charger].free_at
    while waiting:
        first = -1
        for v in range(len(problem.vehicles)):
            cursor = timetable.cursors[v]
            if cursor.waiting and (first < 0 or cursor.time < timetable.cursors[first].time):
                first = v
        _charge(problem, solution, timetable, first)
        value += _advance(problem, solution, timetable, first)
        waiting -= not timetable.cursors[first].waiting

    # Add the price of each vehicle's time, and of the makespan.
    makespan = 0.0
    for v in range(len(problem.vehicles)):
        vehicle = problem.vehicles[v]
        end = timetable.cursors[v].time
        value += vehicle.rate * (end - vehicle.ready)
        makespan = max(makespan, counted_end(problem, v, end))
    return value + problem.makespan_price * makespan


@kernel
def disallow_impossible(problem: Problem, solution: Solution, timetable: Timetable) -> None:
    """Forbid each task to the vehicles that could not do it even first. Empties `solution`."""
    for v in range(len(problem.vehicles)):
        solution.lengths[v] = 1
        for task in range(len(problem.tasks)):
            if problem.allowed[task, v]:
                # Time a queue of this task alone.
                solution.queues[v, 0] = task
                _reset_cursor(problem, solution, timetable, v)
                _advance(problem, solution, timetable, v)
                if timetable.cursors[v].waiting:
                    # It may charge first, as if every charger were free.
                    for charger in range(len(problem.chargers)):
                        timetable.charger_free_at[charger] = 0
                    _charge(problem, solution, timetable, v)
                    _advance(problem, solution, timetable, v)
                problem.allowed[task, v] = timetable.entries[task].end >= 0
        solution.lengths[v] = 0
