"""The select procedure (the paper's Algorithm 2): a path for each leg, with the least conflict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.planning.core.legs import Leg
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.path_pool import TimedPath

_LEG = record(
    start=np.float64,
    dwell=np.float64,  # at its end
    wait=np.float64,  # between it and the path that `_conflict` is looking at
    vehicle=np.int64,
    first_path=np.int64,
    end_path=np.int64,
    chosen=np.int64,
)
_PATH = record(
    extra=np.float64,  # seconds beyond the quickest path's
    leg=np.int64,
    first_window=np.int64,
    end_window=np.int64,
)
_WINDOW = record(
    since=np.float64,  # from the leg's start
    until=np.float64,
    node=np.int64,
    path=np.int64,
    next_on_node=np.int64,  # or -1
)
_PASSES = 2


class PathSelection(NamedTuple):
    """The path that each visit should take, and the conflicts that remain."""

    delay: float
    """The paper's T_c: the seconds of waiting and detours that remain."""
    paths: dict[int, tuple[str, ...]]
    """The nodes on each visit's paths: one, or two for a whole task."""
    worst_conflict: tuple[int, ...] = ()
    """Vehicle, position and entry of both sides; empty if there is no conflict."""


NO_SELECTION = PathSelection(0.0, {})


class _Occupancy(NamedTuple):
    """Every path that a leg could take, and the time windows in which it would hold its nodes."""

    legs: Array
    paths: Array
    windows: Array
    first_on_node: Array
    """For each node: the start of the linked list of its windows, or -1."""
    met: Array
    """The legs that `_conflict` has met so far."""


def select_paths(
    legs: Sequence[Leg], path_cache: PathCache, alternatives: bool = True
) -> PathSelection:
    """Without `alternatives`, each leg keeps its quickest path."""
    ranked = path_cache.paths([leg.key for leg in legs])
    legs = [leg for leg, paths in zip(legs, ranked, strict=True) if paths]
    ranked = [paths for paths in ranked if paths]
    if not legs:
        return NO_SELECTION
    occupancy = _new_occupancy(legs, ranked, len(path_cache.network.node_names))
    delay, one, other = _replace_paths(occupancy, _PASSES if alternatives else 0)
    all_paths = [path for paths in ranked for path in paths]
    nodes: dict[int, tuple[str, ...]] = {}
    for leg, chosen in zip(legs, occupancy.legs["chosen"].tolist(), strict=True):
        nodes[leg.queued.entry] = nodes.get(leg.queued.entry, ()) + all_paths[chosen].nodes
    worst = (*legs[one].queued, *legs[other].queued) if one >= 0 else ()
    return PathSelection(delay, nodes, worst)


def _new_occupancy(legs: Sequence[Leg], ranked: list[list[TimedPath]], nodes: int) -> _Occupancy:
    """With each leg on its quickest path."""
    path_counts = [len(paths) for paths in ranked]
    leg_rows = np.zeros(len(legs), _LEG)
    leg_rows["vehicle"] = [leg.queued.vehicle for leg in legs]
    leg_rows["start"] = [leg.start for leg in legs]
    leg_rows["dwell"] = [leg.dwell for leg in legs]
    leg_rows["end_path"] = np.cumsum(path_counts)
    leg_rows["chosen"] = leg_rows["first_path"] = leg_rows["end_path"] - path_counts

    windows = [path.windows for paths in ranked for path in paths]
    window_counts = [len(each) for each in windows]
    path_rows = np.zeros(len(windows), _PATH)
    path_rows["extra"] = [path.seconds - paths[0].seconds for paths in ranked for path in paths]
    path_rows["leg"] = np.repeat(np.arange(len(legs)), path_counts)
    path_rows["end_window"] = np.cumsum(window_counts)
    path_rows["first_window"] = path_rows["end_window"] - window_counts

    window_rows = np.empty(sum(window_counts), _WINDOW)
    window_rows["node"], window_rows["since"], window_rows["until"] = np.concatenate(windows).T
    return _Occupancy(
        legs=leg_rows,
        paths=path_rows,
        windows=window_rows,
        first_on_node=np.full(nodes, -1),
        met=np.empty(len(legs), np.int64),
    )


@subkernel
def _span(occupancy: _Occupancy, index: int) -> tuple[float, float]:
    """When a window begins and ends. The last of a path lasts until the stop is done."""
    window = occupancy.windows[index]
    path = occupancy.paths[window.path]
    leg = occupancy.legs[path.leg]
    dwell = leg.dwell if index + 1 == path.end_window else 0.0
    return leg.start + window.since, leg.start + window.until + dwell


@subkernel
def _conflict(occupancy: _Occupancy, number: int) -> tuple[float, float, int]:
    """The paper's Con for one path: its waiting in all, the longest wait, and for which leg."""
    legs = occupancy.legs
    path = occupancy.paths[number]
    met = 0
    for index in range(path.first_window, path.end_window):
        # Compare each window with those of the chosen paths on the same node.
        since, until = _span(occupancy, index)
        other_index = occupancy.first_on_node[occupancy.windows[index].node]
        while other_index >= 0:
            other_window = occupancy.windows[other_index]
            other = occupancy.paths[other_window.path].leg
            if legs[other].chosen == other_window.path:
                # Whoever loses less waits. For each other leg, only the longest wait counts.
                other_since, other_until = _span(occupancy, other_index)
                wait = min(until - other_since, other_until - since)
                if wait > legs[other].wait and legs[other].vehicle != legs[path.leg].vehicle:
                    if legs[other].wait == 0:
                        occupancy.met[met] = other
                        met += 1
                    legs[other].wait = wait
            other_index = other_window.next_on_node

    # Add up the waits, and clear them for the next call.
    total = 0.0
    longest = 0.0
    worst = -1
    for index in range(met):
        leg = legs[occupancy.met[index]]
        if leg.wait > longest:
            longest = leg.wait
            worst = occupancy.met[index]
        total += leg.wait
        leg.wait = 0.0
    return total, longest, worst


@kernel
def _replace_paths(occupancy: _Occupancy, passes: int) -> tuple[float, int, int]:
    """Returns the delay that remains, and the two legs of the worst conflict."""
    legs = occupancy.legs
    paths = occupancy.paths
    # Link the windows on each node.
    for number in range(len(paths)):
        for index in range(paths[number].first_window, paths[number].end_window):
            window = occupancy.windows[index]
            window.path = number
            window.next_on_node = occupancy.first_on_node[window.node]
            occupancy.first_on_node[window.node] = index

    # Give each leg in turn the path that loses least by waiting and by being longer.
    for _ in range(passes):
        for index in range(len(legs)):
            leg = legs[index]
            least = _conflict(occupancy, leg.chosen)[0] + paths[leg.chosen].extra
            for number in range(leg.first_path, leg.end_path):
                if paths[number].extra < least and number != leg.chosen:
                    loss = _conflict(occupancy, number)[0] + paths[number].extra
                    if loss < least:
                        least = loss
                        leg.chosen = number

    # Add up what remains. Both sides of a conflict see it, so each counts half.
    delay = 0.0
    longest = 0.0
    one, other = -1, -1
    for index in range(len(legs)):
        total, wait, worst = _conflict(occupancy, legs[index].chosen)
        delay += total / 2 + paths[legs[index].chosen].extra
        if wait > longest:
            longest = wait
            one, other = index, worst
    return delay, one, other
