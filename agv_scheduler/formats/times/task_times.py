"""Turns a task list's times into seconds since the fleet started.

What one cell means depends on the others: where time starts, and whether the day or the month
comes first. Where they leave that open, nothing is guessed.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.formats.errors import FilePath, InputError, warn
from agv_scheduler.formats.tables.table import Row, Table
from agv_scheduler.formats.times.calendar_times import on_calendar
from agv_scheduler.formats.times.timestamps import (
    COLUMNS,
    DAY,
    Delay,
    Timestamp,
    TimestampCell,
    openings,
    parse_time,
)
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.phrases import quoted

_START = re.compile(r"[#\s]*start\b[\s:=]*(\S.*?)\s*", re.IGNORECASE)
_ADD_START = "put a line such as `start: 06:00` above the header"
_EITHER_ORDER = re.compile(r"(?<![\d/-])\d\d?[-/]\d\d?[-/]\d\d")

Times = dict[str, float | ValueError]
"""A row's times by column, or why a cell gives none."""


class ListTimes(NamedTuple):
    """The times of each row of a list."""

    times: list[Times]
    written: list[dict[str, str]]
    """In one spelling, those cells whose fleet times depend on the calendar or on the present."""
    remark: str
    """What was taken for granted, if anything."""


def fleet_times(
    table: Table,
    decimal_mark: str | None,
    source: FilePath,
    calendar: Calendar | None = None,
    now: float = 0.0,
) -> ListTimes:
    """Without a calendar, time starts with the list. Raises InputError if that is ambiguous."""
    texts = [*table.above, *(row.cells.get(c, "") for row in table.rows for c in COLUMNS)]
    day_first_options = (True, False) if any(map(_EITHER_ORDER.search, texts)) else (True,)
    interpretations = [
        _Interpretation(table, decimal_mark, day_first, source) for day_first in day_first_options
    ]
    fewest = min(interpretation.unreadable for interpretation in interpretations)
    first, *others = (
        interpretation for interpretation in interpretations if interpretation.unreadable == fewest
    )
    times = first.times(calendar, now)
    for other in others:
        for row, one, another in zip(table.rows, times, other.times(calendar, now), strict=True):
            for column in one:
                # Exceptions are never equal, so they are compared by `repr`.
                if repr(one[column]) != repr(another[column]):
                    cause = (
                        f"no date shows whether the day or the month comes first, as in "
                        f"{quoted(row.cells[column])}; write dates as in 2026-03-01"
                    )
                    raise InputError(source, cause, row.line, f"column {column}")
    _warn_of_day_numbers(first.seconds, source)
    if calendar and any(first.seconds) and first.has_timestamps:
        cause = f"{max(first.seconds):g}, among dates or clock times, is read as seconds"
        warn(InputError(source, f"{cause} since the fleet first started"))
    return ListTimes(times, first.written, first.remark)


def _warn_of_day_numbers(numbers: list[float], source: FilePath) -> None:
    """A spreadsheet shows a date that has lost its format as the days since 1900."""
    if numbers and 43_000 < min(numbers) <= max(numbers) < min(min(numbers) + 366, 55_000):
        cause = f"times such as {numbers[0]:.10g} are read as seconds"
        warn(InputError(source, f"{cause}; if they are dates, give their cells a date format"))


class _Interpretation:
    """The list's times, with the day or with the month first."""

    def __init__(
        self, table: Table, decimal_mark: str | None, day_first: bool, source: FilePath
    ) -> None:
        self._rows: Sequence[Row] = table.rows
        self._source = source
        self._times: list[Times] = [{} for _ in table.rows]
        self._cells: list[TimestampCell] = []
        self.unreadable = 0
        """How many cells give no time."""
        self.remark = ""
        """Where time starts, or which day the list is for, if it only implies that."""
        self.written: list[dict[str, str]] = [{} for _ in table.rows]
        self.seconds: list[float] = []
        """The cells that are plain seconds."""
        self._delays: list[tuple[int, str, float]] = []
        for index, column, text in self._texts():
            try:
                time = parse_time(text, decimal_mark, day_first)
            except ValueError as error:
                self._times[index][column] = error.with_traceback(None)
                self.unreadable += 1
            else:
                if isinstance(time, Timestamp):
                    self._cells.append(TimestampCell(index, column, text, time))
                elif isinstance(time, Delay):
                    self._delays.append((index, column, time.seconds))
                else:
                    self._times[index][column] = time
                    self.seconds.append(time)
        self._start: Timestamp | InputError | None = None
        starts = [found[1] for line in table.above if (found := _START.fullmatch(line[:200]))]
        if starts and self._cells:
            self._read_start(starts[-1], decimal_mark, day_first)

    @property
    def has_timestamps(self) -> bool:
        return bool(self._cells)

    def times(self, calendar: Calendar | None, now: float) -> list[Times]:
        if isinstance(self._start, InputError):
            raise self._start
        if self._cells and calendar:
            self._lay_on(calendar, self._start, now)
        elif self._cells and (start := self._start or self._implied_start()):
            self._count_from(start)
        for index, column, seconds in self._delays:
            self._times[index][column] = now + seconds
            self.written[index][column] = f"+{seconds:.4f}".rstrip("0").rstrip(".") + "s"
        return [{c: times[c] for c in COLUMNS if c in times} for times in self._times]

    def _texts(self) -> Iterator[tuple[int, str, str]]:
        for index, row in enumerate(self._rows):
            for column in COLUMNS:
                if column in row.cells and not row.error:
                    yield index, column, row.cells[column]

    def _read_start(self, text: str, decimal_mark: str | None, day_first: bool) -> None:
        try:
            start = parse_time(text, decimal_mark, day_first)
            if not isinstance(start, Timestamp):
                raise ValueError(f"must be a clock time or a date, not {quoted(text)}")
        except ValueError as error:
            self._start = InputError(self._source, str(error), place="start")
            self.unreadable += 1
        else:
            self._start = start

    def _lay_on(self, calendar: Calendar, start: Timestamp | None, now: float) -> None:
        cells = self._cells
        if not start and not any(cell.timestamp.day for cell in cells):
            self._check_midnight(openings(cells) or cells)
        times, written, day = on_calendar(cells, start, calendar, now)
        for cell, time, text in zip(cells, times, written, strict=True):
            self._times[cell.row][cell.column] = time
            self.written[cell.row][cell.column] = text
        if day:
            self.remark = f"its clock times are taken to begin on {day:%A} {day} ({calendar.zone})"

    def _implied_start(self) -> Timestamp | None:
        """The earliest release. If there is none, the timestamps are refused."""
        dated = [cell for cell in self._cells if cell.timestamp.day is not None]
        releases = openings(dated or self._cells)
        if not dated:
            self._check_midnight(releases)
            # A list that begins in the first hour reads the same on a clock and on a stopwatch.
            if min(_instant(cell.timestamp) for cell in releases or self._cells) < 3600:
                return Timestamp(None, 0.0, self._cells[0].timestamp.zone)
        plain = [
            (times, column, time)
            for times in self._times
            for column, time in times.items()
            if isinstance(time, float) and time
        ]
        if not releases or len(plain) >= len(self._cells):
            for cell in self._cells:
                cause = f"the list does not say how long after the start {quoted(cell.text)} is"
                self._refuse(cell, f"{cause}; {_ADD_START}")
            return None
        for times, column, time in plain:
            cause = f"{time:g} is seconds, among clock times; write it as one, or {_ADD_START}"
            times[column] = ValueError(cause)
        earliest = min(releases, key=lambda cell: _instant(cell.timestamp))
        which = "the earliest release" if earliest.column == "release" else "the first booking"
        self.remark = f"the fleet starts at {earliest.text}, {which}"
        return earliest.timestamp

    def _check_midnight(self, cells: list[TimestampCell]) -> None:
        for early, late in pairwise(sorted(cells, key=lambda cell: _instant(cell.timestamp))):
            if _instant(early.timestamp) + DAY / 2 < _instant(late.timestamp) < DAY:
                cause = (
                    f"{quoted(early.text)} may come before {quoted(late.text)}, or after midnight; "
                    f"add dates, or {_ADD_START}"
                )
                raise InputError(
                    self._source, cause, self._rows[early.row].line, f"column {early.column}"
                )

    def _count_from(self, start: Timestamp) -> None:
        days = {cell.timestamp.day for cell in self._cells if cell.timestamp.day is not None}
        if start.day is None and days:
            start = start._replace(day=min(days))
        if start.zone is None and self._start:
            start = start._replace(zone=self._cells[0].timestamp.zone)
        released: dict[int, Timestamp] = {}
        for cell in self._cells:
            timestamp = cell.timestamp
            base = released.get(cell.row, start)
            if (timestamp.zone is None) != (start.zone is None):
                has = "has no" if timestamp.zone is None else "has a"
                self._refuse(cell, f"{quoted(cell.text)} {has} time zone, unlike the list's start")
                continue
            if timestamp.day is None:
                if len(days) > 1 and cell.row not in released:
                    self._refuse(cell, f"{quoted(cell.text)} has no date, unlike the other times")
                    continue
                timestamp = timestamp._replace(day=base.day)
                if _instant(timestamp) <= _instant(base) - DAY / 2:
                    timestamp = timestamp._replace(seconds=(timestamp.seconds or 0.0) + DAY)
                if _instant(timestamp) < _instant(start):
                    cause = f"{quoted(cell.text)} may be before the start, or on the next day"
                    self._refuse(cell, f"{cause}; add dates")
                    continue
            elif timestamp.seconds is None and cell.column == "deadline":
                timestamp = timestamp._replace(seconds=DAY)
            if cell.column != "deadline":
                released[cell.row] = timestamp
            seconds = round(_instant(timestamp) - _instant(start), 3)
            self._times[cell.row][cell.column] = max(0.0, seconds)

    def _refuse(self, cell: TimestampCell, cause: str) -> None:
        self._times[cell.row][cell.column] = ValueError(cause)


def _instant(timestamp: Timestamp) -> float:
    return float((timestamp.day or 0) * DAY + (timestamp.seconds or 0.0) - (timestamp.zone or 0))
