"""Cuts the vehicles' motion into pieces, in each of which one shape moves and turns evenly."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.verify.lanes import Line, straight
from agv_scheduler.verify.tracks import Track, TrackStep, level_of

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]

_SHORTEST = 1e-6
"""Seconds. A move or turn that claims to take no time still sweeps the floor."""
_COLUMNS = 10


class Shape(NamedTuple):
    """A convex polygon, or one corner with a `padding` round it: a disc."""

    corners: tuple[complex, ...]
    padding: float = 0.0


@dataclass(frozen=True)
class Pieces:
    """The arrays have an entry for each piece. Points and velocities are complex numbers."""

    vehicles: Sequence[str]
    shapes: Sequence[Shape]
    levels: Sequence[str]
    owner: Indices
    shape: Indices
    revision: Indices
    level: Indices
    start: Floats
    end: Floats
    origin: Points
    velocity: Points
    heading: Floats
    """In radians, at the start."""
    spin: Floats
    """Radians a second."""

    def __len__(self) -> int:
        return len(self.owner)

    def radii(self) -> Floats:
        """Of the disc round each piece's shape."""
        radii = [max(map(abs, corners)) + padding for corners, padding in self.shapes]
        return np.array(radii)[self.shape]

    def are_polygons(self) -> NDArray[np.bool_]:
        return np.array([len(shape.corners) > 1 for shape in self.shapes], bool)[self.shape]

    def position(self, piece: Indices, time: Floats) -> Points:
        return self.origin[piece] + self.velocity[piece] * (time - self.start[piece])

    def with_fixed(self, polygons: Sequence[Sequence[complex]]) -> "Pieces":
        """With a further piece for each polygon, which stays where it is throughout."""

        def longer(column: np.ndarray, values: float | Sequence[complex] = 0) -> np.ndarray:
            return np.concatenate([column, np.broadcast_to(values, len(polygons))])

        return replace(
            self,
            shapes=[*self.shapes, *(Shape(tuple(corners)) for corners in polygons)],
            owner=longer(self.owner, -1),
            shape=longer(self.shape, range(len(self.shapes), len(self.shapes) + len(polygons))),
            revision=longer(self.revision, -1),
            level=longer(self.level, -1),
            start=longer(self.start, self.start.min()),
            end=longer(self.end, self.end.max()),
            origin=longer(self.origin),
            velocity=longer(self.velocity),
            heading=longer(self.heading),
            spin=longer(self.spin),
        )


_Motion = tuple[float, float, str, str, float, TrackStep | None]
"""A move, turn or wait: its start and end, its first and last node, the heading before it, and
its step."""


def pieces_of(tracks: Sequence[Track], until: float) -> Pieces:
    """A vehicle that is not taken off the floor stays there past `until`."""
    until = max([until, *(track.settings[-1].since for track in tracks)]) + 1
    cutter = _Cutter()
    for track in tracks:
        cutter.add(track, until)
    return cutter.pieces()


class _Cutter:
    """Cuts motions where a load or a revision may change them, and then along their lines."""

    def __init__(self) -> None:
        self._owners: dict[str, int] = {}
        self._shapes: dict[Shape, int] = {}
        self._levels: dict[str, int] = {}
        self._lines: list[Line] = []
        self._line_levels: list[int] = []
        self._line_numbers: dict[tuple[int, str, str], int] = {}
        self._rows: list[float] = []

    def add(self, track: Track, until: float) -> None:
        owner = self._owners.setdefault(track.vehicle, len(self._owners))
        is_disc = not any(one.type.footprint or one.type.loaded_footprint for one in track.settings)
        changes = iter(sorted([*track.setting_times, *(() if is_disc else track.load_changes)]))
        next_change = -math.inf
        for start, end, node, next_node, heading, step in _motions(track, until, not is_disc):
            since = start
            while since < end:
                if next_change <= since:
                    next_change = next((time for time in changes if time > since), math.inf)
                    index = bisect_right(track.setting_times, since) - 1
                    revision = track.settings[index].revision
                    loaded = bisect_right(track.load_changes, since) % 2 == 1
                    outline = _shape(track.settings[index].type, loaded)
                    shape = self._shapes.setdefault(outline, len(self._shapes))
                line = self._line_numbers.setdefault((revision, node, next_node), len(self._lines))
                if line == len(self._lines):
                    self._lines.append(_line(track, index, node, next_node))
                    level = level_of(track.settings[index].site, node)
                    self._line_levels.append(self._levels.setdefault(level, len(self._levels)))
                # The angle to the line's direction, which is 0 for a line without length.
                angle = 180 * step.reverse if step and self._lines[line].length else heading
                swing = step.swing if step else 0.0
                to = min(end, next_change)
                self._rows += owner, shape, revision, line, start, end, since, to, angle, swing
                since = to

    def pieces(self) -> Pieces:
        lines = self._lines
        points = np.array([point for line in lines for point in line.points], complex)
        directions = np.array([direction for line in lines for direction in line.directions])
        shares = np.array([share for line in lines for share in line.shares])
        counts = np.array([len(line.points) for line in lines], np.intp)
        # Give each row a piece for each chord of its line.
        table = np.array(self._rows, float).reshape(-1, _COLUMNS).T
        line = table[3].astype(np.intp)
        row, offset = repeat_indices(counts[line] - 1)
        chord = (np.cumsum(counts) - counts)[line[row]] + offset
        start, end, since, to = table[4:8, row]
        first, last = (start + shares[point] * (end - start) for point in (chord, chord + 1))
        since, to = np.maximum(first, since), np.minimum(last, to)
        times = np.stack([start, end, first, last, since, to])
        kept = since < to
        row, chord = row[kept], chord[kept]
        start, end, first, last, since, to = times[:, kept]

        angle, swing = table[8:, row]
        # More than two rounds sweep no more of the floor, and a record may claim any number.
        swing = np.where(np.abs(swing) < 720, swing, np.fmod(swing, 360) + np.copysign(360, swing))
        turning = swing / (end - start)
        steering = (directions[chord + 1] - directions[chord]) / (last - first)
        heading = angle + turning * (since - start) + directions[chord] + steering * (since - first)
        velocity = (points[chord + 1] - points[chord]) / (last - first)
        owner, shape, revision = table[:3, row].astype(np.intp)
        return Pieces(
            vehicles=list(self._owners),
            shapes=list(self._shapes),
            levels=list(self._levels),
            owner=owner,
            shape=shape,
            revision=revision,
            level=np.array(self._line_levels, np.intp)[line[row]],
            start=since,
            end=to,
            origin=points[chord] + velocity * (since - first),
            velocity=velocity,
            heading=np.radians(heading),
            spin=np.radians(turning + steering),
        )


def repeat_indices(counts: Indices) -> tuple[Indices, Indices]:
    """Each index as often as its count, and beside it 0, 1, ... up to that count."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _shape(kind: VehicleType, loaded: bool) -> Shape:
    footprint = kind.loaded_footprint if loaded and kind.loaded_footprint else kind.footprint
    if footprint:
        return Shape(tuple(complex(*corner) for corner in footprint))
    return Shape((0j,), kind.radius)


def _motions(track: Track, until: float, with_turns: bool) -> Iterator[_Motion]:
    since = track.since
    node, heading = track.start_node, track.start_heading
    for step in track.steps:
        if step.action is Action.RIDE:
            # It counts as on the level that it leaves until the ride ends.
            if step.end > since:
                yield since, step.end, node, node, heading, None
                since = step.end
            node = step.next_node
        elif step.is_move or (with_turns and step.action is Action.TURN):
            start = max(since, step.start)
            if start > since:
                yield since, start, node, node, heading, None
            since = max(start + _SHORTEST, step.end)
            yield start, since, node, step.next_node, heading, step
            node, heading = step.next_node, step.next_heading
    yield since, min(track.until, max(until, since + 1)), node, node, heading, None


def _line(track: Track, setting: int, node: str, next_node: str) -> Line:
    line = track.settings[setting].lanes.line(node, next_node)
    return line or straight(_point(track, setting, node), _point(track, setting, next_node))


def _point(track: Track, setting: int, node: str) -> complex:
    """Where a node lies in one of the track's settings; if that lacks it, in the nearest."""
    nearest = [*reversed(track.settings[: setting + 1]), *track.settings[setting + 1 :]]
    nodes = next(one.site.layout.nodes for one in nearest if node in one.site.layout.nodes)
    return complex(*nodes[node])
