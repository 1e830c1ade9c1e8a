"""The passing order: who waits for whom, and so which steps may start now.

A step waits for every earlier hold that excludes its own. Earlier means by planned time, so the
order has no cycle, and no delay can make one (Hönig et al. 2019).
"""

from typing import NamedTuple

from agv_scheduler.compiled import Array, inlined, kernel, subkernel
from agv_scheduler.traffic.exclusion import NO_RESOURCE
from agv_scheduler.traffic.holds import find_conflicts, is_released
from agv_scheduler.traffic.reservations import NEVER, ReservationTable, Row, passage_end
from agv_scheduler.traffic.step_codes import IS_MOVE, IS_STOP, LOAD, RIDE, VISIT

ALREADY_FREE = -1


class ClearanceWindow(NamedTuple):
    """How far vehicles are to be cleared."""

    clock: int
    ahead: int
    """Ticks of driving beyond the step that a vehicle is making."""
    lockstep: bool
    """All steps of a beat are cleared together instead, at that beat."""
    barred: Array
    """For each edge, the bits of what keeps it shut for now, so that a route has to wait."""
    gates: Array
    """What each vehicle may be cleared for: one of the three below."""


OPEN, NO_LOAD, SHUT = range(3)
BY_CLOSURE, BY_DOOR, BY_CAR_AT_ORIGIN, BY_CAR_AT_END = 1, 2, 4, 8


@inlined
@subkernel
def _free_at(table: ReservationTable, v: int, resource: int, planned: int, follow: bool) -> int:
    """When the last of those ahead will leave the resource. With `follow`, start to leave it."""
    free = ALREADY_FREE
    for index in range(find_conflicts(table, v, resource, planned)):
        hold = table.holds[table.conflicts[index]]
        # Do not wait for a vehicle that will never come.
        if hold.enter_step >= 0 and table.steps[hold.enter_step, hold.vehicle].start == NEVER:
            continue
        if hold.release_step < 0:
            return NEVER
        if not is_released(table, hold):
            leaving = table.steps[hold.release_step, hold.vehicle]
            free = max(free, leaving.start if follow else leaving.end)
    return free


@inlined
@subkernel
def step_free_at(table: ReservationTable, v: int, step: Row, planned: int) -> int:
    """When the order lets a step start that was planned for that time, or ALREADY_FREE."""
    free = ALREADY_FREE
    if step.takes != NO_RESOURCE:
        free = _free_at(table, v, step.takes, planned, table.exclusion.follow)
    if step.sweeps != NO_RESOURCE:
        free = max(free, _free_at(table, v, step.sweeps, planned, False))
    return free


@inlined
@subkernel
def is_free_to_start(table: ReservationTable, v: int, index: int) -> bool:
    """Whether all before it have passed, also for the steps that have to follow without a wait."""
    planned = table.steps[index, v].start
    for later in range(index, passage_end(table, v, index)):
        if step_free_at(table, v, table.steps[later, v], planned) != ALREADY_FREE:
            return False
    return True


@inlined
@subkernel
def _is_held_back(table: ReservationTable, window: ClearanceWindow, v: int) -> bool:
    """By a gate or a bar, at the next step or one that has to follow it without a wait."""
    first = table.vehicles[v].cleared
    if table.steps[first, v].action == VISIT or window.gates[v] == SHUT:
        return True
    for index in range(first, passage_end(table, v, first)):
        step = table.steps[index, v]
        if IS_MOVE[step.action] and window.barred[step.edge]:
            return True
        if window.gates[v] == NO_LOAD and (step.action == LOAD or step.leads_to_stop):
            return True
    return False


@inlined
@subkernel
def _is_due(table: ReservationTable, v: int, ahead: int) -> bool:
    """Clear no further than needed, and nothing beyond an unfinished stop or ride."""
    vehicle = table.vehicles[v]
    if vehicle.cleared == vehicle.finished:
        return True
    last = table.steps[vehicle.cleared - 1, v]
    if IS_STOP[last.action] or last.action == RIDE:
        return False
    for index in range(vehicle.finished + 1, vehicle.cleared):
        ahead -= table.steps[index, v].ticks
    return ahead > 0 or last.goes_on or last.leads_to_stop


@kernel
def clear(table: ReservationTable, window: ClearanceWindow, changed: Array) -> tuple[int, int]:
    """Clear what may start. Returns how many vehicles it put in `changed`, and the next beat."""
    count = 0
    next_beat = NEVER
    for v in range(len(table.vehicles)):
        vehicle = table.vehicles[v]
        before = vehicle.cleared
        while vehicle.cleared < vehicle.step_count and not (vehicle.stuck or vehicle.halting):
            step = table.steps[vehicle.cleared, v]
            if _is_held_back(table, window, v):
                break
            if window.lockstep:
                if step.start > window.clock:
                    next_beat = min(next_beat, step.start)
                    break
            elif not (
                _is_due(table, v, window.ahead + vehicle.braking_ticks)
                and is_free_to_start(table, v, vehicle.cleared)
            ):
                break
            # A vehicle that stood still starts now.
            if vehicle.cleared == vehicle.finished:
                vehicle.step_began = window.clock
            vehicle.cleared += 1
        if vehicle.cleared > before:
            changed[count] = v
            count += 1
    return count, next_beat


@kernel
def first_ahead(table: ReservationTable, v: int) -> int:
    """The vehicle that a waiting one has to let pass before its next step, or -1."""
    vehicle = table.vehicles[v]
    if not vehicle.finished == vehicle.cleared < vehicle.step_count:
        return -1
    planned = table.steps[vehicle.cleared, v].start
    for later in range(vehicle.cleared, passage_end(table, v, vehicle.cleared)):
        for resource in (table.steps[later, v].takes, table.steps[later, v].sweeps):
            if resource == NO_RESOURCE:
                continue
            for index in range(find_conflicts(table, v, resource, planned)):
                hold = table.holds[table.conflicts[index]]
                if not is_released(table, hold):
                    return hold.vehicle
    return -1
