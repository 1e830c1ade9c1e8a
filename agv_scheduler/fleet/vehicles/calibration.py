"""Learns from a vehicle's reports how much more time and charge it needs than its type says."""

from dataclasses import dataclass

from typing_extensions import assert_never

from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.vehicles import VehicleType

_DRIVING_SAMPLE = 20.0
"""Seconds. An estimate is made from at least this much, so it cannot change more often."""
_LONGEST_SAMPLE = 600.0
_BATTERY_SAMPLE = 8.0
"""Percent. Many batteries report whole percents only."""
_WORTH_REPLANNING = 1.15
_OUTLIER = 6.0
_LARGEST_FACTOR = 10.0


@dataclass
class Calibration:
    """`pace` and `drain_factor` multiply the type's driving times and drain, and are at least 1."""

    vehicle_type: VehicleType
    cautious: bool = False
    """Whether to allow for as much extra drain as would go unnoticed, as real vehicles need."""
    pace: float = 1.0
    drain_factor: float = 1.0
    _revised: bool = False
    _interrupted: bool = False
    _sample: float = _DRIVING_SAMPLE
    _planned: float = 0.0
    _driven: float = 0.0
    _expected_use: float = 0.0
    _soc: float | None = None
    _last_end: float = 0.0

    @property
    def planned_drain_factor(self) -> float:
        return self.drain_factor * (_WORTH_REPLANNING if self.cautious else 1.0)

    def note_interruption(self) -> None:
        """The running step's time will say nothing about the vehicle, as after a safety stop."""
        self._interrupted = True

    def note_step(self, done: DoneStep, planned: float) -> None:
        seconds = done.end - done.start
        if self._interrupted:
            self._soc = None
        else:
            self._compare_times(done.step.action, seconds, planned)
        if battery := self.vehicle_type.battery:
            rate = battery.idle_drain if done.step.action is Action.RIDE else battery.drain
            self._expected_use += rate * seconds
            self._expected_use += battery.idle_drain * (done.start - self._last_end)
        self._last_end = done.end
        self._interrupted = False

    def revise(self, soc: float) -> bool:
        """True if an estimate has changed."""
        before = self.pace, self.drain_factor
        self._revise_pace()
        if self.vehicle_type.battery:
            self._revise_drain_factor(soc)
        changed = before != (self.pace, self.drain_factor)
        self._revised |= changed
        return changed

    def take_revision(self) -> bool:
        """Whether an estimate has changed since the last call."""
        revised = self._revised
        self._revised = False
        return revised

    def _compare_times(self, action: Action, seconds: float, planned: float) -> None:
        match action:
            case Action.RIDE:
                pass
            case Action.MOVE | Action.TURN:
                self._planned += planned
                self._driven += min(seconds, _OUTLIER * planned)
            case Action.LOAD | Action.UNLOAD | Action.WORK:
                # A plan books the braking for a load with the load, but the moves take that time.
                self._planned += self.vehicle_type.restart_time
            case Action.CHARGE:
                self._soc = None
            case _:
                assert_never(action)

    def _revise_pace(self) -> None:
        if self._driven < self._sample:
            return
        before = self.pace
        self.pace = _new_estimate(before, before * self._driven / self._planned)
        self._planned = self._driven = 0.0
        if self.pace != before:
            # Short samples differ with their share of turns, so the estimate would never settle.
            self._sample = min(3 * self._sample, _LONGEST_SAMPLE)

    def _revise_drain_factor(self, soc: float) -> None:
        if self._soc is not None and soc <= self._soc:
            used = self._soc - soc
            if max(used, self._expected_use) < _BATTERY_SAMPLE:
                return
            measured = used / max(self._expected_use, 1e-6)
            self.drain_factor = _new_estimate(self.drain_factor, measured)
        self._soc = soc
        self._expected_use = 0.0


def _new_estimate(estimate: float, measured: float) -> float:
    measured = min(max(measured, 1.0), _LARGEST_FACTOR)
    differs = max(measured / estimate, estimate / measured) > _WORTH_REPLANNING
    return measured if differs else estimate
