"""A value in a JSON, YAML or XML file, whose content is checked as it is taken."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.documents.validation import describe
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.base import LARGEST
from agv_scheduler.phrases import quoted

LONGEST_NAME = 200

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)


class Value(NamedTuple):
    """A part of a document, and the keys that lead to it.

    Scalars are the text that was written, so `"1.5"` is a number and `7` is a name.
    What the file lacks has the content None, and reads as an empty list or mapping.
    """

    document: Document
    keys: tuple[str | int, ...]
    content: Any

    @classmethod
    def root(cls, document: Document) -> "Value":
        return cls(document, (), document.content)

    @property
    def given(self) -> bool:
        return self.content not in (None, "", [], {})

    def has(self, *keys: str) -> bool:
        return isinstance(self.content, dict) and all(key in self.content for key in keys)

    def error(self, cause: str) -> InputError:
        return self.document.error(self.keys, cause)

    def at(self, key: str | int) -> "Value":
        if isinstance(key, int):
            content = next(iter(self._of(list, "a list")[key : key + 1]), None)
        else:
            content = self._of(dict, "a mapping").get(key)
        return Value(self.document, (*self.keys, key), content)

    def either(self, *keys: str) -> "Value":
        """The first of these keys that is given, for what a format's versions name differently."""
        return next((value for key in keys if (value := self.at(key)).given), self.at(keys[0]))

    def entries(self) -> Iterator["Value"]:
        for index, content in enumerate(self._of(list, "a list")):
            yield Value(self.document, (*self.keys, index), content)

    def members(self) -> dict[str, "Value"]:
        return {key: self.at(key) for key in self._of(dict, "a mapping")}

    def text(self) -> str:
        return "" if self.content is None else str(self._of(str, "text")).strip()

    def name(self, default: str | None = None) -> str:
        name = self.text() or default
        if name is None:
            raise self.error("is missing")
        if fault := name_fault(name):
            raise self.error(fault)
        return name

    def number(self, default: float | None = None, least: float = -LARGEST) -> float:
        if self.content in (None, ""):
            if default is None:
                raise self.error("is missing")
            return default
        text = self._of(str, "a number").strip()
        if len(text) > LONGEST_NAME or not _NUMBER.fullmatch(text):
            raise self.error(f"must be a finite number, not {describe(self.content)}")
        if not least <= float(text) <= LARGEST:
            raise self.error(f"must be from {least:g} to {LARGEST:g}, not {quoted(text)}")
        return float(text)

    def limit(self) -> float | None:
        """A speed or size, of which zero means that there is none."""
        return self.number(default=0, least=0) or None

    def flag(self, default: bool = False) -> bool:
        word = self.text().casefold()
        if word and word not in _FLAGS:
            raise self.error(f"must be true or false, not {quoted(word)}")
        return _FLAGS.get(word, default)

    def _of(self, expected: type, words: str) -> Any:
        if isinstance(self.content, expected):
            return self.content
        # Writers differ in how they spell an empty collection.
        if expected is not str and not self.given:
            return expected()
        raise self.error(f"must be {words}, not {describe(self.content)}")


def name_fault(name: str) -> str | None:
    if len(name) > LONGEST_NAME:
        return f"the name {quoted(name)} is longer than {LONGEST_NAME} characters"
    if _UNPRINTABLE.search(name):
        return f"the name {quoted(name)} contains a control character"
    return None
