"""Places where vehicles have no room to pass each other."""

from collections.abc import Iterator
from itertools import combinations, islice

import networkx as nx

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.pair_search import MOST_NODES, MOST_STANDS, PairSearch
from agv_scheduler.checks.site_analysis import SiteAnalysis, describe_places
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.paths.passing import floor_graph, no_passing_rows

_MOST_PAIRS = 10
_MOST_CUTS = 50


def passing_warnings(analysis: SiteAnalysis, pitch: float | None) -> Iterator[SiteWarning]:
    """`pitch` is that of the grid, if the layout is one."""
    if len(analysis.site.vehicles) < 2:
        return
    yield from list(_no_passing_rows(analysis)) or _wide_vehicles(analysis)
    yield from _blocking_places(analysis)
    if pitch:
        yield from _narrow_grid(analysis, pitch)


def _no_passing_rows(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    for row in no_passing_rows(analysis.site):
        vehicles = list(row.spans)
        nodes = list(row.nodes)
        places = [
            place for place in (*analysis.stations, *analysis.chargers) if place.node in row.nodes
        ]
        if row.whole:
            cause = f"no room to pass: {quoted_names(vehicles)} can never get past each other"
            yield SiteWarning(("vehicles", vehicles[0]), f"{cause}; add a bay or a loop", nodes)
        elif places:
            only = f"but {quoted_names(vehicles)} " if vehicles else ""
            cause = (
                f"no room to pass: too few nodes are free to clear the dead end, so no vehicle "
                f"{only}can get to {describe_places(places)}"
            )
            yield SiteWarning(places[0].keys, cause, nodes)


def _wide_vehicles(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """Bays and loops may exist, and yet lie too close to the lane for the vehicles' shapes."""
    site = analysis.site
    if len(site.layout.nodes) > MOST_NODES:
        return
    groups = [group for group in analysis.groups if len(group.regions.nodes) <= MOST_STANDS]
    samples = [name for group in groups for name in group.vehicles[:2]]
    samples.sort(key=lambda name: -site.type_of(name).radius)
    search = PairSearch(analysis)
    for pair in islice(combinations(samples, 2), _MOST_PAIRS):
        for name, other, reached in zip(pair, pair[::-1], search.reached(*pair), strict=True):
            regions = analysis.regions[site.vehicles[name].type]
            cut_off = [
                place
                for place in analysis.stations_for(site.vehicles[name].type)
                if regions.has_way(regions.start_of(name), regions.at(place.goal))
                and reached.isdisjoint(regions.at(place.goal))
            ]
            if cut_off:
                stations = describe_places(cut_off)
                cause = f"no room to pass: {name!r} cannot get past {other!r} to {stations}"
                yield SiteWarning(cut_off[0].keys, cause, [place.node for place in cut_off])
                return


def _blocking_places(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """A vehicle stays long on a charger, and prefers a parking node to any other."""
    if not (analysis.chargers or analysis.parking):
        return
    graph = floor_graph(analysis.site, analysis.site.vehicle_types)
    cuts = set(nx.articulation_points(graph))
    stations = {place.node: place.name for place in reversed(analysis.stations)}
    blocking = (place for place in (*analysis.chargers, *analysis.parking) if place.node in cuts)
    for place in islice(blocking, _MOST_CUTS):
        rest = nx.restricted_view(graph, [place.node], [])
        sides: list[set[str]] = []
        for node in graph[place.node]:
            if not any(node in side for side in sides):
                sides.append(nx.node_connected_component(rest, node))
        parted = [stations[min(found)] for side in sides if (found := side & stations.keys())]
        if len(parted) > 1:
            cause = (
                f"a vehicle that stands here blocks the only way between {quoted_names(parted[:2])}"
            )
            yield SiteWarning(place.keys, cause, [place.node])


def _narrow_grid(analysis: SiteAnalysis, pitch: float) -> Iterator[SiteWarning]:
    site = analysis.site
    widest = sorted(site.vehicles, key=lambda name: -_half_width(site.type_of(name)))[:2]
    needed = sum(_half_width(site.type_of(name)) for name in widest)
    if pitch < needed - TOUCHING:
        cause = (
            f"the cells are {pitch:g} m apart and two vehicles need up to {needed:g} m, "
            f"so they cannot pass on neighbouring cells"
        )
        key = "footprint" if site.type_of(widest[0]).footprint else "radius"
        yield SiteWarning(("vehicle_types", site.vehicles[widest[0]].type, key), cause)


def _half_width(vehicle_type: VehicleType) -> float:
    """Of an empty vehicle, on its narrower side."""
    sides = [y for _, y in vehicle_type.outline(loaded=False)]
    return min(max(sides), -min(sides)) if sides else vehicle_type.radius
