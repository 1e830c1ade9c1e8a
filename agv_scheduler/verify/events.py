"""No step starts that a pause, failure, closure, jam or cancellation forbids."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.steps import Action
from agv_scheduler.verify.devices import DeviceTrack
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep

_MESSAGES = {
    EventKind.PAUSE: "starts a step although it is paused",
    EventKind.FAIL: "starts a step although it has been out of order",
    EventKind.CLOSE: "starts towards {}, which is closed",
    EventKind.CANCEL: "loads {}, which has been cancelled",
    EventKind.JAM: "starts a step although it is jammed",
}


def event_faults(
    events: Sequence[Event], tracks: Sequence[Track], devices: Iterable[DeviceTrack]
) -> Iterator[Fault]:
    """A step may still start at the very instant at which an event begins."""
    if not events:
        return
    concerning: dict[tuple[EventKind, str], list[Event]] = defaultdict(list)
    for event in events:
        concerning[event.kind, event.subject].append(event)

    def faults(actor: str, start: float, key: tuple[EventKind, str]) -> Iterator[Fault]:
        for event in concerning.get(key, ()):
            if event.at + SECONDS < start < _end(event) - SECONDS:
                text = f"{_MESSAGES[event.kind].format(event.subject)} {_period(event)}"
                yield Fault(Rule.EVENTS, start, f"{actor} {text}")

    for track in tracks:
        for step in track.steps:
            for key in _forbidding_events(track, step):
                yield from faults(track.vehicle, step.start, key)
    for device in devices:
        for motion in device.steps:
            yield from faults(device.name, motion.start, (EventKind.JAM, device.name))


def _forbidding_events(track: Track, step: TrackStep) -> Iterator[tuple[EventKind, str]]:
    yield EventKind.PAUSE, track.vehicle
    yield EventKind.FAIL, track.vehicle
    match step.action:
        case Action.MOVE | Action.RIDE:
            yield EventKind.CLOSE, step.next_node
            for name, zone in step.setting.site.zones.items():
                if step.next_node in zone.nodes and step.node not in zone.nodes:
                    yield EventKind.CLOSE, name
        case Action.LOAD:
            yield EventKind.CANCEL, step.task
        case Action.TURN | Action.UNLOAD | Action.CHARGE | Action.WORK:
            pass
        case _:
            assert_never(step.action)


def _end(event: Event) -> float:
    if event.duration is None or event.kind in (EventKind.FAIL, EventKind.CANCEL):
        return math.inf
    return event.at + event.duration


def _period(event: Event) -> str:
    end = _end(event)
    return f"since {event.at:.3f} s" if end == math.inf else f"from {event.at:.3f} to {end:.3f} s"
