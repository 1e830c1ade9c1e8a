"""Notices a vehicle that says that it is ready, and does not get on."""

import math
from dataclasses import dataclass

_GRACE = 20.0
"""Seconds that any step may overrun."""
_SLOWEST = 3.0
"""A step may take this many times as long as expected, beside the grace."""
_LEAST_REPORTS = 5
"""On a fast simulated clock, much fleet time can pass while one message travels."""


@dataclass
class Watchdog:
    """Goes by the vehicle's own reports and their times, so a late scheduler accuses nobody."""

    stalled_at: str = ""
    """What it has failed to do, as in "it is stalled ...". Empty if it has not stalled."""
    _progress: tuple[int, ...] = ()
    _since: float = math.inf
    _reports: int = 0

    def rest(self) -> None:
        """Nothing is expected of the vehicle now."""
        self.stalled_at = ""
        self._progress = ()

    def expect(self, progress: tuple[int, ...], time: float, seconds: float) -> bool:
        """`progress` should grow within `seconds`. True if the vehicle has just stalled."""
        if progress > self._progress:
            self.stalled_at = ""
            self._progress = progress
            self._since = time
            self._reports = 0
        self._reports += 1
        overdue = time - self._since > _GRACE + _SLOWEST * seconds
        return overdue and self._reports > _LEAST_REPORTS and not self.stalled_at

    def note_stall(self, activity: str) -> None:
        self.stalled_at = activity
