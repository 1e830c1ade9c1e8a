"""Checks the values of a run record's JSON. Each check raises Inconsistent, with the keys."""

from collections import Counter
from enum import Enum
from typing import Any, TypeVar

from agv_scheduler.formats.documents.validation import describe
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.base import Inconsistent
from agv_scheduler.phrases import quoted

_LARGEST = 1e15
_TYPE_NAMES: dict[type, str] = {
    dict: "an object",
    list: "a list",
    str: "a string",
    bool: "true or false",
}
_Value = TypeVar("_Value")
_Choice = TypeVar("_Choice", bound=Enum)


def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise Inconsistent((), f"the key {quoted(key)} is given twice in one object")
    return content


def expect(value: Any, expected: type[_Value], at: KeyPath) -> _Value:
    if not isinstance(value, expected):
        raise _unexpected(value, _TYPE_NAMES[expected], at)
    return value


def expect_number(value: Any, at: KeyPath) -> float:
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        raise _unexpected(value, "a finite number", at)
    return float(value)


def expect_choice(value: Any, choices: type[_Choice], at: KeyPath) -> _Choice:
    try:
        return choices(value)
    except ValueError:
        names = ", ".join(choice.value for choice in choices)
        raise _unexpected(value, f"one of {names}", at) from None


def _unexpected(value: Any, expected: str, at: KeyPath) -> Inconsistent:
    cause = "is missing" if value is None else f"must be {expected}, not {describe(value)}"
    return Inconsistent(tuple(at), cause)
