"""Finds where a site's lifts, doors and zones contradict its layout, its fleet or each other."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from agv_scheduler.model.base import LONGEST_STEP, InconsistencyCode, Inconsistent, unknown_node

if TYPE_CHECKING:
    from agv_scheduler.model.site import Site


def unknown_in_building(site: "Site") -> Iterator[Inconsistent]:
    for section, entries in (("lifts", site.lifts), ("zones", site.zones)):
        for name, entry in entries.items():
            for index, node in enumerate(entry.nodes):
                if node not in site.layout.nodes:
                    yield unknown_node((section, name, "nodes", index), node)
    for name, lift in site.lifts.items():
        for index, type_name in enumerate(lift.types or ()):
            if type_name not in site.vehicle_types:
                keys = ("lifts", name, "types", index)
                cause = f"there is no vehicle type {type_name!r}"
                yield Inconsistent(keys, cause, InconsistencyCode.UNKNOWN_VEHICLE_TYPE)
    for name, door in site.doors.items():
        for index, (one, other) in enumerate(door.lanes):
            at = ("doors", name, "lanes", index)
            ends = {(*at, end): node for end, node in enumerate((one, other))}
            if unknown := [keys for keys, node in ends.items() if node not in site.layout.nodes]:
                yield from (unknown_node(keys, ends[keys]) for keys in unknown)
            elif not {(one, other), (other, one)} & site.layout.directed.keys():
                yield Inconsistent(at, f"no lane joins {one!r} and {other!r}")


def building_errors(site: "Site") -> Iterator[Inconsistent]:
    yield from _shared_names(site)
    yield from _broken_lifts(site)
    yield from _shared_lanes(site)
    yield from _shared_topics(site)
    yield from _crowded_starts(site)
    if site.traffic.lockstep and (site.lifts or site.doors):
        yield Inconsistent(("traffic", "lockstep"), "doors and lifts do not keep to a beat")


def _shared_names(site: "Site") -> Iterator[Inconsistent]:
    for name in site.doors:
        if name in site.lifts:
            yield Inconsistent(("doors", name), "a lift has this name too")
    for name in site.zones:
        if name in site.layout.nodes or name in site.stations or name in site.chargers:
            cause = "a node, station or charger has this name too, so `close` could mean either"
            yield Inconsistent(("zones", name), cause)


def _broken_lifts(site: "Site") -> Iterator[Inconsistent]:
    owners: dict[str, str] = {}
    for name, lift in site.lifts.items():
        if not site.layout.levels:
            yield Inconsistent(("lifts", name), "a lift needs a site with `levels`")
            continue
        if lift.ride_time * (len(lift.nodes) - 1) > LONGEST_STEP:
            cause = f"is so long that a ride would take over {LONGEST_STEP:,.0f} s"
            yield Inconsistent(("lifts", name, "ride_time"), cause)
        levels = set()
        for index, node in enumerate(lift.nodes):
            keys = ("lifts", name, "nodes", index)
            if owners.setdefault(node, name) != name:
                yield Inconsistent(keys, f"{node!r} is also a node of the lift {owners[node]}")
            elif (level := site.layout.level_of(node)) in levels:
                yield Inconsistent(keys, "a lift has one node on each of its levels")
            elif node in site.places:
                yield Inconsistent(keys, f"{node!r} has a station, a charger or parking")
            else:
                levels.add(level)


def _shared_lanes(site: "Site") -> Iterator[Inconsistent]:
    owners: dict[frozenset[str], str] = {}
    for name, door in site.doors.items():
        for index, ends in enumerate(door.lanes):
            if (owner := owners.setdefault(frozenset(ends), name)) != name:
                cause = f"this lane leads through the door {owner} already; put a node between them"
                yield Inconsistent(("doors", name, "lanes", index), cause)


def _shared_topics(site: "Site") -> Iterator[Inconsistent]:
    owners: dict[str, str] = {}
    for section, entries in (("lifts", site.lifts), ("doors", site.doors)):
        for name, entry in entries.items():
            if entry.mqtt and (owner := owners.setdefault(entry.mqtt, name)) != name:
                yield Inconsistent((section, name, "mqtt"), f"{owner} has this topic too")


def _crowded_starts(site: "Site") -> Iterator[Inconsistent]:
    standing = {vehicle.start: name for name, vehicle in site.vehicles.items()}
    for name, nodes in site.held_as_one:
        inside = [standing[node] for node in dict.fromkeys(nodes) if node in standing]
        for vehicle in inside[1:]:
            cause = f"{name} takes one vehicle at a time, and {inside[0]} starts there too"
            yield Inconsistent(("vehicles", vehicle, "start"), cause)
    for name, lift in site.lifts.items():
        for vehicle in filter(None, map(standing.get, lift.nodes[1:])):
            cause = f"the car of {name} starts at {lift.nodes[0]!r}, so nothing can stand here"
            yield Inconsistent(("vehicles", vehicle, "start"), cause)
