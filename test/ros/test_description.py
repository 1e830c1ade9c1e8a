"""Names, parameters and the description of a fleet's processes."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.validate_full_topic_name import validate_full_topic_name

from agv_scheduler.ros import names
from agv_scheduler.ros.launch.parameter_file import ParameterFile
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.ros.parameters import BY_EXECUTABLE
from agv_scheduler.ros.state_folder import unnamed_state_folder

ROOT = Path(__file__).parents[2]
FIELDS = [field for model in BY_EXECUTABLE.values() for field in model.model_fields.items()]


@given(st.text(min_size=1, max_size=400))
def test_any_vehicle_name_gives_a_valid_topic_of_its_own(vehicle):
    assert validate_full_topic_name("/" + names.route_topic(vehicle))
    assert names.route_topic(vehicle).count("/") == 2
    assert names.route_topic(vehicle) != names.route_topic(vehicle + " ")


def test_plain_names_stay_and_cannot_pose_as_simplified_ones():
    assert names.route_topic("agv_1") == "vehicles/agv_1/route"
    simplified = names.vehicle_namespace("agv 1")
    assert names.vehicle_namespace(simplified.removeprefix("vehicles/")) != simplified


def test_config_lists_exactly_the_declared_defaults():
    listed = ParameterFile(str(ROOT / "config/parameters.yaml")).values_for("/any_node")
    assert listed.pop("use_sim_time") is False
    declared = {(name, repr(field.default)) for name, field in FIELDS}
    assert {(name, repr(value)) for name, value in listed.items()} == declared


def test_every_parameter_is_described_and_in_the_manual():
    manual = (ROOT / "docs/ros.md").read_text()
    for name, field in FIELDS:
        assert field.description
        assert f"| `{name}` |" in manual


def test_both_manifests_give_one_version():
    version = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == version[1]


def test_later_keys_and_then_overrides_win(tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text(
        "/**: {ros__parameters: {seed: 1, driver: a, camera: {gain: 2}}}\n"
        "/**/vehicles/agv2/adapter_node: {ros__parameters: {driver: b}}\n"
        "hall: {scheduler_node: {ros__parameters: {seed: 2, horizon: 9}}}\n"
    )
    fleet = FleetProcesses("s.yaml", False, "hall", ParameterFile(str(file)), {"seed": 3})
    paths, scheduler, one, two = (process.parameters for process in fleet.whole(["agv1", "agv2"]))
    assert (scheduler["seed"], scheduler["horizon"]) == (3, 9)
    assert "horizon" not in paths
    assert (one["driver"], two["driver"], two["camera.gain"]) == ("a", "b", 2)
    assert two["fleet_namespace"] == "/hall"


@pytest.mark.parametrize("text", ["speed: 2", "[1]", "/**: {ros__parameters: {a: }}", "a: ["])
def test_a_bad_parameter_file_is_named(tmp_path, text):
    file = tmp_path / "parameters.yaml"
    file.write_text(text)
    with pytest.raises(ValueError, match=r"parameters\.yaml: not a ROS parameter file"):
        ParameterFile(str(file))


def test_simulation_adds_a_clock_that_all_others_follow():
    processes = FleetProcesses("s.yaml", sim=True).whole(["agv1"])
    assert {process.label: process.parameters["use_sim_time"] for process in processes} == {
        "path_database_node": True,
        "scheduler_node": True,
        "sim_clock_node": False,
        "adapter_node agv1": True,
    }


@pytest.mark.parametrize(("asked", "given"), [("hardware", "simulated"), ("exact", "exact")])
def test_a_simulation_never_drives_hardware(asked, given):
    fleet = FleetProcesses("s.yaml", sim=True, overrides={"driver": asked})
    assert fleet.adapter("agv1").parameters["driver"] == given


def test_each_device_has_a_process_and_so_has_a_fire_panel():
    fleet = FleetProcesses("s.yaml", namespace="hall")
    (door,) = fleet.building(["Tür/#1"])
    assert validate_full_topic_name(f"{door.namespace}/request")
    assert (door.parameters["device"], door.parameters["fleet_namespace"]) == ("Tür/#1", "/hall")
    (panel,) = replace(fleet, overrides={"fire_panel": "plant/fire"}).building([])
    assert panel.executable == "fire_panel_node"


def test_only_bad_input_and_a_finished_scheduler_end_the_fleet():
    paths, scheduler = FleetProcesses("s.yaml", overrides={"until_done": True}).central()
    assert [scheduler.ends_fleet(status) for status in (0, 1, 2, -9)] == [True, False, True, False]
    assert not paths.ends_fleet(0)
    assert not FleetProcesses("s.yaml").central()[1].ends_fleet(0)
    assert paths.ends_fleet(2) and not paths.ends_fleet(2, at_work=True)
    assert scheduler.ends_fleet(2, at_work=True)


def test_two_sites_of_one_file_name_have_a_state_folder_each(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    north, south, moved = (tmp_path / name / "site.yaml" for name in ("north", "south", "moved"))
    for file in (north, south):
        file.parent.mkdir()
        file.touch()

    def folder(file):
        return Path(unnamed_state_folder(str(file), "/", False, ExitStack()))

    first = folder(north)
    assert first == tmp_path / "agv_scheduler/site", "where the released version kept it"
    assert folder(south) != first and folder(north) == first
    north.parent.rename(moved.parent)
    assert folder(moved) == first


def test_the_spare_state_folder_serves_only_where_none_is_named():
    def folders(**overrides):
        fleet = FleetProcesses("s.yaml", sim=True, overrides=overrides, spare_state="spare")
        return [process.parameters["state_dir"] for process in fleet.whole(["agv1"])]

    assert folders(state_dir="") == ["", "spare", "spare", "spare"]
    assert folders(state_dir="named") == 4 * ["named"]


def layout_of(fleet, count):
    processes = fleet.adapters(f"agv{n}" for n in range(count))
    return [len(process.hosted_vehicles) or process.label for process in processes]


def test_only_a_large_fleet_shares_processes_unless_that_is_asked_for():
    fleet = FleetProcesses("s.yaml")
    assert layout_of(fleet, 65) == [f"adapter_node agv{n}" for n in range(65)]
    assert layout_of(fleet, 66) == [33, 33]
    assert layout_of(fleet, 101) == [33, 34, 34]
    assert layout_of(replace(fleet, vehicles_per_process=2), 3) == ["adapter_node agv0", 2]
    assert len(layout_of(replace(fleet, vehicles_per_process=1), 70)) == 70
    assert len(layout_of(replace(fleet, overrides={"driver": "hardware"}), 70)) == 70


def test_vehicles_that_share_a_process_keep_their_own_parameters(tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text(
        "/**: {ros__parameters: {heartbeat_period: 0.2}}\n"
        "/**/b/adapter_node: {ros__parameters: {heartbeat_period: 1, vda5050: {key_file: k}}}\n"
        "/**/c/adapter_node: {ros__parameters: {driver: hardware}}\n"
        "/**/d/adapter_node: {ros__parameters: {control_rate: 5}}\n"
    )
    fleet = FleetProcesses("s.yaml", False, "hall", ParameterFile(str(file)), {}, "", 9)
    host, c, d = fleet.adapters("abcd")
    assert (c, d) == (fleet.adapter("c"), fleet.adapter("d"))
    assert host.namespace == "/hall/hosts/a"
    assert host.parameters == {
        "site": "s.yaml",
        "fleet_namespace": "/hall",
        "vehicles": ["a", "b"],
        "own.a.heartbeat_period": 0.2,
        "own.b.heartbeat_period": 1,
        "own.b.vda5050.key_file": "k",
    }
