"""What each format of table is first read into."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple


class RawRow(NamedTuple):
    """The cells of one line, as text, by position."""

    line: int
    cells: Sequence[str]
    error: str = ""
    """What is wrong with the row as a whole."""
    cell_errors: Mapping[int, str] = MappingProxyType({})
    """What is wrong with single cells, by position. It matters only in a column that is read."""


class RawTable(NamedTuple):
    """A table whose header has been found, but whose rows are not yet filtered or named."""

    above: Sequence[str]
    """The lines before the header."""
    header: RawRow
    column_names: Mapping[int, str]
    """The column at each position that has a known one."""
    rows: Iterable[RawRow]
    separator: str = ""
