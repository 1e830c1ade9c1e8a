"""A task's parameters, as an operator writes and reads them: `height=1.2 side=left`."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress

from agv_scheduler.formats.numbers import FULL_WIDTH
from agv_scheduler.phrases import quoted
from agv_scheduler.service.requests import Parameter

_ENTRY = re.compile(r'(?:"(?:[^"\\]|\\.)*"|\S)+')
_NUMBER = re.compile(r"-?[0-9][-+.0-9e]*")
_LARGEST = 1e9
"""As in a task list, a longer number is a code, such as a pallet's, and stays text."""
_ALWAYS_TEXT = ("lhd", "stationType", "stationName", "loadType", "loadId", "side")


def read_parameter(entry: str) -> Parameter:
    """Its value reads as in a task list, whose reader rqt cannot import. Raises ValueError."""
    name, equals, text = entry.partition("=")
    if not (name and equals):
        raise ValueError(f"a parameter is written as in height=1.2, not {quoted(entry)}")
    plain = re.sub(r"^(-?)\.", r"\g<1>0.", text.translate(FULL_WIDTH).casefold())
    with suppress(ValueError):
        if text.startswith('"'):
            return name, json.loads(text)
        if name not in _ALWAYS_TEXT and (plain in ("true", "false") or _NUMBER.fullmatch(plain)):
            if abs(value := json.loads(plain)) <= _LARGEST:
                return name, value
    return name, text


def read_parameters(text: str) -> tuple[Parameter, ...]:
    """Spaces part them, unless they stand in quotes. Raises ValueError."""
    return tuple(map(read_parameter, _ENTRY.findall(text)))


def parameters_text(parameters: Iterable[Parameter]) -> str:
    return " ".join(_entry(name, value) for name, value in parameters)


def _entry(name: str, value: object) -> str:
    if isinstance(value, str) and re.fullmatch(r'[^\s"]+', value):
        if read_parameter(f"name={value}") == ("name", value) or name in _ALWAYS_TEXT:
            return f"{name}={value}"
    return f"{name}={json.dumps(value, ensure_ascii=False)}"
