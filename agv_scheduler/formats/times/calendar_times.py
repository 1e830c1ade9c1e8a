"""Lays a list's dates and clock times on the calendar of a fleet on the wall clock."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.formats.times.timestamps import DAY, Timestamp, TimestampCell, openings
from agv_scheduler.formats.times.zones import exact_fleet_time, nearest_fleet_time, today
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.phrases import quoted

_GRACE = 3600
"""Clock times that are at most this many seconds past are late, rather than for tomorrow."""


class CalendarTimes(NamedTuple):
    """Each cell's fleet time, or why it has none."""

    times: list[float | ValueError]
    written: list[str]
    """Each cell in one spelling, with its day if the list gives that."""
    chosen_day: dt.date | None
    """The day that was taken for a list that names none."""


def on_calendar(
    cells: Sequence[TimestampCell], start: Timestamp | None, calendar: Calendar, now: float
) -> CalendarTimes:
    """`start` is from the list's own line. A time before the fleet's start counts as 0."""
    days = {cell.timestamp.day for cell in cells if cell.timestamp.day is not None}
    day = (start and start.day) or min(days, default=None)
    chosen = None if day else _first_fitting_day(cells, start, calendar, now)
    dated = _dated(cells, start, day or chosen or 0, calendar)
    written = [
        _spelled(cell.timestamp if chosen or isinstance(one, ValueError) else one)
        for cell, one in zip(cells, dated, strict=True)
    ]
    times = [_fleet_time(one, calendar) for one in dated]
    return CalendarTimes(times, written, dt.date.fromordinal(chosen) if chosen else None)


def _first_fitting_day(
    cells: Sequence[TimestampCell], start: Timestamp | None, calendar: Calendar, now: float
) -> int:
    def last_time(day: int) -> float:
        dated = (one for one in _dated(cells, start, day, calendar) if isinstance(one, Timestamp))
        return max((nearest_fleet_time(one, calendar) for one in dated), default=now + _GRACE)

    present = today(calendar, now)
    # A day is 23 to 25 hours long, so the estimate may be one off.
    estimate = present - int((last_time(present) - now + _GRACE) // DAY)
    return next(
        (day for day in (estimate - 1, estimate) if last_time(day) >= now - _GRACE), estimate + 1
    )


def _dated(
    cells: Sequence[TimestampCell], start: Timestamp | None, day: int, calendar: Calendar
) -> list[Timestamp | ValueError]:
    """Each cell with a day, if the list begins on this one."""
    several_days = len({cell.timestamp.day for cell in cells} - {None}) > 1

    def time_of(timestamp: Timestamp) -> float:
        return nearest_fleet_time(timestamp, calendar)

    releases = (cell.timestamp for cell in openings(cells))
    beginnings = [one._replace(day=one.day or day) for one in ([start] if start else releases)]
    beginning = min(beginnings, key=time_of, default=Timestamp(day, None))
    released: dict[int, Timestamp] = {}
    dated: list[Timestamp | ValueError] = []
    for row, column, text, timestamp in cells:
        if timestamp.day is None:
            if several_days and row not in released:
                dated.append(ValueError(f"{quoted(text)} has no date, unlike the other times"))
                continue
            base = released.get(row, beginning)
            timestamp = timestamp._replace(day=base.day)
            # On the clock's face, so that the answer is the same on the days when it is changed.
            face = timestamp._replace(zone=0), base._replace(zone=0)
            one, other = face if timestamp.zone == base.zone else (timestamp, base)
            if time_of(one) <= time_of(other) - DAY / 2:
                timestamp = _next_day(timestamp)
            if start and time_of(timestamp) < time_of(beginning):
                cause = f"{quoted(text)} may be before the start, or on the next day; add dates"
                dated.append(ValueError(cause))
                continue
        elif timestamp.seconds is None and column == "deadline":
            timestamp = _next_day(timestamp)
        if column != "deadline":
            released[row] = timestamp
        dated.append(timestamp)
    return dated


def _next_day(timestamp: Timestamp) -> Timestamp:
    return timestamp._replace(day=min((timestamp.day or 0) + 1, dt.date.max.toordinal()))


def _fleet_time(timestamp: Timestamp | ValueError, calendar: Calendar) -> float | ValueError:
    if isinstance(timestamp, ValueError):
        return timestamp
    try:
        return max(0.0, exact_fleet_time(timestamp, calendar))
    except ValueError as error:
        return error.with_traceback(None)


def _spelled(timestamp: Timestamp) -> str:
    minutes, second = divmod(round(timestamp.seconds or 0, 3), 60)
    text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}" + (f":{second:06.3f}" if second else "")
    if timestamp.zone is not None:
        hours, minutes = divmod(abs(timestamp.zone) // 60, 60)
        text += f"{'-' if timestamp.zone < 0 else '+'}{hours:02}:{minutes:02}"
    return f"{dt.date.fromordinal(timestamp.day)}T{text}" if timestamp.day else text
