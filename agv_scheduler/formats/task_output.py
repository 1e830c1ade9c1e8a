"""Writes task lists, in the format that the file's name asks for."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.output import write_bytes, write_text
from agv_scheduler.formats.parameters import parameter_text
from agv_scheduler.formats.tables.formulas import escape_formula
from agv_scheduler.formats.tables.name_lists import names_text
from agv_scheduler.model.tasks import Task

_Cell = str | float | None


def write_tasks(tasks: Sequence[Task], path: FilePath) -> None:
    """Write xlsx, JSON or TSV if the name ends so, and otherwise CSV. Raises InputError."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_bytes(path, _workbook(_rows(tasks), path))
    elif suffix == ".json":
        entries = (json.dumps(_entry(task), ensure_ascii=False) for task in tasks)
        write_text(path, "[\n" + ",\n".join(f" {entry}" for entry in entries) + "\n]\n")
    else:
        write_text(path, tasks_as_text(tasks, "\t" if suffix == ".tsv" else ","))


def tasks_as_text(tasks: Sequence[Task], separator: str = ",") -> str:
    return delimited_text(_rows(tasks), separator)


def delimited_text(rows: Iterable[Iterable[_Cell]], separator: str = ",") -> str:
    """No cell becomes a formula in a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_cell_text, row))
    return text.getvalue()


def _cell_text(cell: _Cell) -> str:
    if isinstance(cell, str):
        return escape_formula(cell)
    text = "" if cell is None else str(cell)
    # Three decimals could be taken for thousands.
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _entry(task: Task) -> dict[str, Any]:
    return task.model_dump(exclude_defaults=True)


def _rows(tasks: Sequence[Task]) -> list[list[_Cell]]:
    """A header and a row for each task, without the columns that no task uses."""
    used = {"id", "pickup", "delivery"}.union(*map(_entry, tasks))
    columns = [name for name in Task.model_fields if name in used - {"parameters"}]
    parameters = list(dict.fromkeys(name for task in tasks for name in task.parameters))
    rows: list[list[_Cell]] = [[*columns, *(f"param.{name}" for name in parameters)]]
    for task in tasks:
        texts = {name: parameter_text(name, value) for name, value in task.parameters.items()}
        rows.append([*(_cell(task, name) for name in columns), *map(texts.get, parameters)])
    return rows


def _cell(task: Task, column: str) -> _Cell:
    value: _Cell | tuple[str, ...] = getattr(task, column)
    if isinstance(value, tuple):
        return " ".join(value) if column == "requires" else names_text(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _workbook(rows: list[list[_Cell]], path: FilePath) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if any(ILLEGAL_CHARACTERS_RE.search(str(value)) for row in rows for value in row):
        raise InputError(path, "a name holds a control character, which a workbook cannot keep")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("tasks")
    for row in rows:
        cells = [WriteOnlyCell(sheet, value) for value in row]
        for cell in cells:
            if isinstance(cell.value, str):
                # Marked as text, it is never a formula, and 007 keeps its zeros.
                cell.data_type = "s"
                cell.number_format = "@"
        sheet.append(cells)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
