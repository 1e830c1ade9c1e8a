"""Adapter files of each format and driver. Never rewrite them; a new format gets a new folder.

In each, agv1 carries T1 from r0c0 to r0c7 and is in the middle of a step. The released version
wrote those of format 1, and those of format 2 are the same states.
"""

import json
import shutil
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.site import read_site
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action, Handling, Step
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.vda5050.connection import Timing
from agv_scheduler.vda5050.driver import VdaDriver
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.noisy import NoisyDriver
from agv_scheduler.vehicle.remote_follower import RemoteFollower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from agv_scheduler.vehicle.tuning import NavigationParameters
from vda5050.rig import Wire

load_ros()

from agv_scheduler.ros.adapter.hardware import HardwareDriver, HardwareParameters  # noqa: E402
from agv_scheduler.ros.adapter.state_file import StateFile  # noqa: E402

HERE = Path(__file__).parent
SITE = read_site(HERE / "format-1/adapters/site.yaml")
FORMATS = (1, 2)


def hardware_driver():
    node = MagicMock()
    node.declare.return_value = HardwareParameters(publish_tf=False)
    node.get_parameter.return_value.value = 20
    return HardwareDriver(node, SITE, "agv1", NavigationParameters())


def vda_driver(wire=None):
    return VdaDriver(SITE, "agv1", wire or Wire("2.1", (0, 0)), Timing(), print, lambda: 0.0)


DRIVERS = {
    "exact": lambda: SimulatedDriver(SITE, "agv1"),
    "simulated-without-noise": lambda: SimulatedDriver(SITE, "agv1"),
    "simulated": lambda: NoisyDriver(SITE, "agv1"),
    "hardware": hardware_driver,
    "vda5050": vda_driver,
    "vda5050-unloading": vda_driver,
}


def sample(number, name):
    return HERE / f"format-{number}/adapters/{name}.json"


@pytest.fixture
def file(tmp_path):
    file = StateFile(tmp_path, "agv1", durable=False)
    yield file
    file.close()


def read(file, number, name):
    shutil.copy(sample(number, name), file.path)
    return file.read()


def resumed(follower_class, driver, saved):
    driver.resume(saved.snapshot, saved.follower.running, saved.follower.started)
    follower = follower_class("agv1", driver)
    follower.resume(saved.follower)
    return follower


def leaves(value):
    if isinstance(value, dict):
        value = list(value.values())
    return [leaf for part in value for leaf in leaves(part)] if isinstance(value, list) else [value]


@pytest.mark.parametrize("name", [*DRIVERS, "third-party"])
def test_format_1_opens_whole_and_is_written_back_by_name(file, name):
    saved = read(file, 1, name)
    old = file.path.read_bytes()
    assert old == sample(1, name).read_bytes() and saved.site_digest == SITE.digest
    file.write(saved)
    new = json.loads(file.path.read_bytes())
    assert new == json.loads(sample(2, name).read_bytes())
    assert sorted(map(repr, leaves(new | {"format": 1}))) == sorted(
        map(repr, leaves(json.loads(old)))
    )
    assert read(file, 2, name) == saved


def test_several_loads_and_a_steps_handling_are_stored_with_their_types(file):
    parameters = (("fast", True), ("height", 1.0), ("level", 1), ("loadId", "1"))
    call = Step(Action.WORK, "r0c2", 0.0, "T2", handling=Handling("W", parameters, 20.0, "wrap"))
    saved = read(file, 2, "exact")
    follower = saved.follower._replace(loads=("T1", "T2"), running=call)
    file.write(saved.model_copy(update={"follower": follower}))
    assert repr(file.read().follower) == repr(follower)


@pytest.mark.parametrize("number", FORMATS)
@pytest.mark.parametrize("name", DRIVERS)
def test_each_driver_takes_over_all_of_its_snapshot(file, number, name):
    saved = read(file, number, name)
    driver = DRIVERS[name]()
    follower = resumed(Follower, driver, saved)
    assert driver.snapshot() == saved.snapshot
    report = follower.report(0.0)
    assert (report.busy, report.carrying) == (True, "T1")
    assert (report.finished, report.node) in ((3, "r0c2"), (8, "r0c7"))


@pytest.mark.parametrize("number", FORMATS)
@pytest.mark.parametrize(
    ("name", "node", "load"),
    [
        ("exact", "r0c7", ""),
        ("simulated-without-noise", "r0c7", ""),
        ("simulated", "r0c5", "T1"),  # It was halted, too late for three steps.
    ],
)
def test_a_simulated_vehicle_finishes_its_cleared_steps(file, number, name, node, load):
    follower = resumed(Follower, DRIVERS[name](), read(file, number, name))
    follower.advance(100)
    report = follower.report(100)
    assert (report.node, report.carrying, report.condition) == (node, load, Condition.READY)


@pytest.mark.parametrize("number", FORMATS)
def test_a_drop_that_was_sent_before_the_restart_is_not_sent_again(file, number):
    saved = read(file, number, "vda5050-unloading")
    order = saved.snapshot["order"]
    wire = Wire("2.1", (7, 0))
    wire.vehicle.order_id = order["id"]
    wire.vehicle.last = ("r0c7", 0)
    wire.vehicle.actions = {"drop": {"actionId": order["action_id"], "actionStatus": "FINISHED"}}
    wire.vehicle.advance(0)
    driver = vda_driver(wire)
    follower = resumed(RemoteFollower, driver, saved)
    follower.advance(100)
    driver.transmit(lambda: None)
    report = follower.report(100)
    assert (report.log[-1].step.action, report.carrying, wire.orders) == (Action.UNLOAD, "", [])


@pytest.mark.parametrize("number", FORMATS)
def test_the_snapshot_of_another_packages_driver_is_not_changed(file, number):
    snapshot = {"level": 3, "memory": {"pose": [1.0, 2.0, 3.0]}, "wheels": [4, 5, 6]}
    assert read(file, number, "third-party").snapshot == snapshot


@pytest.mark.parametrize(
    ("number", "change", "cause"),
    [
        (2, {"format": 3}, "reads formats 1 to 2, not 3"),
        (2, {"format": None}, "reads formats 1 to 2, not None"),
        (2, {"follower": {}}, "is damaged"),
        (1, {"progress": None}, "is damaged"),
        (1, {"progress": []}, "is damaged"),
        (1, {"progress": list(range(20))}, "is damaged"),
        (1, {"snapshot": {}}, "is damaged"),
        (1, {"snapshot": []}, "is damaged"),
        (1, {"driver": []}, "is damaged"),
    ],
)
def test_a_later_format_or_a_damaged_file_is_refused_and_left_alone(file, number, change, cause):
    text = json.dumps(json.loads(sample(number, "hardware").read_bytes()) | change)
    file.path.write_text(text)
    with pytest.raises(InputError, match=cause):
        file.read()
    assert file.path.read_text() == text
