"""A site's floor as a message."""

import agv_scheduler.msg as msg
from agv_scheduler.model.site import Site


def site_map(site: Site) -> msg.SiteMap:
    nodes, lanes = site.layout.nodes, site.layout.lanes
    number = {name: index for index, name in enumerate(nodes)}
    return msg.SiteMap(
        name=site.name,
        site_digest=site.digest,
        nodes=list(nodes),
        x=[float(x) for x, _ in nodes.values()],
        y=[float(y) for _, y in nodes.values()],
        lane_from=[number[lane.origin] for lane in lanes],
        lane_to=[number[lane.to] for lane in lanes],
        one_way=[(lane.to, lane.origin) not in site.layout.directed for lane in lanes],
        stations=[msg.Place(name=name, node=node) for name, node in site.stations.items()],
        chargers=[msg.Place(name=name, node=node) for name, node in site.chargers.items()],
        parking=list(site.parking),
        vehicle_types=[
            msg.VehicleKind(
                name=name,
                capabilities=list(kind.capabilities),
                radius=float(kind.radius),
                speed=float(kind.speed),
                min_battery=float(kind.battery.min) if kind.battery else 0.0,
            )
            for name, kind in site.vehicle_types.items()
        ],
    )
