"""How much charge a queue needs, and where and for how long a vehicle gets it.

A vehicle charges only when it is empty, so its battery must last for a run: from empty to empty.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import inlined, subkernel
from agv_scheduler.planning.core.problem import UNREACHABLE, Problem, time_to_visit, trip_time
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import LEFT_OUT, Timetable

TRAFFIC_MARGIN = 1.1
"""A plan allows for this many times the energy that it would take on an empty floor."""
SOC_MARGIN = 2.0
"""Percent above the minimum that a task should leave, for a detour with the load on board."""
NO_MARGIN = 1.0
_WAIT_FOR_CHARGER = 120.0
"""The seconds of waiting at a charger that a plan keeps energy for."""
SMALLEST_CHARGE = 0.5
"""Percent. A smaller gain is not worth a visit to a charger."""
_DEADLINE_FACTOR = 1.25
_DEADLINE_SECONDS = 15.0
"""A deadline is at risk if work that took that many times as long, and this more, missed it."""


class Run(NamedTuple):
    """Some visits in a row, until their vehicle is empty."""

    first: int
    last: int
    seconds: float
    """From the start of the first to the end of the last, without any wait."""
    opens: float
    """From when it can start and not wait, unless for other vehicles."""


class _ChargeEnd(NamedTuple):
    """How a vehicle stands after a charge that is not cut short."""

    place: int
    time: float
    soc: float


@inlined
@subkernel
def run_from(problem: Problem, solution: Solution, timetable: Timetable, v: int, start: int) -> Run:
    """The run from a position of a queue, with what the vehicle's cursor has on board."""
    type_index = problem.vehicles[v].type_index
    first = last = solution.queues[v, start]
    seconds = problem.duration[type_index, first]
    opens = problem.visits[first].opens
    slots_used = timetable.cursors[v].slots_used + problem.visits[first].slots
    position = start + 1
    while slots_used > 0 and position < solution.lengths[v]:
        entry = solution.queues[v, position]
        visit = problem.visits[entry]
        position += 1
        if visit.task >= 0 and timetable.delivered[visit.task] != LEFT_OUT:
            seconds += time_to_visit(problem, type_index, problem.visits[last].last_place, entry)
            opens = max(opens, visit.opens - seconds)
            seconds += problem.duration[type_index, entry]
            slots_used += visit.slots
            last = entry
    return Run(first, last, seconds, opens)


@inlined
@subkernel
def soc_needed(problem: Problem, v: int, seconds: float, last: int, margin: float) -> float:
    """To work for so long, end with this visit above the minimum, and still reach a charger."""
    vehicle = problem.vehicles[v]
    drain = vehicle.drain * margin
    cautious = margin > NO_MARGIN
    waiting = vehicle.idle_drain * _WAIT_FOR_CHARGER * cautious
    to_charger = drain * problem.to_charger[vehicle.type_index, last] + waiting
    return drain * seconds + max(vehicle.min_soc + SOC_MARGIN * cautious, to_charger)


@subkernel
def soc_for_queue(problem: Problem, solution: Solution, v: int, first: int, place: int) -> float:
    """To do a queue from the position `first` to its end, starting at a place."""
    seconds = 0.0
    last = -1
    for position in range(first, solution.lengths[v]):
        entry = solution.queues[v, position]
        if problem.visits[entry].task >= 0:
            seconds += trip_time(problem, problem.vehicles[v].type_index, place, entry)
            place = problem.visits[entry].last_place
            last = entry
    return soc_needed(problem, v, seconds, last, TRAFFIC_MARGIN) if last >= 0 else 0.0


@subkernel
def _soc_for_urgent_work(
    problem: Problem, solution: Solution, timetable: Timetable, v: int, charge: _ChargeEnd
) -> float:
    """The most that a charge at the vehicle's cursor should take; inf if nothing presses."""
    vehicle = problem.vehicles[v]
    place = charge.place
    seconds = 0.0
    needed = 0.0
    slots_used = 0
    top_priority = -np.inf
    for_priority = for_deadlines = for_overdue = np.inf
    for position in range(timetable.cursors[v].position, solution.lengths[v]):
        entry = solution.queues[v, position]
        visit = problem.visits[entry]
        if visit.task < 0 or timetable.delivered[visit.task] == LEFT_OUT:
            continue

        # The charge has to last for whole runs. Nothing presses behind a wait.
        if slots_used == 0:
            run = run_from(problem, solution, timetable, v, position)
            travel = time_to_visit(problem, vehicle.type_index, place, entry)
            if run.opens > charge.time + seconds + travel:
                break
            least = soc_needed(
                problem, v, seconds + (travel + run.seconds), run.last, TRAFFIC_MARGIN
            )
            needed = max(needed, least + 2 * SMALLEST_CHARGE)
        seconds += trip_time(problem, vehicle.type_index, place, entry)
        place = visit.last_place
        slots_used += visit.slots
        if not visit.unloads:
            continue

        # One charge covers all tasks of the highest priority.
        task = problem.tasks[visit.task]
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
def charge(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> None:
    """Send a waiting vehicle to the charger that gets its next run done soonest, if any helps."""
    vehicle = problem.vehicles[v]
    type_index = vehicle.type_index
    cursor = timetable.cursors[v]
    entry = solution.queues[v, cursor.position]
    timing = timetable.entries[entry]
    # A charging request is for the run that follows it.
    is_request = problem.visits[entry].task < 0
    run = run_from(problem, solution, timetable, v, cursor.position + is_request)

    # A vehicle that has to charge takes any gain, however small.
    direct = time_to_visit(problem, type_index, cursor.place, run.first) + run.seconds
    forced = cursor.owes_charge
    too_low = cursor.soc < soc_needed(problem, v, direct, run.last, NO_MARGIN)
    least_gain = 0.0 if too_low or forced else SMALLEST_CHARGE
    extra = 2 * SMALLEST_CHARGE + problem.reserve * (vehicle.max_soc - vehicle.min_soc)
    extra += cursor.idle_use

    soonest = UNREACHABLE
    best_place = cursor.place
    best_soc = 0.0
    best_time = 0.0
    for last in range(0 if vehicle.stays_loaded else len(problem.chargers)):
        # The last charger before the run must leave the vehicle better off than no charge does.
        place = problem.chargers[last].place
        onward = time_to_visit(problem, type_index, place, run.first) + run.seconds
        gain = vehicle.max_soc - vehicle.drain * onward - (cursor.soc - vehicle.drain * direct)
        if vehicle.max_soc < soc_needed(problem, v, onward, run.last, NO_MARGIN):
            continue
        if gain <= least_gain:
            continue
        wanted = soc_for_queue(problem, solution, v, cursor.position, place) + extra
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
                enough = _soc_for_urgent_work(problem, solution, timetable, v, uncut)
                least = soc + (vehicle.urgent_reserve if forced else SMALLEST_CHARGE)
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
        cursor.owes_charge = False
    cursor.charged = True


@subkernel
def cut_charge_under_way(
    problem: Problem, solution: Solution, timetable: Timetable, v: int
) -> None:
    """Let a vehicle start sooner and with less, if urgent work is waiting for it."""
    vehicle = problem.vehicles[v]
    cursor = timetable.cursors[v]
    uncut = _ChargeEnd(cursor.place, cursor.time, cursor.soc)
    enough = _soc_for_urgent_work(problem, solution, timetable, v, uncut)
    cursor.given_up = min(vehicle.spare_charge, max(0.0, vehicle.soc - enough))
    cursor.soc -= cursor.given_up
    cursor.time -= cursor.given_up / vehicle.charge_rate
