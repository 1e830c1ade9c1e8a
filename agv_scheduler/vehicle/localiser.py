"""Decides which code readings to believe, and whether the vehicle knows where it is."""

import logging
import math
from collections import deque
from typing import NamedTuple

from agv_scheduler.geometry.pose import STILL, Pose, Velocity
from agv_scheduler.model.site import Site
from agv_scheduler.vehicle.cars import car_nodes, car_on, carried_to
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
    level: str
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


class _Glimpse(NamedTuple):
    """A code that is not the car's, and is read during a ride."""

    node: str
    since: float
    last_time: float


class Localiser:
    """Feeds odometry and code readings to the estimator, and notices when the vehicle is lost."""

    def __init__(self, site: Site, tuning: NavigationParameters) -> None:
        self.estimator = Estimator(tuning)
        self.level = ""
        """The one that the pose is on. During a ride it is the one that the car has left."""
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
        self.awaits_code = False
        """Whether a ride has ended, and the car's code, which was in view, is yet to be read."""
        self._car: tuple[str, ...] = ()
        self._glimpse: _Glimpse | None = None
        self._view: _View | None = None
        self._site = site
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
    def riding(self) -> bool:
        return bool(self._car)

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

    def begin_ride(self, node: str) -> None:
        """In this node's lift. Until its end, the gyro and missing or other codes are ignored."""
        self._car = car_nodes(self._site, node)
        self._glimpse = None

    def end_ride(self, node: str) -> None:
        """The car has arrived at this node. To say so again does no harm."""
        self.give_up_ride()
        self.estimator.pose = carried_to(self._site, node, self.estimator.pose, self.level)
        self.level = self._site.layout.level_of(node)
        self._node = car_on(self._site, self._node, self.level)
        self._outlier = None
        self.awaits_code = self._had_code_in_view
        if self.awaits_code:
            self._read_at = self.time

    def give_up_ride(self) -> None:
        self._car = ()

    def add_odometry(self, motion: OdometryDelta) -> None:
        time, seconds, distance, wheel_turn, gyro_turn = motion
        if self.riding:  # The gyro feels the car shake. Only the wheels tell of motion in it.
            gyro_turn = wheel_turn + self.estimator.gyro_bias * seconds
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
            self._blind_distance += 0.0 if self.riding else abs(distance)
            self._moved_at = time
        if self.driving:
            self._parked_at = math.inf
        self.time = time
        self._history.append((time, self._reckoned, self.velocity))
        while self._history[0][0] < time - _MAX_READING_DELAY:
            self._history.popleft()

    def check_missing_codes(self) -> None:
        """The vehicle is lost if readings that should have come have not."""
        if self.lost_reason or self.riding:
            return
        if self._blind_distance > self._tuning.max_blind_distance:
            self.lost_reason = f"it has read no code for {self._tuning.max_blind_distance:g} m"
        elif self._had_code_in_view and self._read_at < self.time - self._tuning.settle_time:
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
        elif self.riding and node not in self._car:
            self._note_glimpse(node, time)
        else:
            # A car's code travels with it, and so says nothing of the level.
            self._use(car_on(self._site, node, self.level), code_reading)

    @property
    def _had_code_in_view(self) -> bool:
        """Since it has stopped. At the edge of the picture a code may come and go."""
        return self._parked_at < self._read_at and self._offset <= _WELL_IN_VIEW

    def _use(self, node: str, code_reading: CodeReading) -> None:
        time, _, seen = code_reading
        self._glimpse = None
        self._check_spinning(node, code_reading)
        then = Pose(*self._nodes[node]).compose(seen.inverse())
        measured = then.compose(self._reckoned_at(time).relative(self._reckoned))
        # Readings of one code share the error of its placing, so each says less than the last.
        weight = max(_MIN_WEIGHT, 1 / (self._repeats + 1)) if node == self._node else 1.0
        comparable = not self.lost_reason and self._site.layout.level_of(node) == self.level
        if comparable and self.estimator.correct(measured, weight):
            self._accept(node, time)
        else:
            self._handle_outlier(node, code_reading, measured)

    def _note_glimpse(self, node: str, time: float) -> None:
        """Only a code that stays in view shows that the vehicle was taken out of the car."""
        last = self._glimpse
        goes_on = last and last.node == node and time - last.last_time <= _MAX_READING_DELAY
        since = last.since if last and goes_on else time
        self._glimpse = _Glimpse(node, since, time)
        if time - since >= self._tuning.settle_time:
            self.give_up_ride()
            self.lost_reason = f"it has left the lift, and reads the code of {node!r}"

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
        level = self._site.layout.level_of(node)
        if not (
            earlier
            and earlier.level == level
            and earlier.anchor.compose(self._reckoned).near(measured, *_AGREEMENT)
        ):
            anchor = measured.compose(self._reckoned.inverse())
            time, code, _ = code_reading
            self._outlier = _Outlier(code, level, time, anchor, self.driving)
            self.refused += not self.lost_reason
            return
        slip = (_MAX_SLIP, math.radians(tuning.max_heading_error))
        if self.lost_reason:
            waited = code_reading.time - max(earlier.since, self._moved_at)
            if waited >= tuning.settle_time:
                self.estimator.reset_pose(measured)
                self._accept(node, code_reading.time)
        elif level == self.level and measured.near(self.estimator.pose, *slip):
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
        self.level = self._site.layout.level_of(node)
        self.awaits_code = False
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
