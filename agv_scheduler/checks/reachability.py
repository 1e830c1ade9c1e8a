"""Places that vehicles cannot get to, or cannot get back from."""

from collections.abc import Iterator

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.site_analysis import (
    NamedPlace,
    PlaceKind,
    SiteAnalysis,
    VehicleGroup,
    describe_places,
)
from agv_scheduler.paths.regions import immobile_vehicles


def reachability_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    if len(set(analysis.site.stations.values())) < 2:
        yield SiteWarning(("stations",), "a task needs two stations on different nodes")
    yield from _stranded_vehicles(analysis)
    yield from _unreachable(analysis)
    yield from _separate_parts(analysis)
    yield from _one_way_places(analysis)
    yield from _traps(analysis)


def _about(places: list[NamedPlace], cause: str) -> SiteWarning:
    return SiteWarning(places[0].keys, cause, [place.node for place in places])


def _vehicles_of(analysis: SiteAnalysis, types: list[str]) -> str:
    types = list(dict.fromkeys(types))
    if len(types) == len(analysis.vehicles_by_type):
        return "vehicle"
    return f"vehicle of type {quoted_names(types, 'or')}"


def _reachable_by(analysis: SiteAnalysis, type_name: str, vehicles: list[str]) -> set[int]:
    """The regions that any of these vehicles of one type can get to."""
    regions = analysis.regions[type_name]
    return set().union(*{regions.reachable_from(analysis.start(name)) for name in vehicles})


def _station_at(analysis: SiteAnalysis, node: str) -> NamedPlace:
    return next(place for place in analysis.stations if place.node == node)


def _stranded_vehicles(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    stuck = set(immobile_vehicles(analysis.site).values())
    working = {vehicle for group in analysis.groups for vehicle in group.vehicles}
    for name, vehicle in analysis.site.vehicles.items():
        keys = ("vehicles", name, "start")
        start = vehicle.start
        if name in stuck:
            yield SiteWarning(
                keys, f"no lane that is open to it leads away from {start!r}", [start]
            )
        elif name not in working and analysis.stations_for(vehicle.type):
            yield SiteWarning(keys, f"it can reach no station from {start!r}", [start])


def _unreachable(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    covered = {
        type_name: _reachable_by(analysis, type_name, fleet)
        for type_name, fleet in analysis.vehicles_by_type.items()
    }
    unreachable: dict[tuple[PlaceKind, tuple[str, ...]], list[NamedPlace]] = {}
    for place in analysis.places:
        cut_off = tuple(
            type_name
            for type_name, regions in analysis.regions.items()
            if regions.of(place.node) not in covered[type_name]
            and analysis.admits(place, type_name)
        )
        # A type may have chargers and parking of its own.
        if len(cut_off) == len(covered) or (cut_off and place.kind is PlaceKind.STATION):
            unreachable.setdefault((place.kind, cut_off), []).append(place)
    for (_, types), places in unreachable.items():
        who = _vehicles_of(analysis, list(types))
        yield _about(places, f"no {who} can reach {describe_places(places)}")


def _separate_parts(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """Each part has its own vehicles, so that only tasks from one to the other fail."""
    parts: dict[tuple[str, str], list[str]] = {}
    firsts: dict[str, VehicleGroup] = {}
    for group in analysis.groups:
        one = firsts.setdefault(group.type, group).main_node
        other = group.main_node
        if not (group.regions.has_way(one, other) or group.regions.has_way(other, one)):
            parts.setdefault((one, other), []).append(group.type)
    for nodes, types in parts.items():
        stations = [_station_at(analysis, node) for node in nodes]
        cause = f"no {_vehicles_of(analysis, types)} can drive between {describe_places(stations)}"
        yield _about(stations[::-1], f"{cause}: the floor is in separate parts")


def _one_way_places(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    traps: dict[tuple[tuple[NamedPlace, ...], str, bool], list[str]] = {}
    for group in analysis.groups:
        regions = group.regions
        reachable = regions.reachable_from(group.main_node)
        early = _reachable_by(analysis, group.type, group.vehicles) - reachable
        beyond = [
            place
            for place in analysis.places_for(group.type)
            if regions.of(place.node) in reachable and not group.in_main_region(place.node)
        ]
        before = [
            place for place in analysis.stations_for(group.type) if regions.of(place.node) in early
        ]
        for places, is_beyond in ((beyond, True), (before, False)):
            if places:
                traps.setdefault((tuple(places), group.main_node, is_beyond), []).append(group.type)
    for (found, main_node, is_beyond), types in traps.items():
        places = list(found)
        who = _vehicles_of(analysis, types)
        main = describe_places([_station_at(analysis, main_node)])
        ends = (describe_places(places), main) if is_beyond else (main, describe_places(places))
        yield _about(places, f"a one-way trap: no {who} can get back from {ends[0]} to {ends[1]}")


def _traps(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """Lanes that leave a main region with no way back, and lead to no place."""
    layout = analysis.site.layout
    names = list(layout.nodes)
    exits: dict[tuple[str, str], list[str]] = {}
    for group in analysis.groups:
        labels = group.regions.labels
        main = group.regions.of(group.main_node)
        origins, ends = group.regions.graph.edges()
        leaving = (labels[origins] == main) & (labels[ends] != main)
        if not leaving.any():
            continue
        to_place = group.regions.seconds_to(analysis.site.places)
        for origin, to in zip(origins[leaving].tolist(), ends[leaving].tolist(), strict=True):
            if to_place[to] == float("inf"):
                exits.setdefault((names[origin], names[to]), []).append(group.type)
    lane_index = {id(lane): index for index, lane in enumerate(layout.lanes)} if exits else {}
    for (origin, to), types in exits.items():
        keys = ("layout", "lanes", lane_index[id(layout.directed[origin, to])])
        who = _vehicles_of(analysis, types)
        cause = f"a one-way trap: no {who} that drives from {origin!r} to {to!r} can get back"
        yield SiteWarning(keys, cause, [to], [(origin, to)])
