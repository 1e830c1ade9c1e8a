"""The working arrays of a neighbourhood search, and the edits that keep them consistent."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record, subkernel
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem, time_to_pickup
from agv_scheduler.planning.core.solution import Solution, copy_queue

_GAP = record(
    time=np.float32,  # at which the vehicle is free before it
    empty_travel=np.float32,  # across it
    weight=np.float32,  # what a second's delay of all that follows costs
    slack=np.float32,  # the delay from which one more of the tasks that follow is late
    rank=np.int32,  # of the task that follows
    place_before=np.int32,
    place_after=np.int32,
)
_LOCATION = record(vehicle=np.int64, position=np.int64)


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
    """Where a task can go in the candidate: the gap before each task, then each queue's end."""
    locations: Array
    """Each task's vehicle, or -1, and its position in the candidate."""
    removed: Array
    """The tasks that wait to be put back. Kernels pass their count to each other."""
    changed: Array
    """Whether each vehicle's candidate queue differs from its current one."""

    @classmethod
    def allocate(cls, problem: Problem, current: Solution) -> "SearchState":
        """Only `current` is filled in."""
        tasks, vehicles = problem.allowed.shape
        return cls(
            current=current,
            candidate=Solution.empty(problem),
            best=Solution.empty(problem),
            gaps=np.zeros(tasks + vehicles, _GAP),
            locations=np.zeros(tasks, _LOCATION),
            removed=np.zeros(tasks, np.int32),
            changed=np.zeros(vehicles, np.bool_),
        )


@subkernel
def update_gaps(problem: Problem, state: SearchState, v: int) -> None:
    """Work out the gaps of a candidate queue, and the locations of its tasks."""
    vehicle = problem.vehicles[v]
    length = state.candidate.lengths[v]

    # Forwards: the time of each gap, and what a delay costs the one task behind it.
    time = vehicle.ready
    place = vehicle.place
    for position in range(length):
        number = state.candidate.queues[v, position]
        task = problem.tasks[number]
        empty_travel = time_to_pickup(problem, vehicle.type_index, place, number)
        gap = state.gaps[number]
        gap.time = time
        gap.empty_travel = empty_travel
        gap.place_before = place
        gap.place_after = task.pickup
        gap.rank = task.rank
        time = time + empty_travel + problem.duration[vehicle.type_index, number]
        place = task.delivery
        gap.weight = task.weight + LATENESS_PRICE * (time > task.deadline)
        gap.slack = task.deadline - time if time <= task.deadline else np.inf
        state.locations[number].vehicle = v
        state.locations[number].position = position

    # The number of the last gap follows the queue, so that each position gives the gap before it.
    state.candidate.queues[v, length] = len(problem.tasks) + v
    weight = vehicle.rate
    slack = np.inf
    gap = state.gaps[len(problem.tasks) + v]
    gap.time = time
    gap.place_before = place
    gap.weight = weight
    gap.slack = slack

    # Backwards: a delay in a gap also hits every later task.
    for position in range(length - 1, -1, -1):
        gap = state.gaps[state.candidate.queues[v, position]]
        weight += gap.weight
        slack = min(slack, gap.slack)
        gap.weight = weight
        gap.slack = slack


@subkernel
def insert_task(problem: Problem, state: SearchState, number: int, at: QueuePosition) -> None:
    v = at.vehicle
    for position in range(state.candidate.lengths[v], at.position, -1):
        state.candidate.queues[v, position] = state.candidate.queues[v, position - 1]
    state.candidate.queues[v, at.position] = number
    state.candidate.lengths[v] += 1
    state.changed[v] = True
    update_gaps(problem, state, v)


@subkernel
def remove_tasks(
    problem: Problem, state: SearchState, first: QueuePosition, size: int, count: int
) -> int:
    """Move `size` tasks in a row to `removed`, which holds `count`. Returns its new count."""
    v = first.vehicle
    for position in range(first.position, state.candidate.lengths[v]):
        number = state.candidate.queues[v, position]
        if position < first.position + size:
            state.removed[count + position - first.position] = number
            state.locations[number].vehicle = -1
        else:
            state.candidate.queues[v, position - size] = number
    state.candidate.lengths[v] -= size
    state.changed[v] = True
    update_gaps(problem, state, v)
    return count + size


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
