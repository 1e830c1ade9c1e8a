"""Places where vehicles have no room to pass each other."""

from collections.abc import Iterator
from itertools import combinations, islice

import networkx as nx

from agv_scheduler.checks.findings import Concern, listed
from agv_scheduler.checks.floor import Floor
from agv_scheduler.checks.pairs import MOST_NODES, PairSearch
from agv_scheduler.checks.reach import named
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.paths.passing import no_passing_rows

_MOST_PAIRS = 10
_MOST_CUTS = 50


def room_concerns(floor: Floor, pitch: float | None) -> Iterator[Concern]:
    """`pitch` is that of the grid, if the layout is one."""
    if len(floor.site.vehicles) < 2:
        return
    yield from list(_no_passing_rows(floor)) or _wide_vehicles(floor)
    yield from _blocking_places(floor)
    if pitch:
        yield from _narrow_grid(floor, pitch)


def _no_passing_rows(floor: Floor) -> Iterator[Concern]:
    for row in no_passing_rows(floor.site):
        vehicles, nodes = list(row.spans), list(row.nodes)
        places = [place for place in (*floor.stations, *floor.chargers) if place.node in row.nodes]
        if row.whole:
            cause = f"no room to pass: {listed(vehicles)} can never get past each other"
            yield Concern(("vehicles", vehicles[0]), f"{cause}; add a bay or a loop", nodes)
        elif places:
            only = f"but {listed(vehicles)} " if vehicles else ""
            cause = (
                f"no room to pass: too few nodes are free to clear the dead end, so no vehicle "
                f"{only}can get to {named(places)}"
            )
            yield Concern(places[0].keys, cause, nodes)


def _wide_vehicles(floor: Floor) -> Iterator[Concern]:
    """Bays and loops may exist, and yet lie too close to the lane for the vehicles' discs."""
    site = floor.site
    if len(site.layout.nodes) > MOST_NODES:
        return
    samples = [name for crew in floor.crews for name in crew.vehicles[:2]]
    samples.sort(key=lambda name: -site.type_of(name).radius)
    for pair in islice(combinations(samples, 2), _MOST_PAIRS):
        search = PairSearch(floor, *pair)
        for name, other, reached in zip(pair, pair[::-1], search.reached(), strict=True):
            regions = floor.regions[site.vehicles[name].type]
            barred = [
                place
                for place in floor.stations
                if regions.has_way(floor.start(name), place.node) and place.node not in reached
            ]
            if barred:
                cause = f"no room to pass: {name!r} cannot get past {other!r} to {named(barred)}"
                yield Concern(barred[0].keys, cause, [place.node for place in barred])
                return


def _blocking_places(floor: Floor) -> Iterator[Concern]:
    """A vehicle stays long on a charger, and prefers a parking node to any other."""
    if not (floor.chargers or floor.parking):
        return
    graph = nx.Graph(list(floor.site.layout.directed))
    cuts = set(nx.articulation_points(graph))
    stations = {place.node: place.name for place in reversed(floor.stations)}
    blocking = (place for place in (*floor.chargers, *floor.parking) if place.node in cuts)
    for place in islice(blocking, _MOST_CUTS):
        rest = nx.restricted_view(graph, [place.node], [])
        sides: list[set[str]] = []
        for node in graph[place.node]:
            if not any(node in side for side in sides):
                sides.append(nx.node_connected_component(rest, node))
        parted = [stations[min(found)] for side in sides if (found := side & stations.keys())]
        if len(parted) > 1:
            cause = f"a vehicle that stands here blocks the only way between {listed(parted[:2])}"
            yield Concern(place.keys, cause, [place.node])


def _narrow_grid(floor: Floor, pitch: float) -> Iterator[Concern]:
    site = floor.site
    widest = sorted(site.vehicles, key=lambda name: -site.type_of(name).radius)[:2]
    needed = sum(site.type_of(name).radius for name in widest)
    if pitch < needed - TOUCHING:
        cause = (
            f"the cells are {pitch:g} m apart and two vehicles need up to {needed:g} m, "
            f"so they cannot pass on neighbouring cells"
        )
        yield Concern(("vehicle_types", site.vehicles[widest[0]].type, "radius"), cause)
