"""What a search knows of each gap of a queue, to price a change there in constant time.

The times leave out charging and the queues at stations.
"""

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel
from agv_scheduler.planning.core.charging import SMALLEST_CHARGE, SOC_MARGIN, TRAFFIC_MARGIN
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem

GAP = record(
    time=np.float32,  # at which the vehicle is free before it
    empty_travel=np.float32,  # across it
    weight=np.float32,  # what a second's delay costs all that follows, up to the next wait
    slack=np.float32,  # the delay from which one more of the tasks that follow is late
    rank=np.int32,  # of the visit that follows; 0 at the end
    claim=np.int32,  # the highest of all that follow
    place_before=np.int32,
    place_after=np.int32,
    slots_used=np.int32,  # this and the rest stay 0 in a simple problem
    wait=np.float32,  # before the visit that follows
    end=np.float32,  # of that visit
    next_wait=np.float32,  # the first from here on, which takes up so much of a delay
    weight_beyond=np.float32,  # what a second of the rest of that delay costs
    all_waits=np.float32,  # from here on
    run_end=np.float32,  # when the vehicle is next empty
    run_limit=np.float32,  # when the run would have used up a full battery
)


@inlined
@subkernel
def delay_price(gaps: Array, index: int, delay: float) -> float:
    """What it costs all that follows a gap to be delayed there, apart from the makespan."""
    gap = gaps[index]
    price = delay * gap.weight + max(0.0, delay - gap.next_wait) * gap.weight_beyond
    return price + LATENESS_PRICE * max(0.0, delay - gap.slack)


@inlined
@subkernel
def battery_seconds(problem: Problem, v: int, soc: float) -> float:
    """For how long a vehicle can work from a state of charge on, with the usual margins."""
    vehicle = problem.vehicles[v]
    if vehicle.charge_rate == 0 or vehicle.drain == 0:
        return np.inf
    usable = soc - vehicle.min_soc - SOC_MARGIN - SMALLEST_CHARGE
    return usable / (vehicle.drain * TRAFFIC_MARGIN)


@inlined
@subkernel
def add_up_delays(gaps: Array, queue: Array, length: int) -> None:
    """Make each gap's weight and slack, which are one visit's, those of all that follow it."""
    last = gaps[queue[length]]
    weight = np.float64(last.weight)
    slack = np.inf
    for position in range(length - 1, -1, -1):
        gap = gaps[queue[position]]
        weight += gap.weight
        slack = min(slack, gap.slack)
        gap.weight = weight
        gap.slack = slack


@inlined
@subkernel
def add_up_orders(problem: Problem, gaps: Array, queue: Array, length: int, v: int) -> None:
    """As `add_up_delays`, where there can be waits and several loads. Fills in all other fields."""
    # Backwards: a wait takes up a delay, and so shields what follows it.
    later = gaps[queue[length]]
    later.end = np.inf
    later.run_end = later.time
    for position in range(length - 1, -1, -1):
        gap = gaps[queue[position]]
        gap.end = later.time
        gap.claim = max(gap.claim, later.claim)
        gap.slots_used = later.slots_used - problem.visits[queue[position]].slots
        gap.run_end = later.run_end if gap.slots_used else gap.time
        gap.slack = gap.wait + min(gap.slack, later.slack)
        gap.all_waits = gap.wait + later.all_waits
        gap.weight += later.weight
        gap.weight_beyond = later.weight_beyond
        gap.next_wait = later.next_wait
        if gap.wait > 0:
            gap.weight_beyond += gap.weight
            gap.weight = 0.0
            gap.next_wait = gap.wait
        later = gap

    # Forwards: a run can start with a full battery, from a charger, unless it is under way.
    vehicle = problem.vehicles[v]
    full = battery_seconds(problem, v, vehicle.max_soc)
    left = 0.0 if vehicle.charge_first else battery_seconds(problem, v, vehicle.soc)
    limit = vehicle.ready + left
    for position in range(length + 1):
        gap = gaps[queue[position]]
        if gap.slots_used == 0:
            near = queue[max(0, position - 1)]
            limit = gap.time + full - 2 * problem.to_charger[vehicle.type_index, near]
        gap.run_limit = limit
