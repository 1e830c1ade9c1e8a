"""A simulated vehicle's own controller: its lift and its battery."""

import math

from agv_scheduler.model.eligibility import step_seconds
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vehicle.handling import (
    HandlingRequest,
    HandlingState,
    HandlingStatus,
    handles_load,
)

_SHORTEST_TIME = 1e-3


class Equipment:
    """Carries out handling requests. Set `jam` to a cause, and each fails when it should end."""

    def __init__(self, vehicle_type: VehicleType, soc: float, time: float) -> None:
        self.soc = soc
        self.time = time
        self.status = HandlingStatus()
        self.jam = ""
        self.due = math.inf
        """When the running request ends, or its charge reaches the target."""
        self._vehicle_type = vehicle_type
        self._action: Action | None = None

    @property
    def charging(self) -> bool:
        return self._action is Action.CHARGE

    @property
    def lifting(self) -> bool:
        return self._action is not None and handles_load(self._action)

    def on_request(self, request: HandlingRequest | None) -> None:
        """None ends a charge."""
        if request is None:
            if self.charging:
                self._finish()
            return
        if request.id != self.status.id:
            self._action = request.step.action
            self.status = HandlingStatus(request.id, HandlingState.RUNNING)
            seconds = step_seconds(
                self._vehicle_type, self._action, request.step.handling.work_time
            )
            self.due = self.time + max(_SHORTEST_TIME, seconds)
        if self.charging:
            self.due = math.inf
            battery = self._vehicle_type.battery
            if battery and (missing := min(request.step.until, battery.max) - self.soc) > 0:
                self.due = self.time + missing / battery.charge + _SHORTEST_TIME

    def advance(self, time: float, working: bool) -> None:
        battery = self._vehicle_type.battery
        seconds = max(0.0, time - self.time)
        self.time = time
        if battery and self.charging and not self.jam:
            self.soc = max(self.soc, min(battery.max, self.soc + battery.charge * seconds))
        elif battery:
            rate = battery.drain if working else battery.idle_drain
            self.soc = max(0.0, self.soc - rate * seconds)
        if self.charging:
            if self.jam or battery is None or self.soc >= battery.max:
                self._finish()
        elif time >= self.due:
            self._finish()

    def _finish(self) -> None:
        state = HandlingState.FAILED if self.jam else HandlingState.DONE
        self.status = HandlingStatus(self.status.id, state, self.jam)
        self._action = None
        self.due = math.inf
