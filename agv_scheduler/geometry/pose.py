"""Poses in the plane, in metres and radians, with x ahead and y to the left (REP 103)."""

import math
from typing import NamedTuple


def wrapped(angle: float) -> float:
    """The same direction, from -pi to pi."""
    return math.remainder(angle, math.tau)


class Pose(NamedTuple):
    """A position and a heading. It is also the frame that has its origin and x axis there."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def compose(self, local: "Pose") -> "Pose":
        """Where something is that has the pose `local` as seen from here."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x = self.x + cos * local.x - sin * local.y
        y = self.y + sin * local.x + cos * local.y
        return Pose(x, y, wrapped(self.yaw + local.yaw))

    def relative(self, other: "Pose") -> "Pose":
        """The other pose as seen from here."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = other.x - self.x, other.y - self.y
        return Pose(cos * x + sin * y, cos * y - sin * x, wrapped(other.yaw - self.yaw))

    def inverse(self) -> "Pose":
        return self.relative(Pose())

    def driven(self, distance: float, turn: float) -> "Pose":
        """After a short arc."""
        middle = self.yaw + turn / 2
        x, y = self.x + distance * math.cos(middle), self.y + distance * math.sin(middle)
        return Pose(x, y, wrapped(self.yaw + turn))

    def near(self, other: "Pose", metres: float, radians: float) -> bool:
        close = math.hypot(self.x - other.x, self.y - other.y) <= metres
        return close and abs(wrapped(self.yaw - other.yaw)) <= radians


class Velocity(NamedTuple):
    """Metres a second ahead, and radians a second to the left."""

    speed: float = 0.0
    turn_rate: float = 0.0


STILL = Velocity()
