"""Fleet time as dates and times of day. It needs no pydantic, so the rqt plugin can import it."""

from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo


class Calendar(NamedTuple):
    """Ties the fleet time of a fleet on the wall clock to its site's time zone."""

    origin: float
    """The Unix time of fleet time 0."""
    zone: str
    """A name such as Europe/Berlin."""

    def moment(self, fleet_time: float) -> datetime:
        return datetime.fromtimestamp(self.origin + fleet_time, ZoneInfo(self.zone))

    def fleet_time(self, moment: datetime) -> float:
        """`moment` must have a time zone."""
        return round(moment.timestamp() - self.origin, 3)

    def text(self, fleet_time: float) -> str:
        return f"{self.moment(fleet_time):%Y-%m-%d %H:%M:%S}"
