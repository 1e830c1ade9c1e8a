"""Draws the columns that make an order of a plain trip: calls, sizes, sequences and the like."""

import random
from collections import deque
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.sim.trips import Trip, Trips

_MOST_CALLS = 2
_RECENT_TASKS = 5
"""A task comes after one of these."""
_BOOKED_AHEAD = (60, 600)
"""The least and the most seconds from a release to its `earliest`."""


@dataclass(frozen=True)
class OrderShares:
    """The share of the tasks, from 0 to 1, that get each column. A bad one raises ValueError."""

    via: float = 0.0
    after: float = 0.0
    large: float = 0.0
    named: float = 0.0
    booked: float = 0.0
    grouped: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= getattr(self, field.name) <= 1:
                raise ValueError(f"the {field.name} share must be between 0 and 1")

    def unmet(self, site: Site, tasks: list[Task]) -> list[str]:
        """Why no task has a column that was asked for, where the site may be the cause."""
        wishes = (
            (self.via, lambda t: t.via, "a call, which needs a third station in reach"),
            (self.large, lambda t: t.size > 1, "a size, which needs a type with a capacity"),
            (self.named, lambda t: t.vehicle, "a vehicle, which must be sure to get there"),
            (self.grouped, lambda t: {t.pickup, t.delivery} & site.groups.keys(), "a group"),
        )
        return [
            f"no task has {what}"
            for share, has, what in wishes
            if share and not any(map(has, tasks))
        ]


class Order(NamedTuple):
    """A task's columns, and when it would be delivered if it never waited for a vehicle."""

    columns: dict[str, Any]
    delivered: float


class Orders:
    """The orders of one list. It has its own dice, so that the shares leave the trips alone."""

    def __init__(self, site: Site, trips: Trips, shares: OrderShares, seed: int) -> None:
        self._site = site
        self._trips = trips
        self._shares = shares
        self._random = random.Random(f"orders {seed}")
        self._recent: deque[tuple[str, float]] = deque(maxlen=_RECENT_TASKS)

    def draw(self, name: str, trip: Trip, release: float) -> Order:
        """For the list's next task."""
        shares = self._shares
        rng = self._random
        columns: dict[str, Any] = {"pickup": trip.pickup, "delivery": trip.delivery}
        start = release
        seconds = trip.seconds
        if rng.random() < shares.via:
            columns["via"], seconds = self._calls(trip)
        if rng.random() < shares.after and self._recent:
            other, delivered = rng.choice(self._recent)
            columns["after"] = (other,)
            start = max(start, delivered)
        capacity = self._site.vehicle_types[trip.type].capacity
        if rng.random() < shares.large and capacity > 1:
            columns["size"] = rng.randint(2, capacity)
        if rng.random() < shares.named and (vehicles := self._trips.sure_vehicles(trip)):
            columns["vehicle"] = rng.choice(vehicles)
        if rng.random() < shares.booked:
            columns["earliest"] = round(release) + rng.randint(*_BOOKED_AHEAD)
            start = max(start, columns["earliest"])
        if rng.random() < shares.grouped and (groups := self._groups(trip)):
            column, group = rng.choice(groups)
            columns[column] = group
        self._recent.append((name, start + seconds))
        return Order(columns, start + seconds)

    def _calls(self, trip: Trip) -> tuple[tuple[str, ...], float]:
        """With the trip's new seconds. Stations that have work to do are preferred."""
        site = self._site
        ends = (site.stations[trip.pickup], site.stations[trip.delivery])
        others = [s for s in self._trips.stations_near(trip) if site.stations[s] not in ends]
        settings = {name: site.settings_of(name) for name in others}
        others = [s for s in others if settings[s].work_time or settings[s].work_action] or others
        count = min(len(others), self._random.randint(1, _MOST_CALLS))
        calls = tuple(self._random.sample(others, count))
        seconds = self._trips.seconds_via(trip, calls)
        return ((), trip.seconds) if seconds is None else (calls, seconds)

    def _groups(self, trip: Trip) -> list[tuple[str, str]]:
        """Each column and group that could stand for one end, and for that end alone."""
        near = set(self._trips.stations_near(trip))
        ends = {"pickup": trip.pickup, "delivery": trip.delivery}
        return [
            (column, group)
            for group, members in self._site.groups.items()
            if near.issuperset(members) and not set(members).issuperset(ends.values())
            for column, station in ends.items()
            if station in members
        ]
