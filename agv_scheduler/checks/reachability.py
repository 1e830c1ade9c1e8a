"""Places that vehicles cannot get to, or cannot get back from."""

from collections.abc import Iterator

import numpy as np

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.remedies import Obstruction, explained
from agv_scheduler.checks.site_analysis import (
    NamedPlace,
    PlaceKind,
    SiteAnalysis,
    VehicleGroup,
    describe_places,
    place_warnings,
)
from agv_scheduler.paths.regions import immobile_vehicles


def reachability_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    if len(set(analysis.site.stations.values())) < 2:
        yield SiteWarning(("stations",), "a task needs two stations on different nodes")
    stuck = set(immobile_vehicles(analysis.site, analysis.regions).values())
    yield from _stranded_vehicles(analysis, stuck)
    yield from _unreachable(analysis, stuck)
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


def _stranded_vehicles(analysis: SiteAnalysis, stuck: set[str]) -> Iterator[SiteWarning]:
    working = {vehicle for group in analysis.groups for vehicle in group.vehicles}
    for name, vehicle in analysis.site.vehicles.items():
        keys = ("vehicles", name, "start")
        start = vehicle.start
        regions = analysis.regions[vehicle.type]
        if name in stuck:
            plain = f"no lane that is open to it leads away from {start!r}"
            what = f"it cannot leave {start!r} with `heading` {vehicle.heading:g}"
            elsewhere = regions.nodes != analysis.network.node_index[start]
            ends = tuple(np.flatnonzero(elsewhere).tolist())
        elif name not in working and (stations := analysis.stations_for(vehicle.type)):
            plain = what = f"it can reach no station from {start!r}"
            ends = tuple(stand for place in stations for stand in regions.at(place.goal))
        else:
            continue
        found = analysis.obstructions[vehicle.type].between(regions.start_of(name), ends)
        yield (
            explained(keys, what, [start], [found]) if found else SiteWarning(keys, plain, [start])
        )


def _unreachable(analysis: SiteAnalysis, stuck: set[str]) -> Iterator[SiteWarning]:
    fleets = analysis.vehicles_by_type
    starts = {name: analysis.starts(fleet) for name, fleet in fleets.items()}
    covered = {name: own.reachable_from(starts[name]) for name, own in analysis.regions.items()}
    unreachable: dict[tuple[PlaceKind, tuple[str, ...]], list[NamedPlace]] = {}
    obstructed: dict[str, dict[NamedPlace, Obstruction]] = {name: {} for name in fleets}
    for place in analysis.places:
        admitted = {name: own for name, own in analysis.regions.items() if place.admits(name)}
        cut_off = [
            name
            for name, own in admitted.items()
            if covered[name].isdisjoint(own.of(own.at(place.goal)))
        ]
        # A type may have chargers and parking of its own.
        if len(cut_off) < len(admitted) and place.kind is not PlaceKind.STATION:
            continue
        for name in cut_off:
            if found := analysis.obstructions[name].to_goal(starts[name], place.goal):
                obstructed[name][place] = found
        if laneless := tuple(name for name in cut_off if place not in obstructed[name]):
            unreachable.setdefault((place.kind, laneless), []).append(place)
    for (_, types), places in unreachable.items():
        who = _vehicles_of(analysis, list(types))
        yield _about(places, f"no {who} can reach {describe_places(places)}")
    for name, fleet in fleets.items():
        if not stuck.issuperset(fleet):
            yield from _cannot_enter(name, obstructed[name])


def _cannot_enter(name: str, obstructed: dict[NamedPlace, Obstruction]) -> Iterator[SiteWarning]:
    """Where the last turn is what fails, it is the heading that is to blame."""
    docking = {
        p: why for p, why in obstructed.items() if p.heading is not None and why.node == p.node
    }
    others = {place: why for place, why in obstructed.items() if place not in docking}
    yield from place_warnings(
        docking, lambda places: f"a {name!r} cannot enter {places} with the `heading` given"
    )
    yield from place_warnings(others, lambda places: f"a {name!r} cannot reach {places}")


def _separate_parts(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """Each part has its own vehicles, so that only tasks from one to the other fail."""
    parts: dict[tuple[str, str], tuple[list[NamedPlace], list[str]]] = {}
    firsts: dict[str, VehicleGroup] = {}
    for group in analysis.groups:
        first = firsts.setdefault(group.type, group)
        one, other = stations = [first.main_station, group.main_station]
        if first.reaches(other) or group.reaches(one):
            continue
        if found := analysis.obstructions[group.type].to_goal(first.main_stands(one), other.goal):
            what = f"a {group.type!r} cannot drive between {describe_places(stations)}"
            yield explained(other.keys, what, [other.node, one.node], [found])
        else:
            stations = [_first_on_node(analysis, place) for place in stations]
            parts.setdefault((one.node, other.node), (stations, []))[1].append(group.type)
    for stations, types in parts.values():
        cause = f"no {_vehicles_of(analysis, types)} can drive between {describe_places(stations)}"
        yield _about(stations[::-1], f"{cause}: the floor is in separate parts")


def _first_on_node(analysis: SiteAnalysis, station: NamedPlace) -> NamedPlace:
    """So that types with different stations on one node share a warning."""
    return next(place for place in analysis.stations if place.node == station.node)


def _one_way_places(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    traps: dict[tuple[tuple[NamedPlace, ...], NamedPlace, bool], list[str]] = {}
    for group in analysis.groups:
        regions = group.regions
        starts = analysis.starts(group.vehicles)
        outside = [p for p in analysis.places_for(group.type) if not group.in_main_region(p)]
        beyond = list(filter(group.reaches, outside))
        before = [
            place
            for place in outside
            if place.kind is PlaceKind.STATION
            and not group.reaches(place)
            and regions.has_way(starts, regions.at(place.goal))
        ]
        main = _first_on_node(analysis, group.main_station)
        for places, is_beyond in ((beyond, True), (before, False)):
            obstructed = _why_no_way_back(analysis, group, places, is_beyond)
            yield from _dead_ends(analysis, group, obstructed, is_beyond)
            if one_way := tuple(place for place in places if place not in obstructed):
                traps.setdefault((one_way, main, is_beyond), []).append(group.type)
    for (found, main, is_beyond), types in traps.items():
        who = _vehicles_of(analysis, types)
        ends = [describe_places(found), describe_places([main])][:: 1 if is_beyond else -1]
        cause = f"a one-way trap: no {who} can get back from {ends[0]} to {ends[1]}"
        yield _about(list(found), cause)


def _why_no_way_back(
    analysis: SiteAnalysis, group: VehicleGroup, places: list[NamedPlace], is_beyond: bool
) -> dict[NamedPlace, Obstruction]:
    """From places beyond the main region, or to those before it. It leaves out one-way lanes."""
    obstructions = analysis.obstructions[group.type]
    main = group.main_stands(group.main_station)
    found = {
        place: obstructions.back_to(main, group.entered_stands(place))
        if is_beyond
        else obstructions.to_goal(main, place.goal)
        for place in places
    }
    return {place: obstruction for place, obstruction in found.items() if obstruction}


def _dead_ends(
    analysis: SiteAnalysis,
    group: VehicleGroup,
    obstructed: dict[NamedPlace, Obstruction],
    is_beyond: bool,
) -> Iterator[SiteWarning]:
    """A charger or parking node that other vehicles can use is left to those."""
    wanted = {
        place: obstruction
        for place, obstruction in obstructed.items()
        if place.kind is PlaceKind.STATION
        or not any(place.admits(one.type) and one.in_main_region(place) for one in analysis.groups)
    }
    who = f"a {group.type!r}"
    main = describe_places([group.main_station])
    if is_beyond:
        return place_warnings(wanted, lambda at: f"{who} could enter {at}, but not get back")
    return place_warnings(wanted, lambda to: f"{who} cannot get back from {main} to {to}")


def _traps(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """Lanes that leave a main region with no way back, and lead to no place.

    Where only its shape keeps a vehicle from coming back, it is not sent in, and nothing is lost.
    """
    layout = analysis.site.layout
    names = list(layout.nodes)
    exits: dict[tuple[str, str], list[str]] = {}
    for group in analysis.groups:
        regions = group.regions
        origins, ends = regions.graph.edges()
        main = regions.labels == group.main_region
        leaving = main[origins] & ~main[ends]
        if not leaving.any():
            continue
        on_place = np.isin(regions.nodes, analysis.network.node_indices(analysis.site.places))
        places = tuple(np.flatnonzero(on_place).tolist())
        leaving &= ~analysis.obstructions[group.type].lanes_lead_to(places)[ends]
        for origin, to in zip(
            *regions.nodes[[origins[leaving], ends[leaving]]].tolist(), strict=True
        ):
            if (pair := (names[origin], names[to])) in layout.directed:
                exits.setdefault(pair, []).append(group.type)
    lane_index = {id(lane): index for index, lane in enumerate(layout.lanes)} if exits else {}
    for (origin, to), types in exits.items():
        keys = ("layout", "lanes", lane_index[id(layout.directed[origin, to])])
        who = _vehicles_of(analysis, types)
        cause = f"a one-way trap: no {who} that drives from {origin!r} to {to!r} can get back"
        yield SiteWarning(keys, cause, [to], [(origin, to)])
