"""Decides which code readings to believe, and whether the vehicle knows where it is."""

import logging
import math
from collections import deque
from typing import NamedTuple

from agv_scheduler.geometry.pose import STILL, Pose, Velocity
from agv_scheduler.model.site import Site
from agv_scheduler.vehicle.estimator import Estimator
from agv_scheduler.vehicle.tuning import NavigationParameters

_MAX_READER_RANGE = 2.0
_WELL_IN_VIEW = 0.03
_MAX_READING_DELAY = 1.0
"""Seconds by which a reading may trail the odometry."""
_RESTING = Velocity(0.001, 0.003)
_GYRO_AT_REST = math.radians(3)
"""A gyro that is this far off its bias while the wheels stand is really turning."""
_AGREEMENT = (0.03, math.radians(3))
_MAX_SLIP = 0.25
_MAX_SPIN = 0.2
"""Metres that the wheels may count while the same code stays at the same place in the picture."""
_MIN_WEIGHT = 0.1
_MAX_WARNINGS = 1000

_log = logging.getLogger(__name__)


class OdometryDelta(NamedTuple):
    """What wheels and gyro have measured in the `seconds` up to `time`."""

    time: float
    seconds: float
    distance: float
    wheel_turn: float
    gyro_turn: float


class CodeReading(NamedTuple):
    """A code, and its pose as seen from the vehicle."""

    time: float
    code: str
    seen: Pose


class _Outlier(NamedTuple):
    """A reading that contradicts the estimate."""

    code: str
    since: float
    anchor: Pose
    """Where it puts the origin of the dead reckoning."""
    driven_to: bool


class _View(NamedTuple):
    """A picture that has not changed."""

    first: CodeReading
    reckoned: Pose
    """The dead reckoning at the first reading."""
    last_time: float


class Localiser:
    """Feeds odometry and code readings to the estimator, and notices when the vehicle is lost."""

    def __init__(self, site: Site, tuning: NavigationParameters) -> None:
        self.estimator = Estimator(tuning)
        self.lost_reason = "it has not read a code yet"
        """Why the pose cannot be trusted, or empty."""
        self.confirmed = False
        """Whether a code has confirmed the pose since the start."""
        self.driving = False
        """Set while the vehicle is told to move."""
        self.time = -math.inf
        self.velocity = STILL
        self.refused = 0
        """How many readings were not believed."""
        self.refusal = ""
        """Why the last reading was refused, until one is accepted."""
        self.spinning = False
        """Set when the wheels have driven on and the picture has not. Its reader clears it."""
        self._view: _View | None = None
        self._nodes = site.layout.nodes
        self._node_of = site.node_of_code
        self._tuning = tuning
        self._reckoned = Pose()
        """The pose by dead reckoning alone. Its history carries a late reading to the present."""
        self._history: deque[tuple[float, Pose, Velocity]] = deque()
        self._blind_distance = 0.0
        self._moved_at = self._read_at = -math.inf
        self._parked_at = -math.inf
        """When it came to rest from its own driving; infinite until it has."""
        self._node = ""
        self._repeats = 0
        self._offset = 0.0
        self._outlier: _Outlier | None = None
        self._warned: set[str] = set()

    @property
    def standing(self) -> bool:
        return self._moved_at < self.time

    @property
    def resting_on(self) -> str:
        """The node whose code it reads, once it has stood still for the settle time."""
        settled = self.time - self._moved_at >= self._tuning.settle_time
        if self.lost_reason or not settled or self._read_at <= self._moved_at:
            return ""
        return self._node if self._offset <= self._tuning.max_lane_error else ""

    def pose_at(self, time: float) -> Pose:
        age = min(time - self.time, self._tuning.sensor_timeout)
        if age <= 0:
            return self.estimator.pose
        return self.estimator.pose.driven(self.velocity.speed * age, self.velocity.turn_rate * age)

    def set_pose(self, pose: Pose | None, confirmed: bool = False) -> None:
        """Use a stored pose, if there is one. Unless it is confirmed, any code can replace it."""
        self.estimator.reset_pose(pose or Pose())
        self.lost_reason = "" if pose else "it was lost before its restart"
        self.confirmed = confirmed
        self._read_at = -math.inf

    def add_odometry(self, motion: OdometryDelta) -> None:
        time, seconds, distance, wheel_turn, gyro_turn = motion
        if (
            abs(distance) <= _RESTING.speed * seconds
            and abs(wheel_turn) <= _RESTING.turn_rate * seconds
            and abs(gyro_turn / seconds - self.estimator.gyro_bias) <= _GYRO_AT_REST
        ):
            self.estimator.update_at_rest(seconds, gyro_turn)
            self.velocity = STILL
            self._parked_at = min(self._parked_at, time)
        else:
            distance, turn = self.estimator.predict(seconds, distance, gyro_turn)
            self._reckoned = self._reckoned.driven(distance, turn)
            self.velocity = Velocity(distance / seconds, turn / seconds)
            self._blind_distance += abs(distance)
            self._moved_at = time
        if self.driving:
            self._parked_at = math.inf
        self.time = time
        self._history.append((time, self._reckoned, self.velocity))
        while self._history[0][0] < time - _MAX_READING_DELAY:
            self._history.popleft()

    def check_missing_codes(self) -> None:
        """The vehicle is lost if readings that should have come have not."""
        if self.lost_reason:
            return
        if self._blind_distance > self._tuning.max_blind_distance:
            self.lost_reason = f"it has read no code for {self._tuning.max_blind_distance:g} m"
        elif self._parked_at < self._read_at < self.time - self._tuning.settle_time:
            # At the edge of the picture a code may come and go.
            if self._offset <= _WELL_IN_VIEW:
                self.lost_reason = f"the code of {self._node!r} has disappeared from under it"

    def add_code_reading(self, code_reading: CodeReading) -> None:
        time, code, seen = code_reading
        node = self._node_of.get(code)
        if node is None:
            self._refuse(f"the code {code[:60]!r} is not in the site")
        elif not (math.hypot(seen.x, seen.y) <= _MAX_READER_RANGE and math.isfinite(seen.yaw)):
            self._refuse(
                "a code's offset is larger than the range of any reader; it must be in metres"
            )
        elif abs(time - self.time) > _MAX_READING_DELAY:
            if self._history:
                self._refuse(f"a code's stamp is over {_MAX_READING_DELAY:g} s from the odometry's")
        else:
            self._check_spinning(node, code_reading)
            then = Pose(*self._nodes[node]).compose(seen.inverse())
            measured = then.compose(self._reckoned_at(time).relative(self._reckoned))
            # Readings of one code share the error of its placing, so each says less than the last.
            weight = max(_MIN_WEIGHT, 1 / (self._repeats + 1)) if node == self._node else 1.0
            if not self.lost_reason and self.estimator.correct(measured, weight):
                self._accept(node, time)
            else:
                self._handle_outlier(node, code_reading, measured)

    def _check_spinning(self, node: str, code_reading: CodeReading) -> None:
        time, code, seen = code_reading
        view = self._view
        reckoned = self._reckoned_at(time)
        if not (
            view
            and self.driving
            and view.first.code == code
            and time - view.last_time <= self._tuning.sensor_timeout
            and math.dist(view.first.seen[:2], seen[:2]) <= _AGREEMENT[0]
        ):
            self._view = _View(code_reading, reckoned, time)
        elif math.dist(view.reckoned[:2], reckoned[:2]) <= _MAX_SPIN:
            self._view = view._replace(last_time=time)
        else:
            self.spinning = True
            self.lost_reason = f"its wheels have driven on, but it still reads the code of {node!r}"

    def _handle_outlier(self, node: str, code_reading: CodeReading, measured: Pose) -> None:
        """One reading never replaces the estimate, but two that agree may."""
        earlier = self._outlier
        tuning = self._tuning
        if earlier is None or not earlier.anchor.compose(self._reckoned).near(
            measured, *_AGREEMENT
        ):
            anchor = measured.compose(self._reckoned.inverse())
            self._outlier = _Outlier(code_reading.code, code_reading.time, anchor, self.driving)
            self.refused += not self.lost_reason
            return
        slip = (_MAX_SLIP, math.radians(tuning.max_heading_error))
        if self.lost_reason:
            waited = code_reading.time - max(earlier.since, self._moved_at)
            if waited >= tuning.settle_time:
                self.estimator.reset_pose(measured)
                self._accept(node, code_reading.time)
        elif measured.near(self.estimator.pose, *slip):
            self.estimator.reset_pose(measured)
            self._accept(node, code_reading.time)
        elif self.confirmed and earlier.driven_to and earlier.code == code_reading.code:
            # Driving does not carry a vehicle across the hall: this sticker is the wrong one.
            self._refuse(f"the code of {node!r} lies in the wrong place, or at the wrong angle")
        else:
            self.lost_reason = f"it reads the code of {node!r}, where it cannot have driven"

    def _accept(self, node: str, time: float) -> None:
        self._repeats = self._repeats + 1 if node == self._node else 1
        self._node = node
        self._read_at = time
        self._blind_distance = 0.0
        self._offset = math.dist(self.estimator.pose[:2], self._nodes[node])
        self._outlier = None
        self.lost_reason = ""
        self.refusal = ""
        self.confirmed = True

    def _reckoned_at(self, time: float) -> Pose:
        later = self._history[-1]
        for entry in reversed(self._history):
            if entry[0] < time:
                break
            later = entry
        then, pose, (speed, turn_rate) = later
        return pose.driven(speed * (time - then), turn_rate * (time - then))

    def _refuse(self, cause: str) -> None:
        self.refused += 1
        self.refusal = cause
        if cause not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(cause)
            _log.warning("refusing a reading: %s", cause)
