"""The generated files. test/system runs them."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from agv_scheduler.formats.site import parse_site, read_site
from agv_scheduler.ros.gazebo.files import gazebo_files
from agv_scheduler.sim.gazebo.protobuf import decode, encode
from agv_scheduler.sim.gazebo.racks import CLEARANCE, racks_of
from agv_scheduler.sim.gazebo.sdf import GazeboVersion
from support.driving import DEMO
from support.sites import grid_site
from support.trucks import truck_site

HOSTILE = '</model> & "ä" $(x)'
GRAPH = parse_site(
    yaml.safe_dump(
        {
            "layout": {
                "nodes": {"<a>": [-3, 2], "b": [9, 4.5], "c": [2, 11]},
                "lanes": [{"from": "<a>", "to": "b"}, {"from": "b", "to": "c"}],
            },
            "stations": {HOSTILE: "b", "twin": "b"},
            "chargers": {"C": "c"},
            "vehicle_types": {"--": {"speed": 1, "radius": 0.7}},
            "vehicles": {
                HOSTILE: {"type": "--", "start": "<a>", "heading": 90},
                "floor": {"type": "--", "start": "c"},
            },
        }
    )
)


def world_of(site, flavour, namespace="/"):
    return ElementTree.fromstring(gazebo_files(site, flavour, namespace)["world.sdf"]).find("world")


def test_racks_stand_on_the_blocked_cells_of_a_grid():
    racks = racks_of(grid_site("A.... .#.#. .....", "r0c0"))
    assert [(rack.x, rack.y) for rack in racks] == [(1, 1), (3, 1)]


@pytest.mark.parametrize("site", [GRAPH, read_site(DEMO)], ids=["graph", "demo"])
def test_no_vehicle_on_a_lane_comes_near_a_rack(site):
    nodes = site.layout.nodes
    racks = racks_of(site)
    lanes = [np.linspace(nodes[lane.origin], nodes[lane.to], 21) for lane in site.layout.lanes]
    points = np.concatenate(lanes)
    radius = max(t.radius for t in site.vehicle_types.values())
    assert len(racks) > 5
    for x, y, side in racks:
        gaps = np.maximum(np.abs(points - (x, y)) - side / 2, 0)
        assert np.hypot(*gaps.T).min() >= radius + CLEARANCE


@pytest.mark.parametrize("flavour", GazeboVersion)
def test_any_names_give_a_whole_world_with_names_of_its_own(flavour):
    world = world_of(GRAPH, flavour)
    for parent in world.iter():
        names = [child.get("name") for child in parent if child.get("name")]
        assert len(set(names)) == len(names)
    vehicles = [model for model in world.iter("model") if model.find("joint") is not None]
    assert len(vehicles) == 2 and all(model.get("name").isidentifier() for model in vehicles)
    x, y, _, _, _, yaw = map(float, vehicles[0].findtext("pose").split())
    assert (x, y, yaw) == pytest.approx((-3, 2, math.pi / 2))
    assert vehicles[0].findtext(".//cylinder/radius") == "0.7"
    assert [sensor.get("type") for sensor in vehicles[0].iter("sensor")] == ["imu", "contact"]
    marks = [visual.get("name") for visual in world.find("model[@name='marks']").iter("visual")]
    assert marks == ["station_0", "charger_0", "code_0", "code_1", "code_2"]


def boxes_in(model, prefix):
    """Each one's centre, length and depth."""
    parts = (
        part for part in model.iterfind("link/collision") if part.get("name").startswith(prefix)
    )
    words = (p.findtext("pose").split()[:2] + p.findtext(".//size").split()[:2] for p in parts)
    return [tuple(round(float(word), 3) for word in box) for box in words]


@pytest.mark.parametrize("flavour", GazeboVersion)
def test_a_footprint_and_blocked_cells_have_their_true_size(flavour):
    world = world_of(truck_site("A.... .##.. .....", "r0c0"), flavour)
    assert boxes_in(world.find("model[@name='racks']"), "") == [(1.8, 1.2, 2.4, 1.2)]
    assert boxes_in(world.find("model[@name='vehicle_v0']"), "body") == [(0.475, 0, 1.75, 0.8)]


@pytest.mark.parametrize("order", [1, -1])
def test_any_other_outline_has_a_wall_inside_each_side_and_the_bumper_feels_all(order):
    corners = [(-0.4, -0.4), (1, -0.4), (1.3, 0), (1, 0.4), (-0.4, 0.4)][::order]
    site = truck_site("A....", "r0c0", kind={"footprint": corners})
    model = world_of(site, GazeboVersion.CLASSIC).find("model[@name='vehicle_v0']")
    walls = boxes_in(model, "body")
    assert (0.3, -0.39, 1.4, 0.02) in walls and (-0.39, 0, 0.8, 0.02) in walls
    assert len(walls) == len(model.findall(".//contact/collision")) == 5


def test_the_bridge_carries_exactly_the_topics_of_the_world():
    world = world_of(GRAPH, GazeboVersion.HARMONIC, "/hall")
    used = {element.text for tag in ("topic", "odom_topic") for element in world.iter(tag)}
    entries = yaml.safe_load(gazebo_files(GRAPH, GazeboVersion.HARMONIC, "/hall")["bridge.yaml"])
    assert {entry["topic_name"] for entry in entries} == used | {"/clock"}
    inward = [entry["topic_name"] for entry in entries if entry["direction"] == "ROS_TO_GZ"]
    assert len(inward) == 2 and "/hall/vehicles/floor/cmd_vel" in inward


def test_the_wire_format_is_protobufs():
    assert encode({1: 150, 2: "hi"}) == bytes.fromhex("089601 12026869")
    assert decode(encode({3: -0.5}) + encode({3: 2.0, 20: 2**40})) == {3: [-0.5, 2.0], 20: [2**40]}
    for cut in (encode({2: "hi"})[:-1], encode({3: 1.0})[:-1], b"\x08\x96"):
        with pytest.raises(ValueError, match="not a complete"):
            decode(cut)
