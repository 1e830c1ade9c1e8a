"""The control laws: following a line, and settling on a node, within the vehicle's limits."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agv_scheduler.geometry.pose import STILL, Pose, Velocity, wrapped
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vehicle.tuning import Tuning

_SHORTEST_LOOKAHEAD = 0.3
_ARRIVED = 1 / 3
"""A manoeuvre aims for this share of the tolerance that would start it."""


class Leg(NamedTuple):
    """A lane that is to be driven."""

    start: Pose
    length: float
    limit: float


def slewed(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)


class Controller:
    """Set `pose` before each use. A manoeuvre yields the velocity that it wants, once a cycle."""

    def __init__(self, kind: VehicleType, tuning: Tuning) -> None:
        self.pose = Pose()
        self.command = STILL
        self._acceleration = kind.acceleration or tuning.acceleration
        self._turn_rate = math.radians(kind.turn_rate or tuning.turn_rate)
        self._turn_acceleration = math.radians(tuning.turn_acceleration)
        self._creep_speed = min(tuning.creep_speed, kind.speed)
        self._response = tuning.response_time
        self._close = tuning.position_tolerance
        self._straight = math.radians(tuning.heading_tolerance)

    def steer(self, wanted: Velocity, seconds: float) -> None:
        """Bring the command as near to this as the accelerations allow."""
        speed, turn_rate = self.command
        self.command = Velocity(
            slewed(speed, wanted.speed, self._acceleration * seconds),
            slewed(turn_rate, wanted.turn_rate, self._turn_acceleration * seconds),
        )

    def braking_distance(self, speed: float) -> float:
        return speed * (speed / (2 * self._acceleration) + self._response) if speed > 0 else 0.0

    def arrived(self, remaining: float) -> bool:
        """Whether the vehicle is at the end of a line, and slow enough to stay there."""
        near = self._close * _ARRIVED
        return abs(remaining) <= near and abs(self.command.speed) * self._response <= 2 * near

    def follow(self, legs: Sequence[Leg], creep: bool = False) -> Velocity:
        """Along legs that lie in one line, so as to halt at the end of the last."""
        along, across, askew = legs[0].start.sees(self.pose)
        limit, ahead = self._creep_speed if creep else math.inf, -along
        for leg in legs:
            limit = min(limit, self._speed_for(max(0.0, ahead), self._acceleration, leg.limit))
            ahead += leg.length
        speed = min(limit, self._speed_for(abs(ahead), self._acceleration))
        if ahead < 0:
            return Velocity(-min(speed, self._creep_speed), 0.0)
        # Critically damped, and no quicker than the response time allows.
        now = max(0.0, self.command.speed)
        lookahead = max(_SHORTEST_LOOKAHEAD, 5 * now * self._response)
        turn_rate = 4 * now / lookahead * (-math.atan2(across, lookahead) - askew)
        return Velocity(speed, slewed(0.0, turn_rate, self._turn_rate))

    def settle(self, goal: Pose) -> Iterator[Velocity]:
        """Centre on the goal, forwards or backwards, and take its heading."""
        seen = self.pose.sees(goal)
        if math.hypot(seen.x, seen.y) > self._close:
            if abs(seen.y) > self._close * _ARRIVED:
                aside = math.remainder(math.atan2(seen.y, seen.x), math.pi)
                yield from self._turn_to(self.pose.yaw + aside)
            while not self.arrived(remaining := self.pose.sees(goal).x):
                speed = min(self._creep_speed, self._speed_for(abs(remaining), self._acceleration))
                yield Velocity(math.copysign(speed, remaining), 0.0)
        if abs(wrapped(goal.yaw - self.pose.yaw)) > self._straight:
            yield from self._turn_to(goal.yaw)
        while self.command != STILL:
            yield STILL

    def _turn_to(self, yaw: float) -> Iterator[Velocity]:
        near = self._straight * _ARRIVED
        while True:
            remaining = wrapped(yaw - self.pose.yaw)
            if abs(remaining) <= near and abs(self.command.turn_rate) * self._response <= 2 * near:
                return
            rate = min(self._turn_rate, self._speed_for(abs(remaining), self._turn_acceleration))
            yield Velocity(0.0, math.copysign(rate, remaining))

    def _speed_for(self, room: float, braking: float, final: float = 0.0) -> float:
        """The speed from which, after the response time, it slows to `final` within `room`."""
        lag = braking * self._response
        return max(final, math.sqrt(2 * braking * room + final * final + lag * lag) - lag)
