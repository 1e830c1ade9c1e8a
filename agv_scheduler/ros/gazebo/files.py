"""The files that run a site in Gazebo: the world, and what joins its topics to ROS."""

from collections.abc import Iterable

import yaml

from agv_scheduler.model.site import Site
from agv_scheduler.ros import names
from agv_scheduler.sim.gazebo.sdf import GazeboVersion
from agv_scheduler.sim.gazebo.world import world_of
from agv_scheduler.vehicle import topics

_BRIDGED = {
    topics.CMD_VEL: ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    topics.ODOM: ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    topics.IMU: ("sensor_msgs/msg/Imu", "gz.msgs.IMU", "GZ_TO_ROS"),
    topics.TRUE_POSE: ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    topics.CONTACTS: ("ros_gz_interfaces/msg/Contacts", "gz.msgs.Contacts", "GZ_TO_ROS"),
}
_CLOCK = ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")


def gazebo_files(site: Site, flavour: GazeboVersion, namespace: str) -> dict[str, str]:
    """The text of each file, by its name."""
    namespaces = {
        vehicle: names.absolute(namespace, names.vehicle_namespace(vehicle))
        for vehicle in site.vehicles
    }
    files = {"world.sdf": world_of(site, namespaces, flavour)}
    if flavour is GazeboVersion.HARMONIC:
        return files | {"bridge.yaml": _bridge(namespaces.values())}
    values = {"use_sim_time": True, "driver": "hardware", "hardware": {"stamped": True}}
    return files | {"parameters.yaml": yaml.safe_dump({"/**": {"ros__parameters": values}})}


def _bridge(namespaces: Iterable[str]) -> str:
    """The configuration of ros_gz_bridge."""
    bridged = {"/clock": _CLOCK} | {
        f"{namespace}/{topic}": how for namespace in namespaces for topic, how in _BRIDGED.items()
    }
    keys = ("topic_name", "ros_type_name", "gz_type_name", "direction")
    entries = [dict(zip(keys, (topic, *how), strict=True)) for topic, how in bridged.items()]
    return yaml.safe_dump(entries, sort_keys=False)
