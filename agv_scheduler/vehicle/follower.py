"""Follows a route, exactly as far as it is cleared."""

from collections.abc import Callable, Collection
from itertools import takewhile
from typing import NamedTuple

from agv_scheduler.model.messages import Condition, Route, VehicleReport
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.vehicle.calls import Calls, is_too_short
from agv_scheduler.vehicle.driver import (
    Boards,
    Driver,
    ForgetsLoad,
    ForgetsOneLoad,
    LooksAhead,
    Reading,
)
from agv_scheduler.vehicle.handling import handles_load
from agv_scheduler.vehicle.motions import Motions


class FollowerState(NamedTuple):
    """All that a follower needs to go on after a restart. The adapter's file stores these names."""

    route: Route
    finished: int
    running: Step | None
    started: float
    """When the running step started, or else when the last one ended."""
    clock: float
    """No further step starts before this time."""
    loads: tuple[str, ...]
    """The tasks on board, in the order of their loading."""
    log: tuple[DoneStep, ...]
    committed: tuple[Step, ...]
    """The steps from number `finished` on for which a halt came too late."""
    placement: int
    waiting: bool = False
    """Whether the running step is a call or a ride in which the driver has no part just now."""

    @property
    def driven(self) -> Step | None:
        """The running step, if the driver has it."""
        return None if self.waiting else self.running


class Follower:
    """Takes routes, gives their cleared steps to a driver one by one, and makes the reports.

    `before_step` is called when a step counts as running, but the driver has not heard of it yet.
    `motions` is needed for a driver that does not know them all.
    """

    def __init__(
        self,
        vehicle: str,
        driver: Driver,
        before_step: Callable[[], None] | None = None,
        motions: Motions | None = None,
    ) -> None:
        self._vehicle = vehicle
        self._driver = driver
        self._before_step = before_step
        self._looks_ahead = driver if isinstance(driver, LooksAhead) else None
        self._boards = driver if isinstance(driver, Boards) else None
        self._calls = Calls(driver)
        self._motions = motions
        self._last_reading: Reading | None = None
        self._route = Route(vehicle, sequence=0, time=0.0, first=0, cleared=0, steps=())
        self._finished = self._placement = 0
        self._running: Step | None = None
        self._waiting = False
        self._started = self._clock = 0.0
        self._loads: tuple[str, ...] = ()
        self._load_fault = ""
        self._log: list[DoneStep] = []
        self._committed: tuple[Step, ...] = ()

    @property
    def busy(self) -> bool:
        return self._running is not None

    @property
    def waiting(self) -> bool:
        return self._waiting

    @property
    def riding(self) -> bool:
        """Whether it has begun a ride, and waits for a route to say that the car has arrived."""
        return self._waiting and self._running is not None and self._running.action is Action.RIDE

    @property
    def state(self) -> FollowerState:
        return FollowerState(
            self._route,
            self._finished,
            self._running,
            self._started,
            self._clock,
            self._loads,
            tuple(self._log),
            self._committed,
            self._placement,
            self._waiting,
        )

    def resume(self, saved: FollowerState) -> None:
        """Go on from here. The driver has already resumed the running step."""
        self._route = saved.route
        self._finished = saved.finished
        self._running = saved.running
        self._started = saved.started
        self._clock = saved.clock
        self._loads = saved.loads
        self._log = list(saved.log)
        self._committed = saved.committed
        self._placement = saved.placement
        self._waiting = saved.waiting
        self._board()
        self._end_ride(self._clock)
        self._preview()

    def accept(self, route: Route, now: float) -> None:
        """Follow this route from now on, unless a newer one came first or it starts elsewhere."""
        if route.sequence <= self._route.sequence:
            return
        unstoppable = max(self._read(now).unstoppable, len(self._committed))
        if route.placement != self._placement:
            return
        too_late = unstoppable and route.cleared < self._finished + unstoppable
        self._committed = self._cleared_steps()[:unstoppable] if too_late else ()
        self._route = route
        # This vehicle's clock may lag; the steps that it waited for ended before `route.time`.
        self._clock = max(self._clock, now, route.time)
        # The route acknowledges all steps before its first.
        del self._log[: max(0, len(self._log) - (self._finished - route.first))]
        running = self._running
        revised = self._step_ahead()
        if running and revised and running.action is revised.action is Action.CHARGE:
            if revised.until != running.until:
                self._running = revised
                self._driver.charge_until(revised.until, self._clock)
        self._end_ride(self._clock)
        self._preview()

    def note_unloaded(self, task: str) -> None:
        """An operator's word on the load counts even if the route that brings it does not."""
        self._route = self._route._replace(unloaded=task)

    def finish(self, now: float) -> bool:
        """Note the end of the running step, if it has ended."""
        end = self._end_of(self._running, now) if self._running else None
        if self._running is None or end is None:
            return False
        self._loads = self._running.action.loads_after(self._running.task, self._loads)
        end = max(end, self._started)
        self._log.append(DoneStep(self._running, self._started, end))
        self._finished = self._finished + 1
        self._started = end
        self._running = None
        self._waiting = False
        self._committed = self._committed[1:]
        self._clock = max(self._clock, end)
        return True

    def start(self, now: float) -> bool:
        """Begin the next step, if it is cleared and the vehicle is able, or already under way."""
        if self._running or self._next_step() is None:
            return False
        reading = self._read(now)
        step = self._next_step()
        if step is None or not (reading.condition is Condition.READY or reading.unstoppable):
            return False
        if self._calls.is_impossible(step) or not self._with_known_motions((step,)):
            return False
        if step.action is Action.RIDE and self._boards and not self._boards.is_ready_to_ride():
            return False
        self._running = step
        self._waiting = step.action is Action.RIDE or not self._calls.is_for_driver(step)
        if not reading.unstoppable:  # Or else it has rolled into this step from the last.
            self._started = max(self._clock, now)
        self._board()
        if self._before_step:
            self._before_step()
        if not self._waiting:
            self._driver.begin(step, self._started)
        self._end_ride(self._started)
        self._preview()
        return True

    def advance(self, now: float) -> bool:
        """Catch up with `now`, chaining cleared steps without a gap. True if anything happened."""
        changed = self.start(now)
        while self.finish(now):
            changed = True
            self.start(self._clock)
        return self._forget_unloaded(now) or changed

    def report(self, now: float) -> VehicleReport:
        reading = self._read(now)
        fault = self._load_fault or self._calls.fault(self._step_ahead(), self._loads)
        if self._motions and not self._running:
            fault = fault or self._motions.fault(self._step_ahead(), reading)
        if fault and reading.condition is Condition.READY:
            reading = reading._replace(condition=Condition.PAUSED, fault=fault)
        return VehicleReport(
            vehicle=self._vehicle,
            time=now,
            route_sequence=self._route.sequence,
            finished=self._finished,
            busy=self.busy,
            node=reading.node,
            heading=reading.heading,
            battery=reading.battery,
            carrying=self._loads[0] if self._loads else "",
            condition=reading.condition,
            log=tuple(self._log),
            unstoppable=max(reading.unstoppable, len(self._committed), int(self.busy)),
            placement=self._placement,
            fault=reading.fault,
            occupies=tuple(reading.occupies),
            unreachable=reading.unreachable,
            simulated=reading.simulated,
            more_loads=self._loads[1:],
        )

    def _board(self) -> None:
        if self._boards and self._running and self.riding:
            self._boards.board(self._running)

    def _end_ride(self, now: float) -> None:
        """The driver is given a ride once the car has arrived, and only takes the new node."""
        step = self._running
        if step and self.riding and self._route.car_at == step.node:
            self._waiting = False
            self._driver.begin(step, now)

    def _end_of(self, step: Step, now: float) -> float | None:
        """When the running step ended. A call is drawn out to its `work_time`."""
        if not self._waiting:
            end = self._driver.poll(now)
            if end is None or not is_too_short(step, end - self._started):
                return end
            self._waiting = True
        if step.action is Action.RIDE:
            return None
        if is_too_short(step, now - self._started) or self._read(now).condition is Condition.LOST:
            return None
        return now

    def _forget_unloaded(self, now: float) -> bool:
        """Forget the load that an operator has taken off. True if there was one."""
        self._load_fault = ""
        task = self._route.unloaded
        if task not in self._loads:
            return False
        self._read(now)  # An unload that has failed no longer runs.
        if self._running and handles_load(self._running.action):
            return False
        try:
            if isinstance(self._driver, ForgetsOneLoad):
                self._driver.forget_load_of(task)
            elif isinstance(self._driver, ForgetsLoad) and self._loads == (task,):
                self._driver.forget_load()
        except ValueError as error:
            self._load_fault = str(error) or "it still senses its load; take that off"
            return False
        self._drop_loads((task,))
        return True

    def _drop_loads(self, gone: Collection[str]) -> None:
        self._loads = tuple(task for task in self._loads if task not in gone)

    def _read(self, now: float) -> Reading:
        """The driver's reading, after giving up the steps that it has given up."""
        reading = self._last_reading = self._driver.read(now)
        if reading.placement != self._placement:
            self._placement = reading.placement
            self._route = self._route._replace(first=self._finished, cleared=0, steps=())
            self._give_up_steps()
        elif reading.abandoned and not self._waiting:  # Or else that is about an earlier step.
            self._give_up_steps()
        return reading

    def _give_up_steps(self) -> None:
        self._running = None
        self._waiting = False
        self._committed = ()

    def _preview(self) -> None:
        if self._looks_ahead and self._running and not self._waiting:
            self._looks_ahead.preview(self._shown(self._cleared_steps())[1:])

    def _shown(self, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        """Of these steps, from number `finished` on, those that the driver may hear of."""
        if self._running and self._running.action is Action.RIDE:
            return () if self._waiting else steps[:1]
        before_a_ride = takewhile(lambda step: step.action is not Action.RIDE, steps)
        known = self._with_known_motions(tuple(before_a_ride))
        return () if self._waiting else self._calls.up_to_first(known)

    def _with_known_motions(self, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        """Of these steps, from number `finished` on, those before one that the driver cannot do."""
        if self._motions is None:
            return steps
        begun = int(self.busy)
        start = self._running or self._last_reading
        if start is None:
            return ()
        return steps[: begun + self._motions.count_known(steps[begun:], start.node, start.heading)]

    def _cleared_steps(self) -> tuple[Step, ...]:
        """From number `finished` on."""
        route = self._route
        index = self._finished + len(self._committed) - route.first
        if index < 0:
            return self._committed
        return self._committed + route.steps[index : max(0, route.cleared - route.first)]

    def _next_step(self) -> Step | None:
        if self._committed:
            return self._committed[0]
        return self._step_ahead() if self._finished < self._route.cleared else None

    def _step_ahead(self) -> Step | None:
        index = self._finished - self._route.first
        return self._route.steps[index] if 0 <= index < len(self._route.steps) else None
