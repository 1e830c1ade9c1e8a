"""The working arrays of a neighbourhood search, and the edits that keep them consistent."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem, time_to_visit
from agv_scheduler.planning.core.solution import Solution, copy_queue
from agv_scheduler.planning.core.timetable import predecessors_end
from agv_scheduler.planning.search.gaps import GAP, add_up_delays, add_up_orders

_LOCATION = record(vehicle=np.int64, position=np.int64, last_position=np.int64)
_PLACING = record(
    time=np.float64,  # at which the visit ends
    before=np.float64,  # the price, without the delay of what is behind its gap
    price=np.float64,  # and with it
    delay=np.float64,
    run_limit=np.float64,
    entry=np.int64,
    position=np.int64,
    previous=np.int64,  # the placing of the stop before
)
_STOP = record(
    chosen=np.int64,  # the visit to the member that it had last
    carried=np.int64,  # the best placing of the stop before it in an earlier gap, or -1
)


class QueuePosition(NamedTuple):
    """A position in one vehicle's queue."""

    vehicle: int
    position: int


class SearchState(NamedTuple):
    """A search edits `candidate`, then either makes it `current` or undoes the edits."""

    current: Solution
    candidate: Solution
    best: Solution
    gaps: Array
    """Those of the candidate: before each visit and, in place of its charging request, at the end
    of each vehicle's queue."""
    locations: Array
    """Each task's vehicle, or -1, and the positions of its first and last visit."""
    delivered: Array
    """When each task ends, by the gaps. A task that is taken out keeps its time."""
    stops: Array
    """Indexed by the visit to a stop's first member."""
    placings: Array
    """Room for `stop_insertion.py` to note ways of putting in a task's stops."""
    removed: Array
    """The tasks that wait to be put back. Kernels pass their count to each other."""
    changed: Array
    """Whether each vehicle's candidate queue differs from its current one."""

    @classmethod
    def allocate(cls, problem: Problem, current: Solution) -> "SearchState":
        """Only `current` is filled in."""
        tasks, vehicles = problem.allowed.shape
        visits = len(problem.visits)
        most_visits = np.bincount(problem.visits["task"][problem.task_visits()]).max()
        stops = np.zeros(visits, _STOP)
        stops["chosen"] = range(visits)
        return cls(
            current=current,
            candidate=Solution.empty(problem),
            best=Solution.empty(problem),
            gaps=np.zeros(visits, GAP),
            locations=np.zeros(tasks, _LOCATION),
            delivered=np.zeros(tasks, np.float32),
            stops=stops,
            placings=np.zeros(2 + (current.queues.shape[1] + vehicles) * most_visits, _PLACING),
            removed=np.zeros(tasks, np.int32),
            changed=np.zeros(vehicles, np.bool_),
        )


@subkernel
def update_gaps(problem: Problem, state: SearchState, v: int) -> None:
    """Work out the gaps of a candidate queue, and the locations of its tasks."""
    vehicle = problem.vehicles[v]
    length = state.candidate.lengths[v]
    queue = state.candidate.queues[v]

    # The time of each gap, and what a delay costs the one visit behind it.
    time = vehicle.ready
    place = vehicle.place
    for position in range(length):
        entry = queue[position]
        visit = problem.visits[entry]
        task = problem.tasks[visit.task]
        empty_travel = time_to_visit(problem, vehicle.type_index, place, entry)
        gap = state.gaps[entry]
        gap.time = time
        gap.empty_travel = empty_travel
        gap.place_before = place
        gap.place_after = visit.first_place
        gap.rank = visit.rank
        gap.claim = visit.claim
        time += empty_travel
        if not visit.simple:
            opens = visit.opens
            if visit.loads:
                opens = max(opens, predecessors_end(problem, state.delivered, visit.task))
            gap.wait = max(0.0, opens - time)
            time = max(time, opens)
            state.stops[visit.first_member].chosen = entry
        time += problem.duration[vehicle.type_index, entry]
        place = visit.last_place
        gap.weight = 0.0
        gap.slack = np.inf
        location = state.locations[visit.task]
        if visit.first_member == visit.task:
            location.vehicle = v
            location.position = position
        if visit.unloads:
            gap.weight = task.weight + LATENESS_PRICE * (time > task.deadline)
            gap.slack = task.deadline - time if time <= task.deadline else np.inf
            location.last_position = position
            state.delivered[visit.task] = time

    # The number of the last gap follows the queue, so that each position gives the gap before it.
    queue[length] = len(problem.tasks) + v
    gap = state.gaps[queue[length]]
    gap.time = time
    gap.place_before = place
    gap.weight = vehicle.rate
    gap.slack = np.inf
    if problem.simple:
        add_up_delays(state.gaps, queue, length)
    else:
        add_up_orders(problem, state.gaps, queue, length, v)


@inlined
@subkernel
def insert_visit(state: SearchState, entry: int, at: QueuePosition) -> None:
    """The gaps have to be updated afterwards."""
    v = at.vehicle
    for position in range(state.candidate.lengths[v], at.position, -1):
        state.candidate.queues[v, position] = state.candidate.queues[v, position - 1]
    state.candidate.queues[v, at.position] = entry
    state.candidate.lengths[v] += 1
    state.changed[v] = True


@inlined
@subkernel
def insert_task(problem: Problem, state: SearchState, number: int, at: QueuePosition) -> None:
    """For a task that is one visit."""
    insert_visit(state, number, at)
    update_gaps(problem, state, at.vehicle)


@subkernel
def remove_tasks(
    problem: Problem, state: SearchState, first: QueuePosition, size: int, count: int
) -> int:
    """Move the tasks of `size` visits in a row to `removed`, which holds `count`.

    Returns its new count.
    """
    v = first.vehicle
    queue = state.candidate.queues[v]
    start = first.position
    for position in range(first.position, first.position + size):
        number = problem.visits[queue[position]].task
        if state.locations[number].vehicle >= 0:
            state.locations[number].vehicle = -1
            start = min(start, state.locations[number].position)
            state.removed[count] = number
            count += 1

    # Close up the queue.
    length = start
    for position in range(start, state.candidate.lengths[v]):
        if state.locations[problem.visits[queue[position]].task].vehicle >= 0:
            queue[length] = queue[position]
            length += 1
    state.candidate.lengths[v] = length
    state.changed[v] = True
    update_gaps(problem, state, v)
    return count


@subkernel
def accept_or_undo(problem: Problem, state: SearchState, accepted: bool) -> None:
    """Make the candidate the current solution, or the other way round."""
    for v in range(len(problem.vehicles)):
        if state.changed[v] and accepted:
            copy_queue(state.candidate, state.current, v)
        elif state.changed[v]:
            copy_queue(state.current, state.candidate, v)
            update_gaps(problem, state, v)
        state.changed[v] = False

    # A follower's times depend on other queues.
    for v in range(len(problem.vehicles) if len(problem.links) else 0):
        update_gaps(problem, state, v)
