"""The lanes between codes that lie in rows and columns, up to the errors of a survey."""

from collections.abc import Sequence

import numpy as np

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.geometry.point_index import PointIndex
from agv_scheduler.phrases import quoted

_NEAREST = 16
_OFF_LINE = 0.25
"""How far, as a share of the usual distance, a code may lie beside its row."""
_LONGEST = 1.5
"""A longer gap, in steps, means that a code is missing, as under a wall or rack."""
_SURVEY_ERROR = 1.1


def usual_distance(points: Sequence[complex]) -> float:
    """The median distance from a point to the nearest other one."""
    distinct = np.unique(points)
    if len(distinct) < 2:
        return 0.0
    return float(np.median(np.abs(distinct[PointIndex(distinct).neighbours(1)[:, 0]] - distinct)))


def join_neighbours(draft: SiteDraft, pitch: float | None) -> None:
    """Join each node to the next in its row and column, unless that is beyond the pitch."""
    names = list(draft.nodes)
    seen = dict[tuple[float, float], str]()
    for name, position in draft.nodes.items():
        if seen.setdefault(position, name) != name:
            cause = f"{quoted(seen[position])} and {quoted(name)} lie at the same position"
            raise InputError(draft.source, cause)
    if len(names) < 2:
        return
    points = as_points(draft.nodes.values())
    near = PointIndex(points).neighbours(_NEAREST)
    offsets = points[near] - points[:, None]
    usual = float(np.median(np.abs(offsets[:, 0])))
    # Four times a bearing is the same along both axes, so its mean gives the grid's rotation.
    rotation = np.angle(np.exp(4j * np.angle(offsets[:, 0])).sum()) / 4
    reaches = []
    for direction in np.exp(1j * rotation) * np.array([1, 1j]):
        # Find each node's nearest neighbour ahead in this direction.
        turned = offsets / direction
        in_line = np.abs(turned.imag) <= np.minimum(_OFF_LINE * usual, turned.real / 2)
        origins = np.flatnonzero(in_line.any(axis=1))
        first = in_line[origins].argmax(axis=1)
        gaps = turned.real[origins, first]
        ends = near[origins, first]
        # Join the two, unless the gap is too long.
        step = min(gaps[gaps >= 0.75 * usual], default=usual)
        reaches.append(pitch * _SURVEY_ERROR if pitch else step * _LONGEST)
        joined = gaps <= reaches[-1]
        for origin, end in zip(origins[joined].tolist(), ends[joined].tolist(), strict=True):
            draft.add_edge(names[origin], names[end])
            draft.add_edge(names[end], names[origin])
    draft.note(
        f"joined each code to the next within {reaches[0]:.3g} m in its row, and "
        f"{reaches[1]:.3g} m in its column; --pitch or a column `neighbours` changes that"
    )
    linked = {origin for origin, _ in draft.edges}
    if alone := [name for name in names if name not in linked]:
        draft.note("codes that have no neighbour", *alone)
