"""Single fields of messages. This needs no pydantic, so the rqt plugin can import it."""

import math
from enum import Enum
from functools import cache
from typing import Any, TypeVar

_Member = TypeVar("_Member", bound=Enum)


@cache
def member_of(choices: type[_Member], message_type: Any, constant: int) -> _Member:
    """The enum's member that has the name of this constant of the message."""
    for member in choices:
        if getattr(message_type, member.name, None) == constant:
            return member
    raise ValueError(f"{constant} is not a known {choices.__name__}")


def to_radians(degrees: float) -> float:
    return math.radians(math.remainder(degrees, 360))


def to_degrees(radians: float) -> float:
    # Rounding undoes the conversion's error, so that a right angle comes back as exactly 90.
    return round(math.degrees(math.remainder(finite(radians), math.tau)) % 360, 9) % 360


def finite(number: float) -> float:
    if not math.isfinite(number):
        raise ValueError(f"{number} is not a finite number")
    return number
