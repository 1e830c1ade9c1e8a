"""What a timed route does to a battery."""

import math

from agv_scheduler.compiled import kernel, subkernel
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.traffic.distance_tables import DistanceTables
from agv_scheduler.traffic.reservations import (
    ReservationTable,
    Row,
    pose_after,
    steps_before_tail,
)
from agv_scheduler.traffic.step_codes import CHARGE, LOAD, NEEDS_MIN_SOC, RIDE

_NEARLY_EMPTY = 0.01
# What an idle vehicle keeps beyond its way to a charger when it parks or makes way: percent for
# the traffic on that way, and ticks of waiting for its turn.
_SOC_FOR_TRAFFIC = 8.0
_WAIT_FOR_CHARGER = 60_000


@subkernel
def _drain(vehicle: Row, step: Row, soc: float, time: int) -> tuple[float, int]:
    """The state of charge and time after a step, given those before the wait for it.

    What a charge adds is left to the caller.
    """
    soc -= vehicle.idle_drain_rate * max(0, step.start - time)
    if step.action != CHARGE:
        ticks = max(0, step.end - max(step.start, time))
        # A step that is overdue is most likely standing still.
        overdue = max(0, ticks - step.ticks)
        rate = vehicle.idle_drain_rate if step.action == RIDE else vehicle.drain_rate
        soc -= rate * min(ticks, step.ticks) + vehicle.idle_drain_rate * overdue
    return soc, max(time, step.end)


@kernel
def soc_after(table: ReservationTable, v: int, count: int) -> float:
    """The state of charge after the vehicle's first `count` steps."""
    vehicle = table.vehicles[v]
    soc, time = vehicle.soc, vehicle.soc_time
    for index in range(count):
        step = table.steps[index, v]
        soc, time = _drain(vehicle, step, soc, time)
        if step.action == CHARGE:
            soc = max(soc, step.target_soc)
    return soc - vehicle.idle_drain_rate * max(0, table.now[0] - time)


@kernel
def spare_soc(table: ReservationTable, distances: DistanceTables, v: int) -> float:
    """By how many percent the route stays safe; negative if it does not.

    It is safe if each load and unload ends above the minimum, the battery is never empty, and a
    charger is in range when the work is done.
    """
    vehicle = table.vehicles[v]
    spare = math.inf
    if vehicle.charge_rate == 0:
        return spare
    # The work is done at the last stop. With no stop to make, the whole route counts.
    work_steps = steps_before_tail(table, v)
    kept_at_charger = _NEARLY_EMPTY
    if work_steps == vehicle.cleared:
        work_steps = vehicle.step_count
        kept_at_charger = _SOC_FOR_TRAFFIC + vehicle.idle_drain_rate * _WAIT_FOR_CHARGER
    soc, time = vehicle.soc, vehicle.soc_time
    to_charger = distances.to_charger[vehicle.type_index]
    paced_drain = vehicle.drain_rate * vehicle.pace
    # A vehicle that is out of range already may still unload or make way, but starts no task.
    must_stay_in_range = soc > paced_drain * to_charger[vehicle.start_pose]
    for index in range(vehicle.step_count):
        step = table.steps[index, v]
        soc, time = _drain(vehicle, step, soc, time)
        # Cleared steps cannot be changed, so only the others are judged.
        if index >= vehicle.cleared:
            must_stay_in_range |= step.action == LOAD
            least = vehicle.min_soc + vehicle.soc_margin if NEEDS_MIN_SOC[step.action] else 0.0
            spare = min(spare, soc - max(_NEARLY_EMPTY, least) + 1e-6)
        if step.action == CHARGE:
            soc = max(soc, step.target_soc)
        # From the end of the work, it has to reach a charger.
        if index + 1 == work_steps > vehicle.cleared:
            ticks = to_charger[pose_after(table, v, work_steps)]
            if ticks != NO_WAY and must_stay_in_range:
                spare = min(spare, soc - paced_drain * ticks - kept_at_charger)
    return spare


@subkernel
def time_charges(table: ReservationTable, v: int, quantum: int) -> None:
    """Give each coming charge the duration that the expected state of charge calls for."""
    vehicle = table.vehicles[v]
    if vehicle.charge_rate == 0:
        return
    soc, time = vehicle.soc, vehicle.soc_time
    for index in range(vehicle.finished, vehicle.step_count):
        step = table.steps[index, v]
        soc, time = _drain(vehicle, step, soc, time)
        if step.action == CHARGE:
            ticks = max(0.0, step.target_soc - soc) / vehicle.charge_rate
            # A charge that is under way has already run until the measurement.
            if index == vehicle.finished < vehicle.cleared:
                ticks += max(0, vehicle.soc_time - vehicle.step_began)
            step.ticks = math.ceil(ticks / quantum - 1e-4) * quantum
            soc = max(soc, step.target_soc)
