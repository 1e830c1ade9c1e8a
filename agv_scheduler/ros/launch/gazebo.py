"""Starts a fleet in Gazebo Harmonic, for `ros2 launch`."""

import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from agv_scheduler.ros import names
from agv_scheduler.ros.launch import arguments
from agv_scheduler.ros.launch.descriptions import PACKAGE, declarations, parameter_file
from agv_scheduler.ros.launch.processes import Process

_IN_GAZEBO = {"driver": "hardware", "use_sim_time": "true", "sim": "false"}


def fleet_in_gazebo() -> LaunchDescription:
    """The arguments of fleet.launch.py, such as `tasks`, reach that file as they are."""
    return LaunchDescription([*declarations(arguments.IN_GAZEBO), OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    site = arguments.SITE.value(given)
    namespace = names.absolute(arguments.NAMESPACE.value(given))
    folder = _generate(site, namespace)
    flags = ["-r"] if arguments.GUI.value(given) else ["-r", "-s"]
    # ros_gz_sim hands these to a shell.
    gz_args = shlex.join([*flags, str(folder / "world.sdf")])
    rig_name = names.absolute(namespace, "gazebo_rig_node")
    values = parameter_file(given).values_for(rig_name)
    rig = Process("gazebo_rig_node", namespace, values | {"site": site, "use_sim_time": False}, "")
    return [
        RegisterEventHandler(
            OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
        ),
        _include("ros_gz_sim", "gz_sim.launch.py", gz_args=gz_args, on_exit_shutdown="true"),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(folder / "bridge.yaml")}],
            output="screen",
        ),
        Node(
            package=PACKAGE,
            executable=rig.executable,
            namespace=rig.namespace,
            ros_arguments=rig.ros_arguments(),
            output="screen",
        ),
        _include(PACKAGE, "fleet.launch.py", site=site, **_IN_GAZEBO),
    ]


def _generate(site: str, namespace: str) -> Path:
    # That takes libraries which only the Python of this package need have.
    program = Path(get_package_prefix(PACKAGE), "bin", "agv-scheduler")
    folder = tempfile.mkdtemp(prefix="agv-scheduler-gazebo-")
    command = [str(program), "gazebo", "--out", folder, "--namespace", namespace, "--", site]
    answer = subprocess.run(command, capture_output=True, text=True, check=False)
    if answer.returncode:
        shutil.rmtree(folder)
        raise ValueError(answer.stderr.strip())
    return Path(folder)


def _include(package: str, file: str, **given: str) -> IncludeLaunchDescription:
    path = Path(get_package_share_directory(package), "launch", file)
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=given.items())
