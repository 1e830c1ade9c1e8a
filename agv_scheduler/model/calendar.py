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
        # Fleet time has whole milliseconds. So must the origin, or 06:00 comes back as 05:59:59.
        unix_time = round(round(self.origin, 3) + fleet_time, 3)
        return datetime.fromtimestamp(unix_time, ZoneInfo(self.zone))

    def fleet_time(self, moment: datetime) -> float:
        """`moment` must have a time zone."""
        return round(moment.timestamp() - round(self.origin, 3), 3)

    def text(self, fleet_time: float) -> str:
        """In the hour that comes twice when the clocks go back, it has the offset too."""
        moment = self.moment(fleet_time)
        twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
        return (moment if twice else moment.replace(tzinfo=None)).isoformat(" ", "seconds")

    def iso(self, fleet_time: float) -> str:
        return self.moment(fleet_time).isoformat(timespec="milliseconds")


def time_text(fleet_time: float, calendar: Calendar | None) -> str:
    """A date and a time of day; on a simulated clock, the time since the start."""
    return calendar.text(fleet_time) if calendar else elapsed(fleet_time)


def elapsed(seconds: float) -> str:
    """`1 h 14 min 5 s`, which nobody takes for a time of day."""
    minutes, second = divmod(round(max(0.0, seconds)), 60)
    hours, minute = divmod(minutes, 60)
    parts = {"h": hours, "min": minute, "s": second}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 s"
