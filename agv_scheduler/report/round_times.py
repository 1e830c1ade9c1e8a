"""Round moments, such as full hours and midnights, by the site's clocks."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from agv_scheduler.model.calendar import Calendar

HOUR = 3600
DAY = 86400


class ZoneRule(NamedTuple):
    """How the site's clocks differ from UTC, from a Unix time on."""

    since: int
    offset: int
    name: str


def round_times(calendar: Calendar | None, start: float, end: float, step: int) -> list[float]:
    """The moments from `start` to `end` at which the clocks show a multiple of `step` seconds."""
    if calendar is None:
        return [*range(math.ceil(start / step) * step, math.floor(end) + 1, step)]
    if step >= DAY:
        first = calendar.moment(start)
        dates = (first.date() + timedelta(days) for days in range(int((end - start) / DAY) + 3))
        times = [
            calendar.fleet_time(datetime.combine(date, time(), first.tzinfo))
            for date in dates
            if (date.toordinal() - 1) % (step // DAY) == 0
        ]
    else:
        # Every zone is a whole number of quarter hours from UTC.
        grid = math.gcd(step, 900)
        seconds = range(
            math.floor((calendar.origin + start) / grid) * grid,
            math.ceil(calendar.origin + end) + 1,
            grid,
        )
        times = [
            round(second - calendar.origin, 3)
            for second in seconds
            if (second + _rule(calendar, second).offset) % step == 0
        ]
    return [at for at in times if start - 1e-3 <= at <= end + 1e-3]


def zone_rules(calendar: Calendar, moments: Iterable[float]) -> list[ZoneRule]:
    """The rules in force on the days of these moments. With them a browser needs no zone data."""
    days = {int((calendar.origin + at) // DAY) for at in moments}
    samples = sorted({(day + later) * DAY for day in days for later in (0, 1)})
    rules = [_rule(calendar, samples[0])]
    for before, after in pairwise(samples):
        if (offset := _rule(calendar, after).offset) != rules[-1].offset:
            wait = bisect_left(
                range(before, after), True, key=lambda at: _rule(calendar, at).offset == offset
            )
            rules.append(_rule(calendar, before + wait))
    return rules


def _rule(calendar: Calendar, unix_time: int) -> ZoneRule:
    local = datetime.fromtimestamp(unix_time, ZoneInfo(calendar.zone))
    offset = local.utcoffset() or timedelta()
    return ZoneRule(unix_time, round(offset.total_seconds()), local.tzname() or "")
