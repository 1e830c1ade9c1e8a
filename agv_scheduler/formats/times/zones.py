"""Dates and clock times in a time zone, across daylight saving."""

import datetime as dt
import logging
from zoneinfo import ZoneInfo

from agv_scheduler.formats.times.timestamps import Timestamp
from agv_scheduler.model.calendar import Calendar

_log = logging.getLogger(__name__)


def local_zone_name() -> str:
    """This computer's time zone, such as Europe/Berlin. UTC, with a warning, if it names none."""
    from tzlocal import get_localzone_name

    try:
        return ZoneInfo(get_localzone_name() or "").key
    except (LookupError, ValueError, OSError):
        _log.warning(
            "this computer names no time zone, so it counts as UTC; set the site's `timezone`"
        )
        return "UTC"


def today(calendar: Calendar, now: float) -> int:
    """As `date.toordinal` counts."""
    return calendar.moment(now).toordinal()


def nearest_fleet_time(timestamp: Timestamp, calendar: Calendar) -> float:
    """Of a timestamp with a day. Where the clocks change, it may be an hour off."""
    return calendar.fleet_time(_moment(timestamp, calendar))


def exact_fleet_time(timestamp: Timestamp, calendar: Calendar) -> float:
    """Of a timestamp with a day. Raises ValueError if the clocks skip it, or show it twice."""
    moment = _moment(timestamp, calendar)
    other = moment.replace(fold=1)
    # Where the clocks change at midnight, a day still has a beginning and an end.
    if timestamp.seconds is not None and moment.timestamp() != other.timestamp():
        twice = moment.timestamp() < other.timestamp()
        fault = "comes twice" if twice else "does not exist"
        choices = " or ".join(one.isoformat(" ", "seconds") for one in (moment, other))
        raise ValueError(
            f"{moment:%Y-%m-%d %H:%M} {fault} in {calendar.zone}, where the clocks go "
            f"{'back' if twice else 'forward'}; write {choices}"
        )
    return calendar.fleet_time(moment)


def _moment(timestamp: Timestamp, calendar: Calendar) -> dt.datetime:
    day, seconds, offset = timestamp
    zone = ZoneInfo(calendar.zone) if offset is None else dt.timezone(dt.timedelta(seconds=offset))
    try:
        moment = dt.datetime.fromordinal(day or 0) + dt.timedelta(seconds=seconds or 0)
    except OverflowError:
        raise ValueError("is too far in the future") from None
    return moment.replace(tzinfo=zone)
