"""Where a vehicle has room while it is empty, but not with its load."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.checks.obstructions import Obstructions
from agv_scheduler.checks.remedies import Obstruction, explained
from agv_scheduler.checks.site_analysis import (
    NamedPlace,
    SiteAnalysis,
    VehicleGroup,
    describe_places,
    place_warnings,
)
from agv_scheduler.model.steps import Action
from agv_scheduler.paths.motions import Ban
from agv_scheduler.paths.regions import Regions, Stands

_DETOUR_FACTOR = 1.5
_DETOUR_METRES = 10.0
"""A way round has to be longer by both to be worth a warning."""
_MOST_STATIONS = 16


def load_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    for group in analysis.groups:
        if analysis.site.vehicle_types[group.type].loaded_footprint:
            loads = _Loads(analysis, group)
            yield from loads.too_large()
            yield from list(loads.cut_off()) or loads.detour()


class _Loads:
    """The loaded ways between the stations of one group's main region."""

    def __init__(self, analysis: SiteAnalysis, group: VehicleGroup) -> None:
        network = analysis.network
        self._group = group
        self._who = f"a loaded {group.type!r}"
        self._loaded = Regions(network, network.loaded_classes[group.regions.class_index])
        self._obstructions = Obstructions(self._loaded)
        self._stations = list(filter(group.in_main_region, analysis.stations_for(group.type)))
        sizes = np.bincount(self._loaded.labels)
        usable = [place for place in self._stations if self._stands(place)]
        usable.sort(key=lambda place: -max(sizes[r] for r in self._loaded.of(self._stands(place))))
        self._pickups, self._deliveries = (
            [place for place in usable if analysis.site.settings_of(place.name).allows(action)]
            for action in (Action.LOAD, Action.UNLOAD)
        )

    def too_large(self) -> Iterator[SiteWarning]:
        found = {}
        for place in self._stations:
            if not self._stands(place):
                found[place] = self._obstructions.remedies.no_room_to_stand(self._poses(place))
        return place_warnings(found, lambda places: f"{self._who} has no room at {places}")

    def cut_off(self) -> Iterator[SiteWarning]:
        """It tries the ways from the best connected pickup, and to the best connected delivery."""
        if not (self._pickups and self._deliveries):
            return
        pickup, delivery = self._pickups[0], self._deliveries[0]
        origins, ends = self._stands(pickup), self._stands(delivery)
        inward = {
            place: found
            for place in self._deliveries
            if not self._loaded.has_way(origins, self._stands(place))
            and (found := self._obstructions.between(origins, self._stands(place)))
        }
        outward = {
            place: found
            for place in self._pickups
            if place not in inward
            and not self._loaded.has_way(self._stands(place), ends)
            and (found := self._obstructions.back_to(ends, self._stands(place)))
        }
        first, last = describe_places([pickup]), describe_places([delivery])
        yield from place_warnings(inward, lambda to: f"{self._who} has no way from {first} to {to}")
        yield from place_warnings(outward, lambda at: f"{self._who} has no way from {at} to {last}")

    def detour(self) -> Iterator[SiteWarning]:
        """The longest way round a lane that is too narrow, between some of the stations."""
        empty = self._group.regions
        graphs = [regions.graph_by(regions.moves.metres) for regions in (empty, self._loaded)]
        pickups, deliveries = (
            places[:: math.ceil(len(places) / _MOST_STATIONS) or 1]
            for places in (self._pickups, self._deliveries)
        )
        direct = {place: graphs[0].costs_from(self._group.main_stands(place)) for place in pickups}
        around = {place: graphs[1].costs_from(self._stands(place)) for place in pickups}
        detours = []
        for pickup, delivery in product(pickups, deliveries):
            short = direct[pickup][list(self._group.main_stands(delivery))].min()
            long = around[pickup][list(self._stands(delivery))].min()
            if max(short * _DETOUR_FACTOR, short + _DETOUR_METRES) < long < math.inf:
                detours.append((short, long, pickup, delivery))
        for short, long, pickup, delivery in sorted(detours, key=lambda one: one[0] - one[1]):
            before = direct[pickup][empty.moves.origins]
            after = graphs[0].costs_to(self._group.main_stands(delivery))[empty.moves.ends]
            used = np.flatnonzero(before + empty.moves.metres + after <= short + 1e-6)
            if found := self._first_too_narrow(
                empty.moves.edges[used[before[used].argsort()]].tolist()
            ):
                what = (
                    f"{self._who} drives {long:,.0f} m instead of {short:,.0f} m from "
                    f"{pickup.name!r} to {delivery.name!r}"
                )
                keys = ("vehicle_types", self._group.type, "loaded_footprint")
                yield explained(keys, what, [], [found])
                return

    def _first_too_narrow(self, edges: list[int]) -> Obstruction | None:
        walled = (edge for edge in edges if self._loaded.motions.bans[edge] == Ban.WALL)
        return next(map(self._obstructions.remedies.no_move, walled), None)

    def _poses(self, place: NamedPlace) -> list[int]:
        """Those in which an empty vehicle can stop there."""
        empty = self._group.regions
        stands = self._group.main_stands(place)
        return [p for p in empty.network.docked_poses(place.goal) if empty.stand_of[p] in stands]

    def _stands(self, place: NamedPlace) -> Stands:
        """Those of them that have room for the load."""
        fits = self._loaded.motions.standing["fits"]
        return tuple({int(self._loaded.stand_of[p]) for p in self._poses(place) if fits[p]})
