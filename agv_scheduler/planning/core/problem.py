"""A planning request as flat arrays, and the times and prices that follow from it.

Times are seconds from the request's `now`. A place is given by its index in the request's `places`.

Queues are made of visits. A visit is one stop at one station, or a whole task if nothing can come
between its two stops and there is nothing to choose. The visit numbered like a task is its first.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, record, subkernel

UNREACHABLE = 1e10
"""The travel time of what cannot be driven."""
LATENESS_PRICE = 10.0
"""The price of a second past a deadline, in seconds of a vehicle's time."""

TASK = record(
    weight=np.float64,  # what a second until its delivery costs
    deadline=np.float64,
    opens=np.float64,  # by `earliest` and by the predecessors under way; -inf if it is open
    priority=np.int32,  # its own, or that of a follower if that is higher
    size=np.int32,
    pickup=np.int32,  # of a group, these two are the first member
    delivery=np.int32,
    depth=np.int32,  # the longest row of predecessors before it
    first_predecessor=np.int32,  # in `links`, where its followers come next
    first_follower=np.int32,
    end_follower=np.int32,
    urgent=np.bool_,  # by its priority
    has_choice=np.bool_,  # whether a stop is at a group
)
VISIT = record(
    opens=np.float64,  # it cannot begin before; -inf if at any time
    surcharge=np.float64,  # for another member than the running schedule's
    task=np.int32,  # -1 for a charging request
    first_place=np.int32,
    last_place=np.int32,
    rank=np.int32,  # it may not come before a visit with a higher claim; see `ranks.py`
    claim=np.int32,
    slots=np.int32,  # by how many it changes those in use
    next_stop=np.int32,  # the visit to the first member of the task's next stop, or -1
    next_member=np.int32,  # the visit that makes the same stop at the next member, or -1
    first_member=np.int32,  # the visit that makes it at the first member
    member=np.int32,  # its station's index in the group
    number=np.int32,  # of its first stop, among the task's
    loads=np.bool_,
    unloads=np.bool_,
    takes_turns=np.bool_,  # with other vehicles at its place
    simple=np.bool_,  # a whole task that never waits
)
VEHICLE = record(
    ready=np.float64,
    rate=np.float64,  # what a second of its work costs
    soc=np.float64,
    min_soc=np.float64,
    max_soc=np.float64,
    drain=np.float64,  # percent a second, like the next two
    idle_drain=np.float64,
    charge_rate=np.float64,  # 0 without a battery
    type_index=np.int32,
    place=np.int32,  # where it starts
    capacity=np.int32,
    slots_used=np.int32,  # at its start
    stays_loaded=np.bool_,  # by a load outside the problem, so that it cannot charge
    charge_first=np.bool_,  # these three are as in `Availability`
    spare_charge=np.float64,
    urgent_reserve=np.float64,
)
CHARGER = record(free_at=np.float64, place=np.int32)


class Problem(NamedTuple):
    """The tasks, vehicles and chargers of one round, with the travel times between them."""

    tasks: Array
    visits: Array
    """The first visit of each task, the charging request of each vehicle, then all others."""
    links: Array
    """The numbers of each task's predecessors and followers."""
    vehicles: Array
    chargers: Array
    travel: Array
    """Seconds indexed [type, to, from]. Each vehicle's start is one more place to come from."""
    loaded_travel: Array
    """The same with a load on board. On its way to a load, a vehicle counts as empty."""
    travel_from: Array
    """As `travel`, between places, indexed [type, from, to], for reading along the other axis."""
    duration: Array
    """From the start of a visit to its end, indexed [type, visit]."""
    remaining: Array
    """From the start of each [type, visit] to the end of its task, at the least."""
    to_charger: Array
    """From each [type, visit]'s last place to the nearest charger; 0 where there is none."""
    between_chargers: Array
    """From a full battery at one charger to a full battery at another, by way of others.

    Indexed [type, to, from]. A charger that is not for the type has no way even to itself.
    """
    allowed: Array
    """Whether a vehicle may do a task, indexed [task, vehicle]."""
    makespan_price: float
    reserve: float
    """The share of its range that a vehicle charges beyond what its queue needs."""
    simple: bool
    """Whether every task is one visit that never waits."""

    def servable_tasks(self) -> Array:
        """The numbers of the tasks that some vehicle may do."""
        return np.flatnonzero(self.allowed.any(axis=1))

    def predecessors(self, task: int) -> Array:
        first, end = self.tasks[["first_predecessor", "first_follower"]][task].item()
        return self.links[first:end]

    def members(self, first: int) -> Array:
        """The visits that make one stop, given by the first of them."""
        return np.flatnonzero(self.visits["first_member"] == first)

    def task_visits(self) -> Array:
        """The numbers of all visits but the charging requests."""
        return np.flatnonzero(self.visits["task"] >= 0)

    def trip_times(self, type_index: int, origins: Array, visits: Array) -> Array:
        """From each of these places (rows), by each of these visits (columns) to its task's end."""
        ways = np.ix_(self.visits["first_place"][visits], origins)
        seconds = self.travel[type_index][ways]
        if self.loaded_travel is not self.travel:
            loads = self.visits["loads"][visits, None]
            seconds = np.where(loads, seconds, self.loaded_travel[type_index][ways])
        return seconds.T + self.remaining[type_index, visits]

    def typical_duration(self) -> float:
        """The median of the tasks' durations, each on the quickest type."""
        quickest = self.remaining[:, : len(self.tasks)].min(axis=0)
        quickest = np.sort(quickest[quickest < UNREACHABLE])
        return max(1e-3, float(quickest[len(quickest) // 2])) if len(quickest) else 1.0

    def delay_price(self) -> float:
        """What a second's delay of a typical vehicle costs the objective."""
        busy = min(len(self.tasks), len(self.vehicles))
        shared = self.makespan_price + self.tasks["weight"].sum() / 2
        return float(self.vehicles["rate"].mean() + shared / busy)


def may_share(tasks: Array, vehicles: Array, allowed: Array) -> Array:
    """For each task: whether some vehicle has room for another load beside it."""
    return tasks["size"] < (allowed * vehicles["capacity"]).max(axis=1)


def driving_times(loaded_travel: Array, visits: Array) -> Array:
    """The seconds of driving within each [type, visit]. Only a whole task has any."""
    within = loaded_travel[:, visits["last_place"], visits["first_place"]]
    return np.where(visits["loads"] & visits["unloads"], within, 0)


@inlined
@subkernel
def time_to_visit(problem: Problem, type_index: int, place: int, entry: int) -> float:
    """The seconds of travel from a place to where a visit begins."""
    visit = problem.visits[entry]
    if visit.loads:
        return problem.travel[type_index, visit.first_place, place]
    return problem.loaded_travel[type_index, visit.first_place, place]


@inlined
@subkernel
def trip_time(problem: Problem, type_index: int, place: int, entry: int) -> float:
    """The seconds from leaving a place until a visit is over, without any wait."""
    return time_to_visit(problem, type_index, place, entry) + problem.duration[type_index, entry]


@inlined
@subkernel
def quickest_member(problem: Problem, type_index: int, place: int, first: int) -> int:
    """Of a stop's visits, given by the first, the one that ends its task soonest from a place."""
    best = entry = first
    least = np.inf
    while entry >= 0:
        seconds = time_to_visit(problem, type_index, place, entry)
        seconds += problem.remaining[type_index, entry]
        if seconds < least:
            best = entry
            least = seconds
        entry = problem.visits[entry].next_member
    return best


@kernel
def fill_remaining(problem: Problem) -> None:
    """Work out `remaining` from the durations and the travel times."""
    for type_index in range(len(problem.duration)):
        # A task's later stops have higher numbers.
        for entry in range(len(problem.visits) - 1, -1, -1):
            visit = problem.visits[entry]
            seconds = problem.duration[type_index, entry]
            if visit.next_stop >= 0:
                then = quickest_member(problem, type_index, visit.last_place, visit.next_stop)
                seconds += time_to_visit(problem, type_index, visit.last_place, then)
                seconds += problem.remaining[type_index, then]
            problem.remaining[type_index, entry] = seconds


@inlined
@subkernel
def counted_end(problem: Problem, v: int, end: float) -> float:
    """What a vehicle whose queue ends then means for the makespan. A mere charge is no work."""
    vehicle = problem.vehicles[v]
    return 0.0 if vehicle.spare_charge > 0 and abs(end - vehicle.ready) < 0.01 else end
