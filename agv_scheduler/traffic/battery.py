"""What a timed route does to a battery."""

import math

from agv_scheduler.compiled import kernel, subkernel
from agv_scheduler.paths.network import NO_WAY, Graph
from agv_scheduler.traffic.distance_tables import Maps
from agv_scheduler.traffic.reservations import CHARGE, LOAD, Table, firm_steps, pose_after

_NEARLY_EMPTY = 0.01
# What an idle vehicle keeps beyond its way to a charger when it parks or makes way: percent for
# the traffic on that way, and ticks of waiting for its turn.
_FOR_TRAFFIC, _WAIT_FOR_CHARGER = 8.0, 60_000


@subkernel
def _spend(table: Table, v: int, index: int, level: float, time: int) -> tuple[float, int]:
    """The level and time after a step, given those before the wait for it."""
    vehicle, step = table.vehicles[v], table.steps[index, v]
    level -= vehicle.idle_drain * max(0, step.start - time)
    if step.action != CHARGE:
        # A step that is overdue is most likely standing still.
        ticks = max(0, step.end - max(step.start, time))
        level -= vehicle.drain * min(ticks, step.ticks) + vehicle.idle_drain * max(
            0, ticks - step.ticks
        )
    return level, max(time, step.end)


@kernel
def level_after(table: Table, v: int, count: int) -> float:
    """The level after the vehicle's first `count` steps."""
    vehicle = table.vehicles[v]
    level, time = vehicle.level, vehicle.measured
    for index in range(count):
        level, time = _spend(table, v, index, level, time)
        if table.steps[index, v].action == CHARGE:
            level = max(level, table.steps[index, v].level)
    return level - vehicle.idle_drain * max(0, table.now[0] - time)


@kernel
def spare_charge(graph: Graph, table: Table, maps: Maps, v: int) -> float:
    """By how many percent the route stays safe; negative if it does not.

    It is safe if each load and unload ends above the minimum, the battery is never empty, and a
    charger is in range when the work is done.
    """
    vehicle, spare = table.vehicles[v], math.inf
    if vehicle.charge == 0:
        return spare
    work, reserve = firm_steps(table, v), _NEARLY_EMPTY
    if work == vehicle.cleared:
        work, reserve = vehicle.length, _FOR_TRAFFIC + vehicle.idle_drain * _WAIT_FOR_CHARGER
    level, time = vehicle.level, vehicle.measured
    # A vehicle that is out of range already may still unload or make way, but starts no task.
    in_range = level > vehicle.drain * vehicle.pace * maps.to_charger[vehicle.kind, vehicle.origin]
    for index in range(vehicle.length):
        step = table.steps[index, v]
        level, time = _spend(table, v, index, level, time)
        if index >= vehicle.cleared:
            in_range |= step.action == LOAD
            least = (vehicle.least_level + vehicle.cushion) * (LOAD <= step.action < CHARGE)
            spare = min(spare, level - max(_NEARLY_EMPTY, least) + 1e-6)
        if step.action == CHARGE:
            level = max(level, step.level)
        if index + 1 == work > vehicle.cleared:
            way = maps.to_charger[vehicle.kind, pose_after(table, v, work)]
            if way != NO_WAY and in_range:
                spare = min(spare, level - vehicle.drain * vehicle.pace * way - reserve)
    return spare


@subkernel
def time_charges(graph: Graph, table: Table, v: int) -> None:
    """Give each coming charge the duration that the expected level calls for."""
    vehicle = table.vehicles[v]
    if vehicle.charge == 0:
        return
    level, time = vehicle.level, vehicle.measured
    for index in range(vehicle.finished, vehicle.length):
        step = table.steps[index, v]
        level, time = _spend(table, v, index, level, time)
        if step.action == CHARGE:
            ticks = max(0.0, step.level - level) / vehicle.charge
            if index == vehicle.finished < vehicle.cleared:
                ticks += max(0, vehicle.measured - vehicle.began)
            step.ticks = math.ceil(ticks / graph.quantum - 1e-4) * graph.quantum
            level = max(level, step.level)
