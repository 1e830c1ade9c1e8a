"""Notices a vehicle that is told to move, and does not."""

import math
from collections.abc import Callable

from agv_scheduler.geometry.pose import STILL, Velocity
from agv_scheduler.vehicle.tuning import NavigationParameters

_HALF_TRACK = 0.25
"""Turns a rotation into the way of a wheel, so that one sum covers driving and turning."""
_LEAST_SHARE = 0.1
"""A vehicle that makes less of the way that it is told to make does not count as moving."""
_BEYOND_PLAY = 0.01
"""Metres that the play in a drive does not explain."""


class MotionWatch:
    """Compares commands with the measured motion, and says when to stop and when to try again."""

    def __init__(self, tuning: NavigationParameters) -> None:
        self.fault = ""
        """It lasts through further attempts, until one moves the vehicle."""
        self.diagnose: Callable[[], str] = lambda: "something is in its way, or its drive is off"
        """Gives the likely causes. A driver may know better ones."""
        self._tuning = tuning
        self._retry_at = -math.inf
        self._restart()

    def holds(self, now: float) -> bool:
        """Whether the vehicle must get no command now."""
        return now < self._retry_at

    def observe(self, command: Velocity, measured: Velocity, seconds: float, now: float) -> None:
        """Call it every cycle, with the command that has held for the last `seconds`."""
        if command == STILL:
            self._restart()
            return
        self._seconds += seconds
        for asked, made, lever in zip(command, measured, (1.0, _HALF_TRACK), strict=True):
            self._asked += abs(asked) * lever * seconds
            self._made += math.copysign(lever, asked) * made * seconds if asked else 0.0
        tuning = self._tuning
        overdue = self._seconds >= tuning.stall_time + tuning.response_time
        if self._made >= max(_LEAST_SHARE * self._asked, 0.0 if overdue else _BEYOND_PLAY):
            if not self.holds(now):
                self.clear()
        elif overdue:
            self.hold(f"it is told to move and does not: {self.diagnose()}", now, retry=True)

    def hold(self, cause: str, now: float, retry: bool) -> None:
        wait = self._tuning.stall_retry if retry else 0.0
        again = f"it tries again every {wait:g} s, or at a reset" if wait else "then reset it"
        self.fault = f"{cause}; {again}"
        self._retry_at = now + (wait or math.inf)
        self._restart()

    def clear(self) -> None:
        self.fault = ""
        self._retry_at = -math.inf
        self._restart()

    def _restart(self) -> None:
        self._seconds = self._asked = self._made = 0.0
