"""The select procedure (the paper's Algorithm 2): a path for each leg, with the least conflict."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.planning.core.evaluate import Dispatch, Timetable
from agv_scheduler.planning.core.path_cache import Atlas
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.request import Request

_LEG = record(
    start=np.float64,
    dwell=np.float64,  # at its end
    wait=np.float64,  # scratch
    vehicle=np.int64,
    first_path=np.int64,
    end_path=np.int64,
    chosen=np.int64,
)
_PATH = record(extra=np.float64, leg=np.int64, first_window=np.int64, end_window=np.int64)
_PASSES = 2


class Selection(NamedTuple):
    delay: float
    """The paper's T_c: the seconds of waiting and detours that remain."""
    paths: dict[int, tuple[str, ...]]
    """The nodes on each task's two paths."""
    worst: tuple[int, ...]
    """Vehicle, position and task of both sides of the worst conflict; empty if there is none."""


NO_SELECTION = Selection(0.0, {}, ())


class Leg(NamedTuple):
    vehicle: int
    position: int
    task: int
    way: tuple[str, str, str]
    start: float
    dwell: float


class _Occupancy(NamedTuple):
    legs: Array
    paths: Array
    windows: Array
    links: Array
    """For each window: its path, and the next window on its node."""
    first_on_node: Array
    met: Array


@subkernel
def _span(occupancy: _Occupancy, window: int) -> tuple[float, float]:
    path = occupancy.paths[occupancy.links[window, 0]]
    leg = occupancy.legs[path.leg]
    dwell = leg.dwell if window + 1 == path.end_window else 0.0
    since, until = occupancy.windows[window, 1], occupancy.windows[window, 2]
    return leg.start + since, leg.start + until + dwell


@subkernel
def _conflict(occupancy: _Occupancy, number: int) -> tuple[float, float, int]:
    """The paper's Con for one path: its waiting in all, the longest wait, and for which leg."""
    legs, path, count = occupancy.legs, occupancy.paths[number], 0
    for window in range(path.first_window, path.end_window):
        since, until = _span(occupancy, window)
        other = occupancy.first_on_node[int(occupancy.windows[window, 0])]
        while other >= 0:
            rival = occupancy.paths[occupancy.links[other, 0]].leg
            if legs[rival].chosen == occupancy.links[other, 0]:
                other_since, other_until = _span(occupancy, other)
                wait = min(until - other_since, other_until - since)
                if wait > legs[rival].wait and legs[rival].vehicle != legs[path.leg].vehicle:
                    if legs[rival].wait == 0:
                        occupancy.met[count] = rival
                        count += 1
                    legs[rival].wait = wait
            other = occupancy.links[other, 1]
    total, longest, worst = 0.0, 0.0, -1
    for place in range(count):
        leg = legs[occupancy.met[place]]
        if leg.wait > longest:
            longest, worst = leg.wait, occupancy.met[place]
        total, leg.wait = total + leg.wait, 0.0
    return total, longest, worst


@kernel
def _replace_paths(occupancy: _Occupancy, passes: int) -> tuple[float, int, int]:
    """Returns the delay that remains, and the two legs of the worst conflict."""
    legs, paths = occupancy.legs, occupancy.paths
    for number in range(len(paths)):
        for window in range(paths[number].first_window, paths[number].end_window):
            node = int(occupancy.windows[window, 0])
            occupancy.links[window, 0] = number
            occupancy.links[window, 1] = occupancy.first_on_node[node]
            occupancy.first_on_node[node] = window
    for _ in range(passes):
        for index in range(len(legs)):
            leg = legs[index]
            least = _conflict(occupancy, leg.chosen)[0] + paths[leg.chosen].extra
            for number in range(leg.first_path, leg.end_path):
                if paths[number].extra < least and number != leg.chosen:
                    delay = _conflict(occupancy, number)[0] + paths[number].extra
                    if delay < least:
                        least, leg.chosen = delay, number
    delay, longest, one, other = 0.0, 0.0, -1, -1
    for index in range(len(legs)):
        total, wait, rival = _conflict(occupancy, legs[index].chosen)
        delay += total / 2 + paths[legs[index].chosen].extra
        if wait > longest:
            longest, one, other = wait, index, rival
    return delay, one, other


def select_paths(legs: list[Leg], atlas: Atlas, replace: bool = True) -> Selection:
    """Unless `replace`, each leg keeps its quickest path."""
    ranked = atlas.paths([leg.way for leg in legs])
    legs = [leg for leg, paths in zip(legs, ranked, strict=True) if paths]
    ranked = [paths for paths in ranked if paths]
    flat = [path for paths in ranked for path in paths]
    if not flat:
        return NO_SELECTION
    occupancy = _Occupancy(
        legs=np.zeros(len(legs), _LEG),
        paths=np.zeros(len(flat), _PATH),
        windows=(windows := np.concatenate([path.windows for path in flat])),
        links=np.empty((len(windows), 2), np.int64),
        first_on_node=np.full(len(atlas.network.names), -1),
        met=np.empty(len(legs), np.int64),
    )
    rows, paths = occupancy.legs, occupancy.paths
    counts, sizes = [len(paths) for paths in ranked], [len(path.windows) for path in flat]
    rows["vehicle"], _, _, _, rows["start"], rows["dwell"] = zip(*legs, strict=True)
    rows["end_path"], paths["end_window"] = np.cumsum(counts), np.cumsum(sizes)
    rows["chosen"] = rows["first_path"] = rows["end_path"] - counts
    paths["first_window"] = paths["end_window"] - sizes
    paths["leg"] = np.repeat(np.arange(len(legs)), counts)
    paths["extra"] = [path.seconds - paths[0].seconds for paths in ranked for path in paths]

    delay, one, other = _replace_paths(occupancy, _PASSES * replace)
    nodes: dict[int, tuple[str, ...]] = {}
    for leg, chosen in zip(legs, rows["chosen"].tolist(), strict=True):
        nodes[leg.task] = nodes.get(leg.task, ()) + flat[chosen].nodes
    return Selection(delay, nodes, legs[one][:3] + legs[other][:3] if one >= 0 else ())


class Selector:
    """Selects paths for the dispatches of one problem."""

    def __init__(
        self, request: Request, problem: Problem, atlas: Atlas, replace: bool = True
    ) -> None:
        self._replace = replace
        self._request, self._problem, self._atlas = request, problem, atlas

    def select(self, dispatch: Dispatch, table: Timetable) -> Selection:
        """For an evaluated dispatch."""
        return select_paths(list(self.legs(dispatch, table)), self._atlas, self._replace)

    def legs(self, dispatch: Dispatch, table: Timetable) -> Iterator[Leg]:
        """The empty and loaded trips of an evaluated dispatch, queue by queue."""
        request, site = self._request, self._atlas.network.site
        for v in dispatch.lengths.nonzero()[0].tolist():
            name, at = request.vehicles[v].name, request.vehicles[v].node
            type_name, kind = site.vehicles[name].type, site.type_of(name)
            durations = self._problem.duration[self._problem.vehicles["kind"][v]]
            queue = dispatch.queues[v, : dispatch.lengths[v]].tolist()
            for position, number in enumerate(queue):
                start, end, *_, charger = table.entries[number].item()
                if charger >= 0:
                    at = request.places[self._problem.chargers["place"][charger]]
                if number >= len(request.tasks) or end < 0:
                    continue
                task = request.tasks[number]
                pickup, delivery = site.stations[task.pickup], site.stations[task.delivery]
                loaded = end - durations[number] + kind.load_time
                # The database has no path from a vehicle that is between places.
                if at != pickup and at in self._atlas.column:
                    yield Leg(v, position, number, (type_name, at, pickup), start, kind.load_time)
                if pickup != delivery:
                    way = (type_name, pickup, delivery)
                    yield Leg(v, position, number, way, loaded, kind.unload_time)
                at = delivery
