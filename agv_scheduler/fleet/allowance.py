"""Spaces out work whose cost grows with the fleet, so that one batch answers many events."""

import math

_SAVED = 60.0
"""Seconds of allowance that can be saved up for a burst, and as much again for urgent work."""


class Allowance:
    """So much work for each second of fleet time. It is counted, so a seed still gives one run.

    A fleet that stays within it never waits, and none waits longer than `longest_wait`.
    """

    def __init__(self, per_second: float, longest_wait: float) -> None:
        self._per_second = per_second
        self._longest_wait = longest_wait
        self._paid_until = -math.inf
        self.free_at = -math.inf
        """When more may be spent."""
        self.free_for_urgent_work_at = -math.inf

    def spend(self, work: float, now: float) -> None:
        seconds = min(work / self._per_second, self._longest_wait)
        self._paid_until = max(self._paid_until, now - _SAVED) + seconds
        self._paid_until = min(self._paid_until, now + _SAVED + seconds)
        self.free_at = min(self._paid_until, now + self._longest_wait)
        self.free_for_urgent_work_at = self._paid_until - _SAVED
