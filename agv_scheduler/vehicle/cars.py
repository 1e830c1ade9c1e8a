"""The cars of lifts, which take their floor, its code and a vehicle from level to level."""

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.site import Site


def car_nodes(site: Site, node: str) -> tuple[str, ...]:
    """All the nodes of this node's lift. Outside a lift there are none."""
    lift = site.lift_at.get(node)
    return site.lifts[lift].nodes if lift else ()


def car_on(site: Site, node: str, level: str) -> str:
    """Where this node's car stands on that level. Failing that, the node itself."""
    stops = (stop for stop in car_nodes(site, node) if site.layout.level_of(stop) == level)
    return next(stops, node)


def carried_to(site: Site, node: str, pose: Pose, level: str) -> Pose:
    """A pose in a car on that level, once the car is at `node`, whose coordinates may differ."""
    x, y = site.layout.nodes[node]
    from_x, from_y = site.layout.nodes[car_on(site, node, level)]
    return Pose(pose.x + x - from_x, pose.y + y - from_y, pose.yaw)
