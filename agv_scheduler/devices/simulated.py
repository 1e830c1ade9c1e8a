"""A door or a lift that takes exactly as long as the site says."""

import math

from agv_scheduler.devices.device import Memory, can_make, position_after, positions_of, step_to
from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.devices import (
    RELEASED,
    DeviceCondition,
    DeviceReport,
    DeviceRequest,
    DeviceStep,
)
from agv_scheduler.model.site import Site


class SimulatedDevice:
    """A `Device`. Set `condition` to jam it: its running step still ends, and it starts no other.

    Of a `memory` it drops what an edit of the site has made impossible.
    """

    def __init__(self, site: Site, name: str, memory: Memory | None = None) -> None:
        self.condition = DeviceCondition.READY
        self._name = name
        self._kind: Door | Lift = site.lifts.get(name) or site.doors[name]
        position, running = memory or Memory()
        positions = positions_of(self._kind)
        self._position = position if position in positions else positions[0]
        self._running = running if running and can_make(self._kind, running) else None
        self._request = DeviceRequest(name, sequence=0, time=0.0, target=RELEASED)
        self._last_step: DeviceStep | None = None

    @property
    def due(self) -> float:
        """When the running step will end."""
        return self._running.end if self._running else math.inf

    @property
    def memory(self) -> Memory:
        return Memory(self._position, self._running)

    def accept(self, request: DeviceRequest) -> None:
        self._request = request

    def advance(self, now: float) -> None:
        if (step := self._running) and step.end <= now:
            self._position = position_after(step)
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

    def close(self) -> None:
        """It holds nothing."""

    def _step_to(self, target: str, start: float) -> DeviceStep:
        kind = self._kind
        seconds = kind.seconds(self._position, target) if isinstance(kind, Lift) else kind.open_time
        # Whole ticks, rounded up, keep sums of times exact and no step too short.
        end = math.ceil((start + max(seconds, 1e-3)) * 1000 - 1e-4) / 1000
        return step_to(kind, target, start, end)
