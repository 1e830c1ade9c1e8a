"""What the checks of a site share: its places, and where its vehicles can work."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from agv_scheduler.checks.findings import quoted_names
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.site import Site
from agv_scheduler.paths.regions import Regions, vehicles_by_type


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


class VehicleGroup(NamedTuple):
    """Vehicles of one type that have the same main region.

    A vehicle's main region is the one with the most stations, of those that it can get to.
    """

    type: str
    vehicles: list[str]
    regions: Regions
    main_node: str
    """The node of a station in the main region."""

    def in_main_region(self, node: str) -> bool:
        return self.regions.of(node) == self.regions.of(self.main_node)


class SiteAnalysis:
    """A site's places, the regions of each vehicle type, and its groups of vehicles."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.vehicles_by_type = vehicles_by_type(site)
        self.regions = {name: Regions(site, name) for name in self.vehicles_by_type}
        self.stations = [
            NamedPlace(("stations", name), PlaceKind.STATION, name, node)
            for name, node in site.stations.items()
        ]
        self.chargers = [
            NamedPlace(("chargers", name), PlaceKind.CHARGER, name, node)
            for name, node in site.chargers.items()
        ]
        self.parking = [
            NamedPlace(("parking", index), PlaceKind.PARKING, node, node)
            for index, node in enumerate(site.parking)
        ]
        self.places = [*self.stations, *self.chargers, *self.parking]
        self.groups = [group for name in self.vehicles_by_type for group in self._groups(name)]

    def start(self, vehicle: str) -> str:
        return self.site.vehicles[vehicle].start

    def admits(self, place: NamedPlace, type_name: str) -> bool:
        is_station = place.kind is PlaceKind.STATION
        return not is_station or self.site.settings_of(place.name).admits(type_name)

    def places_for(self, type_name: str) -> list[NamedPlace]:
        return [place for place in self.places if self.admits(place, type_name)]

    def stations_for(self, type_name: str) -> list[NamedPlace]:
        return [place for place in self.stations if self.admits(place, type_name)]

    def _groups(self, type_name: str) -> Iterator[VehicleGroup]:
        regions = self.regions[type_name]
        admitting = self.stations_for(type_name)
        stations = Counter(regions.of(place.node) for place in admitting)
        first_station = {regions.of(place.node): place.node for place in reversed(admitting)}
        sizes = np.bincount(regions.labels)
        by_main_region: dict[int, list[str]] = {}
        for vehicle in self.vehicles_by_type[type_name]:
            own = regions.of(self.start(vehicle))
            if within := stations.keys() & regions.reachable_from(self.start(vehicle)):
                ranks = {r: (stations[r], sizes[r], r == own) for r in sorted(within)}
                by_main_region.setdefault(max(ranks, key=ranks.__getitem__), []).append(vehicle)
        for region, vehicles in by_main_region.items():
            yield VehicleGroup(type_name, vehicles, regions, first_station[region])


def describe_places(places: list[NamedPlace]) -> str:
    """`the stations 'A' and 'B'`."""
    by_kind: dict[PlaceKind, list[str]] = {}
    for place in places:
        by_kind.setdefault(place.kind, []).append(place.name)
    return " and ".join(
        f"the {kind.value}{'s' * (len(names) > 1)} {quoted_names(names)}"
        for kind, names in by_kind.items()
    )
