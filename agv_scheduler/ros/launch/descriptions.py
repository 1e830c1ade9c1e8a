"""Turns the description in `processes` into actions for `ros2 launch`."""

import atexit
import json
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from agv_scheduler.ros import names
from agv_scheduler.ros.launch import arguments
from agv_scheduler.ros.launch.arguments import Argument
from agv_scheduler.ros.launch.parameter_file import ParameterFile
from agv_scheduler.ros.launch.processes import RESTART_DELAY, FleetProcesses, Process
from agv_scheduler.ros.program import STOP_WITH_STDIN, UNUSABLE_INPUT
from agv_scheduler.ros.state_folder import unnamed_state_folder

PACKAGE = "agv_scheduler"

TIED = "setpriv --pdeathsig INT"
"""Stops another package's process when the launch dies, as on SIGTERM. rqt heeds only SIGINT."""


def whole_fleet() -> LaunchDescription:
    def choose(fleet: FleetProcesses, given: Mapping[str, str]) -> list[Process]:
        fleet = replace(fleet, vehicles_per_process=arguments.PER_PROCESS.value(given))
        processes = fleet.whole(_names_in(fleet.site), _names_in(fleet.site, "--devices"))
        return [*processes, *fleet.onlookers()]

    return _describe(arguments.WHOLE_FLEET, choose)


def central_nodes() -> LaunchDescription:
    def choose(fleet: FleetProcesses, _: Mapping[str, str]) -> list[Process]:
        devices = []
        with suppress(ValueError):  # The scheduler says what is wrong, or goes on from its journal.
            devices = _names_in(fleet.site, "--devices")
        return [*fleet.central(), *fleet.building(devices), *fleet.onlookers()]

    return _describe(arguments.CENTRAL, choose)


def one_vehicle() -> LaunchDescription:
    return _describe(
        arguments.ONE_VEHICLE, lambda fleet, given: [fleet.adapter(arguments.VEHICLE.value(given))]
    )


def declarations(declared: Sequence[Argument]) -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument(one.name, default_value=one.default, description=one.description)
        for one in declared
    ]


def parameter_file(given: Mapping[str, str]) -> ParameterFile:
    return ParameterFile(arguments.PARAMS_FILE.value(given) or _config_file("parameters.yaml"))


def _describe(
    declared: Sequence[Argument],
    choose: Callable[[FleetProcesses, Mapping[str, str]], list[Process]],
) -> LaunchDescription:
    def start(context: LaunchContext) -> list[Node]:
        given = context.launch_configurations
        fleet = FleetProcesses(
            site=arguments.SITE.value(given),
            sim=arguments.SIM.value(given),
            namespace=arguments.NAMESPACE.value(given),
            parameter_file=parameter_file(given),
            overrides={
                one.name: one.value(given)
                for one in declared
                if one.is_parameter and given[one.name]
            },
        )
        simulated = bool(fleet.scheduler.parameters.get("use_sim_time"))
        run = ExitStack()
        atexit.register(run.close)
        state = unnamed_state_folder(fleet.site, fleet.namespace, simulated, run)
        processes = choose(replace(fleet, spare_state=state), given)
        remappings = arguments.REMAP.value(given) if arguments.REMAP in declared else []
        return [*_screens(declared, given), *(_node(one, remappings) for one in processes)]

    return LaunchDescription([*declarations(declared), OpaqueFunction(function=start)])


def _screens(declared: Sequence[Argument], given: Mapping[str, str]) -> list[Node]:
    """Closing one leaves the fleet running."""
    programs = {
        # Without --force-discover, rqt knows only the plugins that it found on an earlier day.
        arguments.RQT: ("rqt_gui", ["--force-discover", "--standalone", f"{PACKAGE}/Fleet"]),
        arguments.RVIZ: ("rviz2", ["-d", _config_file("fleet.rviz")]),
    }
    namespace = names.absolute(arguments.NAMESPACE.value(given))
    return [
        Node(
            package=program,
            executable=program,
            namespace=namespace,
            arguments=flags,
            exec_name=program,
            prefix=TIED,
        )
        for switch, (program, flags) in programs.items()
        if switch in declared and switch.value(given)
    ]


def _config_file(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def _names_in(site: str, *flags: str) -> list[str]:
    """The site's vehicles, or its doors and lifts."""
    # Reading a site takes libraries that only the Python of this package need have.
    program = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, "list_vehicles")
    answer = subprocess.run([program, site, *flags], capture_output=True, text=True, check=False)
    if answer.returncode:
        raise ValueError(answer.stderr.strip())
    return json.loads(answer.stdout)


def _node(process: Process, remappings: list[tuple[str, str]]) -> Node:
    """The remappings are for adapters only."""
    exits = count()

    def on_exit(event: Any, context: LaunchContext) -> Shutdown | None:
        # Only a first start's refusal is a mistake in the launch.
        if context.is_shutdown or not process.ends_fleet(event.returncode, next(exits) > 0):
            return None
        why = "cannot start" if event.returncode == UNUSABLE_INPUT else "is done"
        return Shutdown(reason=f"{process.label} {why}")

    return Node(
        package=PACKAGE,
        executable=process.executable,
        namespace=process.namespace,
        ros_arguments=process.ros_arguments(),
        remappings=remappings if process.executable.startswith("adapter_") else [],
        additional_env={STOP_WITH_STDIN: "1"},
        output="screen",
        respawn=True,
        respawn_delay=RESTART_DELAY,
        on_exit=on_exit,
    )
