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
from agv_scheduler.verify.tracks import Track, TrackStep

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]

_SHORTEST = 1e-6
"""Seconds. A move or turn that claims to take no time still sweeps the floor."""
_COLUMNS = 11


class Shape(NamedTuple):
    """A convex polygon, or one corner with a `padding` round it: a disc."""

    corners: tuple[complex, ...]
    padding: float = 0.0


@dataclass(frozen=True)
class Pieces:
    """The arrays have an entry for each piece. Points and velocities are complex numbers."""

    vehicles: Sequence[str]
    shapes: Sequence[Shape]
    owner: Indices
    shape: Indices
    revision: Indices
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
            start=longer(self.start, self.start.min()),
            end=longer(self.end, self.end.max()),
            origin=longer(self.origin),
            velocity=longer(self.velocity),
            heading=longer(self.heading),
            spin=longer(self.spin),
        )


class _Motion(NamedTuple):
    """A move, a turn or a wait."""

    start: float
    end: float
    node: str
    heading: float
    step: TrackStep | None = None


def pieces_of(tracks: Sequence[Track], until: float) -> Pieces:
    """A vehicle that is not taken off the floor stays there past `until`."""
    vehicles = list(dict.fromkeys(track.vehicle for track in tracks))
    owners = {name: index for index, name in enumerate(vehicles)}
    until = max([until, *(track.settings[-1].since for track in tracks)]) + 1
    shapes: dict[Shape, int] = {}
    rows = [row for t in tracks for row in _track_rows(t, until, owners[t.vehicle], shapes)]
    table = np.array(rows, dtype=float).reshape(-1, _COLUMNS).T
    owner, shape, revision = table[:3].astype(np.intp)
    start, end, x, y, dx, dy = table[3:9]
    heading, spin = np.radians(table[9:])
    motion = (x + 1j * y, dx + 1j * dy, heading, spin)
    return Pieces(vehicles, list(shapes), owner, shape, revision, start, end, *motion)


def _track_rows(
    track: Track, until: float, owner: int, shapes: dict[Shape, int]
) -> Iterator[tuple[float, ...]]:
    """Each motion, cut also where a load or a revision may change the shape, or move the nodes."""
    has_footprint = any(one.type.footprint or one.type.loaded_footprint for one in track.settings)
    changes = iter(sorted([*track.setting_times, *(track.load_changes if has_footprint else ())]))
    next_change = -math.inf
    for motion in _motions(track, until, has_footprint):
        since = motion.start
        while since < motion.end:
            if next_change <= since:
                next_change = next((time for time in changes if time > since), math.inf)
                index = bisect_right(track.setting_times, since) - 1
                setting = track.settings[index]
                loaded = bisect_right(track.load_changes, since) % 2 == 1
                shape = shapes.setdefault(_shape(setting.type, loaded), len(shapes))
            to = min(motion.end, next_change)
            for row in _even_parts(motion, _line(track, index, motion), since, to):
                yield owner, shape, setting.revision, *row
            since = to


def _shape(kind: VehicleType, loaded: bool) -> Shape:
    footprint = kind.loaded_footprint if loaded and kind.loaded_footprint else kind.footprint
    if footprint:
        return Shape(tuple(complex(*corner) for corner in footprint))
    return Shape((0j,), kind.radius)


def _motions(track: Track, until: float, with_turns: bool) -> Iterator[_Motion]:
    since = track.since
    node, heading = track.start_node, track.start_heading
    for step in track.steps:
        if step.is_move or (with_turns and step.action is Action.TURN):
            start = max(since, step.start)
            if start > since:
                yield _Motion(since, start, node, heading)
            since = max(start + _SHORTEST, step.end)
            yield _Motion(start, since, node, heading, step)
            node, heading = step.next_node, step.next_heading
    yield _Motion(since, min(track.until, max(until, since + 1)), node, heading)


def _line(track: Track, setting: int, motion: _Motion) -> Line:
    ends = (motion.node, motion.step.next_node if motion.step else motion.node)
    line = track.settings[setting].lanes.line(*ends)
    return line or straight(*(_point(track, setting, node) for node in ends))


def _point(track: Track, setting: int, node: str) -> complex:
    """Where a node lies in one of the track's settings; if that lacks it, in the nearest."""
    nearest = [*reversed(track.settings[: setting + 1]), *track.settings[setting + 1 :]]
    nodes = next(one.site.layout.nodes for one in nearest if node in one.site.layout.nodes)
    return complex(*nodes[node])


def _even_parts(motion: _Motion, line: Line, since: float, until: float) -> list[tuple[float, ...]]:
    """The start, end, position, velocity, heading and spin of each, between these two times."""
    start, end, _, heading, step = motion
    if not (step and line.length):
        spin = _at_most_two_rounds(step.swing) / (end - start) if step else 0.0
        here = line.points[0]
        return [(since, until, here.real, here.imag, 0, 0, heading + spin * (since - start), spin)]
    parts: list[tuple[float, ...]] = []
    _, points, directions, shares = line
    for index in range(len(points) - 1):
        first = start + shares[index] * (end - start)
        last = start + shares[index + 1] * (end - start)
        begin, finish = max(first, since), min(last, until)
        if begin < finish:
            velocity = (points[index + 1] - points[index]) / (last - first)
            spin = (directions[index + 1] - directions[index]) / (last - first)
            here = points[index] + velocity * (begin - first)
            heading = directions[index] + 180 * step.reverse + spin * (begin - first)
            position = (here.real, here.imag, velocity.real, velocity.imag)
            parts.append((begin, finish, *position, heading, spin))
    return parts


def _at_most_two_rounds(swing: float) -> float:
    """More sweep no more of the floor, and a record may claim any number."""
    return swing if abs(swing) < 720 else math.copysign(360, swing) + math.fmod(swing, 360)
