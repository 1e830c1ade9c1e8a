"""What a live scheduler is told by whoever starts it."""

from typing import NamedTuple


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
