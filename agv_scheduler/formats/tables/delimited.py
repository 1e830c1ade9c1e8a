"""Delimited text, as people and spreadsheets save it."""

import csv
from collections.abc import Container, Iterator, Sequence
from itertools import islice

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.tables.headings import HEADER_SEARCH_LINES, ColumnSpec
from agv_scheduler.formats.tables.raw_table import RawRow, RawTable

_SEPARATORS = ",;\t|"


def parse_delimited(text: str, source: FilePath, columns: ColumnSpec) -> RawTable:
    """The line and separator that give the most known headings win; a title may come before."""
    if not text.strip():
        raise InputError(source, "the file is empty")
    limits.LINES.check(text.count("\n"), source)
    lines = text.split("\n")
    filled = (index for index, line in enumerate(lines) if line.strip(_SEPARATORS + " "))
    candidates = [
        (index, separator, _split_line(lines[index], separator)[: limits.COLUMNS.most + 1])
        for index in islice(filled, HEADER_SEARCH_LINES)
        for separator in _SEPARATORS
    ]
    best = max(candidates, key=lambda candidate: columns.header_score(candidate[2]), default=None)
    if best is None or not any(columns.header_score(best[2])):
        raise columns.no_header(source, candidates[0][0] + 1 if candidates else 1)
    index, separator, _ = best
    # A heading may be wrapped within its cell.
    header, length, _ = _raw_row(lines, index, separator, ())
    while not header[-1] and len(header) > 1:
        header.pop()
    limits.COLUMNS.check(len(header), source, index + 1)
    known = columns.identify(header, source, index + 1)
    above = [" ".join(cells) for at, mark, cells in candidates if at < index and mark == separator]
    rows = _raw_rows(lines, index + length, separator, header, known)
    return RawTable(above, RawRow(index + 1, header), known, rows, separator)


def _split(lines: list[str], first: int, separator: str, strict: bool) -> tuple[list[str], int]:
    """The cells of the row that starts at this line, and how many lines it takes."""
    rest = (lines[index] + "\n" for index in range(first, len(lines)))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=strict)
    return [cell.strip() for cell in next(reader)], reader.line_num


def _split_line(line: str, separator: str) -> list[str]:
    return _split([line[: csv.field_size_limit() - 1]], 0, separator, strict=False)[0]


def _raw_rows(
    lines: list[str], index: int, separator: str, header: Sequence[str], known: Container[int]
) -> Iterator[RawRow]:
    while index < len(lines):
        length = 1
        if lines[index].strip(separator + " "):
            cells, length, error = _raw_row(lines, index, separator, known)
            if any(cell and not any(header[at : at + 1]) for at, cell in enumerate(cells) if at):
                error = error or (
                    f"a cell has no heading; put a value that holds {separator!r} in quotes"
                )
            yield RawRow(index + 1, cells, error)
        index += length


def _raw_row(
    lines: list[str], index: int, separator: str, known: Container[int]
) -> tuple[list[str], int, str]:
    """Cells, lines taken and error. A stray quote breaks only its own line."""
    if len(lines[index]) > csv.field_size_limit():
        return _split_line(lines[index], separator), 1, "the line is too long"
    try:
        cells, length = _split(lines, index, separator, strict=False)
        if length > 1:
            cells, length = _split(lines, index, separator, strict=True)
        if not any("\n" in cell for at, cell in enumerate(cells) if at in known):
            return cells, length, ""
    except csv.Error:
        pass
    return _split_line(lines[index], separator), 1, "a quotation mark is not closed on this line"
