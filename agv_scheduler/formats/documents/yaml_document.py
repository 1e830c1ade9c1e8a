"""YAML in which every value stays the text that was typed, and knows its line.

The models turn text into numbers where they expect numbers, so a station may be called `007` or
`no`. Building from the parser's events also bounds nesting and aliases before they cost anything.
"""

import io
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import yaml

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, dotted
from agv_scheduler.model.base import MOST_ERRORS
from agv_scheduler.phrases import quoted

ANY_NAME = "*"
"""As the second of three keys in `sizes`."""

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "seq", "map")}

_Keys = tuple[str | int, ...]


def parse_yaml(
    text: str,
    source: FilePath,
    sizes: Mapping[KeyPath, limits.Limit] | None = None,
    repeats: list[InputError] | None = None,
) -> Document:
    """Raises InputError. `sizes` limits the entries of the list or mapping at each key path.

    Given `repeats`, a key that comes twice is noted there, and its first value counts.
    """
    try:
        _count_values(text, source)
        events = yaml.parse(text, Loader=_LOADER)
        return _DocumentBuilder(events, source, sizes or {}, repeats).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(source, f"not valid YAML: {str(error).splitlines()[0]}") from None


def _count_values(text: str, source: FilePath) -> None:
    """A text that may hold too many is counted first, which takes no memory."""
    if 2 * sum(map(text.count, ",:-?[{")) < limits.VALUES.most:
        return
    values = 0
    depth = 0
    for event in yaml.parse(text, Loader=_LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        else:
            values += 1
            depth += isinstance(event, yaml.CollectionStartEvent)
            if depth > limits.DEEPEST + 1:
                raise InputError(source, limits.TOO_DEEP, _line(event))
            if values > limits.VALUES.most:
                raise InputError(source, limits.VALUES.cause, _line(event))


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: FilePath) -> InputError:
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    mark = error.problem_mark
    if mark is None:
        return InputError(source, cause)
    if any("\t" in line for line in islice(io.StringIO(text), mark.line, mark.line + 1)):
        cause += "; indent with spaces, not tabs"
    return InputError(source, cause, mark.line + 1, f"column {mark.column + 1}")


class _DocumentBuilder:
    """Builds a document from the YAML parser's events."""

    def __init__(
        self,
        events: Iterator[Any],
        source: FilePath,
        sizes: Mapping[KeyPath, limits.Limit],
        repeats: list[InputError] | None,
    ) -> None:
        self._events = events
        self._source = source
        self._sizes = sizes
        self._repeats = repeats
        self._lines: dict[_Keys, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self) -> Document:
        content = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                found = self._value(event, (), 0)
                if content is not None and found is not None:
                    raise self._error(event, (), "a second YAML document begins; remove the ---")
                content = content if found is None else found
        return Document(self._source, content, self._lines, self._values)

    def _value(self, event: Any, keys: _Keys, line: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, keys)
        before = self._values
        self._values += 1
        if len(keys) > limits.DEEPEST:
            raise self._error(event, (), limits.TOO_DEEP)
        if event.tag and event.tag not in _TAGS:
            cause = f"the tag {quoted(event.tag)} is not supported; quote a name that starts with !"
            raise self._error(event, keys, cause)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            plain = not event.style and not event.tag
            value = None if plain and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(keys, line)
        else:
            value = self._mapping(keys, line)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any, keys: _Keys) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, keys, f"no complete anchor &{event.anchor} comes before this")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES.most:
            cause = f"aliases expand to more than {limits.ALIASED_VALUES.most:,} values"
            raise self._error(event, keys, cause)
        return value

    def _sequence(self, keys: _Keys, line: int) -> list[Any]:
        items: list[Any] = []
        limit = self._limit_at(keys)
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            child_keys = (*keys, len(items))
            child_line = self._enter(event, child_keys, line, len(items), limit)
            items.append(self._value(event, child_keys, child_line))
        return items

    def _mapping(self, keys: _Keys, line: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        limit = self._limit_at(keys)
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, (*keys, "?"), line)
            if isinstance(event, yaml.ScalarEvent):
                key = event.value
            if not isinstance(key, str):
                raise self._error(event, keys, "a key must be a name, not a list or mapping")
            child_keys = (*keys, key)
            if key in own:
                first_line = self._lines.get(child_keys, line)
                cause = f"{quoted(key)} is given twice, first on line {first_line}"
                if self._repeats is None or len(self._repeats) >= MOST_ERRORS:
                    raise self._error(event, child_keys, cause)
                self._repeats.append(self._error(event, child_keys, cause))
                # The repeated value is skipped, and must not change the lines of the first.
                lines = self._lines
                self._lines = {}
                self._value(next(self._events), child_keys, line)
                self._lines = lines
                continue
            child_line = self._enter(event, child_keys, line, len(own), limit)
            value = self._value(next(self._events), child_keys, child_line)
            if key == "<<" and not getattr(event, "style", None):
                for parent in value if isinstance(value, list) else [value]:
                    if not isinstance(parent, dict):
                        raise self._error(event, child_keys, "only mappings can be merged")
                    inherited = parent | inherited
            else:
                own[key] = value
        return inherited | own

    def _limit_at(self, keys: _Keys) -> limits.Limit | None:
        general = (keys[0], ANY_NAME, keys[2]) if len(keys) == 3 else keys
        return self._sizes.get(keys) or self._sizes.get(general)

    def _enter(
        self,
        event: Any,
        child_keys: _Keys,
        parent_line: int,
        index: int,
        limit: limits.Limit | None,
    ) -> int:
        """Notes and returns an entry's line, and checks the length of its list or mapping."""
        line = _line(event)
        if line != parent_line:
            self._lines[child_keys] = line
        if limit and index >= limit.most:
            raise self._error(event, child_keys[:-1], limit.cause)
        return line

    def _error(self, event: Any, keys: _Keys, cause: str) -> InputError:
        return InputError(self._source, cause, _line(event), dotted(keys))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
