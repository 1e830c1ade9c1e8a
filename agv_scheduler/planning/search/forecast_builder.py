"""The Python side of the conflict forecast: its arrays, its paths and its result."""

import numpy as np

from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.core.path_cache import PathKey
from agv_scheduler.planning.core.path_selection import PathSelection
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.search.forecast import (
    LEG,
    MAX_SHIFT,
    Forecast,
    book_holds,
    book_solution,
)

_HORIZON = 5.0
"""In durations of a typical task."""
_DELAY_WEIGHT = 3.0
"""A predicted delay counts so many times, since it also upsets the times of all that follows."""
_MOST_LEGS = 16
_MOST_SLOTS = 4096
_USUAL_SLOTS = 750
_PAIRS_AT_ONCE = 200
_MOST_FETCHED = 400_000
"""Nodes on the paths that a round fetches. After that, it fetches none for mere candidates."""


class ForecastBuilder:
    """Sets up a round's `Forecast`, and supplies it with the paths that it asks for."""

    def __init__(self, context: PlanningContext) -> None:
        request = context.request
        path_cache = context.path_cache
        self._context = context
        self._pool = pool = path_cache.pool
        self._fetched = 0
        pool.trim()
        horizon = min(_HORIZON * context.problem.typical_duration() / pool.slot, _MOST_SLOTS)
        self.work_factor = max(1.0, horizon / _USUAL_SLOTS)
        """How many times the usual work a step takes, because its paths are long."""
        words = int(horizon + 4 * MAX_SHIFT) // 64 + 2
        nodes = (*request.places, *(vehicle.node for vehicle in request.vehicles))
        dwells = [
            np.add((vehicle_type.load_time, vehicle_type.unload_time), vehicle_type.restart_time)
            for vehicle_type in path_cache.network.site.vehicle_types.values()
        ]
        self.forecast = Forecast(
            bits=np.zeros((len(path_cache.network.node_names), words), np.uint64),
            legs=np.zeros((2 * len(request.vehicles), _MOST_LEGS), LEG),
            leg_counts=np.zeros(2 * len(request.vehicles), np.int64),
            first_path=pool.first_path,
            paths=pool.paths,
            windows=pool.windows,
            pool_places=np.array([path_cache.place_index.get(node, -1) for node in nodes]),
            dwells=np.array(dwells, float),
            loaded_classes=np.array(path_cache.network.loaded_classes),
            slot=pool.slot,
            horizon=float(horizon),
            price=_DELAY_WEIGHT * context.problem.delay_price() * pool.slot,
        )
        if request.holds is not None:
            slots = (request.holds - (0, request.now, request.now)) / (1, pool.slot, pool.slot)
            book_holds(self.forecast.bits, np.ascontiguousarray(slots + 0.5, np.int64))

    def book(self, solution: Solution) -> float:
        """Book a solution in place of what was booked. Returns its value, with the conflicts."""
        # Fetch the paths that the search has asked for meanwhile, or forget that it has.
        if self._fetched < _MOST_FETCHED:
            self._fetch_paths()
        else:
            np.maximum(self._pool.first_path, 0, out=self._pool.first_path)
        value = self._book(solution)
        # The solution's own paths are always fetched.
        return self._book(solution) if self._fetch_paths() else value

    def selection(self) -> PathSelection:
        """The paths of what is booked."""
        forecast = self.forecast
        delay = 0.0
        nodes: dict[int, tuple[str, ...]] = {}
        for v in range(len(self._context.request.vehicles)):
            for _, _, slots, _, path, entry in forecast.legs[v, : forecast.leg_counts[v]].tolist():
                nodes[entry] = nodes.get(entry, ()) + self._pool.nodes[path]
                # A leg's delay is its wait and its detour. Both sides see the wait, so halve that.
                delay += (slots + float(forecast.paths["extra"][path])) / 2 * forecast.slot
        return PathSelection(delay, nodes)

    def _book(self, solution: Solution) -> float:
        context = self._context
        return book_solution(context.problem, solution, context.timetable, self.forecast)

    def _fetch_paths(self) -> bool:
        """Add the paths that kernels have asked for to the pool. False if there are none."""
        pool = self._pool
        path_cache = self._context.path_cache
        site = path_cache.network.site
        names = list(site.motion_classes)
        asked = np.unravel_index(np.flatnonzero(pool.first_path < 0), pool.first_path.shape)
        pairs = np.transpose(asked).tolist()
        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            some = pairs[first : first + _PAIRS_AT_ONCE]
            keys = [
                PathKey(names[motion_class], site.places[origin], site.places[to])
                for motion_class, to, origin in some
            ]
            ranked = path_cache.paths(keys, keep=False)
            pool.add(some, ranked)
            self._fetched += sum(len(path.nodes) for paths in ranked for path in paths)
            self.forecast = self.forecast._replace(paths=pool.paths, windows=pool.windows)
        return bool(pairs)
