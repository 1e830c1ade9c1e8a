"""Where the vehicles of an imported site start, and how many there are if the source has none."""

from collections.abc import Iterator
from itertools import chain, cycle, islice

import numpy as np

from agv_scheduler.formats.layouts.defaults.headings import StartHeadings
from agv_scheduler.formats.layouts.defaults.layout_arrays import LayoutArrays, Mask
from agv_scheduler.formats.layouts.draft import DraftVehicle, SiteDraft
from agv_scheduler.model.outlines import Corners, depth_of_overlap, placed, reach_of

_MOST_DEFAULT_VEHICLES = 4
_NODES_PER_VEHICLE = 10
_TRIES = 30
"""Nodes to examine for each vehicle; each takes a search of the whole layout."""
_MOST_OUT_OF_THE_WAY = 50
"""Vehicles after these take any free node, which keeps the import of a large fleet quick."""


def place_vehicles(draft: SiteDraft, arrays: LayoutArrays, wanted: int | None) -> None:
    """Starts do not overlap and, where the layout allows, block no way between stations."""
    finder = _StartFinder(draft, arrays)
    if draft.vehicles:
        if wanted is not None:
            draft.note("--vehicles has no effect, since the source has vehicles")
        _place_own(draft, finder)
    else:
        _add_fleet(draft, finder, wanted)


def _place_own(draft: SiteDraft, finder: "_StartFinder") -> None:
    waiting = []
    for name, vehicle in draft.vehicles.items():
        node = finder.arrays.node_index.get(vehicle.start or "")
        if node is not None and finder.fits(vehicle.type, node):
            finder.put(vehicle, node)
        else:
            waiting.append(name)
    for name in waiting:
        vehicle = draft.vehicles[name]
        node = finder.out_of_the_way(vehicle.type)
        node = finder.any_free_node(vehicle.type) if node is None else node
        if node is None:
            del draft.vehicles[name]
            draft.leave_out("vehicles for which there is no lane or no room", name)
            continue
        if vehicle.start:
            draft.note("moved vehicles whose start is taken or unknown", name)
        finder.put(vehicle, node)
        draft.defaults.add(("vehicles", name, "start"))
        draft.note("added default starts", name)


def _add_fleet(draft: SiteDraft, finder: "_StartFinder", wanted: int | None) -> None:
    """One vehicle of each type; more only if asked for, or if all stand out of the way."""
    largest = max(int(finder.main_region(type_name).sum()) for type_name in draft.types)
    fitting = max(len(draft.types), min(_MOST_DEFAULT_VEHICLES, largest // _NODES_PER_VEHICLE))
    for index, type_name in enumerate(islice(cycle(draft.types), wanted or fitting)):
        needed = wanted is not None or index < len(draft.types)
        node = finder.out_of_the_way(type_name) if needed or finder.all_out_of_the_way else None
        if node is None and needed:
            node = finder.any_free_node(type_name)
        if node is not None:
            name = f"agv{len(draft.vehicles) + 1}"
            draft.vehicles[name] = DraftVehicle(type_name)
            finder.put(draft.vehicles[name], node)
            draft.defaults.add(("vehicles", name))
            draft.note("added default vehicles", name)
        elif index < len(draft.types):
            draft.note("types that get no vehicle, because there is no lane or no room", type_name)
    if wanted and len(draft.vehicles) < wanted:
        draft.note(f"there is room for only {len(draft.vehicles):,} of {wanted:,} vehicles")


def _headings_matter(draft: SiteDraft) -> bool:
    """They do not to discs that can turn anywhere."""
    keys = {"footprint", "loaded_footprint", "reverse_speed", "turns_on_spot"}
    is_shaped = any(keys & values.keys() for values in draft.types.values())
    return bool(is_shaped or draft.no_turn or draft.headings)


class _StartFinder:
    """Chooses one start after another, and keeps track of the room that each takes."""

    def __init__(self, draft: SiteDraft, arrays: LayoutArrays) -> None:
        self.arrays = arrays
        self.all_out_of_the_way = True
        self._footprints = {name: own.get("footprint", ()) for name, own in draft.types.items()}
        self._radii = {
            name: draft.types[name].get("radius") or reach_of(footprint)
            for name, footprint in self._footprints.items()
        }
        self._headings = StartHeadings(draft, arrays) if _headings_matter(draft) else None
        self._stations = sorted({arrays.node_index[node] for node in draft.stations.values()})
        self._resting_places = [
            arrays.node_index[node] for node in (*draft.parking, *draft.chargers.values())
        ]
        self._edges = {type_name: arrays.open_to(type_name) for type_name in draft.types}
        self._main_regions = {
            type_name: arrays.main_region(self._edges[type_name], self._stations)
            for type_name in draft.types
        }
        self._taken: list[tuple[Corners, float]] = []
        self._distances = arrays.distances(self._stations)
        self._room = np.full(len(arrays.names), np.inf)
        self._unblocked = np.ones(len(arrays.origins), dtype=bool)
        zones = draft.building.zones.values()
        self._exclusive = [arrays.mask(zone.nodes) for zone in zones if zone.exclusive]
        self._barred = arrays.mask(draft.building.lift_nodes)
        self._no_waiting = arrays.mask(draft.building.no_waiting)

    def main_region(self, type_name: str) -> Mask:
        return self._main_regions[type_name]

    def free(self, type_name: str) -> Mask:
        """The nodes on which it would touch none of the vehicles so far, whatever they face."""
        return (self._room >= self._radii[type_name]) & ~self._barred

    def fits(self, type_name: str, node: int) -> bool:
        """Footprints side by side may stand closer than `free` allows."""
        if self._barred[node]:
            return False
        if self.free(type_name)[node]:
            return True
        mine, my_radius = self._floor(type_name, node)
        return all(
            mine != theirs and depth_of_overlap(mine, theirs) + my_radius + radius <= 0
            for theirs, radius in self._taken
        )

    def put(self, vehicle: DraftVehicle, node: int) -> None:
        vehicle.start = self.arrays.names[node]
        vehicle.heading = self._heading(vehicle.type, node)
        away = np.abs(self.arrays.points - self.arrays.points[node])
        self._room = np.minimum(self._room, away - self._radii[vehicle.type])
        self._distances = np.minimum(self._distances, away)
        self._barred |= self._held_with(node)
        self._taken.append(self._floor(vehicle.type, node))
        if len(self._taken) < _MOST_OUT_OF_THE_WAY:
            self._unblocked &= self._clear_of(node, vehicle.type)

    def out_of_the_way(self, type_name: str) -> int | None:
        """A free node at which a vehicle leaves all the stations connected."""
        if len(self._taken) >= _MOST_OUT_OF_THE_WAY:
            return None
        stations = [node for node in self._stations if self.main_region(type_name)[node]]
        edges = self._edges[type_name] & self._unblocked
        for node in islice(self._candidates(type_name), _TRIES if len(stations) > 1 else 0):
            with_it = self.arrays.graph(edges).regions()[[node, *stations]]
            clear = edges & self._clear_of(node, type_name)
            past_it = self.arrays.graph(clear).regions()[stations]
            if len(set(with_it)) == len(set(past_it)) == 1:
                return node
        return None

    def any_free_node(self, type_name: str) -> int | None:
        """Where it can work, if there is room, or else on any lane that is open to it."""
        self.all_out_of_the_way = False
        on_lanes = np.zeros(len(self.arrays.names), dtype=bool)
        on_lanes[self.arrays.origins[self._edges[type_name]]] = True
        free = self.free(type_name)
        areas = (self.main_region(type_name), on_lanes)
        others = (self.arrays.farthest_first(free & area, self._distances) for area in areas)
        return next(chain(self._candidates(type_name), *others), None)

    def _heading(self, type_name: str, node: int) -> float:
        if self._headings is None:
            return 0.0
        return self._headings.at(self.arrays.names[node], type_name, self.main_region(type_name))

    def _floor(self, type_name: str, node: int) -> tuple[Corners, float]:
        """As `Site.start_of`."""
        position = self.arrays.layout.nodes[self.arrays.names[node]]
        if footprint := self._footprints[type_name]:
            return placed(footprint, position, self._heading(type_name, node)), 0.0
        return (position,), self._radii[type_name]

    def _clear_of(self, node: int, type_name: str) -> Mask:
        gap = self._radii[type_name] + max(self._radii.values())
        return self.arrays.edges_clear_of(node, gap) & ~self._held_with(node)[self.arrays.ends]

    def _held_with(self, node: int) -> Mask:
        """The nodes of the exclusive zones that it lies in."""
        held = self.arrays.mask(())
        for zone in self._exclusive:
            if zone[node]:
                held |= zone
        return held

    def _candidates(self, type_name: str) -> Iterator[int]:
        """Parking places and chargers, then dead ends, then the rest; never stations."""
        usable = self.free(type_name) & self.main_region(type_name) & ~self._no_waiting
        usable[self._stations] = False
        yield from (node for node in dict.fromkeys(self._resting_places) if usable[node])
        usable[self._resting_places] = False
        dead_ends = self.arrays.dead_ends
        yield from islice(
            self.arrays.farthest_first(usable & dead_ends, self._distances), _TRIES // 2
        )
        yield from self.arrays.farthest_first(usable & ~dead_ends, self._distances)
