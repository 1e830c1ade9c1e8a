"""A simulated vehicle that the real estimator and controller drive, through imperfect sensors."""

import math
from collections.abc import Sequence
from typing import Any

from agv_scheduler.geometry.pose import STILL, Pose
from agv_scheduler.model.base import Frozen, Percent
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import WithSparseKeys
from agv_scheduler.vehicle.body import Body
from agv_scheduler.vehicle.cars import carried_to
from agv_scheduler.vehicle.code_reader import CodeMap, SimulatedCodeReader
from agv_scheduler.vehicle.driver import Motion, Reading
from agv_scheduler.vehicle.equipment import Equipment
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.navigator import Navigator, NavigatorState
from agv_scheduler.vehicle.tuning import NavigationParameters

CYCLE = 0.05
FASTEST = 4.0
"""The highest speed at which the vehicle drives only a short way in one cycle."""
_LONGEST_QUIET = 0.25
"""Seconds for which a fault may go untold."""
_CLOCK_RESET = 1.0
"""Seconds by which fleet time must go back to count as that of a new scheduler."""
_HARD_BRAKING = 3.0
"""How many times its usual acceleration a vehicle brakes with when it is told to stop at once."""


class _Snapshot(Frozen, WithSparseKeys):
    """The driver's part of the adapter's file, which stores these names."""

    _sparse = ("true_level",)

    time: float
    time_offset: float
    true_pose: ByName[Pose]
    gyro_bias: float
    soc: Percent
    navigator: NavigatorState
    true_level: str = ""


class NoisyDriver:
    """A `Driver`. Only sensors show its true `body`, `level`, `codes` and `equipment`."""

    def __init__(
        self,
        site: Site,
        vehicle: str,
        tuning: NavigationParameters | None = None,
        errors: NoiseParameters | None = None,
    ) -> None:
        tuning = tuning or NavigationParameters()
        errors = errors or NoiseParameters()
        start = site.vehicles[vehicle]
        vehicle_type = site.type_of(vehicle)
        pose = Pose(*site.layout.nodes[start.start], math.radians(start.heading))
        braking = _HARD_BRAKING * (vehicle_type.acceleration or tuning.acceleration)
        self.navigator = Navigator(site, vehicle, tuning)
        self.body = Body(vehicle, pose, braking, errors)
        self.level = site.layout.level_of(start.start)
        self.codes = CodeMap(site, errors)
        self.equipment = Equipment(vehicle_type, start.battery, 0.0)
        self._reader = SimulatedCodeReader(vehicle, self.codes, errors)
        self._site = site
        self._nodes = site.layout.nodes
        self._top_speed = vehicle_type.speed
        self._lane_error = tuning.max_lane_error
        self._time_offset = 0.0
        """Its own time minus fleet time, which a new scheduler starts again from zero."""
        # It was switched on a while ago, and has found its code.
        self._time = -tuning.settle_time - 1.0
        for time in (-tuning.settle_time - 0.5, -0.25, 0.0):
            self._sense(time)
            self.navigator.cycle(time)

    def begin(self, step: Step, now: float) -> None:
        if now + self._time_offset < self._time - _CLOCK_RESET:
            self._time_offset = self._time - now
        self._catch_up(now)
        if step.action is Action.RIDE:
            self.body.pose = carried_to(self._site, step.node, self.body.pose, self.level)
            self.level = self._site.layout.level_of(step.node)
        self.navigator.begin(step)

    def preview(self, steps: Sequence[Step]) -> None:
        self.navigator.preview(steps)

    def is_ready_to_ride(self) -> bool:
        return self.navigator.is_ready_to_ride()

    def board(self, ride: Step) -> None:
        self.navigator.board(ride)

    def known_motions(self) -> frozenset[Motion]:
        return frozenset(Motion)

    def makes_call(self, step: Step) -> bool:
        return bool(step.handling.work_action)

    def charge_until(self, level: float, now: float) -> None:
        self._catch_up(now)
        self.navigator.charge_until(level)

    def poll(self, now: float) -> float | None:
        self._catch_up(now)
        ended = self.navigator.take_end_time()
        return None if ended is None else round(ended - self._time_offset, 3)

    def read(self, now: float) -> Reading:
        self._catch_up(now)
        return self.navigator.reading()._replace(simulated=True)

    def quiet_until(self, now: float) -> float:
        """The cycles meanwhile are not left out, but worked through together, which is cheaper."""
        step = self.navigator.step
        if self._is_at_rest():
            next_end = self.equipment.due
        elif step and step.action is Action.MOVE:
            way = math.dist(self.navigator.localiser.estimator.pose[:2], self._nodes[step.node])
            next_end = self._time + (way - self._lane_error) / self._top_speed
        else:
            return now
        return min(next_end - self._time_offset, now + _LONGEST_QUIET)

    def reset(self, step_done: bool) -> None:
        self.navigator.reset(step_done)

    def snapshot(self) -> dict[str, Any]:
        return _Snapshot(
            time=self._time,
            time_offset=self._time_offset,
            true_pose=self.body.pose,
            gyro_bias=self.body.gyro_bias,
            soc=self.equipment.soc,
            navigator=self.navigator.snapshot(),
            true_level=self.level,
        ).model_dump()

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        """The whole vehicle goes back to the snapshot, and continues its step from rest."""
        saved = _Snapshot.model_validate(snapshot)
        self._time = self.equipment.time = saved.time
        self._time_offset = saved.time_offset
        self.body.pose = saved.true_pose
        self.level = saved.true_level
        self.body.gyro_bias = saved.gyro_bias
        self.navigator.soc = self.equipment.soc = saved.soc
        self.navigator.resume(saved.navigator, running, confirmed=True)

    def _catch_up(self, now: float) -> None:
        navigator = self.navigator
        now += self._time_offset
        while navigator.ended is None and not navigator.rolled_on:
            self.equipment.on_request(navigator.handling.request)
            # While nothing moves, one cycle may span any time.
            time = min(now, self.equipment.due) if self._is_at_rest() else self._time + CYCLE
            if not self._time < time <= now:
                return
            self._sense(time)
            self.equipment.advance(time, working=navigator.step is not None)
            navigator.soc = self.equipment.soc
            navigator.handling.on_status(self.equipment.status, time)
            navigator.cycle(time)

    def _is_at_rest(self) -> bool:
        expects_answer = self.navigator.handling.requested and math.isinf(self.equipment.due)
        return self.navigator.resting and self.body.velocity == STILL and not expects_answer

    def _sense(self, time: float) -> None:
        localiser = self.navigator.localiser
        localiser.add_odometry(self.body.advance(self.navigator.command, time, time - self._time))
        if code_reading := self._reader.look(time, self.body.pose, self.level):
            localiser.add_code_reading(code_reading)
        self._time = time
