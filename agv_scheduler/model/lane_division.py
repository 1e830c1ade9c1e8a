"""Divides long lanes with added nodes, so that vehicles can follow each other on them."""

import math
from collections.abc import Container, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.model.course import Point, course_through, divided_curve
from agv_scheduler.model.layout import Lane, Layout

_ROUNDING = 1e-3
"""Metres by which a lane may be longer than the spacing, and still not be divided."""

Spacing = float | Mapping[str, float]
"""Metres, for the whole layout or for each of some levels."""
Whole = Container[frozenset[str]]
"""The ends of lanes that are not to be divided."""


class _Track(NamedTuple):
    """The line on the floor that lanes follow, whatever their direction. Its ends are sorted."""

    first: str
    last: str
    curve: tuple[Point, ...]

    @classmethod
    def of(cls, lane: Lane) -> "_Track":
        if lane.origin < lane.to:
            return cls(lane.origin, lane.to, lane.curve)
        return cls(lane.to, lane.origin, lane.curve[::-1])

    def controls(self, layout: Layout) -> tuple[Point, ...]:
        return (layout.nodes[self.first], *self.curve, layout.nodes[self.last])

    def length(self, layout: Layout) -> float:
        controls = self.controls(layout)
        return course_through(controls).length if self.curve else math.dist(*controls)

    def parts(self, layout: Layout, count: int) -> list[tuple[Point, ...]]:
        """The controls of each."""
        if self.curve:
            return divided_curve(self.controls(layout), count)
        (x0, y0), (x1, y1) = self.controls(layout)
        points = [(x0 + (x1 - x0) * n / count, y0 + (y1 - y0) * n / count) for n in range(count)]
        return list(pairwise([*points, (x1, y1)]))


def _part_counts(layout: Layout, spacing: Spacing, whole: Whole) -> dict[_Track, int]:
    """Into how many parts each track over `spacing` metres falls."""
    by_level = spacing if isinstance(spacing, Mapping) else dict.fromkeys(layout.by_level, spacing)
    counts = {
        track: math.ceil((track.length(layout) - _ROUNDING) / metres)
        for track in sorted({_Track.of(lane) for lane in layout.directed.values()})
        if (metres := by_level.get(layout.level_of(track.first)))
        and frozenset((track.first, track.last)) not in whole
    }
    return {track: count for track, count in counts.items() if count > 1}


class AddedCounts(NamedTuple):
    """What a division adds."""

    nodes: int
    lanes: int
    curves: int
    """Those of the lanes that are curved."""


def added_counts(layout: Layout, spacing: Spacing, whole: Whole = ()) -> AddedCounts:
    """Without making them."""
    counts = _part_counts(layout, spacing, whole)
    added = [(counts.get(_Track.of(lane), 1) - 1, lane.curve) for lane in layout.lanes]
    return AddedCounts(
        nodes=sum(counts.values()) - len(counts),
        lanes=sum(count for count, _ in added),
        curves=sum(count for count, curve in added if curve),
    )


class LaneDivision:
    """A layout whose lanes are cut into equal parts of at most `spacing` metres.

    `bay-gate.2of5` lies two fifths of the way from `bay` to `gate`. The ends are sorted, so a name
    depends neither on the order nor on the direction of lanes, and opposite lanes share nodes if
    they follow the same line. On the level `g`, it is `g/bay-gate.2of5`.
    """

    def __init__(self, original: Layout, spacing: Spacing, whole: Whole = ()) -> None:
        self.original = original
        self._between: dict[_Track, list[str]] = {}
        self._curves: dict[_Track, list[tuple[Point, ...]]] = {}
        nodes = dict(original.nodes)
        for track, count in _part_counts(original, spacing, whole).items():
            parts = track.parts(original, count)
            self._curves[track] = [controls[1:-1] for controls in parts]
            self._between[track] = []
            last = original.own_name(track.last)
            for number in range(1, count):
                name = f"{track.first}-{last}.{number}of{count}"
                while name in nodes:
                    name += "_"
                nodes[name] = parts[number][0]
                self._between[track].append(name)
        lanes = []
        self.original_index: list[int] = []
        """For each lane of `layout`, the index of the lane that it is a part of."""
        for index, lane in enumerate(original.lanes):
            if left := self._not_replaced(lane):
                parts_of_lane = self._parts_of(left)
                lanes += parts_of_lane
                self.original_index += [index] * len(parts_of_lane)
        kept = {field: getattr(original, field) for field in Layout.model_fields}
        self.layout = Layout(**kept | {"nodes": nodes, "lanes": tuple(lanes)})
        self.added_nodes = nodes.keys() - original.nodes.keys()

    def path(self, nodes: Sequence[str]) -> list[str]:
        """These nodes, with the added ones wherever a divided lane leads from one to the next."""
        whole = list(nodes[:1])
        for origin, to in pairwise(nodes):
            if lane := self.original.directed.get((origin, to)):
                between = self._added_on(lane)
                whole += between if origin < to else between[::-1]
            whole.append(to)
        return whole

    def area(self, nodes: Sequence[str]) -> list[str]:
        """These nodes, and then the added ones on each lane that has both ends among them."""
        own = dict.fromkeys(nodes)
        tracks = (track for node in own for track in self._tracks_from.get(node, ()))
        added = (node for track in tracks if track.last in own for node in self._between[track])
        return [*nodes, *(node for node in added if node not in own)]

    @cached_property
    def _tracks_from(self) -> dict[str, list[_Track]]:
        tracks: dict[str, list[_Track]] = {}
        for track in self._between:
            tracks.setdefault(track.first, []).append(track)
        return tracks

    def _added_on(self, lane: Lane) -> list[str]:
        return self._between.get(_Track.of(lane), [])

    def _not_replaced(self, lane: Lane) -> Lane | None:
        """A later lane with other nodes would no longer replace it once the two are divided."""
        origins = [
            origin
            for origin, to in lane.directions
            if self._added_on(self.original.directed[origin, to]) == self._added_on(lane)
        ]
        if len(origins) == len(lane.directions):
            return lane
        return lane.one_way_from(origins[0]) if origins else None

    def _parts_of(self, lane: Lane) -> list[Lane]:
        """They have no ids, since no part is an edge of the layout's source."""
        track = _Track.of(lane)
        if track not in self._between:
            return [lane]
        nodes = [track.first, *self._between[track], track.last]
        curves = self._curves[track]
        if lane.origin != track.first:
            nodes.reverse()
            curves = [curve[::-1] for curve in reversed(curves)]
        unnamed = {"id": None, "back_id": None}
        return [
            lane.model_copy(update={"origin": origin, "to": to, "curve": curve} | unnamed)
            for (origin, to), curve in zip(pairwise(nodes), curves, strict=True)
        ]
