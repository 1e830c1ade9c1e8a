"""A table in JSON: a list of objects, alone or somewhere inside another object."""

import json
from collections.abc import Iterator
from typing import Any

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.documents.json_document import Truth, parse_json
from agv_scheduler.formats.errors import FilePath, InputError, dotted
from agv_scheduler.formats.numbers import Numeral
from agv_scheduler.formats.tables.headings import HEADER_SEARCH_LINES, ColumnSpec
from agv_scheduler.formats.tables.name_lists import ListCell
from agv_scheduler.formats.tables.raw_table import RawRow, RawTable
from agv_scheduler.formats.text import tidy_cell

_Keys = tuple[str | int, ...]
_Entries = list[tuple[_Keys, Any]]


def parse_json_table(
    text: str, source: FilePath, columns: ColumnSpec, most: limits.Limit
) -> RawTable:
    """Raises InputError. The plain values beside the list are its title, as `key: value`."""
    document = parse_json(text, source, most)
    content = document.content
    found = [(at, entries) for at, entries in _lists(content, ()) if _has_columns(entries, columns)]
    if len(found) > 1:
        cause = f"both {dotted(found[0][0])} and {dotted(found[1][0])} could be the list; keep one"
        raise document.error(found[1][0], cause)
    if not found and isinstance(content, dict) and _has_columns([((), content)], columns):
        found = [((), [((), content)])]
    if not found and not any(not entries for _, entries in _lists(content, ())):
        cause = f"no list holds objects with the keys {' and '.join(columns.required)}"
        raise InputError(source, cause, 1)
    entries = [(at, _flattened(entry, columns)) for at, entry in found[0][1]] if found else []
    # Entries may spell a key in different ways, and each spelling is read as the same column.
    spellings = dict.fromkeys(
        key for _, entry in entries if isinstance(entry, dict) for key in entry
    )
    limits.COLUMNS.check(len(spellings), source)
    names = {key: columns.column_name(tidy_cell(key)) for key in spellings}
    headings = {name: key for key, name in reversed(names.items())}
    header = list(headings.values()) or list(columns.required)
    position_of = {name: position for position, name in enumerate(headings)}
    positions = {key: position_of[name] for key, name in names.items()}
    known = columns.identify(header, source, document.line_of(entries[0][0]) if entries else None)
    beside = content.items() if isinstance(content, dict) else ()
    above = [f"{key}: {value}" for key, value in beside if isinstance(value, str)]
    rows = (_raw_row(document, at, entry, positions) for at, entry in entries)
    return RawTable(above, RawRow(1, header), known, rows)


def _lists(content: Any, at: _Keys) -> Iterator[tuple[_Keys, _Entries]]:
    if isinstance(content, list):
        yield at, [((*at, index), entry) for index, entry in enumerate(content)]
    elif isinstance(content, dict):
        for key, value in content.items():
            yield from _lists(value, (*at, key))


def _has_columns(entries: _Entries, columns: ColumnSpec) -> bool:
    objects = (entry for _, entry in entries[:HEADER_SEARCH_LINES] if isinstance(entry, dict))
    return any(columns.header_score(map(tidy_cell, entry))[0] for entry in objects)


def _flattened(entry: Any, columns: ColumnSpec) -> Any:
    """With a key for each member of the family's object, whose text is quoted to stay text."""
    if not (isinstance(entry, dict) and isinstance(entry.get(columns.family or None), dict)):
        return entry
    flat = {key: value for key, value in entry.items() if key != columns.family}
    for key, value in entry[columns.family].items():
        if isinstance(value, str) and not isinstance(value, Numeral | Truth):
            value = json.dumps(value, ensure_ascii=False)
        # A list would be taken for its words.
        flat[f"{columns.family}.{key}"] = {} if isinstance(value, list) else value
    return flat


def _raw_row(document: Document, at: _Keys, entry: Any, positions: dict[str, int]) -> RawRow:
    line = document.line_of(at) or 1
    if not isinstance(entry, dict):
        return RawRow(line, (), "" if entry is None else f"{dotted(at)} is not an object")
    cells = [""] * (1 + max(map(positions.__getitem__, entry), default=-1))
    cell_errors = {}
    for key, value in entry.items():
        position = positions[key]
        if cells[position]:
            cell_errors[position] = "is given twice"
        elif isinstance(value, str):
            cells[position] = tidy_cell(value)
        elif isinstance(value, list) and all(isinstance(part, str) for part in value):
            parts = [tidy_cell(part) for part in value]
            is_number = len(parts) == 1 and isinstance(parts[0], Numeral)
            cells[position] = parts[0] if is_number else ListCell.of(parts)
        elif value is not None:
            cell_errors[position] = "must be text or a number"
    return RawRow(line, cells, "", cell_errors)
