"""The layout: a directed graph with coordinates."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal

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
from agv_scheduler.model.course import Course, Point, course_through, direction_of
from agv_scheduler.model.outlines import Corners, Outline, Points, centre_of

_ARROWS = {">": (0, 1), "<": (0, -1), "^": (-1, 0), "v": (1, 0)}
_OTHER_END = {"from": "to", "to": "from", None: None}
_BETWEEN_LEVELS = 250.0
"""Metres between levels that are laid side by side: more than any two vehicles reach."""
_MOST_CONTROL_POINTS = 16
_SHARPEST_PIECE = 30.0
"""Degrees by which a curve may bend between two points of its `Course`."""


class Lane(Frozen):
    """A lane, open in both directions unless `one_way`, and to all unless `types`."""

    origin: Name = Field(validation_alias="from", serialization_alias="from")
    to: Name
    one_way: bool = False
    max_speed: Positive | None = None
    types: tuple[Name, ...] | None = None
    curve: Points = ()
    """The inner control points of a Bézier curve, from `origin` on. Without any it is straight."""
    nose: Literal["from", "to"] | None = None
    """The end at which a vehicle's nose has to point, whichever way it drives."""
    id: Name | None = None
    """What the layout's source, and so a vehicle that knows it, calls this edge."""
    back_id: Name | None = None
    """The same from `to` to `origin`, if that direction has an id of its own."""

    def admits(self, type_name: str) -> bool:
        return self.types is None or type_name in self.types

    @property
    def directions(self) -> tuple[tuple[str, str], ...]:
        """Each (from, to) in which it is open."""
        ends = (self.origin, self.to)
        return (ends,) if self.one_way else (ends, (self.to, self.origin))

    def one_way_from(self, origin: str) -> "Lane":
        """One of its directions, as a lane of its own."""
        changes: dict[str, object] = {"one_way": True, "back_id": None}
        if origin != self.origin:
            changes |= {"origin": self.to, "to": self.origin, "id": self.back_id or self.id}
            changes |= {"curve": self.curve[::-1], "nose": _OTHER_END[self.nose]}
        return self.model_copy(update=changes)

    def allows_gear(self, origin: str, reverse: bool) -> bool:
        """Whether a vehicle may set off from that end tail first, or else nose first."""
        nose_at_from = (origin == self.origin) == reverse
        return self.nose != ("to" if nose_at_from else "from")


class Walls(Frozen):
    """What footprints keep clear of. Discs ignore it."""

    obstacles: tuple[Outline, ...] = ()
    blocked_cells: tuple[tuple[Number, Number, Number, Number], ...] = ()
    """A grid's `#` cells, as boxes: left, bottom, right and top."""


class Layout(Frozen):
    """Named nodes at (x, y) in metres, and the lanes between them."""

    nodes: dict[Name, tuple[Number, Number]] = Field(min_length=1)
    lanes: tuple[Lane, ...]
    obstacles: tuple[Outline, ...] = ()
    blocked_cells: tuple[tuple[Number, Number, Number, Number], ...] = ()
    """As in `Walls`."""
    levels: dict[Name, Walls] = {}
    """If it has any, each has its own walls and coordinates, and nodes are named LEVEL/NODE."""

    @model_validator(mode="after")
    def _check_lanes(self) -> "Layout":
        raise_together(self._lane_errors())
        return self

    def _lane_errors(self) -> Iterator[Inconsistent]:
        for node in self.nodes if self.levels else ():
            if self.level_of(node) not in self.levels or not self.own_name(node):
                yield Inconsistent(("nodes", node), "its name does not begin with a level and /")
        for key in ("obstacles", "blocked_cells") if self.levels else ():
            if getattr(self, key):
                yield Inconsistent((key,), "with levels, each level has its own")
        for index, lane in enumerate(self.lanes):
            if self.level_of(lane.origin) != self.level_of(lane.to):
                yield Inconsistent(("lanes", index), "only a lift leads from one level to another")
            for key, node in (("from", lane.origin), ("to", lane.to)):
                if node not in self.nodes:
                    yield unknown_node(("lanes", index, key), node)
            if lane.one_way and lane.back_id:
                yield Inconsistent(("lanes", index, "back_id"), "a one-way lane has no way back")
            if lane.origin == lane.to:
                yield Inconsistent(("lanes", index), f"the lane joins {lane.to!r} to itself")
            elif lane.curve and {lane.origin, lane.to} <= self.nodes.keys():
                if cause := self._curve_error(lane):
                    yield Inconsistent(("lanes", index, "curve"), cause)

    def _curve_error(self, lane: Lane) -> str:
        if len(lane.curve) > _MOST_CONTROL_POINTS:
            return f"takes at most {_MOST_CONTROL_POINTS} control points, not {len(lane.curve)}"
        controls = (self.nodes[lane.origin], *lane.curve, self.nodes[lane.to])
        if controls[0] == controls[1] or controls[-2] == controls[-1]:
            return "a control point lies on the lane's end; list only those between the two ends"
        directions = course_through(controls).directions
        if any(angle_between(*piece) > _SHARPEST_PIECE for piece in pairwise(directions)):
            return "the curve doubles back on itself; divide the lane where a vehicle changes gear"
        return ""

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
        return cls(nodes=nodes, lanes=tuple(lanes), blocked_cells=_blocked_cells(rows, pitch))

    @classmethod
    def from_levels(cls, levels: Mapping[str, "Layout"]) -> "Layout":
        nodes: dict[str, Point] = {}
        lanes = []
        for name, level in levels.items():
            nodes |= {f"{name}/{node}": position for node, position in level.nodes.items()}
            for lane in level.lanes:
                ends = {"origin": f"{name}/{lane.origin}", "to": f"{name}/{lane.to}"}
                lanes.append(lane.model_copy(update=ends))
        walls = {
            name: Walls(obstacles=level.obstacles, blocked_cells=level.blocked_cells)
            for name, level in levels.items()
        }
        return cls(nodes=nodes, lanes=tuple(lanes), levels=walls)

    def level_of(self, node: str) -> str:
        """It has no name in a layout without levels."""
        return node.partition("/")[0] if self.levels else ""

    def own_name(self, node: str) -> str:
        """What the node is called within its level."""
        return node.partition("/")[2] if self.levels else node

    # A layout must not cache itself: comparing two would then never end.
    @property
    def by_level(self) -> dict[str, "Layout"]:
        """Each level as a layout of its own, in which the nodes keep their whole names."""
        return self._levels_apart or {"": self}

    @property
    def side_by_side(self) -> "Layout":
        """All levels in one plane and far apart, for whatever asks what is near to what."""
        return self._levels_in_a_row if self.levels else self

    @cached_property
    def _levels_apart(self) -> dict[str, "Layout"]:
        nodes: dict[str, dict[str, Point]] = {name: {} for name in self.levels}
        lanes: dict[str, list[Lane]] = {name: [] for name in self.levels}
        for node, position in self.nodes.items() if self.levels else ():
            nodes[self.level_of(node)][node] = position
        for lane in self.lanes if self.levels else ():
            lanes[self.level_of(lane.origin)].append(lane)
        return {
            name: Layout.model_construct(nodes=nodes[name], lanes=tuple(lanes[name]), **dict(walls))
            for name, walls in self.levels.items()
        }

    @cached_property
    def _levels_in_a_row(self) -> "Layout":
        shifts = {}
        right = 0.0
        for name, level in self.by_level.items():
            shapes = (level.nodes.values(), *level.walls, *(lane.curve for lane in level.lanes))
            xs = [x for shape in shapes for x, _ in shape] or [0.0]
            shifts[name] = math.ceil(right - min(xs))
            right = shifts[name] + max(xs) + _BETWEEN_LEVELS

        def moved(points: Corners, level: str) -> Corners:
            return tuple((x + shifts[level], y) for x, y in points)

        return Layout.model_construct(
            nodes={node: moved((at,), self.level_of(node))[0] for node, at in self.nodes.items()},
            lanes=tuple(
                lane.model_copy(update={"curve": moved(lane.curve, self.level_of(lane.origin))})
                for lane in self.lanes
            ),
            obstacles=tuple(
                moved(corners, name)
                for name, walls in self.levels.items()
                for corners in walls.obstacles
            ),
            blocked_cells=tuple(
                (box[0] + shifts[name], box[1], box[2] + shifts[name], box[3])
                for name, walls in self.levels.items()
                for box in walls.blocked_cells
            ),
        )

    @cached_property
    def directed(self) -> dict[tuple[str, str], Lane]:
        """The lane for each (from, to) that may be driven. Of two such lanes the later counts."""
        lanes = {}
        for lane in self.lanes:
            lanes[lane.origin, lane.to] = lane
            if not lane.one_way:
                lanes[lane.to, lane.origin] = lane
        return lanes

    @cached_property
    def walls(self) -> tuple[Corners, ...]:
        """All that a footprint keeps clear of. With levels, ask `by_level` or `side_by_side`."""
        boxes = (((a, b), (c, b), (c, d), (a, d)) for a, b, c, d in self.blocked_cells)
        return (*self.obstacles, *boxes)

    def wall_name(self, index: int) -> str:
        """Of one of the `walls`, for messages."""
        x, y = centre_of(self.walls[index])
        kind = "the obstacle" if index < len(self.obstacles) else "the blocked cells"
        return f"{kind} round [{x:.10g}, {y:.10g}]"

    def edge_id(self, origin: str, to: str) -> str | None:
        """Of the lane in this direction. None if it has no id, or there is no such lane."""
        if (lane := self.directed.get((origin, to))) is None:
            return None
        return lane.id if lane.origin == origin else lane.back_id or lane.id

    def controls(self, origin: str, to: str) -> tuple[Point, ...]:
        """Of the lane's curve in this direction, with both ends. A straight lane has only those."""
        lane = self.directed[origin, to]
        inner = lane.curve if lane.origin == origin else lane.curve[::-1]
        return (self.nodes[origin], *inner, self.nodes[to])

    def course(self, origin: str, to: str) -> Course:
        return course_through(self.controls(origin, to))

    def length(self, origin: str, to: str) -> float:
        """Along the lane."""
        curved = self.directed[origin, to].curve
        return self.course(origin, to).length if curved else self.distance(origin, to)

    def distance(self, origin: str, to: str) -> float:
        """In a straight line."""
        return math.dist(self.nodes[origin], self.nodes[to])

    def bearing(self, origin: str, to: str) -> float:
        """In a straight line: degrees counter-clockwise from +x, in [0, 360)."""
        return direction_of(self.nodes[origin], self.nodes[to])


def _blocked_cells(
    rows: Sequence[str], pitch: float
) -> tuple[tuple[float, float, float, float], ...]:
    """A box for each run of `#` in a row."""
    boxes = []
    for r, row in enumerate(rows):
        y = len(rows) - 1 - r
        for run in re.finditer("#+", row):
            left, right = run.start() - 0.5, run.end() - 0.5
            boxes.append((left * pitch, (y - 0.5) * pitch, right * pitch, (y + 0.5) * pitch))
    return tuple(boxes)


def angle_between(one: float, other: float) -> float:
    """The shorter way round between two headings, in degrees."""
    return abs((one - other + 180) % 360 - 180)
