"""The control laws: following lanes, and settling on a node, within the vehicle's limits."""

import math
from collections.abc import Iterator, Sequence

from agv_scheduler.geometry.pose import STILL, Pose, Velocity, wrapped
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vehicle.lane_segment import LaneSegment
from agv_scheduler.vehicle.tuning import NavigationParameters

_SHORTEST_LOOKAHEAD = 0.3
_ARRIVED = 1 / 3
"""A manoeuvre aims for this share of the tolerance that would start it."""


def rate_limited(value: float, target: float, max_change: float) -> float:
    """The target, or as near to it as the value may move."""
    return min(max(target, value - max_change), value + max_change)


class MotionController:
    """Turns a goal and the estimated pose into velocity commands.

    Set `pose` before each use. A manoeuvre yields the velocity that it wants, once a cycle.
    """

    def __init__(self, vehicle_type: VehicleType, tuning: NavigationParameters) -> None:
        self.pose = Pose()
        self.command = STILL
        self._acceleration = vehicle_type.acceleration or tuning.acceleration
        self._turn_rate = math.radians(vehicle_type.turn_rate or tuning.turn_rate)
        self._turn_acceleration = math.radians(tuning.turn_acceleration)
        self._creep_speed = min(tuning.creep_speed, vehicle_type.speed)
        # A drive that turns on the spot can also undo an overshoot.
        self._backs_up = vehicle_type.turns_on_spot or bool(vehicle_type.reverse_speed)
        self._response_time = tuning.response_time
        self._position_tolerance = tuning.position_tolerance
        self._heading_tolerance = math.radians(tuning.heading_tolerance)

    def steer(self, wanted: Velocity, seconds: float) -> None:
        """Bring the command as near to this as the accelerations allow."""
        speed, turn_rate = self.command
        self.command = Velocity(
            rate_limited(speed, wanted.speed, self._acceleration * seconds),
            rate_limited(turn_rate, wanted.turn_rate, self._turn_acceleration * seconds),
        )

    def braking_distance(self, speed: float) -> float:
        return (
            speed * (speed / (2 * self._acceleration) + self._response_time) if speed > 0 else 0.0
        )

    def arrived(self, remaining: float) -> bool:
        """Whether the vehicle is at the end of a line, and slow enough to stay there."""
        near = self._position_tolerance * _ARRIVED
        there = remaining <= near and (remaining >= -near or not self._backs_up)
        return there and abs(self.command.speed) * self._response_time <= 2 * near

    def follow(self, segments: Sequence[LaneSegment], creep: bool = False) -> Velocity:
        """Along segments in one gear, so that it stops at the end of the last."""
        first = segments[0]
        along, across, heading_error = first.locate(self.pose)
        limit = self._creep_speed if creep else math.inf
        ahead = -along
        # Be slow enough for each limit where it begins.
        for segment in segments:
            for start, end, most in segment.limits:
                if most < limit and ahead + end >= 0:
                    room = max(0.0, ahead + start)
                    limit = min(limit, self._speed_for(room, self._acceleration, most))
            ahead += segment.length
        speed = min(limit, self._speed_for(abs(ahead), self._acceleration))
        if ahead < 0:  # It has overshot.
            back = min(speed, self._creep_speed) if self._backs_up else 0.0
            return Velocity(-first.gear * back, 0.0)
        # Critically damped, and no quicker than the response time allows.
        current = max(0.0, first.gear * self.command.speed)
        lookahead = max(_SHORTEST_LOOKAHEAD, 5 * current * self._response_time)
        aligns = segments[-1].aligns
        if not aligns:
            # It keeps the heading that it arrives with, so it must not swerve at the last moment.
            across *= min(1.0, ahead / _SHORTEST_LOOKAHEAD)
        curvature = 4 / lookahead * (-math.atan2(across, lookahead) - heading_error)
        if first.steers or not aligns:
            curvature += _curvature_at(segments, along + current * self._response_time / 2)
            if abs(curvature) * speed > self._turn_rate:
                speed = self._turn_rate / abs(curvature)
        return Velocity(first.gear * speed, rate_limited(0.0, current * curvature, self._turn_rate))

    def settle(self, goal: Pose, aligns: bool) -> Iterator[Velocity]:
        """Centre on the goal, forwards or backwards. Only if it `aligns` does it turn for that."""
        seen = self.pose.relative(goal)
        if math.hypot(seen.x, seen.y if aligns else 0.0) > self._position_tolerance:
            if aligns and abs(seen.y) > self._position_tolerance * _ARRIVED:
                aside = math.remainder(math.atan2(seen.y, seen.x), math.pi)
                yield from self._turn_to(self.pose.yaw + aside)
            while not self.arrived(remaining := self.pose.relative(goal).x):
                speed = min(self._creep_speed, self._speed_for(abs(remaining), self._acceleration))
                yield Velocity(math.copysign(speed, remaining), 0.0)
        if aligns and abs(wrapped(goal.yaw - self.pose.yaw)) > self._heading_tolerance:
            yield from self._turn_to(goal.yaw)
        while self.command != STILL:
            yield STILL

    def swing(self, goal: Pose, angle: float) -> Iterator[Velocity]:
        """Make a turn of this signed angle, or the rest of it, and sweep nothing else."""
        yield from self.settle(goal, aligns=False)
        yield from self._turn_to(goal.yaw, angle)
        yield from self.settle(goal, aligns=False)

    def _turn_to(self, yaw: float, angle: float = 0.0) -> Iterator[Velocity]:
        """The shorter way, or along the whole turn's `angle`."""
        near = self._heading_tolerance * _ARRIVED
        while True:
            remaining = angle / 2 + wrapped(yaw - angle / 2 - self.pose.yaw)
            if (
                abs(remaining) <= near
                and abs(self.command.turn_rate) * self._response_time <= 2 * near
            ):
                return
            rate = min(self._turn_rate, self._speed_for(abs(remaining), self._turn_acceleration))
            yield Velocity(0.0, math.copysign(rate, remaining))

    def _speed_for(self, room: float, braking: float, final: float = 0.0) -> float:
        """The speed from which, after the response time, it slows to `final` within `room`."""
        lag = braking * self._response_time
        return max(final, math.sqrt(2 * braking * room + final * final + lag * lag) - lag)


def _curvature_at(segments: Sequence[LaneSegment], along: float) -> float:
    for segment in segments[:-1]:
        if along <= segment.length:
            return segment.curvature_at(along)
        along -= segment.length
    return segments[-1].curvature_at(along)
