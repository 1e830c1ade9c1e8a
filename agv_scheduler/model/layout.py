"""The layout: a directed graph with coordinates."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from pydantic import Field, model_validator

from agv_scheduler.model.base import (
    Frozen,
    Inconsistent,
    Name,
    Number,
    Positive,
    raise_together,
    unknown_node,
)

_ARROWS = {">": (0, 1), "<": (0, -1), "^": (-1, 0), "v": (1, 0)}


class Lane(Frozen):
    """A straight lane, open in both directions unless `one_way`, and to all unless `types`."""

    origin: Name = Field(validation_alias="from", serialization_alias="from")
    to: Name
    one_way: bool = False
    max_speed: Positive | None = None
    types: tuple[Name, ...] | None = None

    def admits(self, type_name: str) -> bool:
        return self.types is None or type_name in self.types


class Layout(Frozen):
    """Named nodes at (x, y) in metres, and the lanes between them."""

    nodes: dict[Name, tuple[Number, Number]] = Field(min_length=1)
    lanes: tuple[Lane, ...]

    @model_validator(mode="after")
    def _check_lanes(self) -> "Layout":
        raise_together(self._lane_errors())
        return self

    def _lane_errors(self) -> Iterator[Inconsistent]:
        for index, lane in enumerate(self.lanes):
            for key, node in (("from", lane.origin), ("to", lane.to)):
                if node not in self.nodes:
                    yield unknown_node(("lanes", index, key), node)
            if lane.origin == lane.to:
                yield Inconsistent(("lanes", index), f"the lane joins {lane.to!r} to itself")

    @classmethod
    def from_grid(cls, rows: Sequence[str], pitch: float) -> "Layout":
        """The layout of a QR grid: `#` is blocked, `.` free, and `>`, `<`, `^`, `v` one-way."""
        raise_together(
            Inconsistent(("rows", r), f"{bad[0]!r} at r{r}c{bad.start()} is not one of . # > < ^ v")
            for r, row in enumerate(rows)
            if (bad := re.search(r"[^.#><^v]", row))
        )
        cells = {
            (r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != "#"
        }
        lanes = []
        for (r, c), here in cells.items():
            for dr, dc in ((0, 1), (1, 0)):
                if (r + dr, c + dc) not in cells:
                    continue
                arrows = (_ARROWS.get(here), _ARROWS.get(cells[r + dr, c + dc]))
                forward = (-dr, -dc) not in arrows
                backward = (dr, dc) not in arrows
                a, b = f"r{r}c{c}", f"r{r + dr}c{c + dc}"
                if forward or backward:
                    origin, to = (a, b) if forward else (b, a)
                    lanes.append(Lane(origin=origin, to=to, one_way=forward != backward))
        nodes = {f"r{r}c{c}": (c * pitch, (len(rows) - 1 - r) * pitch) for r, c in cells}
        return cls(nodes=nodes, lanes=tuple(lanes))

    @cached_property
    def directed(self) -> dict[tuple[str, str], Lane]:
        """The lane for each (from, to) that may be driven. Of two such lanes the later counts."""
        lanes = {}
        for lane in self.lanes:
            lanes[lane.origin, lane.to] = lane
            if not lane.one_way:
                lanes[lane.to, lane.origin] = lane
        return lanes

    def distance(self, origin: str, to: str) -> float:
        return math.dist(self.nodes[origin], self.nodes[to])

    def bearing(self, origin: str, to: str) -> float:
        """Degrees counter-clockwise from +x, in [0, 360)."""
        x0, y0 = self.nodes[origin]
        x1, y1 = self.nodes[to]
        return round(math.degrees(math.atan2(y1 - y0, x1 - x0)), 6) % 360


def angle_between(one: float, other: float) -> float:
    """The shorter way round between two headings, in degrees."""
    return abs((one - other + 180) % 360 - 180)
