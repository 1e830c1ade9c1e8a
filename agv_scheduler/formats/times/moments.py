"""One time that stands alone, as in a flag or a request."""

from collections.abc import Mapping
from contextlib import suppress

from agv_scheduler.formats.times.calendar_times import on_calendar
from agv_scheduler.formats.times.timestamps import (
    COLUMNS,
    Delay,
    Timestamp,
    TimestampCell,
    normalised,
    parse_duration,
    parse_time,
)
from agv_scheduler.formats.times.zones import exact_fleet_time, today
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.phrases import quoted

_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}


def parse_moment(text: str, calendar: Calendar | None, now: float) -> float:
    """The fleet time that a text names, which is negative before the fleet's start.

    It is seconds, `now`, `-2h`, `+15m`, a date, a clock time of today, or `yesterday`, `today` or
    `tomorrow`. A day without a clock time is its beginning. Raises ValueError with the cause.
    """
    time = parse_lone_time(text, calendar, now)
    if isinstance(time, Delay):
        return now + time.seconds
    if not isinstance(time, Timestamp):
        return time
    calendar = _required_calendar(calendar, text)
    return exact_fleet_time(time._replace(day=time.day or today(calendar, now)), calendar)


def lone_task_times(
    texts: Mapping[str, str], calendar: Calendar | None, now: float
) -> dict[str, float]:
    """The times of one task by column, read as a list of one row. Raises ValueError."""
    times: dict[str, float | ValueError] = {}
    cells = []
    for column, text in sorted(texts.items(), key=lambda item: COLUMNS.index(item[0])):
        try:
            time = parse_lone_time(text, calendar, now)
            if isinstance(time, Timestamp):
                _required_calendar(calendar, text)
                cells.append(TimestampCell(0, column, text, time))
            else:
                times[column] = max(0.0, now + time.seconds) if isinstance(time, Delay) else time
        except ValueError as error:
            times[column] = error
    if calendar and cells:
        placed = on_calendar(cells, None, calendar, now).times
        times |= {cell.column: one for cell, one in zip(cells, placed, strict=True)}
    for column, outcome in times.items():
        if isinstance(outcome, ValueError):
            raise ValueError(f"{column}: {outcome}")
    return {column: one for column, one in times.items() if not isinstance(one, ValueError)}


def parse_lone_time(text: str, calendar: Calendar | None, now: float) -> float | Delay | Timestamp:
    """As a list's cell, with words for days and delays into the past. Raises ValueError."""
    plain = normalised(text)
    word, _, rest = plain.partition(" ")
    if plain == "now":
        return Delay(0.0)
    if plain.startswith("-") and (seconds := parse_duration(plain[1:], ".")) is not None:
        return Delay(-seconds)
    if word not in _DAYS:
        return _in_either_order(text)
    day = today(_required_calendar(calendar, text), now) + _DAYS[word]
    clock = _in_either_order(rest.removeprefix("at ")) if rest else Timestamp(None, None)
    if not isinstance(clock, Timestamp) or clock.day is not None:
        raise ValueError(f"must be as in '{word} 06:00', not {quoted(text)}")
    return clock._replace(day=day)


def _required_calendar(calendar: Calendar | None, text: str) -> Calendar:
    if calendar is None:
        cause = f"{quoted(text)} means nothing on a simulated clock"
        raise ValueError(f"{cause}; give seconds, or a time from now as in +15m or -2h")
    return calendar


def _in_either_order(text: str) -> float | Delay | Timestamp:
    try:
        time = parse_time(text, ".", day_first=True)
    except ValueError:
        return parse_time(text, ".", day_first=False)
    other = time
    with suppress(ValueError):
        other = parse_time(text, ".", day_first=False)
    if other != time:
        cause = f"{quoted(text)} does not show whether the day or the month comes first"
        raise ValueError(f"{cause}; write dates as in 2026-03-01")
    return time
