"""A site: the layout, its places, and the fleet."""

import hashlib
import json
from functools import cached_property
from typing import Any
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from agv_scheduler.model.base import Frozen, Name
from agv_scheduler.model.building import Door, Lift, Zone
from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.outlines import TOUCHING as TOUCHING
from agv_scheduler.model.outlines import Floor, placed
from agv_scheduler.model.site_checks import check_site
from agv_scheduler.model.stations import PLAIN_CHARGER, PLAIN_STATION, Docking, StationSettings
from agv_scheduler.model.vehicles import MotionClass, Vehicle, VehicleType
from agv_scheduler.phrases import counted, quoted, suggestion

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
        "levels": True,
    },
    "vehicle_types": {"__all__": {"vda5050", "capacity", *_MOTION_KEYS_OF_TYPES}},
    "station_settings": True,
    "charger_settings": True,
    "no_turn": True,
    "lifts": True,
    "doors": True,
    "zones": True,
    "groups": True,
    "timezone": True,
    "renamed_stations": True,
}
_BLOCKED_CELLS: Any = {"layout": {"blocked_cells": True, "levels": {"__all__": {"blocked_cells"}}}}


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
    lifts: dict[Name, Lift] = {}
    doors: dict[Name, Door] = {}
    zones: dict[Name, Zone] = {}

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

    @property
    def has_footprints(self) -> bool:
        """Without any, walls make no difference."""
        return any(one.has_footprint for one in self.vehicle_types.values())

    def _shapes_and_motion(self) -> dict[str, Any]:
        """What the site says beyond a plain one, as far as ways depend on it."""
        layout = self.layout
        types = {
            name: keys
            for name, one in self.vehicle_types.items()
            if (keys := one.model_dump(include=_MOTION_KEYS_OF_TYPES, exclude_defaults=True))
        }
        stations = self.station_settings.items()
        chargers = self.charger_settings.items()
        return {
            "types": types,
            "lanes": [
                (i, x.curve, x.nose) for i, x in enumerate(layout.lanes) if x.curve or x.nose
            ],
            "walls": layout.side_by_side.walls if self.has_footprints else (),
            "stations": {name: one.heading for name, one in stations if one.heading is not None},
            "chargers": {name: one.heading for name, one in chargers if one.heading is not None},
            "no_turn": self.no_turn,
        }

    @property
    def devices(self) -> list[str]:
        """The names of the lifts and doors."""
        return [*self.lifts, *self.doors]

    @cached_property
    def lift_at(self) -> dict[str, str]:
        """The lift of each node that has one."""
        return {node: name for name, lift in self.lifts.items() for node in lift.nodes}

    @cached_property
    def door_on(self) -> dict[tuple[str, str], str]:
        """The door of each (from, to) that leads through one."""
        lanes = ((name, ends) for name, door in self.doors.items() for ends in door.lanes)
        return {way: name for name, ends in lanes for way in (ends, (ends[1], ends[0]))}

    @cached_property
    def no_waiting_zone_at(self) -> dict[str, str]:
        """Of each node that is in one. A lift's nodes are exempt."""
        zones = ((name, zone.nodes) for name, zone in self.zones.items() if zone.no_waiting)
        return {node: name for name, nodes in zones for node in nodes if node not in self.lift_at}

    @property
    def held_as_one(self) -> list[tuple[str, tuple[str, ...]]]:
        """The name and the nodes of each lift, and of each exclusive zone."""
        zones = [(name, zone.nodes) for name, zone in self.zones.items() if zone.exclusive]
        return [(name, lift.nodes) for name, lift in self.lifts.items()] + zones

    @cached_property
    def private_nodes(self) -> frozenset[str]:
        private = (name for name, settings in self.station_settings.items() if settings.private)
        return frozenset(self.stations[name] for name in private)

    @cached_property
    def _speed_limits(self) -> dict[str, float]:
        """Of the zones, by node."""
        limits = [(zone.max_speed, zone.nodes) for zone in self.zones.values() if zone.max_speed]
        return {node: limit for limit, nodes in sorted(limits, reverse=True) for node in nodes}

    def lane(self, origin: str, to: str) -> Lane:
        """As the layout has it, but with the speed limit of any zone at its ends."""
        lane = self.layout.directed[origin, to]
        if origin not in self._speed_limits and to not in self._speed_limits:
            return lane
        limits = (lane.max_speed, self._speed_limits.get(origin), self._speed_limits.get(to))
        return lane.model_copy(update={"max_speed": min(filter(None, limits))})

    def _building(self) -> dict[str, Any]:
        """What the site says of a building, as far as ways depend on it."""
        return {
            "levels": list(self.layout.levels),
            "lifts": {name: [x.nodes, x.ride_time, x.types] for name, x in self.lifts.items()},
            "speed_limits": self._speed_limits,
            "private": sorted(self.private_nodes),
        }

    def place_at(self, node: str) -> str:
        """What people call the node."""
        return self.place_names.get(node, node)

    @cached_property
    def digest(self) -> str:
        """A hash of the content, which the file's comments and spacing do not change.

        Nor do the keys that paths and routes do not depend on: a type's `vda5050` and `capacity`,
        the time zone, groups, earlier names, lanes' ids, doors, zones but for their speed limits,
        and places' settings but `heading` and `private`.
        """
        # Stored files hold the digest, so that of a plain site must stay what it is.
        content = self.model_dump_json(exclude=_NOT_IN_PLAIN_DIGEST)
        if not self.is_plain:
            content += json.dumps(self._shapes_and_motion(), sort_keys=True)
        if any((building := self._building()).values()):
            content += json.dumps(building, sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()

    @cached_property
    def node_of_code(self) -> dict[str, str]:
        listed = set(self.codes.values())
        return {node: node for node in self.layout.nodes if node not in listed} | self.codes

    def to_json(self) -> str:
        """The whole site, as `model_validate_json` reads it."""
        return self.model_dump_json(exclude_defaults=True)

    def fingerprint(self) -> str:
        """A hash of all that it says. A grid's blocked cells count only where they block a type."""
        idle = None if self.has_footprints else _BLOCKED_CELLS
        content = self.model_dump_json(exclude_defaults=True, exclude=idle)
        return hashlib.sha256(content.encode()).hexdigest()

    def type_of(self, vehicle: str) -> VehicleType:
        return self.vehicle_types[self.vehicles[vehicle].type]

    def start_of(self, vehicle: str) -> Floor:
        """The floor that it takes at first."""
        return self.floor_under(self.vehicles[vehicle])

    def floor_under(self, vehicle: Vehicle) -> Floor:
        """The same for one that the site need not have. Levels lie `side_by_side`."""
        position = self.layout.side_by_side.nodes[vehicle.start]
        vehicle_type = self.vehicle_types[vehicle.type]
        if vehicle_type.footprint:
            return placed(vehicle_type.footprint, position, vehicle.heading), 0.0
        return (position,), vehicle_type.radius

    @model_validator(mode="after")
    def _check(self) -> "Site":
        check_site(self)
        return self


def site_sizes(site: Site, vehicles: bool = True) -> str:
    parts = {
        "node": len(site.layout.nodes),
        "lane": len(site.layout.lanes),
        "station": len(site.stations),
        "charger": len(site.chargers),
    } | ({"vehicle": len(site.vehicles)} if vehicles else {})
    return ", ".join(counted(count, noun) for noun, count in parts.items())
