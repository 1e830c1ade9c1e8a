"""A vehicle in SDF: its type's disc or footprint on two driven wheels, with a gyro and a bumper."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from agv_scheduler.model.outlines import depth_of_overlap
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.sim.gazebo.prisms import boxes_of
from agv_scheduler.sim.gazebo.sdf import Colour, GazeboVersion, add, add_system, add_visual
from agv_scheduler.vehicle import topics

BASE = "base_link"
WHEELS = ("left_wheel", "right_wheel")
GYRO = "imu"
BUMPER = "bumper"

_BODY = "body"
_SENSOR_RATE = 50
_SMALLEST_CHASSIS = 0.15
_MASS = 20.0
_WHEEL_MASS = 10.0
_GEARING = 10
"""A geared motor adds to its wheel's inertia. Classic's drive only spins wheels up, step by step,
so light ones would hardly move the body."""
_DARK = (0.1, 0.1, 0.1)
_COLOURS: tuple[Colour, ...] = (
    (0.9, 0.45, 0.05),
    (0.1, 0.45, 0.8),
    (0.55, 0.25, 0.7),
    (0.8, 0.15, 0.2),
    (0.05, 0.6, 0.6),
)


class Axle(NamedTuple):
    """The distance between the driven wheels, and their radius, in metres."""

    track: float
    wheel_radius: float


def chassis_radius(vehicle_type: VehicleType) -> float:
    """Of the disc that holds the wheels and casters. It fits into a footprint, if it can."""
    if not vehicle_type.footprint:
        return vehicle_type.radius
    room = depth_of_overlap(vehicle_type.footprint, ((0.0, 0.0),))
    return max(room, min(_SMALLEST_CHASSIS, vehicle_type.radius))


def axle_of(vehicle_type: VehicleType) -> Axle:
    radius = chassis_radius(vehicle_type)
    return Axle(1.2 * radius, 0.25 * radius)


def model_name(namespace: str) -> str:
    """Made from the vehicle's ROS namespace, whose last part is safe in any name."""
    return f"vehicle_{namespace.rpartition('/')[2]}"


def add_vehicle(
    world: Element, site: Site, vehicle: str, namespace: str, flavour: GazeboVersion
) -> None:
    start = site.vehicles[vehicle]
    vehicle_type = site.type_of(vehicle)
    axle = axle_of(vehicle_type)
    pose = (*site.layout.nodes[start.start], axle.wheel_radius, 0, 0, math.radians(start.heading))
    model = add(world, "model", {"name": model_name(namespace)}, pose=pose)
    colour = _COLOURS[list(site.vehicle_types).index(start.type) % len(_COLOURS)]
    base = _add_base(model, vehicle_type, axle.wheel_radius, colour)
    _add_sensors(base, namespace if flavour is GazeboVersion.HARMONIC else None)
    for wheel, side in zip(WHEELS, (1, -1), strict=True):
        _add_wheel(model, wheel, side * axle.track / 2, axle.wheel_radius)
    joints = {"left_joint": f"{WHEELS[0]}_joint", "right_joint": f"{WHEELS[1]}_joint"}
    if flavour is GazeboVersion.CLASSIC:
        add(model, "plugin", {"name": "drive", "filename": "libDiffDrivePlugin.so"}, **joints)
        return
    prefix = namespace.rpartition("/")[2]
    add_system(
        model,
        "diff-drive",
        "DiffDrive",
        **joints,
        wheel_separation=axle.track,
        wheel_radius=axle.wheel_radius,
        topic=f"{namespace}/{topics.CMD_VEL}",
        odom_topic=f"{namespace}/{topics.ODOM}",
        odom_publish_frequency=_SENSOR_RATE,
        frame_id=f"{prefix}/odom",
        child_frame_id=f"{prefix}/{BASE}",
    )
    add_system(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=f"{namespace}/{topics.TRUE_POSE}",
        odom_publish_frequency=_SENSOR_RATE,
        odom_frame="map",
        robot_base_frame=f"{prefix}/{BASE}",
        dimensions=2,
    )


def _add_base(model: Element, vehicle_type: VehicleType, wheel: float, colour: Colour) -> Element:
    """Its origin is the middle of the axle."""
    radius = chassis_radius(vehicle_type)
    across = _MASS * radius**2 / 4
    about = _MASS * radius**2 / 2
    inertial = {"mass": _MASS, "inertia": _inertia(across, across, about)}
    base = add(model, "link", {"name": BASE}, inertial=inertial)
    # Every body starts 4 cm up or lower, and is high enough to meet every other.
    bottom = min(0.04, wheel / 2) - wheel
    height = max(0.25, 2.2 * wheel)
    disc = {
        "pose": (0, 0, bottom + height / 2, 0, 0, 0),
        "geometry": {"cylinder": {"radius": radius, "length": height}},
    }
    parts = boxes_of(vehicle_type.footprint, bottom, height) if vehicle_type.footprint else [disc]
    for number, part in enumerate(parts):
        name = f"{_BODY}_{number}" if number else _BODY
        add(base, "collision", {"name": name}, **part)
        add_visual(base, f"{name}_look", colour, **part)
    nose = {"box": {"size": (0.5 * radius, 0.2 * radius, 0.01)}}
    add_visual(
        base, "nose", _DARK, pose=(0.65 * radius, 0, bottom + height, 0, 0, 0), geometry=nose
    )
    for name, side in (("front_caster", 1), ("rear_caster", -1)):
        # They hang half a millimetre clear, so that the wheels always bear the weight.
        add(
            base,
            "collision",
            {"name": name},
            pose=(0.7 * side * radius, 0, 0.0005 - wheel / 2, 0, 0, 0),
            geometry={"sphere": {"radius": wheel / 2}},
            surface={"friction": {"ode": {"mu": 0, "mu2": 0}}},
        )
    return base


def _add_sensors(base: Element, namespace: str | None) -> None:
    """Without a namespace they keep the topics that Gazebo gives them."""

    def topic(name: str) -> dict[str, str]:
        return {} if namespace is None else {"topic": f"{namespace}/{name}"}

    running = {"always_on": True, "update_rate": _SENSOR_RATE}
    gyro = add(base, "sensor", {"name": GYRO, "type": "imu"}, **running, **topic(topics.IMU))
    about_z = add(add(add(gyro, "imu"), "angular_velocity"), "z")
    errors = {"mean": 0, "stddev": 0.002, "bias_mean": 0.003, "bias_stddev": 0.001}
    add(about_z, "noise", {"type": "gaussian"}, **errors)
    contact = add(add(base, "sensor", {"name": BUMPER, "type": "contact"}, **running), "contact")
    for part in base.findall("collision"):
        if part.attrib["name"].startswith(_BODY):
            SubElement(contact, "collision").text = part.attrib["name"]
    for tag, name in topic(topics.CONTACTS).items():
        SubElement(contact, tag).text = name


def _add_wheel(model: Element, name: str, aside: float, radius: float) -> None:
    moment = _GEARING * 0.4 * _WHEEL_MASS * radius**2
    inertial = {"mass": _WHEEL_MASS, "inertia": _inertia(moment, moment, moment)}
    link = add(model, "link", {"name": name}, pose=(0, aside, 0, 0, 0, 0), inertial=inertial)
    # A ball touches the floor in one point, so the track is what the drive takes it to be.
    ball = {"sphere": {"radius": radius}}
    add(link, "collision", {"name": "tyre"}, geometry=ball)
    add_visual(link, "tyre_look", _DARK, geometry=ball)
    joint = {"name": f"{name}_joint", "type": "revolute"}
    add(model, "joint", joint, parent=BASE, child=name, axis={"xyz": (0, 1, 0)})


def _inertia(x: float, y: float, z: float) -> dict[str, float]:
    return {"ixx": x, "ixy": 0, "ixz": 0, "iyy": y, "iyz": 0, "izz": z}
