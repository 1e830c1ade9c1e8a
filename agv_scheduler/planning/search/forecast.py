"""Predicts conflicts quickly enough for the search to price them in every step.

Each node has one bit for each slot of the near future, set while a vehicle holds it. A leg's delay
is the least shift in time at which one of its paths meets no set bit; one machine word tests all
shifts at once. Booking flips bits, so that booking again takes a leg out.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.planning.core.evaluate import evaluate
from agv_scheduler.planning.core.path_pool import PATH, WINDOW
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.search.search_state import SearchState

MAX_SHIFT = 16
"""The most slots that a leg is shifted by, either way. Bit `MAX_SHIFT` is the present."""
LEG = record(
    arrival=np.float32,  # in slots, like `dwell` and `delay`
    dwell=np.float32,
    delay=np.float32,
    price=np.float32,
    path=np.int32,
    entry=np.int32,
)


class Forecast(NamedTuple):
    """Which nodes are held when, and by which legs."""

    bits: Array
    """Indexed [node, word]."""
    legs: Array
    """A row for each vehicle's booked queue, then a row for each vehicle's candidate queue."""
    leg_counts: Array
    """How many legs each row holds."""
    first_path: Array
    paths: Array
    windows: Array
    """These three are the `PathPool`'s."""
    pool_places: Array
    """The pool's index for each of the problem's places; -1 for a vehicle between places."""
    dwells: Array
    """The seconds that each type takes to load, and to unload."""
    loaded_classes: Array
    """The motion class of each type with a load."""
    slot: float
    """The seconds in a slot."""
    horizon: float
    """In slots. The price of a conflict falls to nothing there, as times grow less certain."""
    price: float
    """Of a slot's delay now; 0 turns the forecast off."""


NO_FORECAST = Forecast(
    bits=np.zeros((0, 0), np.uint64),
    legs=np.zeros((0, 0), LEG),
    leg_counts=np.zeros(0, np.int64),
    first_path=np.zeros((0, 0, 0), np.int32),
    paths=np.zeros(0, PATH),
    windows=np.zeros(0, WINDOW),
    pool_places=np.zeros(0, np.int64),
    dwells=np.zeros((0, 0)),
    loaded_classes=np.zeros(0, np.int64),
    slot=1.0,
    horizon=0.0,
    price=0.0,
)
"""Its arrays have the types of a real one's, so that one compiled kernel takes both."""


@subkernel
def _flip_slots(bits: Array, node: int, since: int, until: int) -> None:
    """Flip a node's bits from the slot `since` up to, but without, the slot `until`."""
    bit = max(0, since) + MAX_SHIFT
    end = min(until + MAX_SHIFT, 64 * bits.shape[1])
    while bit < end:
        # As many as lie in this word.
        count = min(end - bit, 64 - (bit & 63))
        ones = ~np.uint64(0) >> np.uint64(64 - count)
        bits[node, bit >> 6] ^= ones << np.uint64(bit & 63)
        bit += count


@kernel
def book_holds(bits: Array, holds: Array) -> None:
    """Set the bits of rows of node, first slot and end slot that do not overlap."""
    for row in range(len(holds)):
        _flip_slots(bits, holds[row, 0], holds[row, 1], holds[row, 2])


@subkernel
def _flip_legs(forecast: Forecast, row: int) -> None:
    """Book the legs of a row, or take them out if they are booked."""
    for index in range(forecast.leg_counts[row]):
        leg = forecast.legs[row, index]
        path = forecast.paths[leg.path]
        time = leg.arrival + 0.5  # So that `int` rounds to the nearest slot.
        for number in range(path.first_window, path.end_window):
            window = forecast.windows[number]
            until = window.until + (leg.dwell if number + 1 == path.end_window else 0)
            _flip_slots(forecast.bits, window.node, int(time + window.since), int(time + until))


@subkernel
def _path_delay(forecast: Forecast, number: int, arrival: float, dwell: float) -> float:
    """The slots that a path loses: by being longer, and by the wait of whoever should yield."""
    path = forecast.paths[number]
    bits = forecast.bits
    time = arrival + 0.5
    # Bit `MAX_SHIFT + n` is set if the path meets a booking when it starts n slots later.
    blocked = np.uint64(0)
    for index in range(path.first_window, path.end_window):
        window = forecast.windows[index]
        since = max(0, int(time + window.since))
        word = since >> 6
        if word >= bits.shape[1] - 1:
            break
        # Read the node's 64 slots from `MAX_SHIFT` before the window on. They span two words.
        offset = np.uint64(since & 63)
        held = bits[window.node, word] >> offset
        held |= bits[window.node, word + 1] << np.uint64(1) << (np.uint64(63) - offset)
        if held:
            # Each slot of the window blocks the shifts that move it onto a held slot.
            until = window.until + (dwell if index + 1 == path.end_window else 0)
            for _ in range(min(int(time + until) - since, 2 * MAX_SHIFT)):
                blocked |= held
                held >>= np.uint64(1)

    # Find the least free shift. A shift to earlier stands for a wait of the other vehicle.
    for wait in range(MAX_SHIFT):
        later = blocked >> np.uint64(MAX_SHIFT + wait)
        earlier = blocked >> np.uint64(MAX_SHIFT - wait)
        if not later & earlier & np.uint64(1):
            return path.extra + wait
    return path.extra + MAX_SHIFT


@subkernel
def _slot_price(forecast: Forecast, arrival: float) -> float:
    """Of a slot's delay on a leg that arrives then."""
    return forecast.price * max(0.0, 1 - arrival / forecast.horizon)


@subkernel
def _choose_paths(
    problem: Problem, solution: Solution, timetable: Timetable, forecast: Forecast, row: int
) -> float:
    """Fill a row with its vehicle's legs, each on its best path, and return their price.

    Books nothing.
    """
    v = row if row < len(problem.vehicles) else row - len(problem.vehicles)
    # Durations are those of the vehicle's pace, but paths are those of its own type.
    paced_type = problem.vehicles[v].type_index
    type_index = paced_type % len(forecast.dwells)
    origin = forecast.pool_places[problem.vehicles[v].place]
    count = 0
    total = 0.0
    # Each visit has a leg that leads to it. A whole task then has a loaded one.
    for index in range(2 * solution.lengths[v]):
        entry = solution.queues[v, index >> 1]
        loaded = index & 1
        timing = timetable.entries[entry]
        if timing.charger >= 0 and not loaded:
            origin = forecast.pool_places[problem.chargers[timing.charger].place]
        visit = problem.visits[entry]
        whole = visit.loads and visit.unloads
        if timing.end < 0 or (loaded and not whole):
            continue

        # Where and when the leg ends. The forecast stops at its horizon.
        to = forecast.pool_places[visit.last_place if loaded else visit.first_place]
        dwell = (
            forecast.dwells[type_index, loaded] if whole else problem.duration[paced_type, entry]
        )
        before_end = dwell if loaded else problem.duration[paced_type, entry]
        arrival = (timing.end - before_end) / forecast.slot
        if count == forecast.legs.shape[1] or arrival > forecast.horizon:
            break

        # Ask for paths that the pool does not have yet. Until then, only the stop is booked.
        is_empty = visit.loads and not loaded
        motion_class = type_index if is_empty else forecast.loaded_classes[type_index]
        path = forecast.first_path[motion_class, to, origin] if origin >= 0 else 1 + to
        if path <= 0:
            forecast.first_path[motion_class, to, origin] = -1
            path = 1 + to

        # Try the paths from the quickest on, until their length alone loses more than the best.
        leg = forecast.legs[row, count]
        leg.entry = entry
        leg.arrival = arrival
        leg.dwell = dwell / forecast.slot
        leg.delay = np.inf
        while forecast.paths[path].extra < leg.delay:
            delay = _path_delay(forecast, path, leg.arrival, leg.dwell)
            if delay < leg.delay:
                leg.delay = delay
                leg.path = path
            if forecast.paths[path].last:
                break
            path += 1
        leg.price = leg.delay * _slot_price(forecast, leg.arrival)
        total += leg.price
        count += 1
        origin = to
    forecast.leg_counts[row] = count
    return total


@subkernel
def book_if_affordable(
    problem: Problem, state: SearchState, timetable: Timetable, forecast: Forecast, allowance: float
) -> bool:
    """Book an evaluated candidate, if its conflicts add less than the allowance."""
    changed = state.changed
    vehicles = len(changed)

    # Give up early if it would not be enough that the changed queues lose all their conflicts.
    at_best = allowance
    for v in range(vehicles):
        for index in range(forecast.leg_counts[v] if changed[v] else 0):
            at_best += forecast.legs[v, index].price
    if at_best <= 0:
        return False

    # Take the old legs out. What their conflicts cost now may be spent on the new ones.
    for v in range(vehicles):
        if changed[v]:
            _flip_legs(forecast, v)
            for index in range(forecast.leg_counts[v]):
                leg = forecast.legs[v, index]
                leg.delay = _path_delay(forecast, leg.path, leg.arrival, leg.dwell)
                allowance += leg.delay * _slot_price(forecast, leg.arrival)

    # Book the new legs, queue by queue, while the allowance lasts.
    booked = 0
    for v in range(vehicles):
        if changed[v]:
            allowance -= _choose_paths(problem, state.candidate, timetable, forecast, vehicles + v)
            if allowance <= 0:
                break
            _flip_legs(forecast, vehicles + v)
        booked = v + 1

    # Keep the new legs if all are booked. Otherwise take them out, and book the old ones again.
    for v in range(vehicles):
        if changed[v] and booked == vehicles:
            forecast.leg_counts[v] = forecast.leg_counts[vehicles + v]
            for index in range(forecast.leg_counts[v]):
                forecast.legs[v, index] = forecast.legs[vehicles + v, index]
        elif changed[v]:
            if v < booked:
                _flip_legs(forecast, vehicles + v)
            _flip_legs(forecast, v)
    return booked == vehicles


@kernel
def book_solution(
    problem: Problem, solution: Solution, timetable: Timetable, forecast: Forecast
) -> float:
    """Book a solution in place of what was booked. Returns its value, with the conflicts."""
    value = evaluate(problem, solution, timetable)
    # The first sweep replaces the old legs. Only the second sees all the new ones, and counts.
    for sweep in range(2):
        for v in range(len(problem.vehicles)):
            _flip_legs(forecast, v)
            price = _choose_paths(problem, solution, timetable, forecast, v)
            _flip_legs(forecast, v)
            value += sweep * price / 2  # Both sides of a conflict see it.
    return value
