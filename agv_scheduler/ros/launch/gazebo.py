"""Starts a fleet in Gazebo Harmonic, for `ros2 launch`."""

import atexit
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from agv_scheduler.ros import names
from agv_scheduler.ros.launch import arguments
from agv_scheduler.ros.launch.descriptions import PACKAGE, TIED, declarations, parameter_file
from agv_scheduler.ros.launch.processes import Process

_IN_GAZEBO = {"driver": "hardware", "use_sim_time": "true", "sim": "false"}
_HARMONIC = "8"


def _end_launch(event: Any, context: LaunchContext) -> Shutdown | None:
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} has ended")


_NEEDED: dict[str, Any] = {"output": "screen", "prefix": TIED, "on_exit": _end_launch}
"""For a part of the simulation, without which the fleet would only stand still."""


def fleet_in_gazebo() -> LaunchDescription:
    """The arguments of fleet.launch.py, such as `tasks`, reach that file as they are."""
    return LaunchDescription([*declarations(arguments.IN_GAZEBO), OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    site = arguments.SITE.value(given)
    namespace = names.absolute(arguments.NAMESPACE.value(given))
    if not shutil.which("gz"):
        raise ValueError("Gazebo's command gz is not found; install ros-jazzy-ros-gz")
    window = [_gazebo("gazebo_window", "-g")] if arguments.GUI.value(given) else []
    rig_name = names.absolute(namespace, "gazebo_rig_node")
    values = parameter_file(given).values_for(rig_name)
    rig = Process("gazebo_rig_node", namespace, values | {"site": site, "use_sim_time": False}, "")
    folder = _generate(site, namespace)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return [
        _gazebo("gazebo", "-s", "-r", str(folder / "world.sdf")),
        *window,
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            exec_name="parameter_bridge",
            parameters=[{"config_file": str(folder / "bridge.yaml")}],
            **_NEEDED,
        ),
        Node(
            package=PACKAGE,
            executable=rig.executable,
            exec_name=rig.executable,
            namespace=rig.namespace,
            ros_arguments=rig.ros_arguments(),
            **_NEEDED,
        ),
        _fleet(site),
    ]


def _gazebo(name: str, *flags: str) -> ExecuteProcess:
    """The server or the window, as a child of the launch itself, so that its signals arrive.

    ros_gz_sim's launch file puts a shell in between, which dies alone. One `gz sim` for both would
    start them in process groups of their own.
    """
    plugins = map(os.environ.get, ("GZ_SIM_SYSTEM_PLUGIN_PATH", "LD_LIBRARY_PATH"))
    return ExecuteProcess(
        cmd=["gz", "sim", *flags, "--force-version", _HARMONIC],
        name=name,
        additional_env={"GZ_SIM_SYSTEM_PLUGIN_PATH": os.pathsep.join(filter(None, plugins))},
        **_NEEDED,
    )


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


def _fleet(site: str) -> IncludeLaunchDescription:
    path = Path(get_package_share_directory(PACKAGE), "launch", "fleet.launch.py")
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=(_IN_GAZEBO | {"site": site}).items())
