"""A door or a lift that takes exactly as long as the site says."""

import math

from agv_scheduler.model.devices import (
    CLOSED,
    OPEN,
    RELEASED,
    DeviceAction,
    DeviceCondition,
    DeviceReport,
    DeviceRequest,
    DeviceStep,
)
from agv_scheduler.model.site import Site


class SimulatedDevice:
    """Set `condition` to jam it. Its running step still ends, and it starts no other."""

    def __init__(self, site: Site, name: str) -> None:
        self.condition = DeviceCondition.READY
        self._name = name
        self._lift = site.lifts.get(name)
        self._open_time = 0.0 if self._lift else site.doors[name].open_time
        self._position = self._lift.nodes[0] if self._lift else CLOSED
        self._request = DeviceRequest(name, sequence=0, time=0.0, target=self._position)
        self._running: DeviceStep | None = None
        self._last_step: DeviceStep | None = None

    @property
    def due(self) -> float:
        """When the running step will end."""
        return self._running.end if self._running else math.inf

    def accept(self, request: DeviceRequest) -> None:
        """Follow it from now on, unless a newer one came first."""
        if request.sequence > self._request.sequence:
            self._request = request

    def advance(self, now: float) -> None:
        if (step := self._running) and step.end <= now:
            self._position = step.to or (OPEN if step.action is DeviceAction.OPEN else CLOSED)
            self._last_step = step
            self._running = None
        target = self._request.target
        if self._running or self.condition is not DeviceCondition.READY:
            return
        if target not in (self._position, RELEASED):
            self._running = self._step_to(target, max(now, self._request.time))

    def report(self, now: float) -> DeviceReport:
        position = "" if self._running else self._position
        sequence = self._request.sequence
        return DeviceReport(
            self._name, now, sequence, position, self.condition, "", self._last_step
        )

    def _step_to(self, target: str, start: float) -> DeviceStep:
        seconds = self._lift.seconds(self._position, target) if self._lift else self._open_time
        # Whole ticks, rounded up, keep sums of times exact and no step too short.
        end = math.ceil((start + max(seconds, 1e-3)) * 1000 - 1e-4) / 1000
        if self._lift:
            return DeviceStep(DeviceAction.TRAVEL, start, end, target)
        return DeviceStep(DeviceAction.OPEN if target == OPEN else DeviceAction.CLOSE, start, end)
