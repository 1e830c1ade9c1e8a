"""The stations at which a stop can be made, and how long it lasts there."""

from typing import NamedTuple

from agv_scheduler.model.eligibility import stations_for, stop_seconds
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskStop
from agv_scheduler.planning.core.problem import UNREACHABLE

_SLOW_HANDLING = 40.0
"""Seconds. Below that, planning the turns gains nothing over the forecast of conflicts."""
_MOST_ITINERARIES = 20_000


class Member(NamedTuple):
    """A station at which a stop could be made."""

    station: str
    action: Action
    node: str
    seconds: tuple[float, ...]
    """How long each type stands there; `UNREACHABLE` if it may not."""


class Itinerary(NamedTuple):
    """What follows from a task's stations alone."""

    stops: tuple[tuple[Member, ...], ...]
    """The members of each."""
    contested: frozenset[str]
    """The nodes at which a queue counts: of a group's members, and of slow stations."""


class StationTable:
    """Looks up each of a site's stations once, for all rounds."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._members: dict[tuple[str, Action], tuple[Member, ...]] = {}
        self._itineraries: dict[tuple[str, ...], Itinerary] = {}

    def itinerary(self, task: Task) -> Itinerary:
        key = (task.pickup, *task.via, task.delivery)
        if key not in self._itineraries:
            if len(self._itineraries) >= _MOST_ITINERARIES:
                self._itineraries.clear()
            stops = tuple(map(self._members_of, task.stops))
            contested = (
                m.node for stop in stops for m in stop if len(stop) > 1 or self._is_slow(m)
            )
            self._itineraries[key] = Itinerary(stops, frozenset(contested))
        return self._itineraries[key]

    def _members_of(self, stop: TaskStop) -> tuple[Member, ...]:
        site = self._site
        key = (stop.station, stop.action)
        if key not in self._members:
            usable = {name: set(stations_for(site, stop, name)) for name in site.vehicle_types}
            members = []
            for station in site.members(stop.station):
                seconds = tuple(
                    stop_seconds(site, vehicle_type, stop.action, station)
                    if station in usable[name]
                    else UNREACHABLE
                    for name, vehicle_type in site.vehicle_types.items()
                )
                members.append(Member(station, stop.action, site.stations[station], seconds))
            self._members[key] = tuple(members)
        return self._members[key]

    def _is_slow(self, member: Member) -> bool:
        """Whether the station makes a vehicle wait, or the handling alone takes long."""
        settings = self._site.settings_of(member.station)
        waits = settings.confirm or (member.action is Action.WORK and settings.work_time)
        return bool(waits) or _SLOW_HANDLING <= min(member.seconds) < UNREACHABLE
