"""Vehicles charge only docked at their chargers and without a load, and never run short."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.history import StoppageCause
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.stations import PLAIN_CHARGER
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.verify.faults import PERCENT, Fault, Rule
from agv_scheduler.verify.stations import docking_objections
from agv_scheduler.verify.tracks import Track, TrackStep, is_handling

_UNWATCHED = (StoppageCause.DOWNTIME, StoppageCause.SILENT, StoppageCause.FAULT)
"""During these a vehicle may be switched off."""


class _Mark(NamedTuple):
    """A time at which a vehicle reports its state of charge, or its rates may change."""

    at: float
    unwatched: int = 0
    """1 where a stoppage begins in which it may be switched off, and -1 where that ends."""
    soc: float | None = None


class _Gauge:
    """Follows a track's state of charge: by its type's rates, from what it last reported."""

    def __init__(self, history: LiveHistory, track: Track) -> None:
        self.soc = track.start_soc
        self.empty_at: float | None = None
        self._track = track
        self._now = track.since
        self._unwatched = 0
        marks = [_Mark(at) for at in track.setting_times[1:]]
        reports = history.socs.get(track.vehicle, ())
        marks += [_Mark(at, soc=soc) for at, soc in reports if at >= track.since]
        for vehicle, cause, start, end in history.stoppages:
            if vehicle in ("", track.vehicle) and cause in _UNWATCHED:
                marks += [_Mark(start, 1), _Mark(end, -1)]
        self._marks = deque(sorted(marks, key=lambda mark: mark.at))

    def run(self, action: Action | None, end: float) -> None:
        """Without an action it waits."""
        while self._marks and self._marks[0].at < end:
            mark = self._marks.popleft()
            self._run_evenly(action, mark.at)
            self._unwatched += mark.unwatched
            if mark.soc is not None:
                self.soc = mark.soc
        self._run_evenly(action, end)

    def _run_evenly(self, action: Action | None, end: float) -> None:
        seconds = max(0.0, end - self._now)
        if battery := self._track.setting_at(self._now).type.battery:
            before = self.soc
            rate = self._rate(action, battery)
            self.soc = min(before + rate * seconds, max(before, battery.max))
            if self.soc <= 0 and self.empty_at is None:
                self.empty_at = self._now - before / rate if before > 0 else self._now
        self._now += seconds

    def _rate(self, action: Action | None, battery: Battery) -> float:
        match action:
            case None:
                return 0.0 if self._unwatched else -battery.idle_drain
            case Action.RIDE:
                return -battery.idle_drain
            case Action.MOVE | Action.TURN | Action.LOAD | Action.UNLOAD | Action.WORK:
                return -battery.drain
            case Action.CHARGE:
                return battery.charge
            case _:
                assert_never(action)


def battery_faults(
    history: LiveHistory, tracks: Sequence[Track], until: Mapping[str, float]
) -> Iterator[Fault]:
    """`until` gives the time for which each vehicle's battery has to last."""
    for track in tracks:
        for step in track.steps:
            if step.action is Action.CHARGE:
                yield from _charging_faults(track, step)
        if any(setting.type.battery for setting in track.settings):
            end = min(track.until, until[track.vehicle])
            yield from _soc_faults(track, _Gauge(history, track), end)


def _charging_faults(track: Track, step: TrackStep) -> Iterator[Fault]:
    site = step.setting.site
    objections = [
        list(docking_objections(name, site.charger_settings.get(name, PLAIN_CHARGER), step))
        for name, node in site.chargers.items()
        if node == step.node
    ]
    for text in min(objections, key=len, default=[f"at {step.node}, which has no charger"]):
        yield track.fault(Rule.BATTERY, step.start, f"charges {text}")
    if step.loads:
        text = f"charges while it carries {' and '.join(step.loads)}"
        yield track.fault(Rule.BATTERY, step.start, text)


def _soc_faults(track: Track, gauge: _Gauge, until: float) -> Iterator[Fault]:
    for step in track.steps:
        gauge.run(None, step.start)
        gauge.run(step.action, step.end)
        if gauge.empty_at is not None:
            break
        battery = step.setting.type.battery
        if battery and is_handling(step.action) and gauge.soc < battery.min - PERCENT:
            doing = "the call for" if step.action is Action.WORK else f"{step.action.value}ing"
            what = f"{doing} {step.task}"
            text = f"ends {what} with {gauge.soc:.3f}%, below its minimum of {battery.min:g}%"
            yield track.fault(Rule.BATTERY, step.end, text)
    gauge.run(None, until)
    if gauge.empty_at is not None:
        yield track.fault(Rule.BATTERY, gauge.empty_at, "runs out of charge")
