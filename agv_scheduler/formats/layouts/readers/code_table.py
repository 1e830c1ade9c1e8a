"""A table with a row for each QR code on the floor, and its coordinates."""

import re
from collections import Counter

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.options import UNITS, UNITS_AS_WRITTEN, ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import name_fault
from agv_scheduler.formats.layouts.readers.lattice import join_neighbours, usual_distance
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.numbers import decimal_mark, parse_number
from agv_scheduler.formats.tables.headings import ColumnSpec
from agv_scheduler.formats.tables.table import Row, Table, read_table
from agv_scheduler.model.base import LARGEST
from agv_scheduler.phrases import quoted, suggestion

_AXIS = re.compile(
    rf"(?:pos|position|coord|coordinate|world|map)?([xy])(?:pos|position|coord|coordinate)?"
    rf"(?:(?:in)?({'|'.join(UNITS_AS_WRITTEN)}))?"
)
_HEADINGS = {
    "code": re.compile("(qr|qrcode|code|barcode|tag|marker)(id|no|number|value)?"),
    "node": re.compile("(node|point)(id|name)?"),
    "id": re.compile("id"),
    "name": re.compile("name|label"),
    "station": re.compile("station(id|name)?"),
    "charger": re.compile("(charger|charging(station|point)?)(id|name)?"),
    "parking": re.compile("parking"),
    "type": re.compile("type|kind|role"),
    "neighbours": re.compile("neighbou?rs|links|next"),
    "level": re.compile("level|floor"),
}
_TOTAL = re.compile("(grand )?(totals?|sum|summe):?", re.IGNORECASE)
_YES = {"yes", "y", "true", "x", "1", "ja", "wahr", "oui", "vrai", "是"}
_NO = {"no", "n", "false", "0", "none", "nein", "falsch", "non", "faux", "否"}
_BLANK = {"-", "--", "\u2013", "\u2014", "n/a"}
_ROLES = {
    "station": r"station|pick|drop|load|discharg|(?<!net)work",
    "charger": r"(?<!dis)charg",
    "parking": r"park",
}
_DENIED = re.compile(r"(no|not|non)[\W_]")


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _column_name(heading: str) -> str:
    """`QR code` is code, and `X (mm)` is x."""
    letters = _letters(heading)
    if axis := _AXIS.fullmatch(letters):
        return axis[1]
    return next((name for name, spelling in _HEADINGS.items() if spelling.fullmatch(letters)), "")


def _is_table(source: SourceFile) -> bool:
    if source.is_workbook:
        return True
    headings = re.split(r"[,;|\t\n:]", source.text[:20_000])
    return source.root.content is None and {"x", "y"} <= set(map(_column_name, headings))


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    table = read_table(source.path, ColumnSpec([*_HEADINGS, "x", "y"], ("x", "y"), _column_name))
    key = next((name for name in ("node", "code", "id", "name") if name in table.headings), None)
    if key is None:
        raise InputError(source.path, "the header has no column 'code'")
    draft = SiteDraft(source.path)
    rows = _rows_of_level(table, key, options, draft)
    for row, point in zip(rows, _positions(table, rows, options, draft), strict=True):
        _add_code(draft, row, row.cells[key], point)
    _add_places(draft, rows, key)
    if any("neighbours" in row.cells for row in rows):
        _add_listed_lanes(draft, rows, key)
        if options.pitch:
            draft.note("--pitch has no effect, since the table lists the neighbours")
    else:
        join_neighbours(draft, options.pitch)
    return draft


def _rows_of_level(table: Table, key: str, options: ImportOptions, draft: SiteDraft) -> list[Row]:
    rows = list(map(_without_blanks, table.rows))
    if rows and _TOTAL.fullmatch(rows[-1].cells.get(key, "")):
        draft.leave_out("the row of totals", f"line {rows.pop().line}")
    if not rows:
        raise InputError(draft.source, "the table has no rows")
    for row in rows:
        if row.error:
            raise InputError(draft.source, row.error, row.line)
        for column in (key, "x", "y"):
            if column not in row.cells:
                raise InputError(draft.source, "is missing", row.line, f"column {column}")
        for column, cell in row.cells.items():
            if column != "neighbours" and (fault := name_fault(cell)):
                raise InputError(draft.source, fault, row.line, f"column {column}")
    levels = [row.cells.get("level", "(none)") for row in rows]
    chosen = draft.choose("level", Counter(levels), options.level)
    return [row for row, level in zip(rows, levels, strict=True) if level == chosen]


def _without_blanks(row: Row) -> Row:
    """People put a dash where there is nothing to say."""
    optional = ("station", "charger", "parking", "type", "neighbours")
    blank = {column for column in optional if row.cells.get(column, "").casefold() in _BLANK}
    return row._replace(cells={c: cell for c, cell in row.cells.items() if c not in blank})


def _positions(
    table: Table, rows: list[Row], options: ImportOptions, draft: SiteDraft
) -> list[complex]:
    cells = [row.cells[axis] for row in rows for axis in "xy"]
    mark = decimal_mark(cells)
    if mark is None and table.separator == "," and not any("," in cell for cell in cells):
        mark = "."

    def coordinate(row: Row, axis: str) -> float:
        try:
            value = parse_number(row.cells[axis], mark)
            if not abs(value) <= LARGEST:
                raise ValueError(f"must be from {-LARGEST:g} to {LARGEST:g}")
        except ValueError as error:
            raise InputError(draft.source, str(error), row.line, f"column {axis}") from None
        return value

    points = [complex(coordinate(row, "x"), coordinate(row, "y")) for row in rows]
    stated = [_stated_unit(table.headings[axis]) for axis in "xy"]
    fallback = options.unit or stated[0] or stated[1] or _evident_unit(points, draft)
    x_unit, y_unit = (options.unit or unit or fallback for unit in stated)
    return [complex(point.real * x_unit, point.imag * y_unit) for point in points]


def _stated_unit(heading: str) -> float | None:
    axis = _AXIS.fullmatch(_letters(heading))
    return UNITS_AS_WRITTEN[axis[2]] if axis and axis[2] else None


def _evident_unit(points: list[complex], draft: SiteDraft) -> float:
    """Codes lie about a metre apart, which tells metres from millimetres."""
    distance = usual_distance(points)
    if distance >= 400:
        draft.note(f"codes are {distance:g} apart, so taken as millimetres; --unit changes that")
        return UNITS["mm"]
    if distance > 20:
        cause = f"codes are {distance:g} apart, in no stated unit; give one, as in --unit cm"
        raise InputError(draft.source, cause)
    draft.note(f"codes are {distance:g} apart, so taken as metres; --unit changes that")
    return UNITS["m"]


def _add_code(draft: SiteDraft, row: Row, node: str, point: complex) -> None:
    try:
        draft.add_node(node, point.real, point.imag)
    except InputError as error:
        raise InputError(draft.source, error.cause, row.line) from None
    code = row.cells.get("code")
    if code and "node" in row.cells and draft.codes.setdefault(code, node) != node:
        raise InputError(draft.source, f"the code {quoted(code)} is given twice", row.line)


def _add_places(draft: SiteDraft, rows: list[Row], key: str) -> None:
    """The columns `station` and `charger` hold names, unless they hold only yes and no.

    Among names, `NO` is one too, but not where it is repeated.
    """
    for column, places in (("station", draft.stations), ("charger", draft.chargers)):
        words = [row.cells[column].casefold() for row in rows if column in row.cells]
        flags = set(words) <= _YES | _NO and (len(words) > 1 or set(words) <= _YES)
        repeated = {word for word, count in Counter(words).items() if count > 1}
        answers = (_YES | _NO) & (set(words) if flags else repeated - {"1"})
        for row in rows:
            cell = row.cells.get(column, "")
            node = row.cells[key]
            if cell and cell.casefold() not in answers:
                draft.add_place(places, cell, node)
            elif _has_role(row, column) or cell.casefold() in _YES:
                draft.add_place(places, row.cells.get("name", node), node)
    for row in rows:
        if _has_role(row, "parking") or row.cells.get("parking", "no").casefold() not in _NO:
            draft.parking.append(row.cells[key])
        if "type" in row.cells and not any(_has_role(row, role) for role in _ROLES):
            draft.note("codes of these types are plain nodes", row.cells["type"])


def _has_role(row: Row, role: str) -> bool:
    """A `charging station` is a charger and no station, and `no parking` is nothing."""
    text = row.cells.get("type", "").casefold()
    roles = [name for name, words in _ROLES.items() if re.search(words, text)]
    return roles[-1:] == [role] and not _DENIED.match(text)


def _add_listed_lanes(draft: SiteDraft, rows: list[Row], key: str) -> None:
    for row in rows:
        cell = row.cells.get("neighbours", "")
        for name in [cell] if cell in draft.nodes else re.findall(r"[^\s,;|]+", cell):
            if name not in draft.nodes:
                cause = f"there is no code {quoted(name)}{suggestion(name, draft.nodes)}"
                raise InputError(draft.source, cause, row.line, "column neighbours")
            draft.add_edge(row.cells[key], name)


FORMAT = LayoutFormat("a table of QR codes", _is_table, _read, ("level", "pitch", "unit"))
