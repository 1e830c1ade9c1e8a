"""What the checks of a site share: its places, and where its vehicles can work."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from typing import NamedTuple

import numpy as np

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.obstructions import Obstructions
from agv_scheduler.checks.remedies import Lack, Obstruction, explained
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import PLAIN_CHARGER, Docking
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.regions import Regions, Stands, regions_by_type, vehicles_by_type


class PlaceKind(Enum):
    """What a place is for. The value is its noun in messages."""

    STATION = "station"
    CHARGER = "charger"
    PARKING = "parking node"


class NamedPlace(NamedTuple):
    """A station, charger or parking node. `keys` lead to it in the file."""

    keys: KeyPath
    kind: PlaceKind
    name: str
    node: str
    types: tuple[str, ...] | None
    heading: float | None
    goal: int

    def admits(self, type_name: str) -> bool:
        return self.types is None or type_name in self.types


class VehicleGroup(NamedTuple):
    """Vehicles of one type that have the same main region.

    A vehicle's main region is the one with the most stations, of those that it can get to.
    """

    type: str
    vehicles: list[str]
    regions: Regions
    main_region: int
    main_station: NamedPlace
    """The first in the main region."""

    def main_stands(self, place: NamedPlace) -> Stands:
        """Those of the main region in which a vehicle can stop there."""
        labels = self.regions.labels
        return tuple(s for s in self.regions.at(place.goal) if labels[s] == self.main_region)

    def in_main_region(self, place: NamedPlace) -> bool:
        return bool(self.main_stands(place))

    def entered_stands(self, place: NamedPlace) -> Stands:
        """Those at the place to which there is a way from the main region."""
        regions = self.regions
        reachable = regions.reachable_from(self.main_stands(self.main_station))
        return tuple(s for s in regions.at(place.goal) if regions.labels[s] in reachable)

    def reaches(self, place: NamedPlace) -> bool:
        return bool(self.entered_stands(place))


class SiteAnalysis:
    """A site's places, the regions of each vehicle type, and its groups of vehicles."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.network = Network(site)
        self.vehicles_by_type = vehicles_by_type(site)
        self.regions = regions_by_type(self.network)
        self.obstructions = {name: Obstructions(own) for name, own in self.regions.items()}
        self.stations = [
            self._place(("stations", name), PlaceKind.STATION, name, node, site.settings_of(name))
            for name, node in site.stations.items()
        ]
        self.chargers = [
            self._place(("chargers", name), PlaceKind.CHARGER, name, node, site.docking_of(name))
            for name, node in site.chargers.items()
        ]
        self.parking = [
            self._place(("parking", index), PlaceKind.PARKING, node, node, PLAIN_CHARGER)
            for index, node in enumerate(site.parking)
        ]
        self.places = [*self.stations, *self.chargers, *self.parking]
        self.groups = [group for name in self.vehicles_by_type for group in self._groups(name)]

    def start(self, vehicle: str) -> str:
        return self.site.vehicles[vehicle].start

    def starts(self, vehicles: Iterable[str]) -> Stands:
        """Of vehicles of one type."""
        own = (self.regions[self.site.vehicles[name].type].start_of(name) for name in vehicles)
        return tuple(stand for stands in own for stand in stands)

    def places_for(self, type_name: str) -> list[NamedPlace]:
        return [place for place in self.places if place.admits(type_name)]

    def stations_for(self, type_name: str) -> list[NamedPlace]:
        return [place for place in self.stations if place.admits(type_name)]

    def _place(
        self, keys: KeyPath, kind: PlaceKind, name: str, node: str, docking: Docking
    ) -> NamedPlace:
        goal = self.network.goal(node, docking.heading)
        return NamedPlace(keys, kind, name, node, docking.types, docking.heading, goal)

    def _groups(self, type_name: str) -> Iterator[VehicleGroup]:
        regions = self.regions[type_name]
        stations: dict[int, list[NamedPlace]] = {}
        for place in self.stations_for(type_name):
            for region in regions.of(regions.at(place.goal)):
                stations.setdefault(region, []).append(place)
        sizes = np.bincount(regions.labels)
        by_main_region: dict[int, list[str]] = {}
        for vehicle in self.vehicles_by_type[type_name]:
            start = regions.start_of(vehicle)
            if within := stations.keys() & regions.reachable_from(start):
                own = regions.of(start)
                ranks = {r: (len(stations[r]), sizes[r], r in own) for r in sorted(within)}
                by_main_region.setdefault(max(ranks, key=ranks.__getitem__), []).append(vehicle)
        for region, vehicles in by_main_region.items():
            yield VehicleGroup(type_name, vehicles, regions, region, stations[region][0])


def place_warnings(
    obstructed: Mapping[NamedPlace, Obstruction], what: Callable[[str], str]
) -> Iterator[SiteWarning]:
    """One for all places that lack the same. `what` says the trouble, given the places in words."""
    alike: dict[Lack, list[NamedPlace]] = {}
    for place, obstruction in obstructed.items():
        alike.setdefault(obstruction.lack, []).append(place)
    for places in alike.values():
        nodes = [place.node for place in places]
        found = [obstructed[place] for place in places]
        yield explained(places[0].keys, what(describe_places(places)), nodes, found)


def describe_places(places: Iterable[NamedPlace]) -> str:
    """`the stations 'A' and 'B'`."""
    by_kind: dict[PlaceKind, list[str]] = {}
    for place in places:
        by_kind.setdefault(place.kind, []).append(place.name)
    return " and ".join(
        f"the {kind.value}{'s' * (len(names) > 1)} {quoted_names(names)}"
        for kind, names in by_kind.items()
    )
