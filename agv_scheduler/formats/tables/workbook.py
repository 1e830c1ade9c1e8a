"""A table in an xlsx workbook. Each cell becomes the text that a person would have typed."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice, repeat, zip_longest
from typing import Any

from openpyxl import load_workbook

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import FilePath, InputError, warn
from agv_scheduler.formats.numbers import Numeral
from agv_scheduler.formats.tables.headings import HEADER_SEARCH_LINES, ColumnSpec
from agv_scheduler.formats.tables.raw_table import RawRow, RawTable
from agv_scheduler.formats.tables.workbook_limits import inspect_workbook
from agv_scheduler.formats.text import tidy_cell
from agv_scheduler.phrases import quoted


def parse_workbook(
    data: bytes, source: FilePath, columns: ColumnSpec, most: limits.Limit
) -> RawTable:
    """The first visible sheet that has the columns. A line is a row's number. Raises InputError."""
    try:
        # openpyxl warns of the styles and extensions that it could not save again.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rows, at = _read(data, source, columns, inspect_workbook(data, source, most))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        cause = f"the workbook is damaged, or is not xlsx ({quoted(str(error))}); save it again"
        raise InputError(source, cause) from None
    header = rows[at]
    known = columns.identify(header.cells, source, header.line)
    return RawTable([" ".join(line.cells) for line in rows[:at]], header, known, rows[at + 1 :])


def _read(
    data: bytes, source: FilePath, columns: ColumnSpec, has_formulas: bool
) -> tuple[list[RawRow], int]:
    """The rows of the chosen sheet, and which of them is the header."""

    def sheets(data_only: bool) -> list[Any]:
        book = load_workbook(
            io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
        )
        return list(book.worksheets)

    formulas = sheets(data_only=False) if has_formulas else repeat(None)
    candidates = []
    for sheet, formula_sheet in zip(sheets(data_only=True), formulas, strict=False):
        top = islice(_raw_rows(sheet, None, source), HEADER_SEARCH_LINES)
        ranks = [columns.header_score(row.cells) for row in top]
        if ranks and any(best := max(ranks)):
            rank = best[0], sheet.sheet_state == "visible"
            candidates.append((rank, sheet, formula_sheet, ranks.index(best)))
    if not candidates:
        raise columns.no_header(source, None)
    rank, sheet, formula_sheet, at = max(candidates, key=lambda candidate: candidate[0])
    if others := [c[1].title for c in candidates if c[0] == rank and c[1] is not sheet]:
        cause = f"reading the sheet {quoted(sheet.title)}, and not {', '.join(map(quoted, others))}"
        warn(InputError(source, cause))
    return list(_raw_rows(sheet, formula_sheet, source)), at


def _raw_rows(sheet: Any, formula_sheet: Any, source: FilePath) -> Iterator[RawRow]:
    """The rows that are not empty. `formula_sheet` has the formulas, `sheet` their results."""
    for one in filter(None, (sheet, formula_sheet)):
        one.reset_dimensions()  # Some programs state them wrongly.
    for line, (row, formulas) in enumerate(
        zip_longest(sheet.rows, formula_sheet.rows if formula_sheet else ()), 1
    ):
        limits.LINES.check(line, source)
        cells = [_text(cell) for cell in row[: limits.COLUMNS.most]]
        cell_errors = {}
        for at, cell in enumerate(row[: len(cells)]):
            if cell.data_type == "e":
                cell_errors[at] = f"holds the error {cell.value}"
            elif formulas and formulas[at].data_type == "f" and cell.value is None:
                if cell.data_type == "n":  # A formula that gives empty text is marked as text.
                    cell_errors[at] = "is a formula without a result; open the workbook and save it"
        while cells and not cells[-1]:
            cells.pop()
        if cells or cell_errors:
            yield RawRow(line, cells, "", cell_errors)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return tidy_cell(value or "")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, dt.timedelta):
        return f"{value.total_seconds():.4f} s"
    if isinstance(value, dt.datetime):
        shows_time = re.search("[hs]", re.sub(r'\[.*?]|".*?"', "", cell.number_format.lower()))
        return str(value if shows_time or value.time() != dt.time() else value.date())
    if isinstance(value, dt.date | dt.time):
        return str(value)
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
        return Numeral(f"{value:.15g}")
    # The format 000 is how a spreadsheet keeps the zeros of 007.
    digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0
    return Numeral(str(int(value)).zfill(digits))
