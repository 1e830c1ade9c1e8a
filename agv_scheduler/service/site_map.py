"""A site for screens that have no site file. Positions are metres."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from agv_scheduler.model.course import Point

if TYPE_CHECKING:
    from agv_scheduler.model.layout import Lane, Layout
    from agv_scheduler.model.site import Site
    from agv_scheduler.model.stations import Docking


class MapLane(NamedTuple):
    """A lane between two nodes."""

    origin: str
    to: str
    one_way: bool
    """Whether nothing leads back along the same line."""
    curve: tuple[Point, ...] = ()
    """The inner control points of its Bézier curve."""
    nose: str = ""
    """The end at which a vehicle's nose has to point, if any."""


class MapZone(NamedTuple):
    """A zone's nodes and rules."""

    nodes: tuple[str, ...]
    exclusive: bool = False
    no_waiting: bool = False
    max_speed: float | None = None


class VehicleTypeInfo(NamedTuple):
    """What a screen needs to know of a vehicle type."""

    capabilities: tuple[str, ...]
    radius: float
    speed: float
    min_soc: float
    """Zero if it has no battery."""
    capacity: int = 1
    footprint: tuple[Point, ...] = ()
    """Without one it is a disc."""
    loaded_footprint: tuple[Point, ...] = ()


class SiteMap(NamedTuple):
    """The layout, the places, the lifts, doors and zones, and the vehicle types of a site."""

    name: str
    digest: str
    nodes: dict[str, tuple[float, float]]
    lanes: tuple[MapLane, ...]
    stations: dict[str, str]
    """Each one's node, as for the chargers."""
    chargers: dict[str, str]
    parking: tuple[str, ...]
    vehicle_types: dict[str, VehicleTypeInfo]
    groups: dict[str, tuple[str, ...]] = {}
    pickup_only: tuple[str, ...] = ()
    drop_only: tuple[str, ...] = ()
    station_headings: dict[str, float] = {}
    """In degrees, of those that have one."""
    charger_headings: dict[str, float] = {}
    walls: tuple[tuple[Point, ...], ...] = ()
    """The obstacles; and a grid's blocked cells, if some type has a footprint."""
    no_turn: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    """If there are any, each has its own coordinates, and nodes are named LEVEL/NODE."""
    wall_levels: tuple[str, ...] = ()
    """One for each wall, if there are levels."""
    lifts: dict[str, tuple[str, ...]] = {}
    """Each one's nodes."""
    doors: dict[str, tuple[tuple[str, str], ...]] = {}
    """Each one's lanes."""
    zones: dict[str, MapZone] = {}
    private_stations: tuple[str, ...] = ()

    def level_of(self, node: str) -> str:
        """It has no name in a site without levels."""
        return node.partition("/")[0] if self.levels else ""

    @property
    def pickups(self) -> list[str]:
        """The stations and groups at which a load may be picked up."""
        return self._names_without(set(self.drop_only))

    @property
    def deliveries(self) -> list[str]:
        return self._names_without(set(self.pickup_only))

    def _names_without(self, barred: set[str]) -> list[str]:
        groups = (name for name, members in self.groups.items() if not barred.issuperset(members))
        return [*(name for name in self.stations if name not in barred), *groups]

    @classmethod
    def of(cls, site: "Site") -> "SiteMap":
        layout = site.layout
        settings = site.station_settings.items()
        has_footprints = any(one.has_footprint for one in site.vehicle_types.values())
        walls = [
            (name, wall)
            for name, level in layout.by_level.items()
            for wall in (level.walls if has_footprints else level.obstacles)
        ]
        return cls(
            name=site.name,
            digest=site.digest,
            nodes={name: (float(x), float(y)) for name, (x, y) in layout.nodes.items()},
            lanes=tuple(_map_lane(layout, lane) for lane in layout.lanes),
            stations=dict(site.stations),
            chargers=dict(site.chargers),
            parking=tuple(site.parking),
            vehicle_types={
                name: VehicleTypeInfo(
                    capabilities=tuple(vehicle_type.capabilities),
                    radius=float(vehicle_type.radius),
                    speed=float(vehicle_type.speed),
                    min_soc=float(vehicle_type.battery.min) if vehicle_type.battery else 0.0,
                    capacity=vehicle_type.capacity,
                    footprint=vehicle_type.footprint or (),
                    loaded_footprint=vehicle_type.loaded_footprint or (),
                )
                for name, vehicle_type in site.vehicle_types.items()
            },
            groups=dict(site.groups),
            pickup_only=tuple(name for name, one in settings if one.only == "pickup"),
            drop_only=tuple(name for name, one in settings if one.only == "drop"),
            station_headings=_headings(site.station_settings),
            charger_headings=_headings(site.charger_settings),
            walls=tuple(wall for _, wall in walls),
            no_turn=site.no_turn,
            levels=tuple(layout.levels),
            wall_levels=tuple(name for name, _ in walls if name),
            lifts={name: lift.nodes for name, lift in site.lifts.items()},
            doors={name: door.lanes for name, door in site.doors.items()},
            zones={
                name: MapZone(zone.nodes, zone.exclusive, zone.no_waiting, zone.max_speed)
                for name, zone in site.zones.items()
            },
            private_stations=tuple(name for name, one in settings if one.private),
        )


def _map_lane(layout: "Layout", lane: "Lane") -> MapLane:
    """As it is driven: a later lane between the same nodes may have taken over a direction."""
    origin, to = lane.origin, lane.to
    if layout.directed[origin, to] is not lane and layout.directed.get((to, origin)) is lane:
        origin, to = to, origin
    driven = layout.directed[origin, to]
    controls = layout.controls(origin, to)
    two_way = (to, origin) in layout.directed and layout.controls(to, origin) == controls[::-1]
    nose = {"from": driven.origin, "to": driven.to, None: ""}[driven.nose]
    return MapLane(origin, to, not two_way, controls[1:-1], nose)


def _headings(places: Mapping[str, "Docking"]) -> dict[str, float]:
    return {name: one.heading % 360 for name, one in places.items() if one.heading is not None}
