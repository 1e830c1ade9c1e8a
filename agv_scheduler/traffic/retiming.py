"""The times that the passing order implies, given how far the vehicles have really come."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, record, subkernel
from agv_scheduler.paths.graph import NO_WAY, Graph
from agv_scheduler.paths.heap import empty_heap, heap_size, new_heap, pop, push
from agv_scheduler.traffic.battery import time_charges
from agv_scheduler.traffic.dependency_graph import step_free_at
from agv_scheduler.traffic.device_edges import devices_ready_at
from agv_scheduler.traffic.holds import drop_all_holds, reserve
from agv_scheduler.traffic.reservations import (
    NEVER,
    ReservationTable,
    loads_after,
    passage_end,
    pose_after,
)
from agv_scheduler.traffic.step_codes import IS_MOVE, IS_STOP, MOVE, TURN

_STEP_INDEX = record(vehicle=np.int64, index=np.int64)
_MOST_EXTRA_TICKS = 60_000
"""For which an overdue step is expected to go on."""


class RetimingState(NamedTuple):
    """The working memory of `retime`, and its result beside the table."""

    heap: Array
    """Each vehicle's next step, by its planned start."""
    simultaneous: Array
    """The moves that were planned for one tick."""
    was_cut: Array
    """Whether each vehicle's route has been cut short."""


class _Timing(NamedTuple):
    """What a step's new time depends on."""

    clock: int
    planned: int
    """Its start so far, which gives its place in the passing order."""
    wait_for_others: bool


def new_retiming_state(fleet_size: int) -> RetimingState:
    return RetimingState(
        heap=new_heap(fleet_size),
        simultaneous=np.zeros(fleet_size, _STEP_INDEX),
        was_cut=np.zeros(fleet_size, np.bool_),
    )


@inlined
@subkernel
def _way_free_at(graph: Graph, table: ReservationTable, v: int, index: int, timing: _Timing) -> int:
    step = table.steps[index, v]
    is_move = IS_MOVE[step.action]
    if is_move and graph.ticks[step.motion_class, step.edge] == NO_WAY:
        return NEVER
    free = step_free_at(table, v, step, timing.planned) if timing.wait_for_others else 0
    if is_move and len(table.device_waits):
        free = max(free, devices_ready_at(graph, table, v, step.edge, timing.planned))
    return min(free, NEVER)


@inlined
@subkernel
def _leads_nowhere(graph: Graph, table: ReservationTable, v: int, index: int) -> bool:
    """Whether it enters a passage that has lost its way out, or a private station its stop."""
    step = table.steps[index, v]
    if step.goes_on and table.steps[passage_end(table, v, index) - 1, v].goes_on:
        if not graph.nodes[graph.poses[pose_after(table, v, index)].node].no_waiting:
            return True
    if not (step.leads_to_stop and IS_MOVE[step.action]):
        return False
    for later in range(index + 1, table.vehicles[v].step_count):
        if table.steps[later, v].action != TURN:
            return not IS_STOP[table.steps[later, v].action]
    return True


@inlined
@subkernel
def _time_step(graph: Graph, table: ReservationTable, v: int, index: int, timing: _Timing) -> bool:
    """Start a step as early as it can. True if its start has changed."""
    vehicle = table.vehicles[v]
    step = table.steps[index, v]
    now = table.now[0]
    # It follows the step before, unless it is under way already.
    ready = table.steps[index - 1, v].end if index > vehicle.finished else vehicle.step_began
    start = max(now, ready)
    if index == vehicle.finished < vehicle.cleared:
        start = vehicle.step_began
    elif index >= vehicle.cleared:
        # An obstacle puts it off for ever, and those ahead in the order until they have passed.
        if vehicle.stuck or _leads_nowhere(graph, table, v, index):
            start = NEVER
        for later in range(index, passage_end(table, v, index)):
            start = max(start, _way_free_at(graph, table, v, later, timing))
    end = min(NEVER, start + step.ticks)
    # The longer a step is overdue, the longer it is likely to go on.
    if start < timing.clock and end <= timing.clock:
        overdue = min(timing.clock - end, _MOST_EXTRA_TICKS)
        end = now + (overdue // graph.quantum + (now == timing.clock)) * graph.quantum
    changed = start != step.start
    step.start, step.end = start, end
    return changed


@subkernel
def _queue_step(table: ReservationTable, heap: Array, v: int, index: int) -> None:
    if index < table.vehicles[v].step_count:
        push(heap, table.steps[index, v].start, v, index * len(table.vehicles) + v)


@subkernel
def _keep_possible_steps(table: ReservationTable, v: int) -> bool:
    """Forget the finished steps, and those that can never start. True if some could not."""
    vehicle = table.vehicles[v]
    vehicle.start_loads = loads_after(table, v, vehicle.finished)
    vehicle.start_pose = pose_after(table, v, vehicle.finished)
    count = 0
    for index in range(vehicle.finished, vehicle.step_count):
        if table.steps[index, v].start == NEVER:
            break
        table.steps[count, v] = table.steps[index, v]
        count += 1
    was_cut = count < vehicle.step_count - vehicle.finished
    vehicle.forgotten += vehicle.finished
    vehicle.cleared -= vehicle.finished
    vehicle.finished = 0
    vehicle.step_count = count
    return was_cut


@kernel
def retime(graph: Graph, table: ReservationTable, state: RetimingState, clock: int) -> None:
    """Give every step the earliest time that the order allows.

    A route ends before a step that an obstacle blocks, and so does each route that waits for it.
    """
    table.now[0] = -(-clock // graph.quantum) * graph.quantum
    fleet_size = len(table.vehicles)
    follow = table.exclusion.follow
    heap = state.heap
    empty_heap(heap)
    # Cleared steps wait for nobody, so they come first.
    for v in range(fleet_size):
        vehicle = table.vehicles[v]
        time_charges(table, v, graph.quantum)
        for index in range(vehicle.finished, vehicle.cleared):
            _time_step(graph, table, v, index, _Timing(clock, clock, False))
        _queue_step(table, heap, v, vehicle.cleared)
    # Take the others by planned time, so that all that a step waits for has its new time.
    while heap_size(heap):
        planned = heap[1, 0]
        move_count = 0
        while heap_size(heap) and heap[1, 0] == planned:
            index, v = divmod(pop(heap)[1], fleet_size)
            _queue_step(table, heap, v, index + 1)
            _time_step(graph, table, v, index, _Timing(clock, planned, not follow))
            if table.steps[index, v].action == MOVE:
                state.simultaneous[move_count].vehicle = v
                state.simultaneous[move_count].index = index
                move_count += 1
        # Followers start together with their leaders, even in a ring, so settle them together.
        unsettled = follow
        while unsettled:
            unsettled = False
            for move in state.simultaneous[:move_count]:
                timing = _Timing(clock, planned, True)
                unsettled |= _time_step(graph, table, move.vehicle, move.index, timing)
    # Make the holds agree with the new times.
    drop_all_holds(table)
    for v in range(fleet_size):
        state.was_cut[v] = _keep_possible_steps(table, v)
        reserve(graph, table, v, True)


@kernel
def lag(table: ReservationTable, clock: int, lockstep: bool) -> int:
    """By how many ticks the latest vehicle is behind its times; negative if none is."""
    worst = -1
    for v in range(len(table.vehicles)):
        vehicle = table.vehicles[v]
        if vehicle.finished < vehicle.cleared:
            worst = max(worst, clock - table.steps[vehicle.finished, v].end)
        elif lockstep and vehicle.cleared < vehicle.step_count:
            worst = max(worst, clock - table.steps[vehicle.cleared, v].start - 1)
    return worst
