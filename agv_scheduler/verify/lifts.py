"""A vehicle is on a lift's node only with the car, and rides only as the car travels."""

import math
from collections.abc import Iterator, Mapping, Sequence

from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action
from agv_scheduler.verify.devices import UNKNOWN, DeviceTrack
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep, Visit


def lift_faults(
    history: LiveHistory | None,
    tracks: Sequence[Track],
    devices: Mapping[str, DeviceTrack],
    slack: float,
) -> Iterator[Fault]:
    """`history` is that of a live record, which may begin and end in the middle of a ride."""
    start, end = (history.start, history.end) if history else (0.0, math.inf)
    for track in tracks:
        if any(setting.site.lifts for setting in track.settings):
            for visit in track.visits:
                yield from _absent_cars(track, visit, devices, start, end)
        for step in track.steps:
            if step.action is Action.RIDE:
                for text in _ride(step, devices, end, slack):
                    ride = f"rides from {step.node} to {step.next_node}"
                    yield track.fault(Rule.LIFTS, step.start, ride + text)


def _absent_cars(
    track: Track, visit: Visit, devices: Mapping[str, DeviceTrack], start: float, end: float
) -> Iterator[Fault]:
    since, until = visit.since, visit.until
    if visit.entry and visit.entry.action is Action.RIDE:
        since = visit.entry.end
    if visit.exit and visit.exit.action is Action.RIDE:
        until = visit.exit.start
    for setting, first, last in track.settings_during(since, until):
        for name, lift in setting.site.lifts.items():
            if visit.node not in lift.nodes or first > end:
                continue
            car = devices[name]
            # One that was riding as the period began is placed where the ride will leave it.
            if start and visit.since <= start and car.steps and car.steps[0].to == visit.node:
                first = max(first, car.steps[0].end)
            if not car.stays_in(visit.node, first, min(last, _last_known(car, visit, end))):
                text = f"is on {visit.node}, but the car of {name} is not there all the while"
                yield track.fault(Rule.LIFTS, first, text)


def _last_known(car: DeviceTrack, visit: Visit, end: float) -> float:
    """A record lacks a ride that was never finished, but may have the travel that began it."""
    if visit.exit or math.isinf(end):
        return math.inf
    stay = car.stays[car.stay_at(visit.entry.end if visit.entry else visit.since)]
    return stay.until if stay.position in (visit.node, UNKNOWN) else math.inf


def _ride(
    step: TrackStep, devices: Mapping[str, DeviceTrack], end: float, slack: float
) -> Iterator[str]:
    ends = {step.node, step.next_node}
    lifts = step.setting.site.lifts
    name = next((name for name in lifts if len(ends.intersection(lifts[name].nodes)) == 2), None)
    if name is None:
        yield ", where no lift leads"
        return
    lift = lifts[name]
    if lift.types is not None and step.setting.type_name not in lift.types:
        yield f" in {name}, which is closed to the type {step.setting.type_name}"
    least = lift.ride_time * abs(lift.nodes.index(step.next_node) - lift.nodes.index(step.node))
    if step.end - step.start < least - slack - SECONDS:
        yield f" in {step.end - step.start:.3f} s, but needs {least:.3f} s"
    car = devices[name]
    # The car stands at both ends in time, as `_absent_cars` sees to. In between it travels once.
    travels = [
        travel
        for travel in car.steps[max(0, car.stay_at(step.start) - 1) : car.stay_at(step.end)]
        if step.start < (travel.start + travel.end) / 2 < step.end
    ]
    if [travel.to for travel in travels] != [step.next_node] and step.end <= end:
        if not travels:
            yield f", but {name} does not travel"
        else:
            yield f", but {name} travels to {', then '.join(travel.to for travel in travels)}"
