"""Decides which code readings to believe, and whether the vehicle knows where it is."""

import logging
import math
from collections import deque
from typing import NamedTuple

from agv_scheduler.geometry.pose import STILL, Pose, Velocity
from agv_scheduler.model.site import Site
from agv_scheduler.vehicle.estimator import Estimator
from agv_scheduler.vehicle.tuning import Tuning

_READER_REACH = 2.0
_WELL_IN_VIEW = 0.03
_LATEST_READING = 1.0
"""Seconds by which a reading may trail the odometry."""
_RESTING = Velocity(0.001, 0.003)
_CARRIED = math.radians(3)
"""A gyro that is this far off its bias while the wheels stand is really turning."""
_AGREEMENT = (0.03, math.radians(3))
_LONGEST_SLIP = 0.25
_LEAST_WEIGHT = 0.1
_MOST_WARNINGS = 1000

_log = logging.getLogger(__name__)


class Motion(NamedTuple):
    """What wheels and gyro have measured in the `seconds` up to `time`."""

    time: float
    seconds: float
    distance: float
    wheel_turn: float
    gyro_turn: float


class Sighting(NamedTuple):
    """A code, and its pose as seen from the vehicle."""

    time: float
    code: str
    seen: Pose


class _Dissent(NamedTuple):
    """A reading that contradicts the estimate."""

    code: str
    since: float
    anchor: Pose
    """Where it puts the origin of the dead reckoning."""
    driven_to: bool


class Localiser:
    def __init__(self, site: Site, tuning: Tuning) -> None:
        self.estimator = Estimator(tuning)
        self.doubt = "it has not read a code yet"
        """Why the pose cannot be trusted, or empty."""
        self.confirmed = False
        """Whether a code has borne the pose out since the start."""
        self.driving = False
        """Set while the vehicle is told to move."""
        self.time = -math.inf
        self.velocity = STILL
        self.refused = 0
        self._nodes, self._node_of, self._tuning = site.layout.nodes, site.node_of_code, tuning
        self._reckoned = Pose()
        self._trail: deque[tuple[float, Pose, Velocity]] = deque()
        self._blind = 0.0
        self._moved_at = self._read_at = -math.inf
        self._parked_at = -math.inf
        """When it came to rest from its own driving; infinite until it has."""
        self._node, self._repeats, self._offset = "", 0, 0.0
        self._dissent: _Dissent | None = None
        self._warned: set[str] = set()

    @property
    def standing(self) -> bool:
        return self._moved_at < self.time

    @property
    def resting_on(self) -> str:
        """The node whose code it reads, once it has stood still for the settle time."""
        settled = self.time - self._moved_at >= self._tuning.settle_time
        if self.doubt or not settled or self._read_at <= self._moved_at:
            return ""
        return self._node if self._offset <= self._tuning.max_lane_error else ""

    def pose_at(self, time: float) -> Pose:
        age = min(time - self.time, self._tuning.sensor_timeout)
        if age <= 0:
            return self.estimator.pose
        return self.estimator.pose.driven(self.velocity.speed * age, self.velocity.turn_rate * age)

    def assume(self, pose: Pose | None, confirmed: bool = False) -> None:
        """Go by a remembered pose, if there is one. Unconfirmed, any code can overthrow it."""
        self.estimator.place(pose or Pose())
        self.doubt, self.confirmed = "" if pose else "it was lost before its restart", confirmed
        self._read_at = -math.inf

    def move(self, motion: Motion) -> None:
        time, seconds, distance, wheel_turn, gyro_turn = motion
        if (
            abs(distance) <= _RESTING.speed * seconds
            and abs(wheel_turn) <= _RESTING.turn_rate * seconds
            and abs(gyro_turn / seconds - self.estimator.gyro_bias) <= _CARRIED
        ):
            self.estimator.stand(seconds, gyro_turn)
            self.velocity, self._parked_at = STILL, min(self._parked_at, time)
        else:
            distance, turn = self.estimator.drive(seconds, distance, gyro_turn)
            self._reckoned = self._reckoned.driven(distance, turn)
            self.velocity = Velocity(distance / seconds, turn / seconds)
            self._blind += abs(distance)
            self._moved_at = time
        if self.driving:
            self._parked_at = math.inf
        self.time = time
        self._trail.append((time, self._reckoned, self.velocity))
        while self._trail[0][0] < time - _LATEST_READING:
            self._trail.popleft()

    def review(self) -> None:
        """Draw the conclusions from readings that have not come."""
        if self.doubt:
            return
        if self._blind > self._tuning.max_blind_distance:
            self.doubt = f"it has read no code for {self._tuning.max_blind_distance:g} m"
        elif self._parked_at < self._read_at < self.time - self._tuning.settle_time:
            # At the edge of the picture a code may come and go.
            if self._offset <= _WELL_IN_VIEW:
                self.doubt = f"the code of {self._node!r} has vanished from under it"

    def sight(self, sighting: Sighting) -> None:
        time, code, seen = sighting
        node = self._node_of.get(code)
        if node is None:
            self._refuse(f"the code {code[:60]!r} is not in the site")
        elif not (math.hypot(seen.x, seen.y) <= _READER_REACH and math.isfinite(seen.yaw)):
            self._refuse("a code's offset is beyond the reach of any reader")
        elif abs(time - self.time) > _LATEST_READING:
            if self._trail:
                self._refuse(f"a code's stamp is over {_LATEST_READING:g} s from the odometry's")
        else:
            then = Pose(*self._nodes[node]).then(seen.inverse())
            measured = then.then(self._reckoned_at(time).sees(self._reckoned))
            # Readings of one code share the error of its placing, so each says less than the last.
            weight = max(_LEAST_WEIGHT, 1 / (self._repeats + 1)) if node == self._node else 1.0
            if not self.doubt and self.estimator.correct(measured, weight):
                self._believe(node, time)
            else:
                self._weigh(node, sighting, measured)

    def _weigh(self, node: str, sighting: Sighting, measured: Pose) -> None:
        """One reading never overrules the estimate; two that agree may."""
        earlier, tuning = self._dissent, self._tuning
        if earlier is None or not earlier.anchor.then(self._reckoned).near(measured, *_AGREEMENT):
            anchor = measured.then(self._reckoned.inverse())
            self._dissent = _Dissent(sighting.code, sighting.time, anchor, self.driving)
            self.refused += not self.doubt
            return
        slip = (_LONGEST_SLIP, math.radians(tuning.max_heading_error))
        if self.doubt:
            waited = sighting.time - max(earlier.since, self._moved_at)
            if waited >= tuning.settle_time:
                self.estimator.place(measured)
                self._believe(node, sighting.time)
        elif measured.near(self.estimator.pose, *slip):
            self.estimator.place(measured)
            self._believe(node, sighting.time)
        elif self.confirmed and earlier.driven_to and earlier.code == sighting.code:
            # Driving does not carry a vehicle across the hall: this sticker is the wrong one.
            self._refuse(f"the code of {node!r} lies where it does not belong, or askew")
        else:
            self.doubt = f"it reads the code of {node!r}, where it cannot have driven"

    def _believe(self, node: str, time: float) -> None:
        self._repeats = self._repeats + 1 if node == self._node else 1
        self._node, self._read_at, self._blind = node, time, 0.0
        self._offset = math.dist(self.estimator.pose[:2], self._nodes[node])
        self._dissent, self.doubt, self.confirmed = None, "", True

    def _reckoned_at(self, time: float) -> Pose:
        later = self._trail[-1]
        for entry in reversed(self._trail):
            if entry[0] < time:
                break
            later = entry
        then, pose, (speed, turn_rate) = later
        return pose.driven(speed * (time - then), turn_rate * (time - then))

    def _refuse(self, cause: str) -> None:
        self.refused += 1
        if cause not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(cause)
            _log.warning("refusing a reading: %s", cause)
