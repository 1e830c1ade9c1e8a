"""The passing order: who waits for whom, and so which steps may start now.

A step waits for every earlier hold that excludes its own. Earlier means by planned time, so the
order has no cycle, and no delay can make one (Hönig et al. 2019).
"""

from typing import NamedTuple

from agv_scheduler.compiled import Array, inlined, kernel, subkernel
from agv_scheduler.traffic.exclusion import NO_RESOURCE
from agv_scheduler.traffic.holds import find_conflicts, is_released
from agv_scheduler.traffic.reservations import NEVER, ReservationTable, Row
from agv_scheduler.traffic.step_codes import IS_STOP, LOAD, MOVE, VISIT

ALREADY_FREE = -1


class ClearanceWindow(NamedTuple):
    """How far vehicles are to be cleared."""

    clock: int
    ahead: int
    """Ticks of driving beyond the step that a vehicle is making."""
    lockstep: bool
    """All steps of a beat are cleared together instead, at that beat."""
    barred: Array
    """Whether each edge is closed for a moment, so that a route through it has to wait."""
    gates: Array
    """What each vehicle may be cleared for: one of the three below."""


OPEN, NO_LOAD, SHUT = range(3)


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
def _may_clear_next(table: ReservationTable, v: int, ahead: int) -> bool:
    vehicle = table.vehicles[v]
    # Clear no further than needed, and nothing beyond an unfinished stop.
    if vehicle.cleared > vehicle.finished:
        for index in range(vehicle.finished + 1, vehicle.cleared):
            ahead -= table.steps[index, v].ticks
        if ahead <= 0 or IS_STOP[table.steps[vehicle.cleared - 1, v].action]:
            return False
    step = table.steps[vehicle.cleared, v]
    return step_free_at(table, v, step, step.start) == ALREADY_FREE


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
            if step.action == VISIT or (step.action == MOVE and window.barred[step.edge]):
                break
            if window.gates[v] == SHUT or (window.gates[v] == NO_LOAD and step.action == LOAD):
                break
            if window.lockstep:
                if step.start > window.clock:
                    next_beat = min(next_beat, step.start)
                    break
            elif not _may_clear_next(table, v, window.ahead + vehicle.braking_ticks):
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
    step = table.steps[vehicle.cleared, v]
    for resource in (step.takes, step.sweeps):
        if resource == NO_RESOURCE:
            continue
        for index in range(find_conflicts(table, v, resource, step.start)):
            hold = table.holds[table.conflicts[index]]
            if not is_released(table, hold):
                return hold.vehicle
    return -1
