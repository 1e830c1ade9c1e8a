"""Measures an xlsx file as a stream, before openpyxl builds anything from it."""

import io
import zipfile
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.tables.headings import HEADER_SEARCH_LINES

_PARTS = limits.Limit(10_000, "files in the archive")
_IN_ONE_ROW = limits.Limit(100_000, "values in one row")
_OUTSIDE_ROWS = limits.Limit(500_000, "styles and other settings")
# openpyxl drops these once it has read them, and keeps all else.
_STREAMED = ("row", "si")


def inspect_workbook(data: bytes, source: FilePath, most: limits.Limit) -> bool:
    """Raises InputError if it is over a limit. Returns whether it holds formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        _PARTS.check(len(parts), source)
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(source, "this archive is not an xlsx workbook; save it as xlsx or CSV")
        # zipfile stops at the stated size, but only with these methods as it goes.
        if any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts):
            raise InputError(source, "the workbook is packed in an unusual way; save it again")
        if sum(part.file_size for part in parts) > limits.UNPACKED_BYTES:
            size = limits.UNPACKED_BYTES // limits.MEBIBYTE
            raise InputError(source, f"the workbook unpacks to more than the limit of {size} MiB")
        counter = _SizeCounter(source, most)
        for part in parts:
            if not part.filename.startswith(("xl/calcChain", "xl/pivotCache/")):
                # A picture is not XML, and openpyxl gets no further in a damaged part than this.
                with archive.open(part) as file, suppress(expat.ExpatError):
                    parser = counter.new_parser()
                    while chunk := file.read(limits.MEBIBYTE):
                        parser.Parse(chunk)
    return counter.has_formulas


class _SizeCounter:
    """Counts the elements in the XML files of a workbook, and raises InputError at a limit."""

    def __init__(self, source: FilePath, most: limits.Limit) -> None:
        self._source = source
        self._most = most
        self._values = 0
        self._settings = 0
        self._in_row = 0
        self.has_formulas = False

    def new_parser(self) -> "expat.XMLParserType":
        self._depth = 0
        self._row_depth = 0
        self._rows = 0
        self._filled = False
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.EntityDeclHandler = self._refuse_entity
        return parser

    def _start(self, tag: str, _attributes: object) -> None:
        tag = tag.rpartition(":")[2]
        self._depth += 1
        self._values += 1
        if self._depth > 2 * limits.DEEPEST:
            raise InputError(self._source, limits.TOO_DEEP)
        if self._row_depth:
            self._in_row += 1
            if self._in_row > _IN_ONE_ROW.most:
                raise InputError(self._source, _IN_ONE_ROW.cause)
            self.has_formulas |= tag == "f"
            self._filled |= tag in ("v", "is")
        elif tag in _STREAMED:
            self._row_depth = self._depth
            self._in_row = 0
            self._filled = False
            limits.VALUES.check(self._values, self._source)
        else:
            self._settings += 1
            _OUTSIDE_ROWS.check(self._settings, self._source)

    def _end(self, _tag: str) -> None:
        if self._depth == self._row_depth:
            self._row_depth = 0
            self._rows += self._filled
            self._most.check(self._rows - HEADER_SEARCH_LINES, self._source)
        self._depth -= 1

    def _refuse_entity(self, *_declaration: object) -> NoReturn:
        raise InputError(self._source, "the workbook declares XML entities, which are not read")
