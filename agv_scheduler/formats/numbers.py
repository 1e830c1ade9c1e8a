"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

from agv_scheduler.phrases import quoted

_LONGEST = 400
FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}
_PLAIN = FULL_WIDTH | {0x2212: ord("-"), 0x2019: ord("'")}
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


class Numeral(str):
    """A cell that its file marks as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells use, if some show it and none contradict it."""
    typed = {cell for cell in cells if not isinstance(cell, Numeral)}
    marks = {next(iter(found)) for cell in typed if len(found := _readings(cell)) == 1}
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None) -> float:
    """The cell's value; `mark` settles what `1,500` means. Raises ValueError."""
    if isinstance(cell, Numeral):
        return float(cell)
    readings = _readings(cell)
    values = sorted(set(readings.values()))
    if not values:
        raise ValueError(f"must be a number, not {quoted(cell)}")
    if len(values) == 1:
        return values[0]
    if mark is None:
        either = " or ".join(f"{value:g}" for value in values)
        raise ValueError(f"{quoted(cell)} may mean {either}; add a decimal or drop the separator")
    return readings[mark]


def _readings(cell: str) -> dict[str, float]:
    if len(cell) > _LONGEST:
        return {}
    cell = cell.translate(_PLAIN)
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(cell) and re.match(r"[^eE]*\d", cell):
            readings[mark] = float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
    return readings
