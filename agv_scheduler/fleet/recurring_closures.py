"""Learns which nodes and lanes close again and again, so that no vehicle turns round each time.

Such a place costs its mean wait, whether it is open or closed just now, so routes do not change
with it. A vehicle whose route leads through it waits there, unless the closure is unusually long.
"""

import math
from collections import deque
from dataclasses import dataclass, field

from agv_scheduler.traffic.obstacles import Recurrence, Subject

_REMEMBERED_FOR = 600.0
"""Seconds for which a place has to stay open before its closures are forgotten."""
_REMEMBERED_CLOSURES = 8
_LEAST_PATIENCE = 30.0
_MOST_PATIENCE = 180.0


@dataclass
class _History:
    """The last closures of one node or lane."""

    past: deque[tuple[float, float]] = field(
        default_factory=lambda: deque(maxlen=_REMEMBERED_CLOSURES)
    )
    """The start and the end of each."""
    closed_at: float | None = None
    mean_wait: float = 0.0
    """Of a vehicle that comes at a random time. It is 0 until the second closure."""
    wait_until: float = -math.inf

    def close(self, now: float, known_end: float | None) -> None:
        self.closed_at = now
        self.wait_until = -math.inf
        if self.past:
            lengths = [end - start for start, end in self.past]
            watched = max(now - self.past[0][0], 1e-3)
            self.mean_wait = max(1e-3, sum(length**2 / 2 for length in lengths) / watched)
            patience = min(max(2 * max(lengths), _LEAST_PATIENCE), _MOST_PATIENCE)
            if (max(lengths) if known_end is None else known_end - now) < patience:
                self.wait_until = now + patience

    def reopen(self, now: float) -> None:
        if self.closed_at is not None:
            self.past.append((self.closed_at, now))
        self.closed_at = None
        self.wait_until = -math.inf

    @property
    def next_change(self) -> float:
        if self.closed_at is None:
            return self.past[-1][1] + _REMEMBERED_FOR
        return self.wait_until if self.wait_until > self.closed_at else math.inf


class RecurringClosures:
    """The recent closures of a site."""

    def __init__(self) -> None:
        self._histories: dict[Subject, _History] = {}

    @property
    def recurrences(self) -> dict[Subject, Recurrence]:
        return {
            subject: Recurrence(history.mean_wait, history.wait_until > -math.inf)
            for subject, history in self._histories.items()
            if history.mean_wait
        }

    @property
    def next_change(self) -> float:
        """When to call `age`."""
        if not self._histories:
            return math.inf
        recurring = (history for history in self._histories.values() if history.mean_wait)
        return min((history.next_change for history in recurring), default=math.inf)

    def note_closed(self, subject: Subject, now: float, known_end: float | None) -> None:
        self.age(now)
        history = self._histories.setdefault(subject, _History())
        if history.closed_at is None:
            history.close(now, known_end)

    def note_reopened(self, subject: Subject, now: float) -> None:
        if history := self._histories.get(subject):
            history.reopen(now)

    def age(self, now: float) -> None:
        """Stop waiting for what has stayed closed, and forget what has stayed open."""
        for subject, history in list(self._histories.items()):
            if history.next_change <= now:
                history.wait_until = -math.inf
                if history.closed_at is None:
                    del self._histories[subject]
