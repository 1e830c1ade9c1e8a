"""Sets up a round's `Forecast`, and supplies it with the paths that it asks for."""

import numpy as np

from agv_scheduler.planning.core.evaluate import Dispatch
from agv_scheduler.planning.core.method import Round
from agv_scheduler.planning.core.path_selection import Selection
from agv_scheduler.planning.core.problem import delay_price, typical_task
from agv_scheduler.planning.search.forecast import LEG, REACH, Forecast, book_all, book_holds

_HORIZON = 5.0
"""In typical tasks."""
_CAUTION = 3.0
"""A foreseen delay counts so many times, since it also upsets the times of all that follows."""
_MOST_LEGS = 16
_MOST_SLOTS = 4096
_USUAL_SLOTS = 750
_PAIRS_AT_ONCE = 200
_MOST_FETCHED = 400_000
"""Nodes on the paths that a round fetches. After that, it fetches none for mere trials."""


class Lookout:
    def __init__(self, round_: Round) -> None:
        self._round, self._pool = round_, round_.atlas.pool
        request, problem, atlas, pool = round_.request, round_.problem, round_.atlas, self._pool
        pool.trim()
        self._fetched = 0
        horizon = min(_HORIZON * typical_task(problem) / pool.slot, _MOST_SLOTS)
        self.toil = max(1.0, horizon / _USUAL_SLOTS)
        """How many times the usual work a step takes, because its paths are long."""
        words = int(horizon + 4 * REACH) // 64 + 2
        nodes = (*request.places, *(vehicle.node for vehicle in request.vehicles))
        kinds = atlas.network.site.vehicle_types.values()
        self.forecast = Forecast(
            bits=np.zeros((len(atlas.network.names), words), np.uint64),
            legs=np.zeros((2 * len(request.vehicles), _MOST_LEGS), LEG),
            counts=np.zeros(2 * len(request.vehicles), np.int64),
            first_path=pool.first_path,
            paths=pool.paths,
            windows=pool.windows,
            columns=np.array([atlas.column.get(node, -1) for node in nodes]),
            dwells=np.array(
                [np.add((k.load_time, k.unload_time), k.restart_time) for k in kinds], float
            ),
            slot=pool.slot,
            horizon=float(horizon),
            price=_CAUTION * delay_price(problem) * pool.slot,
        )
        if request.holds is not None:
            slots = (request.holds - (0, request.now, request.now)) / (1, pool.slot, pool.slot)
            book_holds(self.forecast.bits, np.ascontiguousarray(slots + 0.5, np.int64))

    def book(self, dispatch: Dispatch) -> float:
        """Returns the dispatch's value with its conflicts."""
        problem, table = self._round.problem, self._round.table
        if self._fetched < _MOST_FETCHED:
            self._fetch()
        else:
            np.maximum(self._pool.first_path, 0, out=self._pool.first_path)
        value = book_all(problem, dispatch, table, self.forecast)
        return book_all(problem, dispatch, table, self.forecast) if self._fetch() else value

    def selection(self) -> Selection:
        """The paths of what is booked."""
        forecast, delay = self.forecast, 0.0
        nodes: dict[int, tuple[str, ...]] = {}
        for v in range(len(self._round.request.vehicles)):
            for _, _, slots, _, path, task in forecast.legs[v, : forecast.counts[v]].tolist():
                nodes[task] = nodes.get(task, ()) + self._pool.nodes[path]
                delay += (slots + float(forecast.paths["extra"][path])) / 2 * forecast.slot
        return Selection(delay, nodes, ())

    def _fetch(self) -> bool:
        pool, site = self._pool, self._round.atlas.network.site
        asked = np.unravel_index(np.flatnonzero(pool.first_path < 0), pool.first_path.shape)
        pairs, kinds = np.transpose(asked).tolist(), list(site.vehicle_types)
        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            some = pairs[first : first + _PAIRS_AT_ONCE]
            ways = [(kinds[kind], site.places[at], site.places[to]) for kind, to, at in some]
            ranked = self._round.atlas.paths(ways, keep=False)
            pool.add(some, ranked)
            self._fetched += sum(len(path.nodes) for paths in ranked for path in paths)
            self.forecast = self.forecast._replace(paths=pool.paths, windows=pool.windows)
        return bool(pairs)
