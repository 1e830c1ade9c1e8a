"""What planning asks of the path expert database, whether it is in this process or another."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class RankedPath(NamedTuple):
    """One way between two places, with its time in seconds, turns included."""

    nodes: tuple[str, ...]
    seconds: float
    own: bool = False
    """Whether the site's owner added it."""


class PathSource(Protocol):
    """Places are named by their nodes, as in `Site.places`. Unknown names raise `KeyError`.

    A `vehicle_type` may be any name in `Site.motion_classes`.
    """

    def times_to(self, vehicle_type: str, destinations: Sequence[str]) -> NDArray[np.float64]:
        """Least seconds from every place (columns) to each destination (rows); inf if no way."""

    def paths(
        self, vehicle_type: str, pairs: Sequence[tuple[str, str]]
    ) -> list[tuple[RankedPath, ...]]:
        """The alternatives for each (origin, destination), quickest first; none if no way."""
