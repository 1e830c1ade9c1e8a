"""The grid maps of the Moving AI Lab's pathfinding benchmarks."""

import re

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.draft import DraftGrid, SiteDraft
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat

_HEADER = re.compile(r"\s*(?:(?:type|height|width)\b.*\n\s*){2,3}map *\n", re.IGNORECASE)
_PASSABLE = ".GS"
_BLOCKED = "@OTW"
_CELLS = str.maketrans(_PASSABLE + _BLOCKED, "." * len(_PASSABLE) + "#" * len(_BLOCKED))


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    header = _HEADER.match(source.text)
    assert header
    height, width = (_size(header[0], key, source) for key in ("height", "width"))
    limits.CELLS.check(height * width, source.path)
    body = source.text[header.end() :]
    first_line = header[0].count("\n") + 1 + len(body) - len(body.lstrip("\n"))
    body = body.strip()
    if (count := body.count("\n") + 1) != height:
        cause = f"the map has {count:,} rows, but its height is given as {height:,}"
        raise InputError(source.path, cause, first_line)
    rows = [row.strip() for row in body.split("\n")]
    for line, row in enumerate(rows, first_line):
        if len(row) != width:
            cause = f"the row has {len(row):,} cells, but the width is given as {width:,}"
            raise InputError(source.path, cause, line)
        if odd := re.search(f"[^{_PASSABLE}{_BLOCKED}]", row):
            cause = f"{odd[0]!r} is not one of {' '.join(_PASSABLE + _BLOCKED)}"
            raise InputError(source.path, cause, line, f"column {odd.start() + 1}")
    rows = [row.translate(_CELLS) for row in rows]
    free = sum(row.count(".") for row in rows)
    if not free:
        raise InputError(source.path, "the map has no free cell")
    limits.NODES.check(free, source.path)
    draft = SiteDraft(source.path, grid=DraftGrid(options.pitch or 1.0, rows))
    if options.pitch is None:
        draft.defaults.add(("layout", "grid", "pitch"))
        draft.note("the map has no scale, so cells are 1 m apart; --pitch changes that")
    if "octile" in header[0]:
        draft.note("not carried over: diagonal moves")
    return draft


def _size(header: str, key: str, source: SourceFile) -> int:
    found = re.search(rf"{key}[ \t]+([0-9]{{1,9}})[ \t]*\n", header, re.IGNORECASE)
    if not found:
        raise InputError(source.path, f"the header needs a line such as `{key} 32`", 1)
    return int(found[1])


FORMAT = LayoutFormat(
    "a Moving AI map", lambda source: bool(_HEADER.match(source.text)), _read, ("pitch",)
)
