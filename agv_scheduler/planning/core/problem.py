"""A planning request as flat arrays, and the times and prices that follow from it.

Times are seconds from the request's `now`. A place is given by its index in the request's `places`.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, record, subkernel

UNREACHABLE = 1e10
"""The travel time of what cannot be driven."""
LATENESS_PRICE = 10.0
"""The price of a second past a deadline, in seconds of a vehicle's time."""

TASK = record(
    weight=np.float64,  # what a second until its delivery costs
    deadline=np.float64,
    priority=np.int32,
    rank=np.int32,  # a queue has the higher ones first; see `ranks.py`
    urgent=np.bool_,  # by its priority
    pickup=np.int32,
    delivery=np.int32,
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
    charge_first=np.bool_,  # these three are as in `Availability`
    spare_charge=np.float64,
    urgent_reserve=np.float64,
)
CHARGER = record(free_at=np.float64, place=np.int32)


class Problem(NamedTuple):
    """The tasks, vehicles and chargers of one round, with the travel times between them."""

    tasks: Array
    vehicles: Array
    chargers: Array
    travel: Array
    """Seconds indexed [type, to, from]. Each vehicle's start is one more place to come from."""
    travel_from: Array
    """The same between places, indexed [type, from, to], for reading along the other axis."""
    duration: Array
    """From the start of loading to the end of unloading, indexed [type, task]."""
    to_charger: Array
    """From each [type, task]'s delivery to the nearest charger; 0 where there is none."""
    between_chargers: Array
    """From a full battery at one charger to a full battery at another, by way of others."""
    allowed: Array
    """Whether a vehicle may do a task, indexed [task, vehicle]."""
    makespan_price: float
    reserve: float
    """The share of its range that a vehicle charges beyond what its queue needs."""

    def servable_tasks(self) -> Array:
        """The numbers of the tasks that some vehicle may do."""
        return np.flatnonzero(self.allowed.any(axis=1))

    def trip_times(self, type_index: int, origins: Array, tasks: Array) -> Array:
        """`trip_time` from each of these places (rows) for each of these tasks (columns)."""
        empty = self.travel[type_index][np.ix_(self.tasks["pickup"][tasks], origins)]
        return empty.T + self.duration[type_index, tasks]

    def typical_duration(self) -> float:
        """The median of the tasks' durations, each on the quickest type."""
        quickest = self.duration.min(axis=0)
        quickest = np.sort(quickest[quickest < UNREACHABLE])
        return max(1e-3, float(quickest[len(quickest) // 2])) if len(quickest) else 1.0

    def delay_price(self) -> float:
        """What a second's delay of a typical vehicle costs the objective."""
        busy = min(len(self.tasks), len(self.vehicles))
        shared = self.makespan_price + self.tasks["weight"].sum() / 2
        return float(self.vehicles["rate"].mean() + shared / busy)


def loaded_times(travel: Array, tasks: Array) -> Array:
    """The seconds of driving with the load, indexed [type, task]."""
    return travel[:, tasks["delivery"], tasks["pickup"]]


@subkernel
def time_to_pickup(problem: Problem, type_index: int, place: int, task: int) -> float:
    """The seconds of empty travel from a place to where a task begins."""
    return problem.travel[type_index, problem.tasks[task].pickup, place]


@subkernel
def trip_time(problem: Problem, type_index: int, place: int, task: int) -> float:
    """The seconds from leaving a place until a task is done."""
    return time_to_pickup(problem, type_index, place, task) + problem.duration[type_index, task]


@subkernel
def counted_end(problem: Problem, v: int, end: float) -> float:
    """What a vehicle whose queue ends then means for the makespan. A mere charge is no work."""
    vehicle = problem.vehicles[v]
    return 0.0 if vehicle.spare_charge > 0 and abs(end - vehicle.ready) < 0.01 else end
