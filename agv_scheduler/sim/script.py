"""Turns scripted events into what the supervisor and the vehicles notice, when they happen."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Sequence

from agv_scheduler.model.devices import DeviceCondition
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.messages import Condition
from agv_scheduler.paths.graph import TICKS_PER_SECOND, to_ticks


class Script:
    """Plays a list of events in time order.

    Events of one kind on one subject may overlap: the effect lasts while any of them does.
    """

    def __init__(self, events: Sequence[Event]) -> None:
        redirects = (event for event in events if event.kind is EventKind.REDIRECT)
        self._redirects = deque(sorted(redirects, key=lambda event: event.at))
        changes = []
        for event in events:
            if event.kind is EventKind.REDIRECT:
                continue
            changes.append((to_ticks(event.at), 1, event.kind, event.subject))
            if event.duration is not None and event.kind is not EventKind.CANCEL:
                changes.append((to_ticks(event.at + event.duration), -1, event.kind, event.subject))
        self._changes = deque(sorted(changes, key=lambda change: change[0]))
        self._active: Counter[tuple[EventKind, str]] = Counter()

    @property
    def next_change(self) -> float:
        change = self._changes[0][0] if self._changes else math.inf
        redirect = _arrival(self._redirects[0]) if self._redirects else math.inf
        return min(change, redirect) / TICKS_PER_SECOND

    def redirects(self, now: float) -> Iterator[Event]:
        """Those that are due. Each counts, however many a task has had."""
        while self._redirects and _arrival(self._redirects[0]) / TICKS_PER_SECOND <= now:
            yield self._redirects.popleft()

    def changes(self, now: float) -> Iterator[tuple[EventKind, str, bool]]:
        """Each kind and subject whose effect begins or ends by `now`, and whether it is active."""
        before: dict[tuple[EventKind, str], bool] = {}
        while self._changes and self._changes[0][0] / TICKS_PER_SECOND <= now:
            _, change, kind, subject = self._changes.popleft()
            before.setdefault((kind, subject), self._active[kind, subject] > 0)
            self._active[kind, subject] += change
        for key, was_active in before.items():
            if was_active != (self._active[key] > 0):
                yield *key, not was_active

    def device_condition(self, device: str) -> DeviceCondition:
        jammed = self._active[EventKind.JAM, device]
        return DeviceCondition.JAMMED if jammed else DeviceCondition.READY

    def condition(self, vehicle: str) -> Condition:
        if self._active[EventKind.FAIL, vehicle]:
            return Condition.FAILED
        return Condition.PAUSED if self._active[EventKind.PAUSE, vehicle] else Condition.READY


def _arrival(redirect: Event) -> int:
    """An unloading that starts within a tick of a redirect counts as begun before it.

    So one at the new delivery must start later, also if the vehicle stands there already.
    """
    return to_ticks(redirect.at) + 2
