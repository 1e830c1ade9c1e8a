"""The value of a station's or a task's parameter, in a file that holds only text."""

import json

from agv_scheduler.model.base import LARGEST
from agv_scheduler.model.vda5050 import typed

Value = bool | int | float | str


def parameter_value(text: str) -> Value:
    """A number, true or false if it reads as one, and otherwise text. Quotes keep it text."""
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    value: Value = typed(text)
    # A number this long is a code, such as a pallet's, and every digit counts.
    return value if isinstance(value, str) or abs(value) <= LARGEST else str(text)


def parameter_text(value: Value) -> str:
    """What `parameter_value` reads as this value."""
    is_plain = isinstance(value, str) and value.isprintable() and value == value.strip() != ""
    # A table may have a decimal comma.
    if is_plain and "," not in str(value) and parameter_value(str(value)) == value:
        return str(value)
    return json.dumps(value, ensure_ascii=False)
