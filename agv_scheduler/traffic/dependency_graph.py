"""The passing order: which steps may start now, and what times the order implies.

A step waits for every earlier hold that excludes its own. Earlier means by planned time, so the
order has no cycle, and no delay can make one (Hönig et al. 2019).
"""

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.paths.heap import empty_heap, heap_size, pop, push
from agv_scheduler.paths.network import NO_WAY, Graph
from agv_scheduler.traffic.battery import time_charges
from agv_scheduler.traffic.reservations import LOAD, MOVE, NEVER, Table, book, excludes, pose_after

SIMULTANEOUS = record(vehicle=np.int64, index=np.int64)
_LONGEST_GUESS = 60_000


@subkernel
def _free_at(table: Table, v: int, resource: int, planned: int, node: bool) -> int:
    """When the last of those ahead will leave the resource, or -1 if all have."""
    near, free = table.exclusion, -1
    if resource < 0:
        return free
    for index in range(near.first_neighbour[resource], near.first_neighbour[resource + 1]):
        row = table.first_hold[near.neighbours[index].resource]
        while row >= 0 and table.holds[row].since < planned:
            hold = table.holds[row]
            row = hold.next
            if not excludes(table, near.neighbours[index].gap, v, hold.vehicle):
                continue
            if hold.enter >= 0 and table.steps[hold.enter, hold.vehicle].start == NEVER:
                continue
            if hold.release < 0:
                return NEVER
            if hold.release >= table.vehicles[hold.vehicle].finished:
                leaving = table.steps[hold.release, hold.vehicle]
                free = max(free, leaving.start if node and near.follow else leaving.end)
    return free


@subkernel
def _way_free_at(graph: Graph, table: Table, v: int, edge: int, planned: int) -> int:
    node, lane = graph.edges[edge].to, table.exclusion.lanes[edge]
    return max(
        _free_at(table, v, node, planned, True),
        _free_at(table, v, lane, planned, False),
    )


@subkernel
def _time_step(
    graph: Graph, table: Table, v: int, index: int, planned: int, clock: int, wait: bool
) -> bool:
    """Start a step as early as the vehicle, and with `wait` the order, allow. True if it moved."""
    vehicle, step, now = table.vehicles[v], table.steps[index, v], table.now[0]
    start = max(now, table.steps[index - 1, v].end) if index > vehicle.finished else now
    if index == vehicle.finished < vehicle.cleared:
        start = vehicle.began
    elif index >= vehicle.cleared:
        if vehicle.frozen or (
            step.action == MOVE and graph.ticks[vehicle.kind, step.edge] == NO_WAY
        ):
            start = NEVER
        elif step.action == MOVE and wait:
            start = max(start, _way_free_at(graph, table, v, step.edge, planned))
    moved, end = start != step.start, min(NEVER, start + step.ticks)
    if start < clock and end <= clock:
        # The longer a step is overdue, the longer it is likely to go on.
        longer = min(clock - end, _LONGEST_GUESS) // graph.quantum + (now == clock)
        end = now + longer * graph.quantum
    step.start, step.end = start, end
    return moved


@subkernel
def _keep_what_can_happen(graph: Graph, table: Table, v: int) -> bool:
    """Forget the finished steps, and those that can never start. True if there were such."""
    vehicle, count = table.vehicles[v], 0
    vehicle.origin = pose_after(table, v, vehicle.finished)
    for index in range(vehicle.finished, vehicle.length):
        if table.steps[index, v].start == NEVER:
            break
        table.steps[count, v] = table.steps[index, v]
        count += 1
    cut = count < vehicle.length - vehicle.finished
    vehicle.dropped += vehicle.finished
    vehicle.cleared, vehicle.finished, vehicle.length = vehicle.cleared - vehicle.finished, 0, count
    return cut


@kernel
def retime(
    graph: Graph, table: Table, clock: int, heap: Array, batch: Array, was_cut: Array
) -> None:
    """Give every step the earliest time that the order allows, from how far vehicles have come.

    A route ends before a step that an obstacle bars, and so does each route that waits for it.
    """
    table.now[0] = -(-clock // graph.quantum) * graph.quantum
    fleet_size, follow = len(table.vehicles), table.exclusion.follow
    empty_heap(heap)
    for v in range(fleet_size):
        vehicle = table.vehicles[v]
        time_charges(graph, table, v)
        for index in range(vehicle.finished, vehicle.cleared):
            _time_step(graph, table, v, index, clock, clock, not follow)
        if vehicle.cleared < vehicle.length:
            push(heap, table.steps[vehicle.cleared, v].start, v, vehicle.cleared * fleet_size + v)
    while heap_size(heap):
        planned, size = heap[1, 0], 0
        while heap_size(heap) and heap[1, 0] == planned:
            index, v = divmod(pop(heap)[1], fleet_size)
            if index + 1 < table.vehicles[v].length:
                push(heap, table.steps[index + 1, v].start, v, (index + 1) * fleet_size + v)
            _time_step(graph, table, v, index, planned, clock, not follow)
            if table.steps[index, v].action == MOVE:
                batch[size].vehicle, batch[size].index = v, index
                size += 1
        # Followers start together with their leaders, even in a ring, so settle them together.
        unsettled = follow
        while unsettled:
            unsettled = False
            for place in range(size):
                v, index = batch[place].vehicle, batch[place].index
                unsettled |= _time_step(graph, table, v, index, planned, clock, follow)
    for resource in range(len(table.first_hold)):
        table.first_hold[resource] = -1
    for v in range(fleet_size):
        was_cut[v] = _keep_what_can_happen(graph, table, v)
        table.vehicles[v].holds = 0
        book(graph, table, v, True)


@kernel
def lag(table: Table, clock: int, on_the_beat: bool) -> int:
    """By how many ticks the latest vehicle is behind its times; negative if none is."""
    worst = -1
    for v in range(len(table.vehicles)):
        vehicle = table.vehicles[v]
        if vehicle.finished < vehicle.cleared:
            worst = max(worst, clock - table.steps[vehicle.finished, v].end)
        elif on_the_beat and vehicle.cleared < vehicle.length:
            worst = max(worst, clock - table.steps[vehicle.cleared, v].start - 1)
    return worst


@subkernel
def _may_clear(graph: Graph, table: Table, v: int, ahead: int) -> bool:
    vehicle = table.vehicles[v]
    if vehicle.cleared > vehicle.finished:
        for index in range(vehicle.finished + 1, vehicle.cleared):
            ahead -= table.steps[index, v].ticks
        if ahead <= 0 or table.steps[vehicle.cleared - 1, v].action >= LOAD:
            return False
    step = table.steps[vehicle.cleared, v]
    return step.action != MOVE or _way_free_at(graph, table, v, step.edge, step.start) < 0


@kernel
def clear(
    graph: Graph, table: Table, clock: int, ahead: int, on_the_beat: bool, changed: Array
) -> tuple[int, int]:
    """Clear what may start. Returns how many vehicles it put in `changed`, and when to ask again.

    In lockstep all steps of a beat are cleared together, at that beat.
    """
    count, again = 0, NEVER
    for v in range(len(table.vehicles)):
        vehicle = table.vehicles[v]
        before = vehicle.cleared
        while vehicle.cleared < vehicle.length and not (vehicle.frozen or vehicle.halting):
            start = table.steps[vehicle.cleared, v].start
            if on_the_beat and start > clock:
                again = min(again, start)
                break
            if not (on_the_beat or _may_clear(graph, table, v, ahead + vehicle.braking)):
                break
            if vehicle.cleared == vehicle.finished:
                vehicle.began = clock
            vehicle.cleared += 1
        if vehicle.cleared > before:
            changed[count] = v
            count += 1
    return count, again


@kernel
def first_ahead(graph: Graph, table: Table, v: int) -> int:
    """The vehicle that a halted one has to let pass before its next move, or -1."""
    vehicle, near = table.vehicles[v], table.exclusion
    if not vehicle.finished == vehicle.cleared < vehicle.length:
        return -1
    step = table.steps[vehicle.cleared, v]
    for resource in (graph.edges[step.edge].to, near.lanes[step.edge]):
        if step.action != MOVE or resource < 0:
            continue
        for index in range(near.first_neighbour[resource], near.first_neighbour[resource + 1]):
            row = table.first_hold[near.neighbours[index].resource]
            while row >= 0 and table.holds[row].since < step.start:
                hold = table.holds[row]
                left = 0 <= hold.release < table.vehicles[hold.vehicle].finished
                if not left and excludes(table, near.neighbours[index].gap, v, hold.vehicle):
                    return hold.vehicle
                row = hold.next
    return -1
