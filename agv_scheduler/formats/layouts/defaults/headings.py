"""Which way a vehicle faces at its start."""

from collections import defaultdict
from typing import NamedTuple

from agv_scheduler.formats.layouts.defaults.layout_arrays import LayoutArrays, Mask
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.model.course import facing
from agv_scheduler.model.layout import angle_between

_IN_LINE = 2.0
"""Degrees."""


class _Passage(NamedTuple):
    """A way to leave a node, or to arrive at it."""

    heading: float
    reverse: bool
    neighbour: str


class StartHeadings:
    """Chooses among the headings in which a vehicle can drive off without a turn."""

    def __init__(self, draft: SiteDraft, arrays: LayoutArrays) -> None:
        self._draft = draft
        self._arrays = arrays
        self._neighbours: dict[str, dict[str, None]] = defaultdict(dict)
        for origin, to in arrays.layout.directed:
            self._neighbours[origin][to] = None
            self._neighbours[to][origin] = None

    def at(self, node: str, type_name: str, region: Mask) -> float:
        """Best is one that leads into the region, that the source gives, and that it returns in."""
        given = self._draft.headings.get(node)
        arrivals = self._passages(node, type_name, leaving=False)

        def rank(way: _Passage) -> tuple[bool, float, bool, bool]:
            return (
                not region[self._arrays.node_index[way.neighbour]],
                0.0 if given is None else angle_between(way.heading, given),
                all(angle_between(way.heading, back.heading) > _IN_LINE for back in arrivals),
                way.reverse,
            )

        departures = self._passages(node, type_name, leaving=True)
        return min(departures or arrivals, key=rank).heading if departures or arrivals else 0.0

    def _passages(self, node: str, type_name: str, leaving: bool) -> list[_Passage]:
        layout = self._arrays.layout
        gears = (False, True) if "reverse_speed" in self._draft.types[type_name] else (False,)
        passages = []
        for neighbour in self._neighbours[node]:
            origin, to = (node, neighbour) if leaving else (neighbour, node)
            if (lane := layout.directed.get((origin, to))) and lane.admits(type_name):
                direction = layout.course(origin, to).directions[0 if leaving else -1]
                passages += [
                    _Passage(round(facing(direction, reverse), 3) % 360, reverse, neighbour)
                    for reverse in gears
                    if lane.allows_gear(origin, reverse)
                ]
        return passages
