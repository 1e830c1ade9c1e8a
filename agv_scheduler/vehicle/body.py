"""The true motion of a simulated differential drive, and what its wheels and gyro measure."""

import math
import random

from agv_scheduler.geometry.pose import STILL, Pose, Velocity
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.localiser import OdometryDelta
from agv_scheduler.vehicle.motion_controller import rate_limited

_TRACK = 0.5
_STICTION = 5e-4


class Body:
    """A simulated chassis. `braking` is the most that its drives change the speed by, in m/s²."""

    def __init__(self, vehicle: str, pose: Pose, braking: float, errors: NoiseParameters) -> None:
        self.pose = pose
        self.velocity = STILL
        self._braking = braking
        self._errors = errors
        self._gauss = gauss = random.Random(f"{errors.seed} body {vehicle}").gauss
        self._scale = 1 + gauss(0, errors.wheel_scale)
        # Unequal wheels bend a line that odometry takes for straight.
        self._bend = gauss(0, errors.wheel_scale) / _TRACK
        self._gyro_scale = 1 + gauss(0, errors.gyro_scale)
        self.gyro_bias = gauss(0, math.radians(errors.gyro_bias))

    def advance(self, command: Velocity, time: float, seconds: float) -> OdometryDelta:
        """Obey the command for the `seconds` up to `time`."""
        errors = self._errors
        gauss = self._gauss
        before = self.velocity
        share = 1 - math.exp(-seconds / errors.motor_lag)
        speed = before.speed + share * (command.speed - before.speed)
        speed = rate_limited(before.speed, speed, self._braking * seconds)
        turn_rate = before.turn_rate + share * (command.turn_rate - before.turn_rate)
        stuck = command == STILL and abs(speed) + abs(turn_rate) < _STICTION
        self.velocity = STILL if stuck else Velocity(speed, turn_rate)
        rolled = (before.speed + self.velocity.speed) / 2 * seconds
        wheel_turn = (before.turn_rate + self.velocity.turn_rate) / 2 * seconds

        slip = errors.wheel_slip * math.sqrt(abs(rolled) + abs(wheel_turn) * _TRACK / 2)
        turn = wheel_turn * self._scale + rolled * self._bend + gauss(0, slip)
        x, y, yaw = self.pose.driven(rolled * self._scale + gauss(0, slip), turn)
        aside = gauss(0, slip / 2)
        self.pose = Pose(x - aside * math.sin(yaw), y + aside * math.cos(yaw), yaw)

        root = math.radians(math.sqrt(seconds))
        self.gyro_bias += gauss(0, errors.gyro_drift * root)
        gyro_turn = turn * self._gyro_scale + self.gyro_bias * seconds
        gyro_turn += gauss(0, errors.gyro_noise * root)
        return OdometryDelta(time, seconds, rolled, wheel_turn, gyro_turn)
