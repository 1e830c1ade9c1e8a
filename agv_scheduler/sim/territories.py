"""The sets of stations between which a part of the fleet can carry loads again and again."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.model.site import Site
from agv_scheduler.paths.passing import no_passing_rows
from agv_scheduler.paths.regions import Regions, immobile_vehicles, vehicles_by_type


class Territory(NamedTuple):
    """Vehicles of one type, and stations between which they can all drive in both directions."""

    type: str
    vehicles: tuple[str, ...]
    stations: tuple[str, ...]
    chargers: tuple[str, ...]
    """The nodes of those that the vehicles can visit and come back from."""


class Reachability:
    """What each vehicle of a site can get to."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._rows = list(no_passing_rows(site))
        self._vehicles_by_type = vehicles_by_type(site)
        blocked = immobile_vehicles(site)
        self.regions = {name: Regions(site, name, blocked) for name in self._vehicles_by_type}

    def reaches(self, vehicle: str, node: str) -> bool:
        own = self._site.vehicles[vehicle]
        if any(row.keeps_out(vehicle, node) for row in self._rows):
            return False
        return self.regions[own.type].has_way(own.start, node)

    def stays_in(self, vehicle: str, territory: Territory) -> bool:
        """Whether it can reach no station from which there is no way back to the territory."""
        site = self._site
        regions = self.regions[territory.type]
        home = site.stations[territory.stations[0]]
        reached = (node for node in site.stations.values() if self.reaches(vehicle, node))
        return all(regions.has_way(node, home) for node in reached)

    def territories(self) -> list[Territory]:
        """The largest ones whose tasks cannot take another's last vehicle down a one-way lane."""
        chosen: list[Territory] = []
        for candidate in sorted(self._candidates(), key=lambda found: -len(found.stations)):
            trial = [*chosen, candidate]
            if all(self._keeps_a_vehicle(territory, trial) for territory in trial):
                chosen = trial
        return chosen

    def _candidates(self) -> Iterator[Territory]:
        site = self._site
        for type_name, fleet in self._vehicles_by_type.items():
            regions = self.regions[type_name]
            by_region = defaultdict(list)
            for station, node in site.stations.items():
                if site.settings_of(station).admits(type_name):
                    by_region[regions.of(node)].append(station)
            for region, stations in by_region.items():
                chargers = [node for node in site.chargers.values() if regions.of(node) == region]
                groups = defaultdict(list)
                for vehicle in fleet:
                    if region in regions.reachable_from(site.vehicles[vehicle].start):
                        groups[self._accessible(vehicle, stations, chargers)].append(vehicle)
                for (own, own_chargers), vehicles in groups.items():
                    if len({site.stations[station] for station in own}) > 1:
                        yield Territory(type_name, tuple(vehicles), own, own_chargers)

    def _accessible(
        self, vehicle: str, stations: list[str], chargers: list[str]
    ) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Those that no other vehicle keeps this one from."""
        if self._rows:
            stations = [s for s in stations if self.reaches(vehicle, self._site.stations[s])]
            chargers = [node for node in chargers if self.reaches(vehicle, node)]
        return tuple(stations), tuple(chargers)

    def _keeps_a_vehicle(self, territory: Territory, territories: list[Territory]) -> bool:
        """Whether one of its vehicles can reach no station of the others that it could serve."""
        site = self._site
        regions = self.regions[territory.type]
        capabilities = set(site.vehicle_types[territory.type].capabilities)
        destinations: set[int] = set()
        for other in territories:
            required = site.vehicle_types[other.type].capabilities
            if not required or capabilities.intersection(required):
                destinations.update(
                    regions.of(site.stations[station])
                    for station in other.stations
                    if site.settings_of(station).admits(territory.type)
                )
        destinations.discard(regions.of(site.stations[territory.stations[0]]))
        starts = (site.vehicles[vehicle].start for vehicle in territory.vehicles)
        return any(destinations.isdisjoint(regions.reachable_from(start)) for start in starts)
