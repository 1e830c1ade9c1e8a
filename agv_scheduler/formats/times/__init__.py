"""Times as people write them: durations, clock times and dates."""

from agv_scheduler.formats.times.moments import parse_moment
from agv_scheduler.formats.times.zones import local_zone_name

__all__ = ["local_zone_name", "parse_moment"]
