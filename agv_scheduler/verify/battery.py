"""Vehicles charge only at chargers and without a load, and always have enough charge left."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.verify.faults import PERCENT, Fault, Rule
from agv_scheduler.verify.replay import Track, TrackStep


class _Phase(NamedTuple):
    """A span of time in which the state of charge changes at one rate."""

    end: float
    rate: float
    """In percent a second."""
    handling: TrackStep | None = None
    """The load or unload that it is, which must end with the battery's minimum or more."""


def battery_faults(
    site: Site, tracks: Sequence[Track], until: Mapping[str, float]
) -> Iterator[Fault]:
    """`until` gives the time for which each vehicle's battery has to last."""
    chargers = set(site.chargers.values())
    for track in tracks:
        for step in track.steps:
            if step.action is Action.CHARGE and step.node not in chargers:
                text = f"charges at {step.node}, which has no charger"
                yield track.fault(Rule.BATTERY, step.start, text)
            if step.action is Action.CHARGE and step.load is not None:
                text = f"charges while it carries {step.load}"
                yield track.fault(Rule.BATTERY, step.start, text)
        if track.type.battery:
            yield from _soc_faults(track, track.type.battery, until[track.vehicle])


def _soc_faults(track: Track, battery: Battery, until: float) -> Iterator[Fault]:
    soc = track.start_soc
    now = 0.0
    for end, rate, handling in _phases(track, battery, until):
        before = soc
        seconds = max(0.0, end - now)
        soc = min(soc + rate * seconds, max(soc, battery.max))
        if soc <= 0:
            yield track.fault(
                Rule.BATTERY, now - before / rate if before else now, "runs out of charge"
            )
            return
        if handling is not None and soc < battery.min - PERCENT:
            what = f"{handling.action.value}ing {handling.task}"
            text = f"ends {what} with {soc:.3f}%, below its minimum of {battery.min:g}%"
            yield track.fault(Rule.BATTERY, end, text)
        now += seconds


def _phases(track: Track, battery: Battery, until: float) -> Iterator[_Phase]:
    for step in track.steps:
        yield _Phase(step.start, -battery.idle_drain)
        match step.action:
            case Action.MOVE | Action.TURN:
                yield _Phase(step.end, -battery.drain)
            case Action.LOAD | Action.UNLOAD:
                yield _Phase(step.end, -battery.drain, handling=step)
            case Action.CHARGE:
                yield _Phase(step.end, battery.charge)
            case _:
                assert_never(step.action)
    yield _Phase(until, -battery.idle_drain)
