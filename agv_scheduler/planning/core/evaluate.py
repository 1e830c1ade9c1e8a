"""Values a solution on an empty floor: times every queue, with the charges that it forces.

Each queue is timed on its own until its vehicle needs what depends on others: a charger, its turn
at a station, or the delivery of a predecessor. Those waits are then settled in the order of time.
"""

import numpy as np

from agv_scheduler.compiled import inlined, kernel, subkernel
from agv_scheduler.planning.core.charging import (
    NO_MARGIN,
    SMALLEST_CHARGE,
    TRAFFIC_MARGIN,
    charge,
    cut_charge_under_way,
    run_from,
    soc_for_queue,
    soc_needed,
)
from agv_scheduler.planning.core.problem import (
    LATENESS_PRICE,
    UNREACHABLE,
    Problem,
    counted_end,
    time_to_visit,
    trip_time,
)
from agv_scheduler.planning.core.solution import Solution, append_task
from agv_scheduler.planning.core.timetable import (
    CHARGER,
    LEFT_OUT,
    NOT_YET,
    NOTHING,
    PREDECESSOR,
    STATION,
    Timetable,
    predecessors_end,
)

UNSERVED_PRICE = 1e7
"""The price of a task that its vehicle cannot do at its turn."""


@inlined
@subkernel
def _deliver(problem: Problem, timetable: Timetable, number: int, time: float) -> float:
    """Returns what it costs that a task ends then."""
    task = problem.tasks[number]
    timetable.delivered[number] = time
    return task.weight * time + LATENESS_PRICE * max(0.0, time - task.deadline)


@inlined
@subkernel
def _do_simple_tasks(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> float:
    """A short cut for an empty vehicle, for as long as nothing has to be decided or waited for."""
    vehicle = problem.vehicles[v]
    # Local variables are quicker than the cursor's fields.
    cursor = timetable.cursors[v]
    time = cursor.time
    soc = cursor.soc
    place = cursor.place
    position = cursor.position
    value = 0.0
    while position < solution.lengths[v]:
        entry = solution.queues[v, position]
        if not problem.visits[entry].simple:
            break
        trip = trip_time(problem, vehicle.type_index, place, entry)
        if trip >= UNREACHABLE or (
            vehicle.charge_rate > 0
            and soc < soc_needed(problem, v, trip, entry, TRAFFIC_MARGIN) + SMALLEST_CHARGE
        ):
            break
        timing = timetable.entries[entry]
        timing.charger = -1
        timing.start = time
        time += trip
        timing.end = time
        soc -= vehicle.drain * trip
        place = problem.visits[entry].last_place
        value += _deliver(problem, timetable, entry, time)
        position += 1
    cursor.time = time
    cursor.soc = soc
    cursor.place = place
    cursor.position = position
    return value


@inlined
@subkernel
def _wait_for(timetable: Timetable, v: int, what: int, since: float) -> None:
    timetable.cursors[v].waits_for = what
    timetable.cursors[v].waits_since = since


@inlined
@subkernel
def _can_do_run(
    problem: Problem, solution: Solution, timetable: Timetable, v: int, opens: float
) -> bool:
    """Judge the run from the cursor on, and note its `spare`. It may ask for a charger first."""
    vehicle = problem.vehicles[v]
    cursor = timetable.cursors[v]
    run = run_from(problem, solution, timetable, v, cursor.position)
    travel = time_to_visit(problem, vehicle.type_index, cursor.place, run.first)
    trip = travel + run.seconds
    cursor.spare = np.inf if trip < UNREACHABLE else -np.inf
    if trip >= UNREACHABLE or vehicle.charge_rate == 0:
        return trip < UNREACHABLE

    # Stop for a charge if the run would use up the margin. After that, do without the margin.
    needed = soc_needed(problem, v, trip, run.last, TRAFFIC_MARGIN)
    idle_use = vehicle.idle_drain * max(0.0, max(opens, run.opens) - cursor.time - travel)
    cursor.spare = cursor.soc - needed
    if cursor.owes_charge and cursor.slots_used:
        cursor.spare = -np.inf
    low = cursor.soc < needed + idle_use + SMALLEST_CHARGE
    if (low or cursor.owes_charge) and not cursor.charged and not cursor.slots_used:
        cursor.idle_use = idle_use
        _wait_for(timetable, v, CHARGER, cursor.time)
    # Where there are chargers, the fleet tops up a vehicle that waits empty.
    left = cursor.soc if len(problem.chargers) else cursor.soc - idle_use
    return left >= soc_needed(problem, v, trip, run.last, NO_MARGIN)


@inlined
@subkernel
def _make_visit(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> float:
    """Make the visit at the cursor, leave it out, or wait. Returns what that costs."""
    vehicle = problem.vehicles[v]
    cursor = timetable.cursors[v]
    entry = solution.queues[v, cursor.position]
    visit = problem.visits[entry]
    timing = timetable.entries[entry]
    has_turn = cursor.waits_for == STATION
    cursor.waits_for = NOTHING
    timing.end = -1
    if not cursor.charged:
        timing.charger = -1

    # A charging request counts only if the battery does not cover the rest of the queue.
    if visit.task < 0:
        may_charge = not cursor.charged and not cursor.slots_used
        if may_charge and cursor.soc < soc_for_queue(
            problem, solution, v, cursor.position, cursor.place
        ):
            cursor.idle_use = 0.0
            _wait_for(timetable, v, CHARGER, cursor.time)
        return 0.0
    if timetable.delivered[visit.task] == LEFT_OUT:
        return 0.0

    # A load needs its predecessors delivered, and room and energy for its run.
    travel = time_to_visit(problem, vehicle.type_index, cursor.place, entry)
    arrival = cursor.time + travel
    begin = max(arrival, visit.opens)
    if visit.loads:
        after = predecessors_end(problem, timetable.delivered, visit.task)
        if after == NOT_YET:
            _wait_for(timetable, v, PREDECESSOR, cursor.time)
            return 0.0
        begin = max(begin, after)
        if after == LEFT_OUT:
            possible = False
        elif cursor.slots_used:
            fits = cursor.slots_used + problem.tasks[visit.task].size <= vehicle.capacity
            possible = fits and cursor.spare >= vehicle.idle_drain * (begin - arrival)
        else:
            possible = _can_do_run(problem, solution, timetable, v, begin)
            if cursor.waits_for == CHARGER:
                return 0.0
        if not possible:
            timetable.delivered[visit.task] = LEFT_OUT
            return UNSERVED_PRICE

    # A load that is on board gets its stops even if, in this order, there is no way.
    value = visit.surcharge
    trip = travel + problem.duration[vehicle.type_index, entry]
    if trip >= UNREACHABLE:
        value += UNSERVED_PRICE
        trip = 0.0
        begin = arrival
    elif visit.takes_turns:
        if not has_turn:
            _wait_for(timetable, v, STATION, begin)
            return 0.0
        begin = max(begin, timetable.place_free_at[visit.first_place])
        timetable.place_free_at[visit.first_place] = begin + trip - travel

    # Drive there, wait, and do the work.
    idle_use = vehicle.idle_drain * (begin - arrival)
    if len(problem.chargers) and not cursor.slots_used:
        idle_use = min(idle_use, max(0.0, cursor.spare))
        cursor.owes_charge = False
    cursor.spare -= idle_use
    cursor.soc -= vehicle.drain * trip + idle_use
    timing.start = cursor.time
    cursor.time += trip + (begin - arrival)
    timing.end = cursor.time
    cursor.place = visit.last_place
    cursor.slots_used += visit.slots
    return value + _deliver(problem, timetable, visit.task, cursor.time) if visit.unloads else value


@inlined
@subkernel
def _advance(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> float:
    """Go through a queue until it ends or its vehicle waits. Returns what those visits cost."""
    cursor = timetable.cursors[v]
    value = 0.0
    while True:
        if not (cursor.charged or cursor.owes_charge or cursor.slots_used):
            value += _do_simple_tasks(problem, solution, timetable, v)
        if cursor.position == solution.lengths[v]:
            return value
        value += _make_visit(problem, solution, timetable, v)
        if cursor.waits_for != NOTHING:
            return value
        cursor.position += 1
        cursor.charged = False


@subkernel
def _start_with_loads(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> None:
    """The run that is under way goes on in any case, but its `spare` decides who may join it."""
    _can_do_run(problem, solution, timetable, v, -np.inf)


@inlined
@subkernel
def _reset_cursor(
    problem: Problem, solution: Solution, timetable: Timetable, v: int, slots_used: int
) -> None:
    vehicle = problem.vehicles[v]
    cursor = timetable.cursors[v]
    cursor.time = vehicle.ready
    cursor.soc = vehicle.soc
    cursor.place = vehicle.place
    cursor.position = 0
    cursor.slots_used = slots_used
    cursor.waits_for = NOTHING
    cursor.charged = False
    cursor.owes_charge = vehicle.charge_first and len(problem.chargers) > 0
    cursor.given_up = 0.0
    if slots_used and solution.lengths[v]:
        _start_with_loads(problem, solution, timetable, v)
    elif vehicle.spare_charge > 0:
        cut_charge_under_way(problem, solution, timetable, v)


@inlined
@subkernel
def _next_to_go_on(problem: Problem, solution: Solution, timetable: Timetable) -> int:
    """Of the vehicles that wait, the one that has waited longest and can go on; else any."""
    first = -1
    soonest = np.inf
    for v in range(len(problem.vehicles)):
        cursor = timetable.cursors[v]
        if cursor.waits_for != NOTHING and cursor.waits_since < soonest:
            since = cursor.waits_since
            if cursor.waits_for == PREDECESSOR and _is_blocked(problem, solution, timetable, v):
                since = NOT_YET
            if since < soonest:
                first = v
                soonest = since
    return first


@inlined
@subkernel
def _is_blocked(problem: Problem, solution: Solution, timetable: Timetable, v: int) -> bool:
    """Whether the load at the cursor has a predecessor whose end is not known yet."""
    task = problem.visits[solution.queues[v, timetable.cursors[v].position]].task
    return predecessors_end(problem, timetable.delivered, task) == NOT_YET


@kernel
def evaluate(problem: Problem, solution: Solution, timetable: Timetable) -> float:
    """The objective's value. Writes the solution's times into the timetable."""
    for number in range(len(problem.tasks)):
        timetable.delivered[number] = NOT_YET
    for place in range(len(timetable.place_free_at)):
        timetable.place_free_at[place] = 0.0
    for charger in range(len(problem.chargers)):
        timetable.charger_free_at[charger] = problem.chargers[charger].free_at

    # Run each queue up to its first wait. Then end one wait after the other.
    value = 0.0
    started = 0
    waiting = 0
    while started < len(problem.vehicles) or waiting:
        if started < len(problem.vehicles):
            v = started
            started += 1
            _reset_cursor(problem, solution, timetable, v, problem.vehicles[v].slots_used)
        else:
            v = _next_to_go_on(problem, solution, timetable)
            waiting -= 1
            cursor = timetable.cursors[v]
            if cursor.waits_for == CHARGER:
                charge(problem, solution, timetable, v)
            elif cursor.waits_for == PREDECESSOR and _is_blocked(problem, solution, timetable, v):
                # All wait for each other, or for a task that is in no queue. This one gives up.
                task = problem.visits[solution.queues[v, cursor.position]].task
                timetable.delivered[task] = LEFT_OUT
                value += UNSERVED_PRICE
        value += _advance(problem, solution, timetable, v)
        waiting += timetable.cursors[v].waits_for != NOTHING

    # Add the price of each vehicle's time, and of the makespan.
    makespan = 0.0
    for v in range(len(problem.vehicles)):
        vehicle = problem.vehicles[v]
        end = timetable.cursors[v].time
        value += vehicle.rate * (end - vehicle.ready)
        makespan = max(makespan, counted_end(problem, v, end))
    return value + problem.makespan_price * makespan


@inlined
@subkernel
def _can_do_alone(
    problem: Problem, solution: Solution, timetable: Timetable, v: int, task: int
) -> bool:
    """Whether an empty vehicle could do a task first, if all chargers were free."""
    solution.lengths[v] = 0
    append_task(problem, solution, v, task)
    _reset_cursor(problem, solution, timetable, v, 0)
    possible = _can_do_run(problem, solution, timetable, v, -np.inf)
    if timetable.cursors[v].waits_for == CHARGER:
        for charger in range(len(problem.chargers)):
            timetable.charger_free_at[charger] = 0
        charge(problem, solution, timetable, v)
        possible = _can_do_run(problem, solution, timetable, v, -np.inf)
    solution.lengths[v] = 0
    return possible


@kernel
def disallow_impossible(problem: Problem, solution: Solution, timetable: Timetable) -> None:
    """Forbid each task to the vehicles that could not do it even first. Needs empty arguments."""
    for v in range(len(problem.vehicles)):
        for task in range(len(problem.tasks)):
            if problem.allowed[task, v] and problem.visits[task].loads:
                problem.allowed[task, v] = _can_do_alone(problem, solution, timetable, v, task)
