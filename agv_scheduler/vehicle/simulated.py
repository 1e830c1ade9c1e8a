"""A vehicle that takes exactly as long as its type says."""

import math
from typing import Any

from typing_extensions import assert_never

from agv_scheduler.model.base import Frozen, Percent
from agv_scheduler.model.eligibility import step_seconds
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.driver import Motion, Reading


class _Snapshot(Frozen):
    """The driver's part of the adapter's file, which stores these names."""

    node: str
    heading: float
    soc: Percent
    soc_time: float


class SimulatedDriver:
    """A `Driver` without noise. Set `condition` to pause or break it; its running step still ends.

    `pace` stretches every move, turn, load and unload, for a vehicle slower than its type.
    """

    def __init__(self, site: Site, vehicle: str, pace: float = 1.0) -> None:
        start = site.vehicles[vehicle]
        self.condition = Condition.READY
        self.due = math.inf
        """When the running step will end."""
        self._site = site
        self._layout = site.layout
        self._type = site.type_of(vehicle)
        self._pace = pace
        self._per_second = 1 if site.traffic.lockstep else 1000
        self._node = start.start
        self._heading = start.heading % 360
        self._soc = start.battery
        self._soc_time = 0.0
        self._step: Step | None = None

    @property
    def charging(self) -> bool:
        return self._step is not None and self._step.action is Action.CHARGE

    def begin(self, step: Step, now: float) -> None:
        self._settle_battery(now)
        self._step = step
        self._end_after(now, self._duration(step))

    def known_motions(self) -> frozenset[Motion]:
        return frozenset(Motion)

    def makes_call(self, step: Step) -> bool:
        return True

    def charge_until(self, level: float, now: float) -> None:
        if self._step and now < self.due:
            self.begin(self._step._replace(until=level), now)

    def poll(self, now: float) -> float | None:
        if self._step is None or now < self.due:
            return None
        end = self.due
        self._settle_battery(end)
        self._node = self._step.node
        self._heading = self._step.heading
        self._step = None
        self.due = math.inf
        return end

    def read(self, now: float) -> Reading:
        return Reading(self._node, self._heading, self._soc_at(now), self.condition, simulated=True)

    def snapshot(self) -> dict[str, Any]:
        return _Snapshot(
            node=self._node, heading=self._heading, soc=self._soc, soc_time=self._soc_time
        ).model_dump()

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        saved = _Snapshot.model_validate(snapshot)
        if saved.node not in self._layout.nodes:
            raise ValueError(f"there is no node {saved.node!r}")
        self._node = saved.node
        self._heading = saved.heading
        self._soc = saved.soc
        self._soc_time = saved.soc_time
        if running:
            self.begin(running, max(started, saved.soc_time))

    def _end_after(self, now: float, seconds: float) -> None:
        # Whole ticks, rounded up, keep sums of times exact and no step too short.
        ticks = math.ceil((now + seconds) * self._per_second - 1e-4)
        self.due = max(now, ticks / self._per_second)

    def _duration(self, step: Step) -> float:
        vehicle_type = self._type
        match step.action:
            case Action.MOVE:
                lane = self._site.lane(self._node, step.node)
                speed = vehicle_type.speed_on(lane, step.reverse, step.loaded)
                return max(1e-3, self._pace * self._layout.length(self._node, step.node) / speed)
            case Action.RIDE:
                return 0.0
            case Action.CHARGE:
                battery = vehicle_type.battery
                if battery is None:
                    return 0.0
                return max(0.0, min(step.until, battery.max) - self._soc) / battery.charge
            case Action.TURN:
                seconds = abs(step.swing_from(self._heading)) / (vehicle_type.turn_rate or math.inf)
            case Action.LOAD | Action.UNLOAD:
                seconds = step_seconds(vehicle_type, step.action, 0.0)
            case Action.WORK:  # The station sets this time, whatever the vehicle's pace.
                return step.handling.work_time + self._pace * vehicle_type.restart_time
            case _:
                assert_never(step.action)
        # As in planning, the time lost in braking for a step and speeding up counts towards it.
        return self._pace * (seconds + vehicle_type.restart_time)

    def _settle_battery(self, now: float) -> None:
        self._soc = self._soc_at(now)
        self._soc_time = now

    def _soc_at(self, now: float) -> float:
        battery = self._type.battery
        seconds = max(0.0, now - self._soc_time)
        if battery is None:
            return self._soc
        if self.charging:
            return max(self._soc, min(battery.max, self._soc + battery.charge * seconds))
        rate = battery.drain if self._step else battery.idle_drain
        return max(0.0, self._soc - rate * seconds)
