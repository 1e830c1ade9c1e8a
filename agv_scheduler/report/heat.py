"""Where vehicles waited, and for how long."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.scales import round_above, round_below
from agv_scheduler.model.site import Site
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import Track

_GRADES = len(colours.HEAT)


class NodeWaiting(NamedTuple):
    """All the waiting at one node."""

    node: str
    places: str
    """The stations and chargers on the node."""
    seconds: float
    stops: int
    grade: int
    """The index of the first of the map's `limits` that the seconds do not pass."""


@dataclass(frozen=True)
class HeatMap:
    """The nodes at which vehicles waited, graded by how long."""

    nodes: list[NodeWaiting]
    """The worst first."""
    limits: list[float]

    @classmethod
    def of(cls, site: Site, tracks: Iterable[Track]) -> "HeatMap":
        waits: dict[str, list[float]] = {}
        for track in tracks:
            for before, point in pairwise(track):
                # Under a millisecond is the rounding of the record.
                if (
                    point.activity is Activity.WAITING
                    and point.node
                    and point.at - before.at >= 1e-3
                ):
                    waits.setdefault(point.node, []).append(point.at - before.at)
        names: dict[str, list[str]] = {}
        for name, node in (*site.stations.items(), *site.chargers.items()):
            names.setdefault(node, []).append(name)
        totals = {node: sum(seconds) for node, seconds in waits.items()}
        # Each grade is about twice the last, or one long wait would make all others look alike.
        limits = [_in_its_unit(round_above, max(totals.values(), default=1.0))]
        while len(limits) < _GRADES:
            limits.insert(0, _in_its_unit(round_below, 0.7 * limits[0]))
        nodes = [
            NodeWaiting(
                node,
                ", ".join(names.get(node, ())),
                total,
                len(waits[node]),
                min(bisect_left(limits, total), len(limits) - 1),
            )
            for node, total in totals.items()
        ]
        return cls(sorted(nodes, key=lambda waiting: -waiting.seconds), limits)


def _in_its_unit(rounding: Callable[[float], float], seconds: float) -> float:
    """A round number of hours, minutes or seconds."""
    unit = next((unit for unit in (3600, 60) if seconds >= unit), 1)
    count = rounding(seconds / unit)
    return unit * (count if unit == 3600 else min(count, 60))
