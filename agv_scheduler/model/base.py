"""What the validated models share."""

from collections.abc import Iterable
from enum import Enum, auto
from itertools import islice
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

LARGEST = 1e9
"""Bounds every number, so that times in whole milliseconds never overflow."""

LONGEST_STEP = 1e7
"""Seconds that one move, turn, load or charge may take, so that sums of steps stay in bounds."""

MOST_SLOTS = 10_000
"""Bounds a type's capacity, and a load's size."""

MOST_ERRORS = 200
"""How many errors of one file are worth listing."""

Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
StepSeconds = Annotated[float, Field(ge=0, le=LONGEST_STEP)]
Percent = Annotated[float, Field(ge=0, le=100)]


class Frozen(BaseModel):
    """Immutable data that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True
    )


class InconsistencyCode(Enum):
    """The inconsistencies that code treats in a way of their own."""

    UNKNOWN_NODE = auto()
    UNKNOWN_STATION = auto()
    UNKNOWN_VEHICLE_TYPE = auto()
    OVERLAPPING_START = auto()


class Inconsistent(ValueError):
    """A value that contradicts another. `keys` lead to it from the model that raised."""

    def __init__(
        self, keys: tuple[str | int, ...], cause: str, code: InconsistencyCode | None = None
    ) -> None:
        super().__init__(cause)
        self.keys = keys
        self.code = code
        self.others: list[Inconsistent] = []
        """Those that were found together with this one."""


def raise_together(errors: Iterable[Inconsistent]) -> None:
    """Raise the first, if there is one, so that it carries the next ones."""
    if found := list(islice(errors, MOST_ERRORS)):
        found[0].others = found[1:]
        raise found[0]


def unknown_node(keys: tuple[str | int, ...], node: str) -> Inconsistent:
    return Inconsistent(keys, f"there is no node {node!r}", InconsistencyCode.UNKNOWN_NODE)


def too_slow(keys: tuple[str | int, ...], step: str) -> Inconsistent:
    return Inconsistent(keys, f"is so low that {step} would take over {LONGEST_STEP:,.0f} s")
