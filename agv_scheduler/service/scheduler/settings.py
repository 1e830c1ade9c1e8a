"""What a live scheduler is told by whoever starts it."""

from typing import NamedTuple

_SIMULATED_LEAD = 86400.0
"""There is one simulated clock, but at high speeds our copy of it can lag far behind."""


class Settings(NamedTuple):
    """The scheduler's ROS parameters have these names, and explain them."""

    until_done: bool
    max_open_tasks: int
    silence_timeout: float
    start_timeout: float
    absence_timeout: float
    planning_time_limit: float
    routing_time_limit: float
    max_clock_lead: float
    horizon: int
    simulated_clock: bool

    @property
    def most_lead(self) -> float:
        """The seconds by which a peer's clock may be ahead of ours."""
        return _SIMULATED_LEAD if self.simulated_clock else self.max_clock_lead
