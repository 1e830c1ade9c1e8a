"""What the checks of a site's floor share."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.site import Site
from agv_scheduler.paths.regions import Regions, vehicles_by_type


class Place(NamedTuple):
    keys: KeyPath
    noun: str
    name: str
    node: str


class Crew(NamedTuple):
    """Vehicles of one type that have the same home: of the regions that they can get to, the one
    with the most stations."""

    type: str
    vehicles: list[str]
    regions: Regions
    home: str
    """A station's node there."""

    def is_home(self, node: str) -> bool:
        return self.regions.of(node) == self.regions.of(self.home)


class Floor:
    def __init__(self, site: Site) -> None:
        self.site, self.fleets = site, vehicles_by_type(site)
        self.regions = {name: Regions(site, name) for name in self.fleets}
        self.stations = [Place(("stations", n), "station", n, v) for n, v in site.stations.items()]
        self.chargers = [Place(("chargers", n), "charger", n, v) for n, v in site.chargers.items()]
        self.parking = [
            Place(("parking", at), "parking node", node, node)
            for at, node in enumerate(site.parking)
        ]
        self.crews = [crew for name in self.fleets for crew in self._crews(name)]

    def start(self, vehicle: str) -> str:
        return self.site.vehicles[vehicle].start

    def _crews(self, kind: str) -> Iterator[Crew]:
        regions = self.regions[kind]
        stations = Counter(regions.of(place.node) for place in self.stations)
        samples = {regions.of(place.node): place.node for place in reversed(self.stations)}
        sizes = np.bincount(regions.labels)
        homes: dict[int, list[str]] = {}
        for vehicle in self.fleets[kind]:
            own = regions.of(self.start(vehicle))
            if within := stations.keys() & regions.reachable_from(self.start(vehicle)):
                ranks = {r: (stations[r], sizes[r], r == own) for r in sorted(within)}
                homes.setdefault(max(ranks, key=ranks.__getitem__), []).append(vehicle)
        for region, vehicles in homes.items():
            yield Crew(kind, vehicles, regions, samples[region])
