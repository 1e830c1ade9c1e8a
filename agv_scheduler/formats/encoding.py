"""Finds out how a text file is encoded, and decodes it."""

import codecs
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from agv_scheduler.formats.errors import FilePath, InputError, warn

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"]
_RARER_CODE_PAGES = [
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp850",
    "mac_roman",
]
# Other code pages, read as the Western one, give runs of accents, or symbols inside words.
_SYMBOL = r"[\xa1-\xac\xaf\xb1\xb6\xb8\xb9\xbc-\xbe\xf7\u0178\u0192\u02c6\u02dc\u2020\u2021\u2030]"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f]{{4}}|[^\W\d]{_SYMBOL}|{_SYMBOL}[^\W\d]|\b[^\x00-\x7f]{{3}}\b"
)


def decode(data: bytes, path: FilePath, names: Iterable[str]) -> str:
    """Raises InputError. `names` that the text is likely to hold help to find its code page."""
    encoding = _unicode_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "ignore").count("\n") + 1
    if encoding:
        raise InputError(path, f"the {encoding.upper()} text is damaged or cut short", line)
    if re.search(rb"[\x00-\x08]", data):
        raise InputError(path, "this is a binary file, not text")
    if text := _decode_by_names(names, data):
        return text
    as_utf8 = data.decode("utf-8", "replace")
    beyond_ascii = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if beyond_ascii >= 2 * as_utf8.count("\ufffd"):
        raise InputError(path, "this line is not UTF-8, as the rest is; retype or resave it", line)
    code_page = _likely_code_page(data)
    if code_page is None:
        raise InputError(path, "the encoding cannot be determined; save the file as UTF-8", line)
    try:
        text = data.decode(code_page)
    except UnicodeDecodeError:
        raise InputError(path, "encodings are mixed; save the file as UTF-8", line) from None
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    doubt = f"if {word[0] if word else ''!r} is wrong, save the file as UTF-8"
    warn(InputError(path, f"not UTF-8, so read as {code_page}; {doubt}", line))
    return text


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, the upper byte of each ASCII character is zero.
    even, odd = data[0:400:2], data[1:400:2]
    for upper, lower, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if upper.count(0) > len(upper) / 2 and lower.count(0) < len(lower) / 10:
            return encoding
    return None


def _decode_by_names(names: Iterable[str], data: bytes) -> str | None:
    """The text in the code page that shows the most of these names, if one does."""
    non_ascii = list(islice((name for name in names if not name.isascii()), 1000))
    most = 0
    best: set[str] = set()
    for code_page in (*_CODE_PAGES, *_RARER_CODE_PAGES) if non_ascii else ():
        with suppress(UnicodeDecodeError):
            text = data.decode(code_page)
            start = text[:100_000]
            if (found := sum(name in start for name in non_ascii)) > most:
                most = found
                best = set()
            if found == most > 0 and len(best) < 2:
                best.add(text)
    return best.pop() if len(best) == 1 else None


def _likely_code_page(data: bytes) -> str | None:
    """Western text is by far the most common, and has too few accents for statistics."""
    try:
        western = data.decode("cp1252")
    except UnicodeDecodeError:
        pass
    else:
        if not _NOT_WESTERN.search(western):
            return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), 10_000))
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    # A few names often fit several code pages, and a wrong guess would corrupt them.
    plausible = [match for match in matches if match.coherence > 0] or list(matches)
    return plausible[0].encoding if len(plausible) == 1 else None
