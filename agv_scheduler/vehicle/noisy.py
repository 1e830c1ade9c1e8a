"""A simulated vehicle that the real estimator and controller drive, through imperfect sensors."""

import math
from collections.abc import Sequence
from typing import Any

from agv_scheduler.geometry.pose import STILL, Pose
from agv_scheduler.model.base import Frozen, Percent
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Step
from agv_scheduler.vehicle.body import Body
from agv_scheduler.vehicle.driver import Reading
from agv_scheduler.vehicle.equipment import Equipment
from agv_scheduler.vehicle.imperfections import Imperfections
from agv_scheduler.vehicle.pilot import Memory, Pilot
from agv_scheduler.vehicle.reader import CodeMap, Reader
from agv_scheduler.vehicle.tuning import Tuning

CYCLE = 0.05
FASTEST = 4.0
"""The speed up to which one cycle is a short enough way."""
_SET_BACK = 1.0
_HARD_BRAKING = 3.0
"""How many times its usual acceleration a vehicle brakes with when it is told to stop at once."""


class _Snapshot(Frozen):
    time: float
    lead: float
    true_pose: Pose
    gyro_bias: float
    level: Percent
    memory: Memory


class NoisyDriver:
    """A `Driver`. Its `body`, `floor` and `equipment` are the truth, which the pilot never sees."""

    def __init__(
        self,
        site: Site,
        vehicle: str,
        tuning: Tuning | None = None,
        errors: Imperfections | None = None,
    ) -> None:
        tuning, errors = tuning or Tuning(), errors or Imperfections()
        start, kind = site.vehicles[vehicle], site.type_of(vehicle)
        pose = Pose(*site.layout.nodes[start.start], math.radians(start.heading))
        braking = _HARD_BRAKING * (kind.acceleration or tuning.acceleration)
        self.pilot = Pilot(site, vehicle, tuning)
        self.body = Body(vehicle, pose, braking, errors)
        self.floor = CodeMap(site, errors)
        self.equipment = Equipment(kind, start.battery, 0.0)
        self._reader = Reader(vehicle, self.floor, errors)
        self._lead = 0.0
        """Of its own time over the fleet's, which a new scheduler starts again from zero."""
        # It was switched on a while ago, and has found its code.
        self._time = -tuning.settle_time - 1.0
        for time in (-tuning.settle_time - 0.5, -0.25, 0.0):
            self._sense(time)
            self.pilot.cycle(time)

    def begin(self, step: Step, now: float) -> None:
        if now + self._lead < self._time - _SET_BACK:
            self._lead = self._time - now
        self._catch_up(now)
        self.pilot.begin(step)

    def preview(self, steps: Sequence[Step]) -> None:
        self.pilot.preview(steps)

    def charge_until(self, level: float, now: float) -> None:
        self._catch_up(now)
        self.pilot.charge_until(level)

    def poll(self, now: float) -> float | None:
        self._catch_up(now)
        ended = self.pilot.collect()
        return None if ended is None else round(ended - self._lead, 3)

    def read(self, now: float) -> Reading:
        self._catch_up(now)
        return self.pilot.reading()

    def reset(self, step_done: bool) -> None:
        self.pilot.reset(step_done)

    def snapshot(self) -> dict[str, Any]:
        return _Snapshot(
            time=self._time,
            lead=self._lead,
            true_pose=self.body.pose,
            gyro_bias=self.body.gyro_bias,
            level=self.equipment.level,
            memory=self.pilot.memory(),
        ).model_dump()

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        """The whole vehicle goes back to the snapshot, and takes its step up from rest."""
        saved = _Snapshot.model_validate(snapshot)
        self._time = self.equipment.time = saved.time
        self._lead = saved.lead
        self.body.pose, self.body.gyro_bias = saved.true_pose, saved.gyro_bias
        self.pilot.level = self.equipment.level = saved.level
        self.pilot.recall(saved.memory, running)
        self.pilot.localiser.assume(saved.memory.pose, confirmed=True)

    def _catch_up(self, now: float) -> None:
        pilot, now = self.pilot, now + self._lead
        while pilot.ended is None and not pilot.rolled_on:
            self.equipment.obey(pilot.handling.request)
            # While nothing moves, one cycle may span any time.
            if pilot.resting and self.body.velocity == STILL and not self._expects_answer():
                time = min(now, self.equipment.due)
            else:
                time = self._time + CYCLE
            if not self._time < time <= now:
                return
            self._sense(time)
            self.equipment.advance(time, working=pilot.step is not None)
            pilot.level = self.equipment.level
            pilot.handling.hear(self.equipment.status, time)
            pilot.cycle(time)

    def _expects_answer(self) -> bool:
        return self.pilot.handling.asked and math.isinf(self.equipment.due)

    def _sense(self, time: float) -> None:
        localiser = self.pilot.localiser
        localiser.move(self.body.advance(self.pilot.command, time, time - self._time))
        if sighting := self._reader.look(time, self.body.pose):
            localiser.sight(sighting)
        self._time = time
