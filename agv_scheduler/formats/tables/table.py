"""Tables in delimited text, xlsx or JSON. The content tells which, not the file's name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import FilePath
from agv_scheduler.formats.tables.delimited import parse_delimited
from agv_scheduler.formats.tables.formulas import unescape_formula
from agv_scheduler.formats.tables.headings import ColumnSpec
from agv_scheduler.formats.tables.json_table import parse_json_table
from agv_scheduler.formats.tables.raw_table import RawTable
from agv_scheduler.formats.text import ZIP, read_bytes, text_of

_JSON = re.compile(r'\s*(?:\[\s*[\[{\]"]|\{\s*["}])')


class Row(NamedTuple):
    """The cells that are not empty, by column."""

    line: int
    cells: dict[str, str]
    row_error: str = ""
    cell_errors: Mapping[str, str] = {}

    @property
    def error(self) -> str:
        """Why its cells cannot be trusted, if so."""
        causes = (f"the cell under {name} {cause}" for name, cause in self.cell_errors.items())
        return self.row_error or next(causes, "")


@dataclass(frozen=True)
class Table:
    """The rows of a table that hold data, with their cells by column name."""

    separator: str
    """Empty unless the table is delimited text."""
    rows: list[Row]
    headings: dict[str, str] = field(default_factory=dict)
    """Each column's heading, as it was typed."""
    above: Sequence[str] = ()
    """The lines before the header, such as a title."""

    def without(self, column: str) -> "Table":
        def others(values: Mapping[str, str]) -> dict[str, str]:
            return {name: value for name, value in values.items() if name != column}

        rows = [
            row._replace(cells=others(row.cells), cell_errors=others(row.cell_errors))
            for row in self.rows
        ]
        return replace(self, rows=rows, headings=others(self.headings))


def read_table(
    path: FilePath,
    wanted: ColumnSpec,
    most: limits.Limit = limits.ROWS,
    names: Iterable[str] = (),
) -> Table:
    """The rows below the first line that names the required columns. Raises InputError.

    `names` are as for `text_of`.
    """
    data = read_bytes(path)
    if data.startswith(ZIP):
        from agv_scheduler.formats.tables.workbook import parse_workbook

        return _table(parse_workbook(data, path, wanted, most), path, most)
    text = text_of(data, path, names)
    if _JSON.match(text) or (
        Path(path).suffix.lower() == ".json" and text.startswith(tuple("[{/"))
    ):
        return _table(parse_json_table(text, path, wanted, most), path, most)
    return _table(parse_delimited(text, path, wanted), path, most)


def _table(raw: RawTable, source: FilePath, most: limits.Limit) -> Table:
    header = list(raw.header.cells)
    known = raw.column_names
    rows = []
    for line, cells, error, cell_errors in raw.rows:
        filled = sum(map(bool, cells))
        comment = filled == 1 and cells[0].startswith("#") and 0 not in cell_errors
        if not (filled or error or cell_errors) or comment or list(cells[: len(header)]) == header:
            continue
        named = {name: cells[at] for at, name in known.items() if at < len(cells) and cells[at]}
        if raw.separator:
            named = {name: text for name, cell in named.items() if (text := unescape_formula(cell))}
        causes = {known[at]: cause for at, cause in cell_errors.items() if at in known}
        rows.append(Row(line, named, error, causes) if causes else Row(line, named, error))
        most.check(len(rows), source, line)
    headings = {name: header[at] for at, name in known.items()}
    return Table(raw.separator, rows, headings, raw.above)
