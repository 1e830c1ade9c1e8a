"""Joins a wheel odometry and a gyro, which report at their own times, into one motion."""

import math

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.vehicle.localiser import Localiser, OdometryDelta

_MAX_JUMP = 0.05
"""Metres by which the odometry may move beyond what the top speed explains."""


class GyroOdometry:
    """Gives the localiser the distance from the wheels and the turn from the gyro.

    It uses sums, not rates, so a lost message costs little. Invalid values count as silence.
    """

    def __init__(self, localiser: Localiser, top_speed: float, timeout: float) -> None:
        self.wheels: Pose | None = None
        """The last pose in the odometry's own frame."""
        self.wheels_time = self.gyro_time = -math.inf
        self._localiser = localiser
        self._top_speed = top_speed
        self._timeout = timeout
        self._rate = self._angle = 0.0
        self._angle_before: float | None = None

    def add_gyro(self, time: float, rate: float) -> None:
        seconds = time - self.gyro_time
        if not math.isfinite(rate) or -self._timeout <= seconds <= 0:
            return
        if 0 < seconds <= self._timeout:
            self._angle += (self._rate + rate) / 2 * seconds
        else:
            self._angle_before = None
        self.gyro_time = time
        self._rate = rate

    def add_wheels(self, time: float, pose: Pose) -> None:
        seconds = time - self.wheels_time
        if not all(map(math.isfinite, pose)) or -self._timeout <= seconds <= 0:
            return
        before = self.wheels
        self.wheels = pose
        self.wheels_time = time
        turn = self._gyro_turn(time)
        if before is None:
            return
        localiser = self._localiser
        moved = before.relative(pose)
        if math.isinf(seconds):
            # The odometry has counted on while the adapter was down.
            if not localiser.lost_reason:
                localiser.set_pose(localiser.estimator.pose.compose(moved))
            return
        distance = math.copysign(math.hypot(moved.x, moved.y), moved.x)
        if seconds < 0 or abs(distance) > _MAX_JUMP + 2 * self._top_speed * min(seconds, 1.0):
            localiser.confirmed = False  # It has started again from zero, or its clock was set.
            return
        if turn is None:
            turn = moved.yaw + localiser.estimator.gyro_bias * seconds
        localiser.add_odometry(OdometryDelta(time, seconds, distance, moved.yaw, turn))

    def _gyro_turn(self, time: float) -> float | None:
        """Since the last call, or None if the gyro has a gap."""
        before = self._angle_before
        age = time - self.gyro_time
        self._angle_before = self._angle + self._rate * age if abs(age) <= self._timeout else None
        return None if before is None or self._angle_before is None else self._angle_before - before
