"""The processes of a fleet: the one description behind `up` and the launch files.

`ros2 launch` runs on the system's Python, so this imports nothing that ROS does not bring.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from agv_scheduler.ros import names
from agv_scheduler.ros.launch.parameter_file import ParameterFile
from agv_scheduler.ros.program import UNUSABLE_INPUT

RESTART_DELAY = 1.0


@dataclass(frozen=True)
class Process:
    """One node to start, with its parameters."""

    executable: str
    namespace: str
    parameters: Mapping[str, Any]
    label: str

    @property
    def is_scheduler(self) -> bool:
        return self.executable == "scheduler_node"

    def ends_fleet(self, status: int, at_work: bool = False) -> bool:
        """Whether this exit status stops all processes. After any other this one is restarted.

        A fleet that is `at_work` can do without any node but its scheduler.
        """
        if status == UNUSABLE_INPUT:
            return self.is_scheduler or not at_work
        return status == 0 and self.is_scheduler and bool(self.parameters.get("until_done"))

    def ros_arguments(self) -> list[str]:
        """What follows --ros-args to set the parameters."""
        rules = (f"{name}:={_as_yaml(value)}" for name, value in self.parameters.items())
        return [word for rule in rules for word in ("-p", rule)]


@dataclass(frozen=True)
class FleetProcesses:
    """The processes of one fleet. `overrides` beat the parameter file.

    Where neither gives a `state_dir`, it is `spare_state`. The path database has its own default.
    """

    site: str
    sim: bool = False
    namespace: str = "/"
    parameter_file: ParameterFile = field(default_factory=lambda: ParameterFile(""))
    overrides: Mapping[str, Any] = field(default_factory=dict)
    spare_state: str = ""

    def whole(self, vehicles: Iterable[str]) -> list[Process]:
        return [*self.central(), *map(self.adapter, vehicles)]

    @property
    def scheduler(self) -> Process:
        return self._process("scheduler_node")

    @property
    def monitor(self) -> Process:
        """The fleet works without it. It takes fleet time from the scheduler, not from /clock."""
        return self._process("monitor_node", use_sim_time=False)

    def central(self) -> list[Process]:
        processes = [self._process("path_database_node"), self.scheduler]
        if self.sim:
            processes.append(self._process("sim_clock_node", use_sim_time=False))
        return processes

    def adapter(self, vehicle: str) -> Process:
        process = self._process(
            "adapter_node",
            names.vehicle_namespace(vehicle),
            vehicle=vehicle,
            fleet_namespace=names.absolute(self.namespace),
        )
        # A simulation never moves a real vehicle, whatever the parameters say.
        if self.sim and process.parameters.get("driver") != "exact":
            return replace(process, parameters={**process.parameters, "driver": "simulated"})
        return process

    def _process(self, executable: str, below: str = "", **own: Any) -> Process:
        namespace = names.absolute(self.namespace, below)
        parameters = {
            **self.parameter_file.values_for(f"{namespace.rstrip('/')}/{executable}"),
            **self.overrides,
            **({"use_sim_time": True} if self.sim else {}),
            "site": self.site,
            **own,
        }
        if self.spare_state and executable != "path_database_node":
            parameters["state_dir"] = parameters.get("state_dir") or self.spare_state
        label = f"{executable} {below.rpartition('/')[2]}".strip()
        return Process(executable, namespace, parameters, label)


def _as_yaml(value: Any) -> str:
    """Text is always quoted: unquoted, ROS would read a vehicle called 1e3 as a number."""
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, str):
        return yaml.safe_dump(value, default_style='"', width=math.inf).strip()
    return str(value).lower()
