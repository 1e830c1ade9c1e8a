"""Finds where the parts of a site contradict each other."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise, product
from typing import TYPE_CHECKING

from agv_scheduler.model.base import (
    LONGEST_STEP,
    InconsistencyCode,
    Inconsistent,
    raise_together,
    too_slow,
    unknown_node,
)
from agv_scheduler.model.building_checks import building_errors, unknown_in_building
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import TOUCHING, depth_of_overlap, overlap, placed
from agv_scheduler.phrases import suggestion

if TYPE_CHECKING:
    from agv_scheduler.model.site import Site

_SPEEDS = ("speed", "reverse_speed", "loaded_speed")


def check_site(site: "Site") -> None:
    """Raises Inconsistent. Each check relies on those before it."""
    checks = (
        _unknown_names,
        unknown_in_building,
        building_errors,
        _shared_codes,
        _broken_renamings,
        _broken_groups,
        _broken_paths,
        _slow_lanes,
        _starts_in_walls,
        _overlapping_starts,
        _vda5050_errors,
        _vda5050_maps,
    )
    for check in checks:
        raise_together(check(site))


def _unknown_names(site: "Site") -> Iterator[Inconsistent]:
    nodes: dict[tuple[str | int, ...], str] = {}
    nodes |= {("stations", name): node for name, node in site.stations.items()}
    nodes |= {("chargers", name): node for name, node in site.chargers.items()}
    nodes |= {("codes", code): node for code, node in site.codes.items()}
    nodes |= {("parking", index): node for index, node in enumerate(site.parking)}
    nodes |= {("no_turn", index): node for index, node in enumerate(site.no_turn)}
    nodes |= {("vehicles", name, "start"): v.start for name, v in site.vehicles.items()}
    types: dict[tuple[str | int, ...], str] = {}
    types |= {("vehicles", name, "type"): v.type for name, v in site.vehicles.items()}
    for index, path in enumerate(site.paths):
        nodes |= {("paths", index, "nodes", i): node for i, node in enumerate(path.nodes)}
        types |= {("paths", index, "types", i): t for i, t in enumerate(path.types or ())}
    for station, settings in site.station_settings.items():
        if station not in site.stations:
            yield _unknown_station(site, ("station_settings", station), station)
        for i, name in enumerate(settings.types or ()):
            types["station_settings", station, "types", i] = name
    for charger, docking in site.charger_settings.items():
        if charger not in site.chargers:
            yield Inconsistent(("charger_settings", charger), f"there is no charger {charger!r}")
        for i, name in enumerate(docking.types or ()):
            types["charger_settings", charger, "types", i] = name
    for index, lane in enumerate(site.layout.lanes):
        for i, name in enumerate(lane.types or ()):
            types["layout", "lanes", index, "types", i] = name
    for keys, node in nodes.items():
        if node not in site.layout.nodes:
            yield unknown_node(keys, node)
    for keys, name in types.items():
        if name not in site.vehicle_types:
            cause = f"there is no vehicle type {name!r}"
            yield Inconsistent(keys, cause, InconsistencyCode.UNKNOWN_VEHICLE_TYPE)


def _shared_codes(site: "Site") -> Iterator[Inconsistent]:
    listed = set(site.codes.values())
    for code in site.codes:
        if code in site.layout.nodes and code not in listed:
            cause = f"this is also the code of the node {code!r}, which is given no other"
            yield Inconsistent(("codes", code), cause)


def _broken_renamings(site: "Site") -> Iterator[Inconsistent]:
    for earlier, present in site.renamed_stations.items():
        keys = ("renamed_stations", earlier)
        if present not in site.stations:
            yield _unknown_station(site, keys, present)
        elif earlier in site.stations:
            yield Inconsistent(keys, f"there is still a station {earlier!r}")
        elif earlier in site.groups:
            cause = f"tasks that name {earlier!r} could also mean the group of that name"
            yield Inconsistent(keys, cause)


def _broken_groups(site: "Site") -> Iterator[Inconsistent]:
    for group, members in site.groups.items():
        if group in site.stations:
            yield Inconsistent(("groups", group), "a station has this name too")
        elif not members:
            yield Inconsistent(("groups", group), "must not be empty")
        seen = set()
        for index, name in enumerate(members):
            keys = ("groups", group, index)
            if name in seen:
                yield Inconsistent(keys, f"{name!r} is given twice")
            elif name in site.groups and name not in site.stations:
                yield Inconsistent(keys, f"{name!r} is a group; list its stations instead")
            elif name not in site.stations:
                yield _unknown_station(site, keys, name)
            seen.add(name)


def _unknown_station(site: "Site", keys: tuple[str | int, ...], name: str) -> Inconsistent:
    if (present := site.renamed_stations.get(name)) in site.stations:
        hint = f"; it is now called {present!r}"
    else:
        hint = suggestion(name, site.stations)
    return Inconsistent(
        keys, f"there is no station {name!r}{hint}", InconsistencyCode.UNKNOWN_STATION
    )


def _broken_paths(site: "Site") -> Iterator[Inconsistent]:
    for index, path in enumerate(site.paths):
        keys = ("paths", index, "nodes")
        for end in (path.nodes[0], path.nodes[-1]):
            if end not in site.places:
                cause = f"a path ends at a station, charger or parking place, not at {end!r}"
                yield Inconsistent(keys, cause)
        for origin, to in pairwise(path.nodes):
            lane = site.layout.directed.get((origin, to))
            if lane is None:
                yield Inconsistent(keys, f"no lane leads from {origin!r} to {to!r}")
            elif excluded := [name for name in path.types or () if not lane.admits(name)]:
                yield Inconsistent(keys, f"the lane to {to!r} is not open to {excluded[0]!r}")


def _slow_lanes(site: "Site") -> Iterator[Inconsistent]:
    slowest_first = sorted(
        (speed, name, key)
        for name, vehicle_type in site.vehicle_types.items()
        for key in _SPEEDS
        if (speed := getattr(vehicle_type, key))
    )
    limits = [(zone.max_speed, name) for name, zone in site.zones.items() if zone.max_speed]
    slowest_zones = {
        node: limit for limit in sorted(limits, reverse=True) for node in site.zones[limit[1]].nodes
    }
    for index, lane in enumerate(site.layout.lanes):
        min_speed = site.layout.length(lane.origin, lane.to) / LONGEST_STEP
        step = f"the lane from {lane.origin!r} to {lane.to!r}"
        if lane.max_speed and lane.max_speed < min_speed:
            yield too_slow(("layout", "lanes", index, "max_speed"), step)
        for end in (lane.origin, lane.to):
            zone_speed, zone = slowest_zones.get(end, (min_speed, ""))
            if zone_speed < min_speed:
                yield too_slow(("zones", zone, "max_speed"), step)
        for speed, name, key in slowest_first:
            if speed >= min_speed:
                break
            if lane.admits(name):
                yield too_slow(("vehicle_types", name, key), step)


def _starts_in_walls(site: "Site") -> Iterator[Inconsistent]:
    for level in site.layout.by_level.values():
        yield from _starts_in_walls_of(site, level)


def _starts_in_walls_of(site: "Site", layout: Layout) -> Iterator[Inconsistent]:
    outlines = {
        name: placed(footprint, layout.nodes[vehicle.start], vehicle.heading)
        for name, vehicle in site.vehicles.items()
        if vehicle.start in layout.nodes and (footprint := site.type_of(name).footprint)
    }
    starts = sorted((*layout.nodes[site.vehicles[name].start], name) for name in outlines)
    if not starts:
        return
    reach = max(site.type_of(name).radius for _, _, name in starts)
    eastings = [x for x, _, _ in starts]
    first_wall: dict[str, int] = {}
    for index, wall in enumerate(layout.walls):
        xs, ys = zip(*wall, strict=True)
        bottom, top = min(ys) - reach, max(ys) + reach
        near = slice(
            bisect_left(eastings, min(xs) - reach), bisect_right(eastings, max(xs) + reach)
        )
        for _, y, name in starts[near]:
            if bottom < y < top and depth_of_overlap(outlines[name], wall) > TOUCHING:
                first_wall.setdefault(name, index)
    for name, vehicle in site.vehicles.items():
        if name in first_wall:
            wall_name = layout.wall_name(first_wall[name])
            cause = f"at a heading of {vehicle.heading:g}, {name} reaches into {wall_name}"
            yield Inconsistent(("vehicles", name, "start"), cause)


def _overlapping_starts(site: "Site") -> Iterator[Inconsistent]:
    # Vehicles that overlap are in the same square of this grid, or in neighbouring ones.
    side = max(TOUCHING, 2 * max(site.type_of(name).radius for name in site.vehicles))
    squares: dict[tuple[int, int], list[str]] = {}
    for name, vehicle in site.vehicles.items():
        x, y = site.layout.side_by_side.nodes[vehicle.start]
        column, row = int(x // side), int(y // side)
        for square in product(range(column - 1, column + 2), range(row - 1, row + 2)):
            for other in squares.get(square, ()):
                if overlap(site.start_of(name), site.start_of(other)):
                    yield Inconsistent(
                        ("vehicles", name, "start"),
                        f"{name} overlaps {other}",
                        InconsistencyCode.OVERLAPPING_START,
                    )
        squares.setdefault((column, row), []).append(name)


def _vda5050_errors(site: "Site") -> Iterator[Inconsistent]:
    owners: dict[str, str] = {}
    for name, vehicle in site.vehicles.items():
        if vehicle.vda5050 is None:
            continue
        if (owner := owners.setdefault(vehicle.vda5050.topic, name)) != name:
            cause = f"{owner} has the same manufacturer and serial number"
            yield Inconsistent(("vehicles", name, "vda5050"), cause)
        profile = site.type_of(name).vda5050
        if profile and vehicle.vda5050.version == "2.0":
            actions = (*profile.actions.values(), *profile.calls.values())
            values = (value for action in actions for value in action.parameters.values())
            if any(isinstance(value, dict) for value in values):
                cause = f"{name} speaks version 2.0, where no action parameter is a mapping"
                yield Inconsistent(("vehicle_types", vehicle.type, "vda5050"), cause)


def _vda5050_maps(site: "Site") -> Iterator[Inconsistent]:
    levels = site.layout.levels
    for name, vehicle_type in site.vehicle_types.items():
        if (profile := vehicle_type.vda5050) is None:
            continue
        keys = ("vehicle_types", name, "vda5050")
        if levels and profile.map_id:
            cause = "each level has a map of its own; write levels: {LEVEL: {map_id: ...}}"
            yield Inconsistent((*keys, "map_id"), cause)
        for level in profile.levels:
            if level not in levels:
                cause = f"there is no level {level!r}{suggestion(level, levels)}"
                yield Inconsistent((*keys, "levels", level), cause)
        owners: dict[str, str] = {}
        for level in levels:
            map_id = profile.map_id_of(level)
            if (owner := owners.setdefault(map_id, level)) != level:
                cause = f"{owner!r} and {level!r} both have the map {map_id!r}"
                yield Inconsistent((*keys, "levels"), f"{cause}, so no position tells them apart")
