"""Divides long lanes with added nodes, so that vehicles can follow each other on them."""

import math
from collections.abc import Sequence
from itertools import pairwise

from agv_scheduler.model.layout import Layout

_ROUNDING = 1e-3
"""Metres by which a lane may be longer than the spacing, and still not be divided."""


def lane_parts(layout: Layout, spacing: float) -> dict[tuple[str, str], int]:
    """Into how many parts each lane over `spacing` metres falls, by its sorted ends."""
    pairs = sorted({_ends(lane.origin, lane.to) for lane in layout.lanes})
    parts = {ends: math.ceil((layout.distance(*ends) - _ROUNDING) / spacing) for ends in pairs}
    return {ends: count for ends, count in parts.items() if count > 1}


def added_counts(layout: Layout, spacing: float) -> tuple[int, int]:
    """The nodes and the lanes that a division would add, without making them."""
    parts = lane_parts(layout, spacing)
    lanes = sum(parts.get(_ends(lane.origin, lane.to), 1) - 1 for lane in layout.lanes)
    return sum(parts.values()) - len(parts), lanes


class LaneDivision:
    """A layout whose lanes are cut into equal parts of at most `spacing` metres.

    `bay-gate.2of5` lies two fifths of the way from `bay` to `gate`. The ends are sorted, so a name
    depends neither on the order nor on the direction of lanes, and opposite lanes share nodes.
    """

    def __init__(self, original: Layout, spacing: float) -> None:
        self._original = original
        self._between: dict[tuple[str, str], list[str]] = {}
        nodes = dict(original.nodes)
        for (first, last), count in lane_parts(original, spacing).items():
            (x0, y0), (x1, y1) = nodes[first], nodes[last]
            added = []
            for number in range(1, count):
                name = f"{first}-{last}.{number}of{count}"
                while name in nodes:
                    name += "_"
                nodes[name] = (x0 + (x1 - x0) * number / count, y0 + (y1 - y0) * number / count)
                added.append(name)
            self._between[first, last] = added
            self._between[last, first] = added[::-1]
        lanes = []
        self.original_index: list[int] = []
        """For each lane of `layout`, the index of the lane that it is a part of."""
        for index, lane in enumerate(original.lanes):
            for origin, to in pairwise(self.path([lane.origin, lane.to])):
                lanes.append(lane.model_copy(update={"origin": origin, "to": to}))
                self.original_index.append(index)
        self.layout = Layout(nodes=nodes, lanes=tuple(lanes))
        self.added_nodes = nodes.keys() - original.nodes.keys()

    def path(self, nodes: Sequence[str]) -> list[str]:
        """These nodes, with the added ones wherever a divided lane leads from one to the next."""
        whole = list(nodes[:1])
        for origin, to in pairwise(nodes):
            if (origin, to) in self._original.directed:
                whole += self._between.get((origin, to), ())
            whole.append(to)
        return whole


def _ends(one: str, other: str) -> tuple[str, str]:
    return min(one, other), max(one, other)
