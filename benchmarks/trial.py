"""One measurement, not yet made."""

from collections.abc import Callable
from typing import Any, NamedTuple

Row = dict[str, Any]


class Trial(NamedTuple):
    """A function that measures one row of results, and the labels that say what it is of."""

    labels: Row
    measure: Callable[[], Row]


class Scope(NamedTuple):
    """How much of a part to run."""

    seeds: range
    """Each seed draws an instance, and seeds the methods on it."""
    quick: bool
    """Tiny instances, only to see that everything runs."""
