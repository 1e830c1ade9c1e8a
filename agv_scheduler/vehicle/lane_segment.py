"""A lane as the controller follows it: in one gear, straight or curved, with rounded bends."""

import math
from typing import NamedTuple

import numpy as np

from agv_scheduler.geometry.pose import Pose, wrapped
from agv_scheduler.model.course import Course, signed_angle

_CORNER_CUT = 0.015
"""Metres by which a rounded bend passes its node, so that the code is still read."""
_LONGEST_ROUNDING = 0.5
_HEADING_WEIGHT = 0.1
"""Metres that a radian counts as, to tell apart the parts of a curve that cross."""
_PIECES_PER_LIMIT = 8


class Limit(NamedTuple):
    """The highest speed between two distances from a segment's start."""

    start: float
    end: float
    speed: float


class Joints(NamedTuple):
    """How a segment meets its neighbours. Angles are radians to the left."""

    kink: float = 0.0
    """The bend at its start, if the vehicle sets off from rest there."""
    bend_in: float = 0.0
    """The same if it rolls through."""
    bend_out: float = 0.0
    curve_follows: bool = False


class _Rounding(NamedTuple):
    """The half of a bend's arc that lies on one lane."""

    length: float
    curvature: float


class LaneSegment:
    """A lane that is to be driven. Distances and curvatures count in the direction of travel."""

    def __init__(
        self, course: Course, reverse: bool, speed: float, turn_rate: float, joints: Joints
    ) -> None:
        """`turn_rate` is what curves may use, in radians a second."""
        self.length = course.length
        self.gear = -1.0 if reverse else 1.0
        self.aligns = True
        """Whether the vehicle may turn on the spot at the end, to put itself right."""
        self.bends = abs(joints.kink) + abs(joints.bend_in) + abs(joints.bend_out)
        self._course = course
        self._curved = len(course.points) > 2
        self.steers = self._curved or any(joints)
        """Whether there is more to it than holding a line."""
        self._tail_first = math.pi * reverse
        self._line = self._tangent_at(0.0)
        self.start = self._line._replace(yaw=self._line.yaw + self._tail_first)
        self.end = Pose(*course.points[-1], math.radians(course.directions[-1]) + self._tail_first)
        self._entry = self._rounding(joints.bend_in)
        self._exit = self._rounding(joints.bend_out)
        self.limits = (Limit(0.0, math.inf, speed), *self._limits_below(speed, turn_rate))
        self._pose: Pose | None = None
        self._place = Pose()
        if self._curved:
            self._points = np.array([complex(*point) for point in course.points])
            self._directions = np.exp(1j * (np.radians(course.directions) + self._tail_first))

    def locate(self, pose: Pose) -> Pose:
        """How far along the vehicle is, how far to the left of its way, and its heading's error."""
        if pose is not self._pose:  # A cycle asks several times.
            self._pose = pose
            plain = self.gear > 0 and not self.steers
            self._place = self._line.relative(pose) if plain else self._project(pose)
        return self._place

    def start_for(self, pose: Pose, slack: float) -> Pose:
        """Where to line up before setting off: on the node, unless it is well past that."""
        along, _, heading_error = self.locate(pose)
        if along > min(slack, self.length / 2):
            return pose._replace(yaw=pose.yaw - heading_error)
        return self.start

    def curvature_at(self, along: float) -> float:
        curvature = self._entry.curvature if along < self._entry.length else 0.0
        if along > self.length - self._exit.length:
            curvature += self._exit.curvature
        if self._curved:
            piece = self.length / len(self._course.points)
            middle = min(max(along, piece), self.length - piece)
            before, after = (self._course.at(middle + way)[1] for way in (-piece, piece))
            curvature += math.radians(signed_angle(before, after)) / (2 * piece)
        return curvature

    def _project(self, pose: Pose) -> Pose:
        if self._curved:
            apart = np.abs(self._points - complex(pose.x, pose.y))
            askew = np.abs(self._directions - complex(math.cos(pose.yaw), math.sin(pose.yaw)))
            foot = self._course.distances[int(np.hypot(apart, _HEADING_WEIGHT * askew).argmin())]
            foot = min(max(foot + self._tangent_at(foot).relative(pose).x, 0.0), self.length)
            along, across, yaw = self._tangent_at(foot).relative(pose)
            along += foot
        else:
            along, across, yaw = self._line.relative(pose)
        for (length, curvature), from_end, side in (
            (self._entry, along, -1),
            (self._exit, self.length - along, 1),
        ):
            within = min(max(length - from_end, 0.0), length)
            across -= curvature * within**2 / 2
            yaw -= side * curvature * within
        return Pose(along, across, wrapped(yaw - self._tail_first))

    def _tangent_at(self, along: float) -> Pose:
        point, direction = self._course.at(along)
        return Pose(*point, math.radians(direction))

    def _rounding(self, bend: float) -> _Rounding:
        if not (bend and self.length):
            return _Rounding(0.0, 0.0)
        length = min(4 * _CORNER_CUT / abs(bend), _LONGEST_ROUNDING, self.length / 2)
        return _Rounding(length, bend / (2 * length))

    def _limits_below(self, speed: float, turn_rate: float) -> list[Limit]:
        """Where the way curves too sharply for this speed."""
        stretches = [
            (0.0, self._entry.length, abs(self._entry.curvature)),
            (self.length - self._exit.length, self.length, abs(self._exit.curvature)),
        ]
        if self._curved:
            distances = self._course.distances
            for index in range(0, len(distances) - 1, _PIECES_PER_LIMIT):
                part = distances[index : index + _PIECES_PER_LIMIT + 1]
                sharpest = max(abs(self.curvature_at(along)) for along in part)
                stretches.append((part[0], part[-1], sharpest))
        return [
            Limit(start, end, turn_rate / curvature)
            for start, end, curvature in stretches
            if curvature * speed > turn_rate
        ]
