"""The plain site map as a ROS message, and back."""

import agv_scheduler.msg as msg
from agv_scheduler.service.site_map import MapLane, SiteMap, VehicleTypeInfo


def site_map_to_message(site: SiteMap) -> msg.SiteMap:
    indices = {name: index for index, name in enumerate(site.nodes)}
    return msg.SiteMap(
        name=site.name,
        site_digest=site.digest,
        nodes=list(site.nodes),
        x=[x for x, _ in site.nodes.values()],
        y=[y for _, y in site.nodes.values()],
        lane_from=[indices[lane.origin] for lane in site.lanes],
        lane_to=[indices[lane.to] for lane in site.lanes],
        one_way=[lane.one_way for lane in site.lanes],
        stations=[msg.Place(name=name, node=node) for name, node in site.stations.items()],
        chargers=[msg.Place(name=name, node=node) for name, node in site.chargers.items()],
        parking=list(site.parking),
        vehicle_types=[
            msg.VehicleKind(
                name=name,
                capabilities=list(vehicle_type.capabilities),
                radius=vehicle_type.radius,
                speed=vehicle_type.speed,
                min_battery=vehicle_type.min_soc,
                capacity=vehicle_type.capacity,
            )
            for name, vehicle_type in site.vehicle_types.items()
        ],
        groups=[msg.StationGroup(name=name, stations=list(of)) for name, of in site.groups.items()],
        pickup_only=list(site.pickup_only),
        drop_only=list(site.drop_only),
    )


def site_map_from_message(message: msg.SiteMap) -> SiteMap:
    names = message.nodes
    lanes = zip(message.lane_from, message.lane_to, message.one_way, strict=True)
    return SiteMap(
        name=message.name,
        digest=message.site_digest,
        nodes={name: (x, y) for name, x, y in zip(names, message.x, message.y, strict=True)},
        lanes=tuple(MapLane(names[origin], names[to], one_way) for origin, to, one_way in lanes),
        stations={place.name: place.node for place in message.stations},
        chargers={place.name: place.node for place in message.chargers},
        parking=tuple(message.parking),
        vehicle_types={
            entry.name: VehicleTypeInfo(
                tuple(entry.capabilities),
                entry.radius,
                entry.speed,
                entry.min_battery,
                entry.capacity,
            )
            for entry in message.vehicle_types
        },
        groups={group.name: tuple(group.stations) for group in message.groups},
        pickup_only=tuple(message.pickup_only),
        drop_only=tuple(message.drop_only),
    )
