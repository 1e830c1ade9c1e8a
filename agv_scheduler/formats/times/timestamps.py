"""One time, as people write it: seconds, a clock time or a date."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.formats.numbers import parse_number
from agv_scheduler.phrases import quoted

COLUMNS = ("release", "earliest", "deadline")
"""A task's times. A clock time takes its day from the one before it."""

DAY = 86_400

_UNITS = {
    "ms": 0.001,
    "s": 1,
    "sec": 1,
    "second": 1,
    "min": 60,
    "minute": 60,
    "h": 3600,
    "hour": 3600,
}
_WITH_UNIT = re.compile(rf"(.*\d) ?({'|'.join(_UNITS)})s?")
_DELAY_UNITS = _UNITS | {"m": 60, "hr": 3600, "d": DAY, "day": DAY, "w": 7 * DAY, "week": 7 * DAY}
_DELAY_PART = re.compile(
    rf" ?([\d.,]+) ?({'|'.join(sorted(_DELAY_UNITS, key=len, reverse=True))})s?(?![a-z])", re.ASCII
)
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = [
    re.compile(_WEEKDAY + pattern + r"(?:$|,? (?:at )?|t)", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<one>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?P<month>[a-z]{3,9})[.,]?[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_CLOCK = re.compile(
    r"(?P<hour>\d{1,4})(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|"
    r"(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hour>[01]?\d)(?::?(?P<zone_minute>[0-5]\d))?)?",
    re.ASCII,
)
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Timestamp(NamedTuple):
    """A clock time, a date, or both."""

    day: int | None
    """As `date.toordinal` counts."""
    seconds: float | None
    """Since midnight."""
    zone: int | None = None
    """Seconds east of UTC."""


class TimestampCell(NamedTuple):
    """A cell that holds a clock time or a date, rather than seconds."""

    row: int
    column: str
    text: str
    timestamp: Timestamp


class Delay(NamedTuple):
    """A time that counts from the present, such as +15m."""

    seconds: float


def normalised(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell[:100]).lower().split())


def parse_duration(text: str, decimal_mark: str | None) -> float | None:
    """The seconds in a normalised text such as `1h 30m`, if it is one. Raises ValueError."""
    parts = _DELAY_PART.findall(text)
    if not parts or _DELAY_PART.sub("", text):
        return None
    return sum(parse_number(number, decimal_mark) * _DELAY_UNITS[unit] for number, unit in parts)


def openings(cells: Sequence[TimestampCell]) -> list[TimestampCell]:
    """The cells at which work may begin: each row's `release`, or else its `earliest`."""
    first: dict[int, TimestampCell] = {}
    for cell in cells:
        if cell.column != "deadline":
            first.setdefault(cell.row, cell)
    return list(first.values())


def parse_time(cell: str, decimal_mark: str | None, day_first: bool) -> float | Delay | Timestamp:
    """`day_first` settles what 01/02/2026 means. Raises ValueError."""
    text = normalised(cell)
    if text.startswith("+") and (delay := parse_duration(text[1:], decimal_mark)) is not None:
        return Delay(delay)
    if found := _WITH_UNIT.fullmatch(text):
        return parse_number(found[1], decimal_mark) * _UNITS[found[2]]
    for pattern in _DATES:
        if found := pattern.match(text):
            day = _day(found.groupdict(), day_first, cell)
            rest = text[found.end() :]
            return _clock(rest, cell, day) if rest else Timestamp(day, None)
    if ":" in text or re.fullmatch(r"\d\d? ?[ap]\.?m\.?", text):
        return _clock(text, cell, None)
    if not re.fullmatch(r"[^a-df-z/]*", text):
        raise _not_a_time(cell)
    number = parse_number(cell, decimal_mark)
    # No fleet time is this large. Warehouse systems count seconds or milliseconds from 1970.
    for unit in (1, 1000):
        if 1e9 < number / unit < 1e10:
            days, seconds = divmod(number / unit, DAY)
            return Timestamp(_EPOCH + int(days), seconds, 0)
    return Delay(number) if text.startswith("+") else number


def _day(parts: dict[str, str], day_first: bool, cell: str) -> int:
    if "one" in parts:
        order = ("day", "month") if day_first else ("month", "day")
        parts |= dict(zip(order, (parts["one"], parts["other"]), strict=True))
    month = parts["month"]
    year = int(parts["year"])
    named = (str(n) for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
    try:
        year += 2000 if len(parts["year"]) == 2 else 0
        return dt.date(year, int(next(named, month)), int(parts["day"])).toordinal()
    except ValueError:
        cause = f"{quoted(cell)} is not a valid date in the list's date format"
        raise ValueError(cause) from None


def _clock(text: str, cell: str, day: int | None) -> Timestamp:
    found = _CLOCK.fullmatch(text)
    if found is None or not (found["minute"] or found["half"]):
        raise _not_a_time(cell)
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            raise _not_a_time(cell)
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    elif hour > 24 and day is not None:
        raise _not_a_time(cell)
    elif hour > 24 and not found["second"]:
        raise ValueError(f"{quoted(cell)} may be hours or minutes; write it as h:mm:ss")
    seconds = hour * 3600 + int(found["minute"] or 0) * 60
    zone = None
    if found["zone"]:
        zone = int(found["zone_hour"] or 0) * 3600 + int(found["zone_minute"] or 0) * 60
        zone *= -1 if found["sign"] == "-" else 1
    return Timestamp(day, seconds + float((found["second"] or "0").replace(",", ".")), zone)


def _not_a_time(cell: str) -> ValueError:
    forms = "a number of seconds, or a time as in 08:30, 2026-03-01 08:30 or +15m"
    return ValueError(f"must be {forms}, not {quoted(cell)}")
