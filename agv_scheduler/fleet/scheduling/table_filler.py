"""Fills the distance tables that a round will read, a few at a time.

They are empty after a start and after each change of the obstacles. On a large floor it takes
seconds to fill them, which no clearance may wait for.
"""

from collections.abc import Callable

import numpy as np

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.planning.request import stop_places

_MOST_BEGINNINGS = 3
"""Obstacles that keep changing must not keep the round from ever starting."""
_NO_POSES = np.zeros(0, np.int64)


class TableFiller:
    """It only saves the round time, and changes no decision."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._revision = -1
        self._filled: set[tuple[int, str]] = set()
        self._missing: list[tuple[int, str]] = []
        self._beginnings = 0

    def fill(self, out_of_time: Callable[[], bool]) -> bool:
        """True once the round may start. Until then, each call goes on where the last stopped."""
        times = self._fleet.routes.travel_times
        emptied = times.revision != self._revision
        if not self._missing or (emptied and self._beginnings < _MOST_BEGINNINGS):
            self._begin()
        while self._missing:
            type_index, place = table = self._missing.pop()
            times.seconds_from_poses(
                type_index, _NO_POSES, self._fleet.network.node_indices([place])
            )
            self._filled.add(table)
            if self._missing and out_of_time():
                return False
        self._beginnings = 0
        return True

    def _begin(self) -> None:
        fleet = self._fleet
        if (revision := fleet.routes.travel_times.revision) != self._revision:
            self._revision = revision
            self._filled.clear()
        self._beginnings += 1
        tasks = tuple(fleet.tasks.released.values())
        places = {*stop_places(fleet.site, tasks), *fleet.site.chargers.values()} if tasks else ()
        types = {vehicle.type_index for vehicle in fleet.vehicles}
        self._missing = sorted({(one, place) for one in types for place in places} - self._filled)
