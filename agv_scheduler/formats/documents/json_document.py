"""JSON in which every value stays the text that was typed, and knows its line."""

import json
import re
from dataclasses import dataclass
from typing import Any

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.errors import FilePath, InputError, dotted
from agv_scheduler.formats.numbers import Numeral
from agv_scheduler.phrases import quoted

_TOKEN = re.compile(r'"[^"]*"|[^\s:,\[\]{}"]+|[\[\]{}]')


class Truth(str):
    """A `true` or `false` that stood without quotes."""

    __slots__ = ()


_WORDS = {True: Truth("true"), False: Truth("false")}


def parse_json(text: str, source: FilePath, entries: limits.Limit | None = None) -> Document:
    """Raises InputError. Values in a row, as in JSON Lines, make a list.

    `entries` limits the length of each list.
    """
    # With these escapes masked, a string is simply all up to the next quote.
    masked = text.replace("\\\\", "__").replace('\\"', "__")
    limits.VALUES.check(masked.count('"') // 2, source)
    _check_size(re.sub(r'"[^"]*"', "", masked), source, entries)
    values = _decode(text, source)
    lines = _lines(text, masked, source, several=len(values) > 1)
    return Document(source, _as_text(values if len(values) > 1 else values[0]), lines)


def syntax_error(error: json.JSONDecodeError, source: FilePath) -> InputError:
    cause = f"not valid JSON: {error.msg.removesuffix(' at').removesuffix(' starting')}"
    before = error.doc[: error.pos].rstrip()
    after = error.doc[error.pos : error.pos + 2]
    if before.endswith(",") and after.startswith(("]", "}")):
        cause = "not valid JSON: no comma may follow the last entry"
    elif after in ("//", "/*"):
        cause = "not valid JSON: it cannot hold comments"
    return InputError(source, cause, error.lineno, f"column {error.colno}")


def _check_size(bare: str, source: FilePath, entries: limits.Limit | None) -> None:
    """Checks the limits by the punctuation outside strings, before anything is built."""
    limits.VALUES.check(sum(map(bare.count, ",:[{")), source)
    depth = 0
    counts = [0] * (limits.DEEPEST + 1)
    for bracket in re.finditer(r"[\[\]{}]", bare):
        if bracket[0] in "]}":
            depth = max(0, depth - 1)
            continue
        counts[depth] += 1
        if entries:
            entries.check(counts[depth], source)
        depth += 1
        if depth > limits.DEEPEST:
            raise InputError(source, limits.TOO_DEEP, bare.count("\n", 0, bracket.start()) + 1)
        counts[depth] = 0


def _decode(text: str, source: FilePath) -> list[Any]:
    decoder = json.JSONDecoder(parse_int=Numeral, parse_float=Numeral, parse_constant=str)
    values = []
    end = 0
    while start := re.compile(r"\S").search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise syntax_error(error, source) from None
        values.append(value)
        if len(values) > 1 and not isinstance(value, dict | list):
            raise syntax_error(json.JSONDecodeError("Extra data", text, start.start()), source)
    if not values:
        raise InputError(source, "the file is empty")
    return values


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_text, value))
    return _WORDS[value] if isinstance(value, bool) else value


@dataclass
class _OpenContainer:
    """A list or object whose end has not come yet."""

    keys: tuple[str | int, ...]
    line: int
    names: dict[str, int] | None
    """The line of each of an object's keys so far."""
    length: int = 0
    key: str | None = None


def _lines(
    text: str, masked: str, source: FilePath, several: bool
) -> dict[tuple[str | int, ...], int]:
    """The line of each value that does not share the line of the one around it."""
    lines: dict[tuple[str | int, ...], int] = {}
    stack = [_OpenContainer((), 0, None)] if several else []
    line = 1
    position = 0
    for token in _TOKEN.finditer(masked):
        line += masked.count("\n", position, token.start())
        position = token.start()
        first = masked[position]
        if first in "]}":
            stack.pop()
            continue
        keys: tuple[str | int, ...] = ()
        if stack:
            parent = stack[-1]
            if parent.names is None:
                keys = (*parent.keys, parent.length)
                parent.length += 1
            elif parent.key is None:
                raw = text[position : token.end()]
                parent.key = key = json.loads(raw) if "\\" in raw else raw[1:-1]
                if key in parent.names:
                    cause = f"{quoted(key)} is given twice, first on line {parent.names[key]}"
                    raise InputError(source, cause, line, dotted((*parent.keys, key)))
                parent.names[key] = line
                continue
            else:
                keys = (*parent.keys, parent.key)
                parent.key = None
            if line != parent.line:
                lines[keys] = line
        if first in "[{":
            stack.append(_OpenContainer(keys, line if keys else 0, {} if first == "{" else None))
    return lines
