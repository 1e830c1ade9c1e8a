"""When a vehicle could not work, for a cause other than traffic."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.model.history import StoppageCause
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action, DoneStep


class Absence(str, Enum):
    """A vehicle had not yet come onto the floor, or had left it."""

    OFF_FLOOR = "off_floor"


Cause = Absence | StoppageCause

CAUSE_NAMES: dict[Cause, str] = {
    Absence.OFF_FLOOR: "off the floor",
    StoppageCause.DOWNTIME: "downtime",
    StoppageCause.SITE_CHANGE: "site change",
    StoppageCause.FAULT: "fault",
    StoppageCause.SILENT: "silent",
    StoppageCause.PAUSED: "paused",
    StoppageCause.CONFIRMATION: "awaiting confirmation",
}
"""As charts name them. Of several at once, the first counts."""

_HELD_UP_SECONDS = 60
"""A move or a handling that spends so long in a stoppage was held up by it."""


class Interruption(NamedTuple):
    """A stretch in which one vehicle did nothing."""

    cause: Cause
    start: float
    end: float


def interruptions(
    history: LiveHistory, vehicle: str, log: Sequence[DoneStep]
) -> list[Interruption]:
    """In order, and without overlaps. Steps that were driven during a stoppage remain work."""
    stoppages = (s[1:] for s in history.stoppages if s.vehicle in ("", vehicle))
    changes: dict[float, Counter[Cause]] = {}
    for cause, start, end in (*_absences(history, vehicle), *stoppages):
        if (start := max(start, history.start)) < (end := min(end, history.end)):
            changes.setdefault(start, Counter())[cause] += 1
            changes.setdefault(end, Counter())[cause] -= 1
    found: list[Interruption] = []
    active: Counter[Cause] = Counter()
    for start, end in pairwise(sorted(changes)):
        active.update(changes[start])
        if first := next((cause for cause in CAUSE_NAMES if active[cause]), None):
            found += _between_steps(Interruption(first, start, end), log)
    return found


def _absences(history: LiveHistory, vehicle: str) -> Iterator[Interruption]:
    placements = sorted((p for p in history.placements if p.vehicle == vehicle), key=lambda p: p.at)
    left = history.start if placements else None
    for placement in placements:
        if left is not None:
            yield Interruption(Absence.OFF_FLOOR, left, placement.at)
        left = None if placement.node else placement.at
    if left is not None:
        yield Interruption(Absence.OFF_FLOOR, left, history.end)


def _between_steps(whole: Interruption, log: Sequence[DoneStep]) -> Iterator[Interruption]:
    cause, now, until = whole
    for index in range(bisect_right(log, now, key=lambda done: done.end), len(log)):
        step, start, end = log[index]
        if start >= until:
            break
        long = min(end, until) - max(start, whole.start) >= _HELD_UP_SECONDS
        if step.action is not Action.CHARGE and (long or cause is StoppageCause.FAULT):
            continue
        if start > now:
            yield Interruption(cause, now, start)
        now = max(now, end)
    if now < until:
        yield Interruption(cause, now, until)
