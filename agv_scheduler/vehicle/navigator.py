"""Carries out steps on a physical vehicle, knowing only what its sensors say."""

import math
from collections.abc import Iterator, Sequence

from typing_extensions import assert_never

from agv_scheduler.geometry.pose import STILL, Pose, Velocity, wrapped
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import WithSparseKeys
from agv_scheduler.vehicle.driver import Reading
from agv_scheduler.vehicle.handling import (
    HandlingClient,
    HandlingState,
    describe_step,
    handles_load,
)
from agv_scheduler.vehicle.lane_segment import LaneSegment
from agv_scheduler.vehicle.localiser import Localiser
from agv_scheduler.vehicle.motion_controller import MotionController
from agv_scheduler.vehicle.motion_watch import MotionWatch
from agv_scheduler.vehicle.tuning import NavigationParameters
from agv_scheduler.vehicle.ways import Ways

_LONGEST_CYCLE = 0.2
"""After a longer gap the command must not jump."""
_SPINNING = (
    "its wheels count a way that its code reader does not see: they spin, "
    "the odometry only repeats the commands, or the reader repeats an old picture"
)


class NavigatorState(Frozen, WithSparseKeys):
    """What a navigator needs after a restart. The adapter's file stores these names."""

    _sparse = ("level",)

    node: str
    heading: float
    placement: int
    pose: ByName[Pose | None]
    """None if the vehicle is lost."""
    gyro_bias: float
    wheel_scale: float
    gyro_scale: float
    request_series: str
    request_number: int
    failure: str
    level: str = ""
    """That of the pose, which need not be the node's."""


class Navigator:
    """Localises the vehicle and drives its steps, for the hardware and the simulated driver.

    Feed its `localiser`, `handling`, `soc` and `stop_reason`; then `cycle` gives the command.
    At speed it rolls from one move into the next before it is told to `begin` that one.
    """

    def __init__(self, site: Site, vehicle: str, tuning: NavigationParameters) -> None:
        start = site.vehicles[vehicle]
        self.localiser = Localiser(site, tuning)
        self.localiser.level = site.layout.level_of(start.start)
        self.handling = HandlingClient(tuning.handling_timeout)
        self.watch = MotionWatch(tuning)
        self.soc = start.battery
        self.stop_reason = ""
        """Why the vehicle must stand still, or empty."""
        self.step: Step | None = None
        self.ended: float | None = None
        """When the begun step ended, until that time is taken."""
        self.rolled_on = False
        """Whether `step` is one that it has not been told to begin yet."""
        self._layout = site.layout
        self._vehicle_type = site.type_of(vehicle)
        self._tuning = tuning
        self._controller = MotionController(self._vehicle_type, tuning)
        self._ways = Ways(site, vehicle, tuning)
        self._node = start.start
        self._heading = start.heading % 360
        self._ahead: list[Step] = []
        self._segments: list[LaneSegment] = []
        self._manoeuvre: Iterator[Velocity] | None = None
        self._on_lane = self._rolled_in = self._abandoned = False
        self._placement = 0
        self._off_route_reason = self._failure = ""
        self._now = -math.inf

    @property
    def command(self) -> Velocity:
        return self._controller.command

    @property
    def resting(self) -> bool:
        """Whether nothing will move until a sensor or the follower brings news."""
        waiting = self.step is None or self.handling.requested or self._must_stop
        return waiting and self.command == STILL and self.localiser.standing

    @property
    def _must_stop(self) -> bool:
        lost = self.localiser.lost_reason or self._off_route_reason
        return bool(self.stop_reason or lost) or self.watch.holds(self._now)

    def begin(self, step: Step) -> None:
        if not self.rolled_on:
            self.step = step
            self._ahead = []
            self._abandoned = False
            self._update_segments()
            if self.step and step.action is Action.RIDE:
                self.localiser.end_ride(step.node)
        self.rolled_on = False

    def is_ready_to_ride(self) -> bool:
        return self.command == STILL

    def board(self, ride: Step) -> None:
        self.localiser.begin_ride(ride.node)

    def preview(self, steps: Sequence[Step]) -> None:
        self._ahead = list(steps[self.rolled_on :])
        self._update_segments()

    def charge_until(self, soc: float) -> None:
        if self.step:
            self.step = self.step._replace(until=soc)
            if request := self.handling.request:
                self.handling.request = request._replace(step=self.step)

    def take_end_time(self) -> float | None:
        ended = self.ended
        self.ended = None
        return ended

    def cycle(self, now: float) -> Velocity:
        seconds = min(max(0.0, now - self._now), _LONGEST_CYCLE)
        self._now = now
        controller = self._controller
        self.localiser.check_missing_codes()
        controller.pose = self.localiser.pose_at(now)
        if not self.localiser.lost_reason:
            self._check_node_passed()
            self._check_position()
        self._check_motion(seconds)
        if self._must_stop:
            self._manoeuvre = None
            controller.command = STILL
            self.handling.suspend()
        else:
            controller.steer(self._wanted_velocity(), seconds)
        self.localiser.driving = controller.command != STILL
        return controller.command

    def reading(self) -> Reading:
        condition = Condition.READY
        fault = ""
        if self._failure:
            condition = Condition.FAILED
            fault = self._failure
        elif lost := self.localiser.lost_reason or self._off_route_reason:
            condition = Condition.LOST
            refusal = self.localiser.refusal and f"a reading was refused: {self.localiser.refusal}"
            fault = "; ".join(filter(None, (lost, refusal, self.stop_reason)))
        elif paused := self.stop_reason or self.handling.timeout_fault or self.watch.fault:
            condition = Condition.PAUSED
            fault = paused
        return Reading(
            self._node,
            self._heading,
            self.soc,
            condition,
            fault,
            unstoppable=(self.ended is not None) + self._count_unstoppable(),
            placement=self._placement,
            abandoned=self._abandoned,
        )

    def reset(self, step_done: bool) -> None:
        if self.handling.timeout_fault:
            self.handling.close()
            self._manoeuvre = None
            if step_done:
                self._end(self._now)
        elif self.watch.fault:
            if step_done:
                raise ValueError("the vehicle has not made its step, so that cannot count as done")
            self.watch.clear()
        elif not self._failure:
            raise ValueError(self.reading().fault or self._why_no_reset())
        elif step_done:
            raise ValueError("the step has been given up, so it cannot count as done")
        self._failure = ""

    def snapshot(self) -> NavigatorState:
        estimator = self.localiser.estimator
        return NavigatorState(
            node=self._node,
            heading=self._heading,
            placement=self._placement,
            pose=None if self.localiser.lost_reason else estimator.pose,
            gyro_bias=estimator.gyro_bias,
            wheel_scale=estimator.wheel_scale,
            gyro_scale=estimator.gyro_scale,
            request_series=self.handling.series,
            request_number=self.handling.number,
            failure=self._failure,
            level=self.localiser.level,
        )

    def resume(self, saved: NavigatorState, running: Step | None, confirmed: bool) -> None:
        """Only the caller can tell whether the vehicle is still exactly at the saved pose."""
        if saved.node not in self._layout.nodes:
            raise ValueError(f"there is no node {saved.node!r}")
        self._node = saved.node
        self._heading = saved.heading
        self._placement = saved.placement
        estimator = self.localiser.estimator
        estimator.gyro_bias = saved.gyro_bias
        estimator.wheel_scale = saved.wheel_scale
        estimator.gyro_scale = saved.gyro_scale
        self.handling.series = saved.request_series
        self.handling.number = saved.request_number
        self._failure = saved.failure
        self.localiser.set_pose(saved.pose, confirmed)
        self.localiser.level = saved.level
        if running:
            self.begin(running)

    def _why_no_reset(self) -> str:
        if self.step and self.handling.requested:
            step = describe_step(self.step)
            return f"the vehicle's controller has not ended the {step}; end it there"
        return "the vehicle has no fault"

    def _check_motion(self, seconds: float) -> None:
        if self.localiser.spinning:
            # Only a person can tell whether the wheels or the reader are right.
            self.localiser.spinning = False
            self.watch.hold(_SPINNING, self._now, retry=False)
        else:
            self.watch.observe(self.command, self.localiser.velocity, seconds, self._now)

    def _wanted_velocity(self) -> Velocity:
        if self.step is None:
            return STILL
        if self._manoeuvre is None:
            self._manoeuvre = self._carry_out(self.step)
        return next(self._manoeuvre, STILL)

    def _carry_out(self, step: Step) -> Iterator[Velocity]:
        """It starts from wherever the vehicle is, so it can start again after a safety stop."""
        match step.action:
            case Action.MOVE:
                yield from self._move()
                self._end(self._now)
            case Action.TURN:
                yield from self._settle_for(step)
                self._end(self._now)
            case Action.RIDE:
                while self.localiser.awaits_code:
                    yield STILL
                self._end(self._now)
            case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                yield from self._settle_for(step)
                yield from self._handle()
            case _:
                assert_never(step.action)

    def _settle_for(self, step: Step) -> Iterator[Velocity]:
        """The vehicle must not move once its lift may have started."""
        if self.handling.requested:
            return
        goal = Pose(*self._layout.nodes[step.node], math.radians(self._heading_after(step)))
        aligns = self._ways.aligns_on(step.node)
        if step.action is Action.TURN and (step.by or not aligns):
            yield from self._controller.swing(goal, math.radians(step.swing_from(self._heading)))
        else:
            yield from self._controller.settle(goal, aligns)

    def _move(self) -> Iterator[Velocity]:
        controller = self._controller
        if not self._on_lane:
            if self._ways.aligns_on(self._node):
                start = self._segments[0].start_for(controller.pose, self._tuning.max_lane_error)
                yield from controller.settle(start, aligns=True)
            self._on_lane = True
        while (
            len(self._segments) > 1 or self.rolled_on or not controller.arrived(self._remaining())
        ):
            creep = not self.localiser.confirmed or bool(self.watch.fault)
            yield controller.follow(self._segments, creep)
        self._on_lane = False
        yield from controller.settle(self._segments[0].end, self._segments[0].aligns)

    def _handle(self) -> Iterator[Velocity]:
        while self.step:
            outcome = self.handling.update(self.step, self.soc, self._now)
            if outcome is HandlingState.DONE:
                self.handling.close()
                self._end(self._now)
            elif outcome is HandlingState.FAILED:
                self._fail(self.step, self.handling.status.message or "no cause was given")
            else:
                yield STILL

    def _end(self, time: float) -> None:
        if self.step:
            self._arrive(self.step, time)
        self._drop_steps()

    def _arrive(self, step: Step, time: float) -> None:
        self._node = step.node
        self._heading = self._heading_after(step)
        self.ended = time

    def _heading_after(self, step: Step) -> float:
        """Routes ignore the heading of a type that has no turn rate, except to dock."""
        if self._vehicle_type.turn_rate or step.action is Action.TURN:
            return step.heading
        return math.degrees(self._segments[0].end.yaw) % 360 if self._segments else self._heading

    def _fail(self, step: Step, cause: str) -> None:
        self._failure = f"the {describe_step(step)} failed: {cause}"
        self._abandoned = True
        self.handling.close()
        self._drop_steps()

    def _drop_steps(self) -> None:
        self.step = None
        self._ahead = []
        self._segments = []
        self._manoeuvre = None
        self.rolled_on = self._rolled_in = self._on_lane = False
        self.watch.clear()
        self.localiser.give_up_ride()

    def _update_segments(self) -> None:
        """The running move, and those that it rolls on into."""
        self._segments = []
        if self.step is None:
            return
        if cause := self._ways.objection_to(self.step, self._node):
            self._fail(self.step, cause)
        else:
            steps = [self.step, *self._ahead]
            self._segments = self._ways.segments(steps, self._node, self._heading, self._rolled_in)

    def _remaining(self) -> float:
        return self._segments[0].length - self._segments[0].locate(self._controller.pose).x

    def _check_node_passed(self) -> None:
        """End the running move and roll into the next, once the vehicle has passed its node."""
        if len(self._segments) < 2 or self.rolled_on or self._off_route_reason or not self._on_lane:
            return
        past = -self._remaining()
        speed = self._segments[0].gear * self.localiser.velocity.speed
        if self.step and past >= 0 and self._is_on_course():
            ago = min(past / speed, _LONGEST_CYCLE) if speed > 0 else 0.0
            self._arrive(self.step, self._now - ago)
            self.step = self._ahead.pop(0)
            self.rolled_on = self._rolled_in = True
            del self._segments[0]

    def _count_unstoppable(self) -> int:
        if not self._segments:
            return int(self.step is not None)
        if self.localiser.lost_reason or not self.localiser.confirmed:
            return len(self._segments)  # It may be on any of them.
        gear = self._segments[0].gear
        speed = max(gear * self.command.speed, gear * self.localiser.velocity.speed)
        overrun = self._controller.braking_distance(speed) - self._remaining()
        count = 1
        while count < len(self._segments) and overrun > 0:
            overrun -= self._segments[count].length
            count += 1
        return count

    def _is_on_course(self) -> bool:
        pose = self._controller.pose
        slack = self._tuning.max_lane_error
        heading_error = math.radians(self._tuning.max_heading_error)
        node = self.step.node if self.step and self.step.action is Action.RIDE else self._node
        if self.localiser.level != self._layout.level_of(node):
            return False
        if not self._segments:
            turning = self.step is not None and not self.handling.requested
            place = Pose(*self._layout.nodes[node], math.radians(self._heading))
            return pose.near(place, slack, math.pi if turning else heading_error)
        along, across, yaw = self._segments[0].locate(pose)
        if abs(across) > slack or along < -slack:
            return False
        if (
            along > self._segments[0].length
            and along > sum(segment.length for segment in self._segments) + slack
        ):
            return False
        may_turn = not self._on_lane and min(along, abs(along - self._segments[0].length)) <= slack
        return may_turn or abs(yaw) <= heading_error + self._segments[0].bends

    def _check_position(self) -> None:
        """Off its route the vehicle is lost, until it rests on a code: a new placement."""
        if self._is_on_course():
            self._off_route_reason = ""
        elif node := self.localiser.resting_on:
            if self.step and self.handling.requested and handles_load(self.step.action):
                self._fail(self.step, "the vehicle was moved meanwhile")
            elif self.handling.requested:
                self.handling.close()
            self._drop_steps()
            self._node = node
            self._placement = self._placement + 1
            self._off_route_reason = ""
            self._heading = math.degrees(wrapped(self._controller.pose.yaw)) % 360
        elif not self._off_route_reason:
            where = "lane from" if self._segments else "position on"
            self._off_route_reason = f"it has left its {where} {self._node!r}"
