"""What an integrator gives to `make setup`, a launch file and the hardware driver."""

import os
import subprocess
from pathlib import Path

import pytest

from agv_scheduler.ros.adapter.hardware import HardwareParameters
from agv_scheduler.ros.launch.arguments import REMAP

ROOT = Path(__file__).parents[2]


def test_setup_names_a_sourced_ros_that_is_not_jazzy_before_it_installs(tmp_path):
    command = ["bash", ROOT / "tools/setup.sh", "packages", tmp_path]
    environment = os.environ | {"ROS_DISTRO": "humble"}
    setup = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert setup.returncode == 1 and not any(tmp_path.iterdir())
    assert "ROS humble is sourced, but this needs ROS 2 Jazzy" in setup.stderr


def test_a_launch_takes_any_number_of_remappings():
    assert REMAP.value({"remap": ""}) == []
    rules = REMAP.value({"remap": "cmd_vel:=/base/cmd_vel, odom:=~/wheels imu:=a/b"})
    assert rules == [("cmd_vel", "/base/cmd_vel"), ("odom", "~/wheels"), ("imu", "a/b")]


@pytest.mark.parametrize("rule", ["odom", "odom=a", "odom:=", "odom:=a//b", "a:=1", "__ns:=/x"])
def test_a_launch_names_a_bad_remapping(rule):
    with pytest.raises(ValueError, match=f"launch argument remap: .*FROM:=TO.*'{rule}'"):
        REMAP.value({"remap": f"imu:=gyro,{rule}"})


@pytest.mark.parametrize("topic", ["", "a b", "1a", "a//b", "a/", "{x}/odom"])
def test_a_bad_name_for_a_topic_is_refused(topic):
    with pytest.raises(ValueError, match="odom_topic"):
        HardwareParameters(odom_topic=topic)
