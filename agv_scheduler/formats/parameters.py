"""The value of a station's or a task's parameter, in a file that holds only text."""

import json
import re

from agv_scheduler.formats.numbers import FULL_WIDTH
from agv_scheduler.model.base import LARGEST
from agv_scheduler.model.vda5050 import typed

Value = bool | int | float | str

TEXT_PARAMETERS = ("lhd", "stationType", "stationName", "loadType", "loadId", "side")
"""Names of VDA 5050 whose values are text, even where they are digits."""


def parameter_value(name: str, text: str) -> Value:
    """A number, true or false if it reads as one, and otherwise text. Quotes keep it text."""
    text = str(text)
    if text.startswith('"'):
        return str(typed(text))
    if name in TEXT_PARAMETERS:
        return text
    plain = text.translate(FULL_WIDTH).casefold()
    value: Value = typed(re.sub(r"^(-?)\.", r"\g<1>0.", plain))
    # A number this long is a code, such as a pallet's, and every digit counts.
    return text if isinstance(value, str) or abs(value) > LARGEST else value


def parameter_text(name: str, value: Value) -> str:
    """What `parameter_value` reads as this value."""
    text = str(value)
    # A table may have a decimal comma, and marks its errors with #.
    is_plain = text.isprintable() and text == text.strip() != "" and not {",", "#"} & set(text)
    if isinstance(value, str) and is_plain and parameter_value(name, text) == text:
        return text
    return json.dumps(value, ensure_ascii=False)
