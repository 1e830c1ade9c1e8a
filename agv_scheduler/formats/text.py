"""Text files, however they were saved."""

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from agv_scheduler.formats.encoding import decode
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.limits import FILE_BYTES, MEBIBYTE

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_WIDE_SPACES = "\u00a0\u2007\u2009\u202f"
_REPLACEMENTS = dict.fromkeys(_INVISIBLE, "") | dict.fromkeys(_WIDE_SPACES, " ")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
ZIP = b"PK\x03\x04"


def read_text(path: FilePath, limit: int = FILE_BYTES) -> str:
    """The file's text with `\\n` line ends. A file over `limit` bytes is refused."""
    return text_of(read_bytes(path, limit), path)


def read_bytes(path: FilePath, limit: int = FILE_BYTES) -> bytes:
    """Raises InputError. A pipe has no size to ask for, so it is read up to the limit."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = bytearray()
            while size <= limit and (chunk := file.read(MEBIBYTE)):
                data += chunk
                size = max(size, len(data))
    except FileNotFoundError:
        raise InputError(path, "there is no such file") from None
    except IsADirectoryError:
        raise InputError(path, "this is a folder, not a file") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(path, f"cannot be read: {cause}") from None
    if size > limit:
        raise InputError(path, f"the file is larger than the limit of {limit // MEBIBYTE} MiB")
    return bytes(data)


def text_of(data: bytes, path: FilePath, names: Iterable[str] = ()) -> str:
    """Raises InputError. `names` that the text is likely to hold help to find its code page."""
    if data.startswith(_OLD_OFFICE):
        cause = "this is an old or a password-protected workbook; save a sheet as CSV or plain xlsx"
        raise InputError(path, cause)
    if data.startswith(ZIP):
        raise InputError(path, "this is a workbook or an archive, not text; save a sheet as CSV")
    return tidy(decode(data, path, names), path)


def tidy(text: str, source: FilePath) -> str:
    """One spelling of line ends, spaces and accents, without invisible marks."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = _plain(text).removesuffix("\x1a")
    if found := _CONTROL.search(text):
        cause = f"this is not text: it holds the control character {found[0]!r}"
        raise InputError(source, cause, text.count("\n", 0, found.start()) + 1)
    return text


def tidy_cell(cell: str) -> str:
    """As `tidy`, for a value that was not read as part of a text."""
    cell = _plain(cell)
    # str.strip would turn a subclass into plain text.
    return cell.strip() if cell[:1].isspace() or cell[-1:].isspace() else cell


def _plain(text: str) -> str:
    if text.isascii():
        return text
    for unusual, plain in _REPLACEMENTS.items():
        text = text.replace(unusual, plain)
    return unicodedata.normalize("NFC", text)
