"""A site for screens that have no site file. Positions are metres."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from agv_scheduler.model.site import Site


class MapLane(NamedTuple):
    """A lane between two nodes."""

    origin: str
    to: str
    one_way: bool


class VehicleTypeInfo(NamedTuple):
    """What a screen needs to know of a vehicle type."""

    capabilities: tuple[str, ...]
    radius: float
    speed: float
    min_soc: float
    """Zero if it has no battery."""
    capacity: int = 1


class SiteMap(NamedTuple):
    """The layout, the places and the vehicle types of a site."""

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
        return cls(
            name=site.name,
            digest=site.digest,
            nodes={name: (float(x), float(y)) for name, (x, y) in layout.nodes.items()},
            lanes=tuple(
                MapLane(lane.origin, lane.to, (lane.to, lane.origin) not in layout.directed)
                for lane in layout.lanes
            ),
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
                )
                for name, vehicle_type in site.vehicle_types.items()
            },
            groups=dict(site.groups),
            pickup_only=tuple(name for name, one in settings if one.only == "pickup"),
            drop_only=tuple(name for name, one in settings if one.only == "drop"),
        )
