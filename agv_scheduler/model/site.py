"""A site: the layout, its places, and the fleet."""

import hashlib
import json
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product
from typing import Any
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from agv_scheduler.model.base import (
    LONGEST_STEP,
    Frozen,
    InconsistencyCode,
    Inconsistent,
    Name,
    raise_together,
    too_slow,
    unknown_node,
)
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import Corners, depth_of_overlap, placed
from agv_scheduler.model.stations import PLAIN_CHARGER, PLAIN_STATION, Docking, StationSettings
from agv_scheduler.model.vehicles import MotionClass, Vehicle, VehicleType
from agv_scheduler.phrases import counted, quoted, suggestion

TOUCHING = 1e-4
"""Vehicles may overlap by this many metres and still only touch; it absorbs rounding."""

_MOTION_KEYS_OF_TYPES = {
    "footprint",
    "loaded_footprint",
    "loaded_speed",
    "reverse_speed",
    "turns_on_spot",
    "max_bend",
}
_NOT_IN_PLAIN_DIGEST: Any = {
    "layout": {
        "lanes": {"__all__": {"curve", "nose", "id", "back_id"}},
        "obstacles": True,
        "blocked_cells": True,
    },
    "vehicle_types": {"__all__": {"vda5050", "capacity", *_MOTION_KEYS_OF_TYPES}},
    "station_settings": True,
    "charger_settings": True,
    "no_turn": True,
    "groups": True,
    "timezone": True,
    "renamed_stations": True,
}


class TrafficRules(Frozen):
    """How vehicles share the layout. `lockstep` is for comparing with published benchmarks."""

    lockstep: bool = False


class OwnPath(Frozen):
    """A path that the site's owner adds to the path database, for all types unless `types`."""

    nodes: tuple[Name, ...] = Field(min_length=2)
    types: tuple[Name, ...] | None = None


class Site(Frozen):
    """A warehouse and its fleet. A live fleet goes from one revision of it to the next."""

    name: Name = "site"
    layout: Layout
    stations: dict[Name, Name]
    chargers: dict[Name, Name] = {}
    parking: tuple[Name, ...] = ()
    codes: dict[Name, Name] = {}
    """The node of each printed code. A node that has none here is printed with its name."""
    traffic: TrafficRules = TrafficRules()
    paths: tuple[OwnPath, ...] = ()
    vehicle_types: dict[Name, VehicleType] = Field(min_length=1)
    vehicles: dict[Name, Vehicle] = Field(min_length=1)
    timezone: Name | None = None
    """A name such as Europe/Berlin. Without it, the scheduler's computer's is used."""
    renamed_stations: dict[Name, Name] = {}
    """The present name of each station that an earlier revision called otherwise."""
    station_settings: dict[Name, StationSettings] = {}
    """Of the stations that have any. A file gives them in a station's long form."""
    groups: dict[Name, tuple[Name, ...]] = {}
    """A task may name a group where any of its stations will do."""
    charger_settings: dict[Name, Docking] = {}
    """As `station_settings`."""
    no_turn: tuple[Name, ...] = ()
    """The nodes on which nobody turns on the spot."""

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str | None) -> str | None:
        if name is not None and name not in (known := available_timezones()):
            hint = suggestion(name, known)
            raise ValueError(f"must be a name such as Europe/Berlin, not {quoted(name)}{hint}")
        return name

    @cached_property
    def places(self) -> tuple[str, ...]:
        """The nodes of stations, chargers and parking, each once."""
        nodes = (*self.stations.values(), *self.chargers.values(), *self.parking)
        return tuple(dict.fromkeys(nodes))

    @cached_property
    def place_names(self) -> dict[str, str]:
        """For each node that has any, the names of its stations and chargers."""
        names: dict[str, list[str]] = {}
        for name, node in (*self.stations.items(), *self.chargers.items()):
            names.setdefault(node, []).append(name)
        return {node: "/".join(own) for node, own in names.items()}

    def members(self, name: str) -> tuple[str, ...]:
        """The stations that a task means by this name; none if it is unknown."""
        return (name,) if name in self.stations else self.groups.get(name, ())

    def settings_of(self, station: str) -> StationSettings:
        return self.station_settings.get(station, PLAIN_STATION)

    def docking_of(self, charger: str) -> Docking:
        return self.charger_settings.get(charger, PLAIN_CHARGER)

    def chargers_for(self, type_name: str) -> dict[str, Docking]:
        """By node. Of several on one node, the first that admits the type counts."""
        found: dict[str, Docking] = {}
        for name, node in self.chargers.items():
            if self.docking_of(name).admits(type_name):
                found.setdefault(node, self.docking_of(name))
        return found

    @cached_property
    def motion_classes(self) -> dict[str, MotionClass]:
        """Each type under its own name, and then each that a load changes under a further one."""
        classes = {name: MotionClass(name, one, False) for name, one in self.vehicle_types.items()}
        for type_name, one in self.vehicle_types.items():
            if one.loaded_footprint or one.loaded_speed:
                name = f"loaded {type_name}"
                while name in classes:
                    name += "'"
                classes[name] = MotionClass(type_name, one, True)
        return classes

    @cached_property
    def is_plain(self) -> bool:
        """Whether its vehicles are discs that drive forward on straight lanes and turn anywhere."""
        return not any(self._shapes_and_motion().values())

    def _shapes_and_motion(self) -> dict[str, Any]:
        """What the site says beyond a plain one, as far as ways depend on it."""
        layout = self.layout
        types = {
            name: keys
            for name, one in self.vehicle_types.items()
            if (keys := one.model_dump(include=_MOTION_KEYS_OF_TYPES, exclude_defaults=True))
        }
        has_footprints = any(one.has_footprint for one in self.vehicle_types.values())
        stations = self.station_settings.items()
        chargers = self.charger_settings.items()
        return {
            "types": types,
            "lanes": [
                (i, x.curve, x.nose) for i, x in enumerate(layout.lanes) if x.curve or x.nose
            ],
            "walls": layout.walls if has_footprints else (),
            "stations": {name: one.heading for name, one in stations if one.heading is not None},
            "chargers": {name: one.heading for name, one in chargers if one.heading is not None},
            "no_turn": self.no_turn,
        }

    def place_at(self, node: str) -> str:
        """What people call the node."""
        return self.place_names.get(node, node)

    @cached_property
    def digest(self) -> str:
        """A hash of the content, which the file's comments and spacing do not change.

        Nor do the keys that paths and routes do not depend on: a type's `vda5050` and `capacity`,
        the time zone, groups, earlier names, lanes' ids, and places' settings but their headings.
        """
        # Stored files hold the digest, so that of a plain site must stay what it is.
        content = self.model_dump_json(exclude=_NOT_IN_PLAIN_DIGEST)
        if not self.is_plain:
            content += json.dumps(self._shapes_and_motion(), sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()

    @cached_property
    def node_of_code(self) -> dict[str, str]:
        listed = set(self.codes.values())
        return {node: node for node in self.layout.nodes if node not in listed} | self.codes

    def to_json(self) -> str:
        """The whole site, as `model_validate_json` reads it."""
        return self.model_dump_json(exclude_defaults=True)

    def type_of(self, vehicle: str) -> VehicleType:
        return self.vehicle_types[self.vehicles[vehicle].type]

    def start_of(self, vehicle: str) -> tuple[Corners, float]:
        """The floor that it takes at first: a footprint and 0, or one point and a radius."""
        start = self.vehicles[vehicle]
        position = self.layout.nodes[start.start]
        if footprint := self.type_of(vehicle).footprint:
            return placed(footprint, position, start.heading), 0.0
        return (position,), self.type_of(vehicle).radius

    @model_validator(mode="after")
    def _check(self) -> "Site":
        checks = (
            self._unknown_names,
            self._shared_codes,
            self._broken_renamings,
            self._broken_groups,
            self._broken_paths,
            self._slow_lanes,
            self._overlapping_starts,
            self._vda5050_errors,
        )
        for check in checks:
            raise_together(check())
        return self

    def _unknown_names(self) -> Iterator[Inconsistent]:
        nodes: dict[tuple[str | int, ...], str] = {}
        nodes |= {("stations", name): node for name, node in self.stations.items()}
        nodes |= {("chargers", name): node for name, node in self.chargers.items()}
        nodes |= {("codes", code): node for code, node in self.codes.items()}
        nodes |= {("parking", index): node for index, node in enumerate(self.parking)}
        nodes |= {("no_turn", index): node for index, node in enumerate(self.no_turn)}
        nodes |= {("vehicles", name, "start"): v.start for name, v in self.vehicles.items()}
        types: dict[tuple[str | int, ...], str] = {}
        types |= {("vehicles", name, "type"): v.type for name, v in self.vehicles.items()}
        for index, path in enumerate(self.paths):
            nodes |= {("paths", index, "nodes", i): node for i, node in enumerate(path.nodes)}
            types |= {("paths", index, "types", i): t for i, t in enumerate(path.types or ())}
        for station, settings in self.station_settings.items():
            if station not in self.stations:
                yield self._unknown_station(("station_settings", station), station)
            for i, name in enumerate(settings.types or ()):
                types["station_settings", station, "types", i] = name
        for charger, docking in self.charger_settings.items():
            if charger not in self.chargers:
                yield Inconsistent(
                    ("charger_settings", charger), f"there is no charger {charger!r}"
                )
            for i, name in enumerate(docking.types or ()):
                types["charger_settings", charger, "types", i] = name
        for index, lane in enumerate(self.layout.lanes):
            for i, name in enumerate(lane.types or ()):
                types["layout", "lanes", index, "types", i] = name
        for keys, node in nodes.items():
            if node not in self.layout.nodes:
                yield unknown_node(keys, node)
        for keys, name in types.items():
            if name not in self.vehicle_types:
                cause = f"there is no vehicle type {name!r}"
                yield Inconsistent(keys, cause, InconsistencyCode.UNKNOWN_VEHICLE_TYPE)

    def _shared_codes(self) -> Iterator[Inconsistent]:
        listed = set(self.codes.values())
        for code in self.codes:
            if code in self.layout.nodes and code not in listed:
                cause = f"this is also the code of the node {code!r}, which is given no other"
                yield Inconsistent(("codes", code), cause)

    def _broken_renamings(self) -> Iterator[Inconsistent]:
        for earlier, present in self.renamed_stations.items():
            keys = ("renamed_stations", earlier)
            if present not in self.stations:
                yield self._unknown_station(keys, present)
            elif earlier in self.stations:
                yield Inconsistent(keys, f"there is still a station {earlier!r}")
            elif earlier in self.groups:
                cause = f"tasks that name {earlier!r} could also mean the group of that name"
                yield Inconsistent(keys, cause)

    def _broken_groups(self) -> Iterator[Inconsistent]:
        for group, members in self.groups.items():
            if group in self.stations:
                yield Inconsistent(("groups", group), "a station has this name too")
            elif not members:
                yield Inconsistent(("groups", group), "must not be empty")
            seen = set()
            for index, name in enumerate(members):
                keys = ("groups", group, index)
                if name in seen:
                    yield Inconsistent(keys, f"{name!r} is given twice")
                elif name in self.groups and name not in self.stations:
                    yield Inconsistent(keys, f"{name!r} is a group; list its stations instead")
                elif name not in self.stations:
                    yield self._unknown_station(keys, name)
                seen.add(name)

    def _unknown_station(self, keys: tuple[str | int, ...], name: str) -> Inconsistent:
        if (present := self.renamed_stations.get(name)) in self.stations:
            hint = f"; it is now called {present!r}"
        else:
            hint = suggestion(name, self.stations)
        return Inconsistent(
            keys, f"there is no station {name!r}{hint}", InconsistencyCode.UNKNOWN_STATION
        )

    def _broken_paths(self) -> Iterator[Inconsistent]:
        for index, path in enumerate(self.paths):
            keys = ("paths", index, "nodes")
            for end in (path.nodes[0], path.nodes[-1]):
                if end not in self.places:
                    cause = f"a path ends at a station, charger or parking place, not at {end!r}"
                    yield Inconsistent(keys, cause)
            for origin, to in pairwise(path.nodes):
                lane = self.layout.directed.get((origin, to))
                if lane is None:
                    yield Inconsistent(keys, f"no lane leads from {origin!r} to {to!r}")
                elif excluded := [name for name in path.types or () if not lane.admits(name)]:
                    yield Inconsistent(keys, f"the lane to {to!r} is not open to {excluded[0]!r}")

    def _slow_lanes(self) -> Iterator[Inconsistent]:
        slowest_first = sorted(self.vehicle_types.items(), key=lambda item: item[1].speed)
        for index, lane in enumerate(self.layout.lanes):
            min_speed = self.layout.distance(lane.origin, lane.to) / LONGEST_STEP
            step = f"the lane from {lane.origin!r} to {lane.to!r}"
            if lane.max_speed and lane.max_speed < min_speed:
                yield too_slow(("layout", "lanes", index, "max_speed"), step)
            for name, vehicle_type in slowest_first:
                if vehicle_type.speed >= min_speed:
                    break
                if lane.admits(name):
                    yield too_slow(("vehicle_types", name, "speed"), step)

    def _overlapping_starts(self) -> Iterator[Inconsistent]:
        # Vehicles that overlap are in the same square of this grid, or in neighbouring ones.
        side = max(TOUCHING, 2 * max(self.type_of(name).radius for name in self.vehicles))
        squares: dict[tuple[int, int], list[str]] = {}
        for name, vehicle in self.vehicles.items():
            x, y = self.layout.nodes[vehicle.start]
            column, row = int(x // side), int(y // side)
            for square in product(range(column - 1, column + 2), range(row - 1, row + 2)):
                for other in squares.get(square, ()):
                    if self._start_together(name, other):
                        yield Inconsistent(
                            ("vehicles", name, "start"),
                            f"{name} overlaps {other}",
                            InconsistencyCode.OVERLAPPING_START,
                        )
            squares.setdefault((column, row), []).append(name)

    def _start_together(self, one: str, other: str) -> bool:
        (mine, my_radius), (theirs, their_radius) = self.start_of(one), self.start_of(other)
        return (
            mine == theirs or depth_of_overlap(mine, theirs) + my_radius + their_radius > TOUCHING
        )

    def _vda5050_errors(self) -> Iterator[Inconsistent]:
        owners: dict[str, str] = {}
        for name, vehicle in self.vehicles.items():
            if vehicle.vda5050 is None:
                continue
            if (owner := owners.setdefault(vehicle.vda5050.topic, name)) != name:
                cause = f"{owner} has the same manufacturer and serial number"
                yield Inconsistent(("vehicles", name, "vda5050"), cause)
            profile = self.type_of(name).vda5050
            if profile and vehicle.vda5050.version == "2.0":
                actions = (*profile.actions.values(), *profile.calls.values())
                values = (value for action in actions for value in action.parameters.values())
                if any(isinstance(value, dict) for value in values):
                    cause = f"{name} speaks version 2.0, where no action parameter is a mapping"
                    yield Inconsistent(("vehicle_types", vehicle.type, "vda5050"), cause)


def site_sizes(site: Site, vehicles: bool = True) -> str:
    parts = {
        "node": len(site.layout.nodes),
        "lane": len(site.layout.lanes),
        "station": len(site.stations),
        "charger": len(site.chargers),
    } | ({"vehicle": len(site.vehicles)} if vehicles else {})
    return ", ".join(counted(count, noun) for noun, count in parts.items())
