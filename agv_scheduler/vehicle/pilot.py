"""Carries out steps on a physical vehicle, knowing only what its sensors say."""

import math
from collections.abc import Iterator, Sequence

from agv_scheduler.geometry.pose import STILL, Pose, Velocity, wrapped
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.driver import Reading
from agv_scheduler.vehicle.handling import Handling, Outcome
from agv_scheduler.vehicle.localiser import Localiser
from agv_scheduler.vehicle.motion import Controller, Leg
from agv_scheduler.vehicle.tuning import Tuning

_IN_LINE = 1.0
"""Degrees by which one lane may differ from the next, and need no stop."""
_LONGEST_CYCLE = 0.2
"""After a longer gap the command must not leap."""


class Memory(Frozen):
    """What a pilot needs after a restart."""

    node: str
    heading: float
    placement: int
    pose: Pose | None
    calibration: tuple[float, float, float]
    request: tuple[str, int]
    failure: str


class Pilot:
    """Feed its `localiser`, `handling`, `level` and `hold`; then `cycle` gives the command.

    At speed it rolls from one move into the next before it is told to `begin` that one.
    """

    def __init__(self, site: Site, vehicle: str, tuning: Tuning) -> None:
        start = site.vehicles[vehicle]
        self.localiser = Localiser(site, tuning)
        self.handling = Handling(tuning.handling_timeout)
        self.level = start.battery
        self.hold = ""
        """Why the vehicle must stand still, or empty."""
        self.step: Step | None = None
        self.ended: float | None = None
        """When the begun step ended, until that is collected."""
        self.rolled_on = False
        """Whether `step` is one that it has not been told to begin yet."""
        self._layout, self._kind, self._tuning = site.layout, site.type_of(vehicle), tuning
        self._controller = Controller(self._kind, tuning)
        self._node, self._heading = start.start, start.heading % 360
        self._ahead: list[Step] = []
        self._legs: list[Leg] = []
        self._manoeuvre: Iterator[Velocity] | None = None
        self._on_lane = self._abandoned = False
        self._placement = 0
        self._astray = self._failure = ""
        self._now = -math.inf

    @property
    def command(self) -> Velocity:
        return self._controller.command

    @property
    def resting(self) -> bool:
        """Whether nothing will move until a sensor or the follower brings news."""
        waiting = self.step is None or self.handling.asked or self._halted
        return waiting and self.command == STILL and self.localiser.standing

    @property
    def _halted(self) -> bool:
        return bool(self.hold or self.localiser.doubt or self._astray)

    def begin(self, step: Step) -> None:
        if not self.rolled_on:
            self.step, self._ahead, self._abandoned = step, [], False
            self._lay_legs()
        self.rolled_on = False

    def preview(self, steps: Sequence[Step]) -> None:
        self._ahead = list(steps[self.rolled_on :])
        self._lay_legs()

    def charge_until(self, level: float) -> None:
        if self.step:
            self.step = self.step._replace(until=level)
            if request := self.handling.request:
                self.handling.request = request._replace(step=self.step)

    def collect(self) -> float | None:
        ended, self.ended = self.ended, None
        return ended

    def cycle(self, now: float) -> Velocity:
        seconds, self._now = min(max(0.0, now - self._now), _LONGEST_CYCLE), now
        controller = self._controller
        self.localiser.review()
        controller.pose = self.localiser.pose_at(now)
        if not self.localiser.doubt:
            self._cross_code()
            self._check_place()
        if self._halted:
            self._manoeuvre, controller.command = None, STILL
            self.handling.withhold()
        else:
            controller.steer(self._wanted(), seconds)
        self.localiser.driving = controller.command != STILL
        return controller.command

    def reading(self) -> Reading:
        condition, fault = Condition.READY, ""
        if self._failure:
            condition, fault = Condition.FAILED, self._failure
        elif lost := self.localiser.doubt or self._astray:
            condition, fault = Condition.LOST, f"{lost}; {self.hold}" if self.hold else lost
        elif paused := self.hold or self.handling.unsure:
            condition, fault = Condition.PAUSED, paused
        unstoppable = (self.ended is not None) + self._count_unstoppable()
        state = (fault, unstoppable, self._placement, self._abandoned)
        return Reading(self._node, self._heading, self.level, condition, *state)

    def reset(self, step_done: bool) -> None:
        if self.handling.unsure:
            self.handling.close()
            self._manoeuvre = None
            if step_done:
                self._end(self._now)
        elif not self._failure:
            raise ValueError(self.reading().fault or "the vehicle has no fault")
        elif step_done:
            raise ValueError("the step has been given up, so it cannot count as done")
        self._failure = ""

    def memory(self) -> Memory:
        estimator = self.localiser.estimator
        return Memory(
            node=self._node,
            heading=self._heading,
            placement=self._placement,
            pose=None if self.localiser.doubt else estimator.pose,
            calibration=(estimator.gyro_bias, estimator.wheel_scale, estimator.gyro_scale),
            request=(self.handling.series, self.handling.number),
            failure=self._failure,
        )

    def recall(self, memory: Memory, running: Step | None) -> None:
        """All but the pose, since only the caller knows how the vehicle has moved meanwhile."""
        if memory.node not in self._layout.nodes:
            raise ValueError(f"there is no node {memory.node!r}")
        self._node, self._heading, self._placement = memory.node, memory.heading, memory.placement
        estimator = self.localiser.estimator
        estimator.gyro_bias, estimator.wheel_scale, estimator.gyro_scale = memory.calibration
        self.handling.series, self.handling.number = memory.request
        self._failure = memory.failure
        if running:
            self.begin(running)

    def _wanted(self) -> Velocity:
        if self.step is None:
            return STILL
        if self._manoeuvre is None:
            self._manoeuvre = self._carry_out(self.step)
        return next(self._manoeuvre, STILL)

    def _carry_out(self, step: Step) -> Iterator[Velocity]:
        """It starts from wherever the vehicle is, so after a halt it can simply start again."""
        if step.action is Action.MOVE:
            yield from self._move()
        elif not self.handling.asked:
            goal = Pose(*self._layout.nodes[step.node], math.radians(self._heading_after(step)))
            yield from self._controller.settle(goal)
        if step.action in (Action.MOVE, Action.TURN):
            self._end(self._now)
        else:
            yield from self._handle()

    def _move(self) -> Iterator[Velocity]:
        controller = self._controller
        if not self._on_lane:
            start, length, _ = self._legs[0]
            if start.sees(controller.pose).x > min(self._tuning.max_lane_error, length / 2):
                start = controller.pose._replace(yaw=start.yaw)
            yield from controller.settle(start)
            self._on_lane = True
        while len(self._legs) > 1 or self.rolled_on or not controller.arrived(self._remaining()):
            yield controller.follow(self._legs, creep=not self.localiser.confirmed)
        self._on_lane = False
        last = self._legs[0]
        yield from controller.settle(last.start.driven(last.length, 0.0))

    def _handle(self) -> Iterator[Velocity]:
        while self.step:
            outcome = self.handling.pursue(self.step, self.level, self._now)
            if outcome is Outcome.DONE:
                self.handling.close()
                self._end(self._now)
            elif outcome is Outcome.FAILED:
                self._fail(self.step, self.handling.status.message or "no cause was given")
            else:
                yield STILL

    def _end(self, time: float) -> None:
        if self.step:
            self._arrive(self.step, time)
        self._drop_steps()

    def _arrive(self, step: Step, time: float) -> None:
        self._node, self._heading, self.ended = step.node, self._heading_after(step), time

    def _heading_after(self, step: Step) -> float:
        """Routes pay no heed to the heading of a type that is said to turn in no time."""
        if self._kind.turn_rate:
            return step.heading
        return math.degrees(self._legs[0].start.yaw) % 360 if self._legs else self._heading

    def _fail(self, step: Step, cause: str) -> None:
        what = f"{step.action.value} {step.task}".strip()
        self._failure, self._abandoned = f"the {what} failed: {cause}", True
        self.handling.close()
        self._drop_steps()

    def _drop_steps(self) -> None:
        self.step, self._ahead, self._legs, self._manoeuvre = None, [], [], None
        self.rolled_on = self._on_lane = False

    def _lay_legs(self) -> None:
        """The running move, and those that go straight on from it."""
        self._legs, origin, heading = [], self._node, math.nan
        for step in [self.step, *self._ahead] if self.step else []:
            lane = self._layout.directed.get((origin, step.node))
            if step.action is not Action.MOVE or lane is None:
                break
            length = self._layout.distance(origin, step.node)
            bearing = self._layout.bearing(origin, step.node) if length else step.heading
            if self._legs and angle_between(bearing, heading) > _IN_LINE:
                break
            start = Pose(*self._layout.nodes[origin], math.radians(bearing))
            self._legs.append(Leg(start, length, self._kind.speed_on(lane)))
            origin, heading = step.node, bearing
        if self.step and self.step.action is Action.MOVE and not self._legs:
            self._fail(self.step, f"no lane leads from {self._node!r} to {self.step.node!r}")

    def _remaining(self) -> float:
        return self._legs[0].length - self._legs[0].start.sees(self._controller.pose).x

    def _cross_code(self) -> None:
        if len(self._legs) < 2 or self.rolled_on or self._astray or not self._on_lane:
            return
        past, speed = -self._remaining(), self.localiser.velocity.speed
        if self.step and past >= 0 and self._is_on_course():
            ago = min(past / speed, _LONGEST_CYCLE) if speed > 0 else 0.0
            self._arrive(self.step, self._now - ago)
            self.step, self.rolled_on = self._ahead.pop(0), True
            del self._legs[0]

    def _count_unstoppable(self) -> int:
        if not self._legs:
            return int(self.step is not None)
        if self.localiser.doubt or not self.localiser.confirmed:
            return len(self._legs)  # It may be on any of them.
        speed = max(self.command.speed, self.localiser.velocity.speed)
        overrun = self._controller.braking_distance(speed) - self._remaining()
        count = 1
        while count < len(self._legs) and overrun > 0:
            overrun -= self._legs[count].length
            count += 1
        return count

    def _is_on_course(self) -> bool:
        pose, slack = self._controller.pose, self._tuning.max_lane_error
        askew = math.radians(self._tuning.max_heading_error)
        if not self._legs:
            turning = self.step is not None and not self.handling.asked
            node = Pose(*self._layout.nodes[self._node], math.radians(self._heading))
            return pose.near(node, slack, math.pi if turning else askew)
        along, across, yaw = self._legs[0].start.sees(pose)
        if abs(across) > slack or along < -slack:
            return False
        if along > self._legs[0].length and along > sum(leg.length for leg in self._legs) + slack:
            return False
        may_turn = not self._on_lane and min(along, abs(along - self._legs[0].length)) <= slack
        return may_turn or abs(yaw) <= askew

    def _check_place(self) -> None:
        if self._is_on_course():
            self._astray = ""
        elif node := self.localiser.resting_on:
            if self.step and self.handling.asked and self.step.action is not Action.CHARGE:
                self._fail(self.step, "the vehicle was moved meanwhile")
            elif self.handling.asked:
                self.handling.close()
            self._drop_steps()
            self._node, self._placement, self._astray = node, self._placement + 1, ""
            self._heading = math.degrees(wrapped(self._controller.pose.yaw)) % 360
        elif not self._astray:
            place = "lane from" if self._legs else "place on"
            self._astray = f"it has left its {place} {self._node!r}"
