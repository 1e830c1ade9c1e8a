"""An extended Kalman filter: wheels and gyro predict the pose, and floor codes correct it."""

import math

import numpy as np

from agv_scheduler.geometry.pose import Pose, wrapped
from agv_scheduler.vehicle.tuning import NavigationParameters

# The state is x, y, yaw, the gyro's bias, and the errors of the wheels' and the gyro's scale.
_BIAS = 3
_SENSOR_DEVIATIONS = (math.radians(0.5), 0.01, 0.01)
_BIAS_WALK = math.radians(0.003) ** 2
_SCALE_WALK = 1e-4**2
_TURNING_VARIANCE = 0.002**2
"""The variance in position that a radian of turning adds."""
_STANDING_VARIANCE = 0.0005**2
"""The same for a second of standing, so that the filter never ignores new readings."""
_GATE = 25.9
"""Chi-squared with three degrees of freedom, which one true reading in 100,000 exceeds."""


class Estimator:
    """The filter's state: the pose, the errors of the sensors, and their covariance."""

    def __init__(self, tuning: NavigationParameters) -> None:
        self.pose = Pose()
        self.gyro_bias = self.wheel_scale = self.gyro_scale = 0.0
        self._wheel_variance = tuning.wheel_noise**2
        self._gyro_variance = math.radians(tuning.gyro_noise) ** 2
        position = tuning.code_position_noise
        angle = math.radians(tuning.code_angle_noise)
        self._code_variances = (position**2, position**2, angle**2)
        self._covariance = np.diag(np.square([0.0, 0.0, 0.0, *_SENSOR_DEVIATIONS]))
        self._variances = self._covariance.reshape(-1)[::7]
        """A view of the diagonal, so the covariance must change in place."""
        self._jacobian = np.eye(6)

    def reset_pose(self, pose: Pose) -> None:
        """Start again from a pose that a code gave. What is known of the sensors stays."""
        self.pose = pose
        self._covariance[:3, :] = self._covariance[:, :3] = 0.0
        self._variances[:3] = self._code_variances

    def predict(
        self, seconds: float, wheel_distance: float, gyro_turn: float
    ) -> tuple[float, float]:
        """Returns the distance and the turn, corrected for the sensors' known errors."""
        distance = wheel_distance * (1 + self.wheel_scale)
        turn = gyro_turn * (1 + self.gyro_scale) - self.gyro_bias * seconds
        # Linearise the motion at the middle of the arc.
        middle = self.pose.yaw + turn / 2
        cos, sin = math.cos(middle), math.sin(middle)
        jacobian = self._jacobian
        jacobian[0, 2], jacobian[0, 4] = -distance * sin, wheel_distance * cos
        jacobian[1, 2], jacobian[1, 4] = distance * cos, wheel_distance * sin
        jacobian[2, 3], jacobian[2, 5] = -seconds, gyro_turn
        jacobian.dot(self._covariance).dot(jacobian.T, out=self._covariance)
        slip = self._wheel_variance * abs(distance) + _TURNING_VARIANCE * abs(turn)
        self._add_process_noise(seconds, slip, self._gyro_variance * seconds)
        self.pose = self.pose.driven(distance, turn)
        return distance, turn

    def update_at_rest(self, seconds: float, gyro_turn: float) -> None:
        """The vehicle has not moved, so all that the gyro has measured is its bias."""
        self._add_process_noise(seconds, _STANDING_VARIANCE * seconds, _STANDING_VARIANCE * seconds)
        column = self._covariance[:, _BIAS]
        gain = column / (column[_BIAS] + self._gyro_variance / seconds)
        self._covariance -= gain[:, None] * column
        self._shift(gain * (gyro_turn / seconds - self.gyro_bias))

    def correct(self, measured: Pose, weight: float = 1.0) -> bool:
        """Fuse the pose that a code gives, unless it is too unlikely. True if it was fused."""
        x, y, yaw = self.pose
        error = np.array([measured.x - x, measured.y - y, wrapped(measured.yaw - yaw)])
        # Refuse an outlier by its Mahalanobis distance.
        if error.dot(self._information(1.0)).dot(error) > _GATE:
            return False
        rows = self._covariance[:3]
        gain = rows.T.dot(self._information(weight))
        covariance = self._covariance - gain.dot(rows)
        np.divide(covariance + covariance.T, 2, out=self._covariance)
        self._shift(gain.dot(error))
        return True

    def _information(self, weight: float) -> np.ndarray:
        """The inverse of a reading's error covariance. For 3 by 3, cofactors beat LAPACK."""
        (xx, xy, xa), (_, yy, ya), (_, _, aa) = self._covariance[:3, :3].tolist()
        xx += self._code_variances[0] / weight
        yy += self._code_variances[1] / weight
        aa += self._code_variances[2] / weight
        x = (yy * aa - ya * ya, xa * ya - xy * aa, xy * ya - xa * yy)
        y = (x[1], xx * aa - xa * xa, xy * xa - xx * ya)
        a = (x[2], y[2], xx * yy - xy * xy)
        return np.array((x, y, a)) / (xx * x[0] + xy * x[1] + xa * x[2])

    def _add_process_noise(self, seconds: float, position: float, yaw: float) -> None:
        scale = _SCALE_WALK * seconds
        self._variances += (position, position, yaw, _BIAS_WALK * seconds, scale, scale)

    def _shift(self, change: np.ndarray) -> None:
        x, y, yaw, bias, wheel_scale, gyro_scale = change.tolist()
        self.pose = Pose(self.pose.x + x, self.pose.y + y, wrapped(self.pose.yaw + yaw))
        self.gyro_bias += bias
        self.wheel_scale += wheel_scale
        self.gyro_scale += gyro_scale
