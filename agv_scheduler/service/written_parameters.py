"""A task's parameters, as an operator writes and reads them: `height=1.2 side=left`."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress

from agv_scheduler.phrases import quoted
from agv_scheduler.service.requests import Parameter

_ENTRY = re.compile(r'(?:"(?:[^"\\]|\\.)*"|\S)+')
_LITERAL = re.compile(r'-?[0-9][-+.0-9eE]*|".*"')
_LARGEST = 1e9
"""As in a task list, a longer number is a code, such as a pallet's, and stays text."""


def read_parameter(entry: str) -> Parameter:
    """A number, true or false if its value reads as one. Quotes keep it text. Raises ValueError."""
    name, equals, text = entry.partition("=")
    if not (name and equals):
        raise ValueError(f"a parameter is written as in height=1.2, not {quoted(entry)}")
    if text.casefold() in ("true", "false"):
        return name, text.casefold() == "true"
    if _LITERAL.fullmatch(text):
        with suppress(ValueError):
            value = json.loads(text)
            if isinstance(value, str) or abs(value) <= _LARGEST:
                return name, value
    return name, text


def read_parameters(text: str) -> tuple[Parameter, ...]:
    """Spaces part them, unless they stand in quotes. Raises ValueError."""
    return tuple(map(read_parameter, _ENTRY.findall(text)))


def parameters_text(parameters: Iterable[Parameter]) -> str:
    return " ".join(_entry(name, value) for name, value in parameters)


def _entry(name: str, value: object) -> str:
    if isinstance(value, str) and re.fullmatch(r'[^\s"]+', value):
        if read_parameter(f"name={value}") == ("name", value):
            return f"{name}={value}"
    return f"{name}={json.dumps(value, ensure_ascii=False)}"
