"""A site as a Gazebo world, which needs no other file and nothing from the network."""

from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from agv_scheduler.model.site import Site
from agv_scheduler.sim.gazebo.prisms import boxes_of
from agv_scheduler.sim.gazebo.racks import racks_of, walls_of
from agv_scheduler.sim.gazebo.sdf import GazeboVersion, add, add_system, add_visual
from agv_scheduler.sim.gazebo.vehicle_model import add_vehicle, chassis_radius

WORLD = "site"
PHYSICS_STEP = 0.005

_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "imu": "Imu",
    "contact": "Contact",
}
_CLASSIC_STEPS_A_SECOND = 1000
_RACK_HEIGHT = 1.5
_CODE_SIDE = 0.08
_RACK_COLOUR = (0.35, 0.3, 0.25)
_BORDER = 3.0


def world_of(site: Site, namespaces: Mapping[str, str], flavour: GazeboVersion) -> str:
    """The SDF text. `namespaces` gives each vehicle's absolute ROS namespace."""
    classic = flavour is GazeboVersion.CLASSIC
    root = Element("sdf", version="1.6" if classic else "1.9")
    world = add(root, "world", {"name": WORLD})
    if classic:
        timing = {"real_time_update_rate": _CLASSIC_STEPS_A_SECOND}
    else:
        timing = {"real_time_factor": 1}
        for library, name in _SYSTEMS.items():
            add_system(world, library, name)
    add(world, "physics", {"name": "steps", "type": "ode"}, max_step_size=PHYSICS_STEP, **timing)
    sun = {"name": "sun", "type": "directional"}
    add(world, "light", sun, diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.4, 0.2, -0.9))
    _add_floor(_add_fixture(world, "floor"), site)
    _add_marks(_add_fixture(world, "marks"), site)
    _add_racks(_add_fixture(world, "racks"), site)
    for vehicle, namespace in namespaces.items():
        add_vehicle(world, site, vehicle, namespace, flavour)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _add_fixture(world: Element, name: str) -> Element:
    return add(add(world, "model", {"name": name}, static=True), "link", {"name": "link"})


def _add_floor(link: Element, site: Site) -> None:
    corners = (corner for wall in walls_of(site) for corner in wall)
    xs, ys = zip(*site.layout.nodes.values(), *corners, strict=True)
    size = (max(xs) - min(xs) + 2 * _BORDER, max(ys) - min(ys) + 2 * _BORDER)
    floor = {
        "pose": ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2, 0, 0, 0, 0),
        "geometry": {"plane": {"normal": (0, 0, 1), "size": size}},
    }
    add(link, "collision", {"name": "ground"}, **floor)
    add_visual(link, "ground_look", (0.75, 0.75, 0.72), **floor)


def _add_marks(link: Element, site: Site) -> None:
    """Paint, which nothing collides with. Each kind lies a millimetre above the one before."""
    width = 2 * min(map(chassis_radius, site.vehicle_types.values()))
    layers = (
        ("parking", site.parking, width, (0.55, 0.6, 0.7)),
        ("station", site.stations.values(), width, (0.95, 0.8, 0.1)),
        ("charger", site.chargers.values(), 0.8 * width, (0.15, 0.7, 0.25)),
        ("code", site.layout.nodes, _CODE_SIDE, (0.02, 0.02, 0.02)),
    )
    for layer, (kind, nodes, side, colour) in enumerate(layers, start=1):
        square = {"box": {"size": (side, side, 0.001)}}
        for number, node in enumerate(dict.fromkeys(nodes)):
            pose = (*site.layout.nodes[node], layer / 1000, 0, 0, 0)
            add_visual(link, f"{kind}_{number}", colour, pose=pose, geometry=square)


def _add_racks(link: Element, site: Site) -> None:
    for number, (x, y, side) in enumerate(racks_of(site)):
        rack = {
            "pose": (x, y, _RACK_HEIGHT / 2, 0, 0, 0),
            "geometry": {"box": {"size": (side, side, _RACK_HEIGHT)}},
        }
        add(link, "collision", {"name": f"rack_{number}"}, **rack)
        add_visual(link, f"rack_{number}_look", _RACK_COLOUR, **rack)
    boxes = (box for wall in walls_of(site) for box in boxes_of(wall, 0.0, _RACK_HEIGHT))
    for number, box in enumerate(boxes):
        add(link, "collision", {"name": f"wall_{number}"}, **box)
        add_visual(link, f"wall_{number}_look", _RACK_COLOUR, **box)
