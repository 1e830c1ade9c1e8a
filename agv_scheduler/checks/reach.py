"""Places that vehicles cannot get to, or cannot get back from."""

from collections.abc import Iterator

from agv_scheduler.checks.findings import Concern, listed
from agv_scheduler.checks.floor import Crew, Floor, Place
from agv_scheduler.paths.regions import immobile_vehicles


def reach_concerns(floor: Floor) -> Iterator[Concern]:
    if len(set(floor.site.stations.values())) < 2:
        yield Concern(("stations",), "a task needs two stations on different nodes")
    yield from _stranded_vehicles(floor)
    yield from _unreachable(floor)
    yield from _separate_parts(floor)
    yield from _one_way_places(floor)
    yield from _traps(floor)


def named(places: list[Place]) -> str:
    """`the stations 'A' and 'B'`."""
    nouns: dict[str, list[str]] = {}
    for place in places:
        nouns.setdefault(place.noun, []).append(place.name)
    parts = (f"the {noun}{'s' * (len(n) > 1)} {listed(n)}" for noun, n in nouns.items())
    return " and ".join(parts)


def _about(places: list[Place], cause: str) -> Concern:
    return Concern(places[0].keys, cause, [place.node for place in places])


def _whoever(floor: Floor, types: list[str]) -> str:
    types = list(dict.fromkeys(types))
    return (
        "vehicle" if len(types) == len(floor.fleets) else f"vehicle of type {listed(types, 'or')}"
    )


def _stranded_vehicles(floor: Floor) -> Iterator[Concern]:
    stuck = set(immobile_vehicles(floor.site).values())
    working = {vehicle for crew in floor.crews for vehicle in crew.vehicles}
    for name, vehicle in floor.site.vehicles.items():
        keys, start = ("vehicles", name, "start"), vehicle.start
        if name in stuck:
            yield Concern(keys, f"no lane that is open to it leads away from {start!r}", [start])
        elif floor.stations and name not in working:
            yield Concern(keys, f"it can reach no station from {start!r}", [start])


def _unreachable(floor: Floor) -> Iterator[Concern]:
    covered = {
        kind: set().union(
            *{floor.regions[kind].reachable_from(floor.start(name)) for name in fleet}
        )
        for kind, fleet in floor.fleets.items()
    }
    groups: dict[tuple[object, ...], list[Place]] = {}
    for place in (*floor.stations, *floor.chargers, *floor.parking):
        barred = [
            k for k, regions in floor.regions.items() if regions.of(place.node) not in covered[k]
        ]
        # A type may well have chargers and parking of its own.
        if len(barred) == len(floor.fleets) or (barred and place.noun == "station"):
            groups.setdefault((place.noun, *barred), []).append(place)
    for (_, *types), places in groups.items():
        yield _about(
            places, f"no {_whoever(floor, list(map(str, types)))} can reach {named(places)}"
        )


def _separate_parts(floor: Floor) -> Iterator[Concern]:
    """Each part has its own vehicles, so that only tasks from one to the other fail."""
    parts: dict[tuple[str, str], list[str]] = {}
    firsts: dict[str, Crew] = {}
    for crew in floor.crews:
        first = firsts.setdefault(crew.type, crew)
        if not (
            crew.regions.has_way(first.home, crew.home)
            or crew.regions.has_way(crew.home, first.home)
        ):
            parts.setdefault((first.home, crew.home), []).append(crew.type)
    for (one, other), types in parts.items():
        here, there = ([p for p in floor.stations if p.node == node][:1] for node in (other, one))
        cause = f"no {_whoever(floor, types)} can drive between {named(there + here)}"
        yield _about(here + there, f"{cause}: the floor is in separate parts")


def _one_way_places(floor: Floor) -> Iterator[Concern]:
    groups: dict[tuple[tuple[Place, ...], str, bool], list[str]] = {}
    for crew in floor.crews:
        regions, onward = crew.regions, crew.regions.reachable_from(crew.home)
        early = (
            set().union(*{regions.reachable_from(floor.start(name)) for name in crew.vehicles})
            - onward
        )
        beyond = [
            place
            for place in (*floor.stations, *floor.chargers, *floor.parking)
            if regions.of(place.node) in onward and not crew.is_home(place.node)
        ]
        before = [place for place in floor.stations if regions.of(place.node) in early]
        for places, is_beyond in ((beyond, True), (before, False)):
            if places:
                groups.setdefault((tuple(places), crew.home, is_beyond), []).append(crew.type)
    for (found, home, is_beyond), types in groups.items():
        places, who = list(found), _whoever(floor, types)
        main = named([place for place in floor.stations if place.node == home][:1])
        ends = (named(places), main) if is_beyond else (main, named(places))
        yield _about(places, f"a one-way trap: no {who} can get back from {ends[0]} to {ends[1]}")


def _traps(floor: Floor) -> Iterator[Concern]:
    """Lanes that lead out of a home for good, to no place that has been spoken of already."""
    layout = floor.site.layout
    names = list(layout.nodes)
    exits: dict[tuple[str, str], list[str]] = {}
    for crew in floor.crews:
        labels, home = crew.regions.labels, crew.regions.of(crew.home)
        origins, ends = crew.regions.graph.edges()
        leaving = (labels[origins] == home) & (labels[ends] != home)
        if not leaving.any():
            continue
        to_place = crew.regions.seconds_to(floor.site.places)
        for origin, to in zip(origins[leaving].tolist(), ends[leaving].tolist(), strict=True):
            if to_place[to] == float("inf"):
                exits.setdefault((names[origin], names[to]), []).append(crew.type)
    index = {id(lane): at for at, lane in enumerate(layout.lanes)} if exits else {}
    for (origin, to), types in exits.items():
        keys = ("layout", "lanes", index[id(layout.directed[origin, to])])
        who = _whoever(floor, types)
        cause = f"a one-way trap: no {who} that drives from {origin!r} to {to!r} can get back"
        yield Concern(keys, cause, [to], [(origin, to)])
