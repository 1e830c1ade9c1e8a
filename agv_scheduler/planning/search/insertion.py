"""Takes tasks out of queues and puts them in, pricing each place in constant time.

Charging is only estimated here, so a search values its result with `evaluate`.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, chance, kernel, record, subkernel
from agv_scheduler.planning.core.evaluate import (
    TRAFFIC_MARGIN,
    UNSERVED,
    Dispatch,
    copy_dispatch,
    copy_queue,
    new_dispatch,
)
from agv_scheduler.planning.core.problem import LATENESS, Problem

_GAP = record(
    time=np.float32,  # at which the vehicle is free before it
    link=np.float32,  # the empty travel across it
    weight=np.float32,  # what a second's delay of all that follows costs
    spare=np.float32,  # the delay from which one more of the tasks that follow is late
    priority=np.int32,  # of the task that follows
    before=np.int32,  # places
    after=np.int32,
)


class Workshop(NamedTuple):
    trial: Dispatch
    best: Dispatch
    gaps: Array
    """Where a task can go in the trial: the gap before each task, then each queue's end."""
    where: Array
    """Each task's vehicle, or -1, and position in the trial."""
    removed: Array
    changed: Array
    """Whether each vehicle's trial queue differs from the one that the search stands on."""


def new_workshop(problem: Problem) -> Workshop:
    tasks, vehicles = len(problem.tasks), len(problem.vehicles)
    return Workshop(
        trial=new_dispatch(problem),
        best=new_dispatch(problem),
        gaps=np.zeros(tasks + vehicles, _GAP),
        where=np.full((tasks, 2), -1, np.int32),
        removed=np.zeros(tasks, np.int32),
        changed=np.zeros(vehicles, np.bool_),
    )


@subkernel
def index_queue(problem: Problem, shop: Workshop, v: int) -> None:
    """Work out the gaps of a trial queue, and end it with the number of its last gap."""
    vehicle, length = problem.vehicles[v], shop.trial.lengths[v]
    time, place = vehicle.ready, vehicle.place
    for position in range(length):
        number = shop.trial.queues[v, position]
        task, gap = problem.tasks[number], shop.gaps[number]
        link = problem.travel[vehicle.kind, task.pickup, place]
        gap.time, gap.link, gap.before, gap.after = time, link, place, task.pickup
        time, place = time + link + problem.duration[vehicle.kind, number], task.delivery
        gap.weight, gap.priority = task.weight + LATENESS * (time > task.deadline), task.priority
        gap.spare = task.deadline - time if time <= task.deadline else np.inf
        shop.where[number, 0], shop.where[number, 1] = v, position
    shop.trial.queues[v, length] = len(problem.tasks) + v
    gap, weight, spare = shop.gaps[len(problem.tasks) + v], vehicle.rate, np.inf
    gap.time, gap.before, gap.weight, gap.spare = time, place, weight, spare
    for position in range(length - 1, -1, -1):
        gap = shop.gaps[shop.trial.queues[v, position]]
        weight, spare = weight + gap.weight, min(spare, gap.spare)
        gap.weight, gap.spare = weight, spare


@subkernel
def _charging(problem: Problem, v: int, end: float, task: int) -> float:
    """About how long a vehicle charges if it works until `end`."""
    vehicle = problem.vehicles[v]
    lack = vehicle.drain * TRAFFIC_MARGIN * (end - vehicle.ready) - vehicle.level + vehicle.least
    if lack <= 0 or vehicle.charge == 0 or end == vehicle.ready:
        return 0.0
    if len(problem.chargers) == 0:
        return UNSERVED * lack / 100
    return lack / vehicle.charge + 2 * problem.to_charger[vehicle.kind, task]


@subkernel
def queue_end(problem: Problem, shop: Workshop, v: int) -> float:
    end = shop.gaps[len(problem.tasks) + v].time
    return end + _charging(problem, v, end, 0)


@subkernel
def latest_end(problem: Problem, shop: Workshop) -> float:
    makespan = 0.0
    for v in range(len(problem.vehicles)):
        makespan = max(makespan, queue_end(problem, shop, v))
    return makespan


@subkernel
def cheapest_gap(
    problem: Problem, shop: Workshop, number: int, makespan: float, blink: float, stride: int
) -> tuple[int, int, float, float]:
    """The vehicle, or -1, the position and the price; and the least price on any other vehicle.

    A gap is overlooked with the chance `blink`. Of the unchanged queues, one in `stride` is seen.
    """
    task, least, second, best_v, best_position = problem.tasks[number], np.inf, np.inf, -1, 0
    skip = int(chance() * stride) if stride > 1 else 0
    for v in range(len(problem.vehicles)):
        if not problem.allowed[number, v]:
            continue
        skip = skip - 1 if skip else stride - 1
        if skip and best_v >= 0 and not shop.changed[v]:
            continue
        kind, length = problem.vehicles[v].kind, shop.trial.lengths[v]
        duration, end = problem.duration[kind, number], shop.gaps[len(problem.tasks) + v].time
        charging = _charging(problem, v, end, number)
        duration += _charging(problem, v, end + duration, number) - charging
        slack = makespan - end - charging
        for position in range(length + 1):
            gap = shop.gaps[shop.trial.queues[v, position]]
            added = problem.travel[kind, task.pickup, gap.before] + duration
            done = gap.time + added
            if position < length:
                if gap.priority > task.priority:
                    continue
                added += problem.onward[kind, task.delivery, gap.after] - gap.link
            price = added * gap.weight + done * task.weight
            if price < second:
                price += problem.makespan_price * max(0.0, added - slack)
                price += LATENESS * (max(0.0, done - task.deadline) + max(0.0, added - gap.spare))
                if price < least and (best_v < 0 or blink == 0 or chance() >= blink):
                    second = least if v != best_v else second
                    least, best_v, best_position = price, v, position
                elif least <= price < second and v != best_v:
                    second = price
            if position < length and gap.priority < task.priority:
                break
    return best_v, best_position, least, second


@subkernel
def put_in(problem: Problem, shop: Workshop, number: int, v: int, position: int) -> None:
    for place in range(shop.trial.lengths[v], position, -1):
        shop.trial.queues[v, place] = shop.trial.queues[v, place - 1]
    shop.trial.queues[v, position] = number
    shop.trial.lengths[v] += 1
    shop.changed[v] = True
    index_queue(problem, shop, v)


@subkernel
def take_out(problem: Problem, shop: Workshop, v: int, first: int, size: int, count: int) -> int:
    """Move a string of tasks to `removed`, which holds `count`. Returns how many it then holds."""
    for place in range(first, shop.trial.lengths[v]):
        number = shop.trial.queues[v, place]
        if place < first + size:
            shop.removed[count + place - first], shop.where[number, 0] = number, -1
        else:
            shop.trial.queues[v, place - size] = number
    shop.trial.lengths[v] -= size
    shop.changed[v] = True
    index_queue(problem, shop, v)
    return count + size


@subkernel
def recreate(problem: Problem, shop: Workshop, count: int, blink: float, stride: int) -> None:
    """Put each removed task into its cheapest gap, in random order."""
    makespan = latest_end(problem, shop)
    for left in range(count, 0, -1):
        pick = int(chance() * left)
        number, shop.removed[pick] = shop.removed[pick], shop.removed[left - 1]
        v, position, _, _ = cheapest_gap(problem, shop, number, makespan, blink, stride)
        if v >= 0:
            put_in(problem, shop, number, v, position)
            makespan = max(makespan, queue_end(problem, shop, v))


@subkernel
def settle(problem: Problem, dispatch: Dispatch, shop: Workshop, accepted: bool) -> None:
    """Make the trial the dispatch that the search stands on, or undo it."""
    for v in range(len(problem.vehicles)):
        if shop.changed[v] and accepted:
            copy_queue(shop.trial, dispatch, v)
        elif shop.changed[v]:
            copy_queue(dispatch, shop.trial, v)
            index_queue(problem, shop, v)
        shop.changed[v] = False


@kernel
def complete(problem: Problem, dispatch: Dispatch, shop: Workshop) -> None:
    """Insert every task that is in no queue, and that some vehicle may do."""
    copy_dispatch(dispatch, shop.trial)
    for number in range(len(problem.tasks)):
        shop.where[number, 0] = -1
    for v in range(len(problem.vehicles)):
        index_queue(problem, shop, v)
    count = 0
    for number in range(len(problem.tasks)):
        if shop.where[number, 0] < 0:
            shop.removed[count] = number
            count += 1
    recreate(problem, shop, count, 0.0, 1)
    settle(problem, dispatch, shop, True)
    copy_dispatch(dispatch, shop.best)
