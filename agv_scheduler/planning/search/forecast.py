"""Foresees conflicts quickly enough for the search to price them in every step.

Each node has one bit for each slot of the near future, set while a vehicle holds it. A leg's delay
is the least shift in time at which one of its paths meets no set bit; one machine word tests all
shifts at once. Booking flips bits, so that booking again takes a leg out.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.planning.core.evaluate import Dispatch, Timetable, evaluate
from agv_scheduler.planning.core.problem import Problem

REACH = 16
"""The most slots that a leg is shifted by, either way. Bit `REACH` is the present."""
LEG = record(
    arrival=np.float32,  # in slots, like `dwell` and `delay`
    dwell=np.float32,
    delay=np.float32,
    price=np.float32,
    path=np.int32,
    task=np.int32,
)


class Forecast(NamedTuple):
    bits: Array
    """Indexed [node, word]."""
    legs: Array
    """A row for each vehicle, then a row for each vehicle's trial."""
    counts: Array
    first_path: Array
    paths: Array
    windows: Array
    """These three are the `PathPool`'s."""
    columns: Array
    """The pool's number for each of the problem's places; -1 for a vehicle between places."""
    dwells: Array
    """The seconds that each type takes to load, and to unload."""
    slot: float
    horizon: float
    """In slots. The price of a conflict fades to nothing there, as times grow less certain."""
    price: float
    """Of a slot's delay now; 0 turns the forecast off."""


@subkernel
def _flip(bits: Array, node: int, since: int, until: int) -> None:
    since, until = max(0, since) + REACH, min(until + REACH, 64 * bits.shape[1])
    while since < until:
        count = min(until - since, 64 - (since & 63))
        ones = ~np.uint64(0) >> np.uint64(64 - count)
        bits[node, since >> 6] ^= ones << np.uint64(since & 63)
        since += count


@kernel
def book_holds(bits: Array, holds: Array) -> None:
    """Set the bits of rows of node, first slot and end slot that do not overlap."""
    for row in range(len(holds)):
        _flip(bits, holds[row, 0], holds[row, 1], holds[row, 2])


@subkernel
def _book(forecast: Forecast, row: int) -> None:
    for index in range(forecast.counts[row]):
        leg = forecast.legs[row, index]
        path, time = forecast.paths[leg.path], leg.arrival + 0.5
        for number in range(path.first_window, path.end_window):
            window = forecast.windows[number]
            until = window.until + (leg.dwell if number + 1 == path.end_window else 0)
            _flip(forecast.bits, window.node, int(time + window.since), int(time + until))


@subkernel
def _delay(forecast: Forecast, number: int, arrival: float, dwell: float) -> float:
    """The slots that a path loses: by being longer, and by the wait of whoever should yield."""
    path, bits, time, blocked = forecast.paths[number], forecast.bits, arrival + 0.5, np.uint64(0)
    for index in range(path.first_window, path.end_window):
        window = forecast.windows[index]
        since = max(0, int(time + window.since))
        if since >> 6 >= bits.shape[1] - 1:
            break
        shift = np.uint64(since & 63)
        ahead = bits[window.node, since >> 6] >> shift
        ahead |= bits[window.node, (since >> 6) + 1] << np.uint64(1) << (np.uint64(63) - shift)
        if ahead:
            until = window.until + (dwell if index + 1 == path.end_window else 0)
            for _ in range(min(int(time + until) - since, 2 * REACH)):
                blocked |= ahead
                ahead >>= np.uint64(1)
    for wait in range(REACH):
        if (
            not blocked >> np.uint64(REACH + wait)
            & blocked >> np.uint64(REACH - wait)
            & np.uint64(1)
        ):
            return path.extra + wait
    return path.extra + REACH


@subkernel
def _worth(forecast: Forecast, arrival: float) -> float:
    return forecast.price * max(0.0, 1 - arrival / forecast.horizon)


@subkernel
def _lay(
    problem: Problem, dispatch: Dispatch, table: Timetable, forecast: Forecast, v: int, row: int
) -> float:
    """Give each leg of a queue its best path, and return their price. Books nothing."""
    paced_kind, at = problem.vehicles[v].kind, forecast.columns[problem.vehicles[v].place]
    kind = paced_kind % len(forecast.dwells)
    count, total = 0, 0.0
    for half in range(2 * dispatch.lengths[v]):
        number, loaded = dispatch.queues[v, half >> 1], half & 1
        timing = table.entries[number]
        if timing.charger >= 0 and not loaded:
            at = forecast.columns[problem.chargers[timing.charger].place]
        if number >= len(problem.tasks) or timing.end < 0:
            continue
        task, dwell = problem.tasks[number], forecast.dwells[kind, loaded]
        to = forecast.columns[task.delivery if loaded else task.pickup]
        arrival = (
            timing.end - (dwell if loaded else problem.duration[paced_kind, number])
        ) / forecast.slot
        if count == forecast.legs.shape[1] or arrival > forecast.horizon:
            break
        path = forecast.first_path[kind, to, at] if at >= 0 else 1 + to
        if path <= 0:
            forecast.first_path[kind, to, at], path = -1, 1 + to
        leg = forecast.legs[row, count]
        leg.arrival, leg.dwell, leg.task, leg.delay = arrival, dwell / forecast.slot, number, np.inf
        while forecast.paths[path].extra < leg.delay:
            delay = _delay(forecast, path, leg.arrival, leg.dwell)
            if delay < leg.delay:
                leg.delay, leg.path = delay, path
            if forecast.paths[path].last:
                break
            path += 1
        leg.price = leg.delay * _worth(forecast, leg.arrival)
        count, total, at = count + 1, total + leg.price, to
    forecast.counts[row] = count
    return total


@subkernel
def rebook(
    problem: Problem,
    trial: Dispatch,
    table: Timetable,
    forecast: Forecast,
    changed: Array,
    allowance: float,
) -> bool:
    """Book the changed queues of an evaluated trial, if its conflicts cost at most so much more."""
    count, hope = len(changed), allowance
    for v in range(count):
        for index in range(forecast.counts[v] if changed[v] else 0):
            hope += forecast.legs[v, index].price
    if hope <= 0:
        return False
    for v in range(count):
        if changed[v]:
            _book(forecast, v)
            for index in range(forecast.counts[v]):
                leg = forecast.legs[v, index]
                leg.delay = _delay(forecast, leg.path, leg.arrival, leg.dwell)
                allowance += leg.delay * _worth(forecast, leg.arrival)
    booked = 0
    for v in range(count):
        if changed[v]:
            allowance -= _lay(problem, trial, table, forecast, v, count + v)
            if allowance <= 0:
                break
            _book(forecast, count + v)
        booked = v + 1
    for v in range(count):
        if changed[v] and booked == count:
            forecast.counts[v] = forecast.counts[count + v]
            for index in range(forecast.counts[v]):
                forecast.legs[v, index] = forecast.legs[count + v, index]
        elif changed[v]:
            if v < booked:
                _book(forecast, count + v)
            _book(forecast, v)
    return booked == count


@kernel
def book_all(problem: Problem, dispatch: Dispatch, table: Timetable, forecast: Forecast) -> float:
    """Book a dispatch in place of what was booked. Returns its value, with the conflicts."""
    value = evaluate(problem, dispatch, table)
    for sweep in range(2):
        for v in range(len(problem.vehicles)):
            _book(forecast, v)
            price = _lay(problem, dispatch, table, forecast, v, v)
            _book(forecast, v)
            value += sweep * price / 2  # Both sides of a conflict see it.
    return value
