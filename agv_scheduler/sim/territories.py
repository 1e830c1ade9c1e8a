"""The sets of stations between which a part of the fleet can carry loads again and again."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.paths.network import NO_GOAL, Network
from agv_scheduler.paths.passing import no_passing_rows
from agv_scheduler.paths.public_ways import PublicWays
from agv_scheduler.paths.regions import immobile_vehicles, regions_by_type, vehicles_by_type


class Territory(NamedTuple):
    """Vehicles of one type, and stations between which they can all drive in both directions."""

    type: str
    region: int
    vehicles: tuple[str, ...]
    stations: tuple[str, ...]
    chargers: tuple[int, ...]
    """The goals of those that the vehicles may use, and can come back from."""


class Reachability:
    """What each vehicle of a site can get to while it is empty."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._site = site = network.site
        self._rows = list(no_passing_rows(site))
        self._vehicles_by_type = vehicles_by_type(site)
        self.goals = {station: network.station_goal(station) for station in site.stations}
        self.regions = regions_by_type(network)
        if blocked := immobile_vehicles(site, self.regions):
            self.regions = regions_by_type(network, blocked)
        self._ways = {name: PublicWays(own) for name, own in self.regions.items()}

    def reaches(self, vehicle: str, goal: int) -> bool:
        node = self._network.node_names[self._network.goals["node"][goal]]
        if any(row.keeps_out(vehicle, node) for row in self._rows):
            return False
        type_name = self._site.vehicles[vehicle].type
        regions = self.regions[type_name]
        return self._ways[type_name].has_way(regions.start_of(vehicle), regions.at(goal))

    def stays_in(self, vehicle: str, territory: Territory) -> bool:
        """Whether it can reach no station from which there is no way back to the territory."""
        regions = self.regions[territory.type]
        reached = (goal for goal in self.goals.values() if self.reaches(vehicle, goal))
        ways = self._ways[territory.type]
        home = regions.at(self.goals[territory.stations[0]])
        home = tuple(stand for stand in home if regions.labels[stand] == territory.region)
        return all(ways.has_way(regions.at(goal), home) for goal in reached)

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
            for region, stations, chargers in self._circuits(type_name):
                groups = defaultdict(list)
                for vehicle in fleet:
                    if region in regions.reachable_from(regions.start_of(vehicle)):
                        groups[self._accessible(vehicle, stations, chargers)].append(vehicle)
                for (own, own_chargers), vehicles in groups.items():
                    if len({site.stations[station] for station in own}) > 1:
                        yield Territory(type_name, region, tuple(vehicles), own, own_chargers)

    def _circuits(self, type_name: str) -> Iterator[tuple[int, list[str], list[int]]]:
        """Each region with its stations and chargers; in parts, if private stations divide it."""
        regions = self.regions[type_name]
        by_region = defaultdict(list)
        for station, goal in self.goals.items():
            if self._site.settings_of(station).admits(type_name):
                for region in regions.of(regions.at(goal)):
                    by_region[region].append(station)
        docks = self._network.charger_goals[self._network.type_index[type_name]]
        docks = docks[docks != NO_GOAL].tolist()
        for region, stations in by_region.items():
            chargers = [goal for goal in docks if region in regions.of(regions.at(goal))]
            goals = [*(self.goals[station] for station in stations), *chargers]
            for circuit in self._ways[type_name].circuits(goals, region):
                own = [station for station in stations if self.goals[station] in circuit]
                yield region, own, [goal for goal in chargers if goal in circuit]

    def _accessible(
        self, vehicle: str, stations: list[str], chargers: list[int]
    ) -> tuple[tuple[str, ...], tuple[int, ...]]:
        """Those that no other vehicle, nor a private station, keeps this one from."""
        if self._rows or self._site.private_nodes:
            stations = [name for name in stations if self.reaches(vehicle, self.goals[name])]
            chargers = [goal for goal in chargers if self.reaches(vehicle, goal)]
        return tuple(stations), tuple(chargers)

    def _keeps_a_vehicle(self, territory: Territory, territories: list[Territory]) -> bool:
        """Whether one of its vehicles can reach no station of the others that it could serve."""
        site = self._site
        regions = self.regions[territory.type]
        capabilities = set(site.vehicle_types[territory.type].capabilities)
        destinations: set[int] = set()
        for other in territories:
            required = site.vehicle_types[other.type].capabilities
            if required and not capabilities.intersection(required):
                continue
            for station in other.stations:
                own = regions.of(regions.at(self.goals[station]))
                if site.settings_of(station).admits(territory.type) and territory.region not in own:
                    destinations |= own
        starts = map(regions.start_of, territory.vehicles)
        return any(destinations.isdisjoint(regions.reachable_from(start)) for start in starts)
