"""The plain site map as a ROS message, and back."""

from collections.abc import Sequence

import agv_scheduler.msg as msg
from agv_scheduler.model.course import Point
from agv_scheduler.ros.message_fields import to_degrees, to_radians
from agv_scheduler.service.site_map import MapLane, MapZone, SiteMap, VehicleTypeInfo


def site_map_to_message(site: SiteMap) -> msg.SiteMap:
    indices = {name: index for index, name in enumerate(site.nodes)}
    curves = {index: lane.curve for index, lane in enumerate(site.lanes) if lane.curve}
    noses = {index: indices[lane.nose] for index, lane in enumerate(site.lanes) if lane.nose}
    return msg.SiteMap(
        name=site.name,
        site_digest=site.digest,
        nodes=list(site.nodes),
        x=[x for x, _ in site.nodes.values()],
        y=[y for _, y in site.nodes.values()],
        lane_from=[indices[lane.origin] for lane in site.lanes],
        lane_to=[indices[lane.to] for lane in site.lanes],
        one_way=[lane.one_way for lane in site.lanes],
        stations=_places(site.stations, site.station_headings),
        chargers=_places(site.chargers, site.charger_headings),
        parking=list(site.parking),
        vehicle_types=[
            msg.VehicleKind(
                name=name,
                capabilities=list(vehicle_type.capabilities),
                radius=vehicle_type.radius,
                speed=vehicle_type.speed,
                min_battery=vehicle_type.min_soc,
                capacity=vehicle_type.capacity,
                footprint=_outline(vehicle_type.footprint),
                loaded_footprint=_outline(vehicle_type.loaded_footprint),
            )
            for name, vehicle_type in site.vehicle_types.items()
        ],
        groups=[msg.StationGroup(name=name, stations=list(of)) for name, of in site.groups.items()],
        pickup_only=list(site.pickup_only),
        drop_only=list(site.drop_only),
        curved_lanes=list(curves),
        curves=list(map(_outline, curves.values())),
        obstacles=list(map(_outline, site.walls)),
        no_turn=list(site.no_turn),
        nose_lanes=list(noses),
        nose_nodes=list(noses.values()),
        levels=list(site.levels),
        obstacle_levels=list(site.wall_levels),
        lifts=[msg.NodeGroup(name=name, nodes=list(nodes)) for name, nodes in site.lifts.items()],
        doors=[
            msg.NodeGroup(name=name, nodes=[end for lane in lanes for end in lane])
            for name, lanes in site.doors.items()
        ],
        zones=[
            msg.NodeGroup(
                name=name,
                nodes=list(zone.nodes),
                exclusive=zone.exclusive,
                no_waiting=zone.no_waiting,
                max_speed=float(zone.max_speed or 0),
            )
            for name, zone in site.zones.items()
        ],
        private_stations=list(site.private_stations),
    )


def site_map_from_message(message: msg.SiteMap) -> SiteMap:
    names = message.nodes
    lanes = zip(message.lane_from, message.lane_to, message.one_way, strict=True)
    curves = dict(zip(message.curved_lanes, map(_points, message.curves), strict=True))
    noses = dict(zip(message.nose_lanes, (names[end] for end in message.nose_nodes), strict=True))
    return SiteMap(
        name=message.name,
        digest=message.site_digest,
        nodes={name: (x, y) for name, x, y in zip(names, message.x, message.y, strict=True)},
        lanes=tuple(
            MapLane(names[origin], names[to], one_way, curves.get(index, ()), noses.get(index, ""))
            for index, (origin, to, one_way) in enumerate(lanes)
        ),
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
                _points(entry.footprint),
                _points(entry.loaded_footprint),
            )
            for entry in message.vehicle_types
        },
        groups={group.name: tuple(group.stations) for group in message.groups},
        pickup_only=tuple(message.pickup_only),
        drop_only=tuple(message.drop_only),
        station_headings=_headings(message.stations),
        charger_headings=_headings(message.chargers),
        walls=tuple(map(_points, message.obstacles)),
        no_turn=tuple(message.no_turn),
        levels=tuple(message.levels),
        wall_levels=tuple(message.obstacle_levels),
        lifts={lift.name: tuple(lift.nodes) for lift in message.lifts},
        doors={
            door.name: tuple(zip(door.nodes[::2], door.nodes[1::2], strict=True))
            for door in message.doors
        },
        zones={
            one.name: MapZone(
                tuple(one.nodes), one.exclusive, one.no_waiting, one.max_speed or None
            )
            for one in message.zones
        },
        private_stations=tuple(message.private_stations),
    )


def _places(nodes: dict[str, str], headings: dict[str, float]) -> list[msg.Place]:
    return [
        msg.Place(
            name=name,
            node=node,
            has_heading=name in headings,
            heading=to_radians(headings.get(name, 0.0)),
        )
        for name, node in nodes.items()
    ]


def _headings(places: Sequence[msg.Place]) -> dict[str, float]:
    return {place.name: to_degrees(place.heading) for place in places if place.has_heading}


def _outline(points: Sequence[Point]) -> msg.Outline:
    return msg.Outline(x=[float(x) for x, _ in points], y=[float(y) for _, y in points])


def _points(outline: msg.Outline) -> tuple[Point, ...]:
    return tuple(zip(outline.x, outline.y, strict=True))
