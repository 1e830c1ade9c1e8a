"""What the two kinds of insertion share: which gaps they see, and what they only estimate."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import inlined, subkernel
from agv_scheduler.planning.core.charging import TRAFFIC_MARGIN
from agv_scheduler.planning.core.evaluate import UNSERVED_PRICE
from agv_scheduler.planning.core.problem import Problem, counted_end
from agv_scheduler.planning.core.timetable import predecessors_end
from agv_scheduler.planning.search.search_state import SearchState


class GapScan(NamedTuple):
    """Which gaps the search for a task's cheapest ones looks at."""

    blink_rate: float
    """The chance that a gap is skipped, so that the same removal can end differently."""
    stride: int
    """Of the unchanged queues, one in so many is seen."""
    keeps_members: bool = False
    """Whether stops stay at their members, which the unseen queues there may have chosen."""
    spares_charge: bool = False
    """Whether a run that needs no charge before it has to stay so short."""


EVERY_GAP = GapScan(blink_rate=0.0, stride=1)


class Neighbours(NamedTuple):
    """When a task's predecessors end and its followers start, as the candidate stands."""

    after: float
    """It may not go before a visit that ends by then, which a predecessor might wait for."""
    due: float
    """Nor behind a visit that ends later than this, which might wait for a follower."""
    weight: float
    """What a second costs by which it ends after `due`."""


@inlined
@subkernel
def neighbours_of(problem: Problem, state: SearchState, number: int) -> Neighbours:
    task = problem.tasks[number]
    due = np.inf
    weight = 0.0
    for link in range(task.first_follower, task.end_follower):
        location = state.locations[problem.links[link]]
        if location.vehicle >= 0:
            gap = state.gaps[state.candidate.queues[location.vehicle, location.position]]
            due = min(due, gap.time + gap.empty_travel + gap.wait)
            weight += gap.weight + gap.weight_beyond
    return Neighbours(predecessors_end(problem, state.delivered, number), due, weight)


@inlined
@subkernel
def charging_time(problem: Problem, v: int, end: float, task: int) -> float:
    """About how long a vehicle charges if it works until `end`, with a detour from this task."""
    vehicle = problem.vehicles[v]
    used = vehicle.drain * TRAFFIC_MARGIN * (end - vehicle.ready)
    missing = used - vehicle.soc + vehicle.min_soc
    if missing <= 0 or vehicle.charge_rate == 0 or end == vehicle.ready:
        return 0.0
    if len(problem.chargers) == 0 or vehicle.stays_loaded:
        return UNSERVED_PRICE * missing / 100
    return missing / vehicle.charge_rate + 2 * problem.to_charger[vehicle.type_index, task]


@inlined
@subkernel
def end_of_work(problem: Problem, state: SearchState, v: int) -> float:
    """When a candidate queue would end without its waits."""
    first = state.gaps[state.candidate.queues[v, 0]]
    return state.gaps[len(problem.tasks) + v].time - first.all_waits


@inlined
@subkernel
def head_start(problem: Problem, v: int) -> float:
    """The seconds of a charge under way that urgent work need not wait for."""
    vehicle = problem.vehicles[v]
    return vehicle.spare_charge / vehicle.charge_rate if vehicle.spare_charge > 0 else 0.0


@inlined
@subkernel
def estimated_end(problem: Problem, state: SearchState, v: int) -> float:
    """Of a candidate queue. Any task will do for the detour to a charger, so it takes task 0."""
    end = state.gaps[len(problem.tasks) + v].time
    return counted_end(problem, v, end) + charging_time(
        problem, v, end_of_work(problem, state, v), 0
    )


@inlined
@subkernel
def estimated_makespan(problem: Problem, state: SearchState) -> float:
    makespan = 0.0
    for v in range(len(problem.vehicles)):
        makespan = max(makespan, estimated_end(problem, state, v))
    return makespan
