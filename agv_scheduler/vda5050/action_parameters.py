"""The parameters of an action: the type's, the station's and the task's, and the driver's own."""

import json
import re
from typing import Any

STANDARD_TYPES = {
    "lhd": "STRING",
    "stationType": "STRING",
    "stationName": "STRING",
    "loadType": "STRING",
    "loadId": "STRING",
    "side": "STRING",
    "height": "FLOAT",
    "depth": "FLOAT",
}
"""The parameters of pick and drop, which are the same in all versions."""


def filled(value: Any, words: dict[str, str]) -> Any:
    """With `{task}`, `{node}` and `{station}` replaced, also inside lists and mappings."""
    if isinstance(value, dict):
        return {key: filled(entry, words) for key, entry in value.items()}
    if isinstance(value, list):
        return [filled(entry, words) for entry in value]
    if isinstance(value, str):
        return re.sub(r"\{(task|node|station)\}", lambda found: words[found[1]], value)
    return value


def as_type(value: bool | int | float | str, data_type: str | None) -> Any:
    """As a `valueDataType` has it. What does not fit is left for the vehicle to judge."""
    if data_type == "STRING":
        return value if isinstance(value, str) else json.dumps(value)
    meant = _parsed(value)
    if isinstance(meant, bool):
        return meant if data_type == "BOOL" else value
    if isinstance(meant, int | float):
        if data_type == "INTEGER" and meant == int(meant):
            return int(meant)
        return {"FLOAT": float(meant), "NUMBER": meant}.get(data_type or "", value)
    return meant if (data_type, type(meant)) in (("ARRAY", list), ("OBJECT", dict)) else value


def _parsed(value: bool | int | float | str) -> Any:
    """What text means as JSON, if JSON can hold that."""
    if not isinstance(value, str):
        return value
    try:
        meant = json.loads(value, parse_int=_whole)
        json.dumps(meant, allow_nan=False)
    except (ValueError, RecursionError, OverflowError):
        return value
    return meant


def _whole(digits: str) -> int:
    number = int(digits)
    float(number)  # Raises OverflowError for one that no vehicle could hold.
    return number
