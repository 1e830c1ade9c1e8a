"""The processes of a fleet: the one description behind `up` and the launch files.

`ros2 launch` runs on the system's Python, so this imports nothing that ROS does not bring.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import yaml

from agv_scheduler.ros import names
from agv_scheduler.ros.launch.parameter_file import ParameterFile
from agv_scheduler.ros.program import UNUSABLE_INPUT

RESTART_DELAY = 1.0
EARLY_SECONDS = 10.0
"""A life that is shorter than this ends in an early death."""
_LONGEST_DELAY = 30.0

SIMULATED_DRIVERS = ("simulated", "exact")
OF_THE_PROCESS = ("use_sim_time", "control_rate", "fleet_namespace")
"""The parameters in which vehicles that share a process cannot differ."""
SMALL_FLEET = 65
"""Up to so many vehicles, each has a process of its own unless something else is asked for."""
MOST_PER_PROCESS = 200
"""Each VDA 5050 vehicle holds four files open, and the MQTT library cannot wait on over 1,024."""
_USUAL_PER_PROCESS = 50


def restart_delay(early_deaths: int) -> float:
    """Seconds to wait after so many early deaths in a row."""
    return min(early_deaths * RESTART_DELAY, _LONGEST_DELAY)


def own_prefix(vehicle: str) -> str:
    """Of the parameters of an adapter_host_node that hold for this vehicle alone."""
    return f"own.{names.vehicle_token(vehicle)}."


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

    @property
    def hosted_vehicles(self) -> list[str]:
        return self.parameters["vehicles"] if self.executable == "adapter_host_node" else []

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
    vehicles_per_process: int = 0
    """The most adapters in one process. With 0 it depends on the size of the fleet."""

    def whole(self, vehicles: Iterable[str], devices: Iterable[str] = ()) -> list[Process]:
        return [*self.central(), *self.building(devices), *self.adapters(vehicles)]

    @property
    def scheduler(self) -> Process:
        return self._process("scheduler_node")

    @property
    def monitor(self) -> Process:
        """The fleet works without it. It takes fleet time from the scheduler, not from /clock."""
        return self._process("monitor_node", use_sim_time=False)

    @property
    def web(self) -> Process:
        """It reads the scheduler's journal, and so has the same state folder."""
        state_dir = self.scheduler.parameters.get("state_dir", "")
        return self._process("web_node", use_sim_time=False, state_dir=state_dir)

    def onlookers(self) -> list[Process]:
        """Those that the fleet works without."""
        return [self.monitor, self.web] if self.web.parameters.get("http") else [self.monitor]

    def central(self) -> list[Process]:
        processes = [self._process("path_database_node"), self.scheduler]
        if self.sim:
            processes.append(self._process("sim_clock_node", use_sim_time=False))
        return processes

    def building(self, devices: Iterable[str]) -> list[Process]:
        """One for each door and lift, and one for a fire panel if there is any."""
        processes = [self.device(name) for name in devices]
        panel = self._process("fire_panel_node", use_sim_time=False)
        return [*processes, panel] if panel.parameters.get("fire_panel") else processes

    def device(self, name: str) -> Process:
        return self._process(
            "device_node",
            names.device_namespace(name),
            device=name,
            fleet_namespace=names.absolute(self.namespace),
        )

    def fitted_to(self, fleet_size: int) -> "FleetProcesses":
        """With `vehicles_per_process` settled."""
        usual = _USUAL_PER_PROCESS if fleet_size > SMALL_FLEET else 1
        return replace(self, vehicles_per_process=self.vehicles_per_process or usual)

    def adapters(self, vehicles: Iterable[str]) -> list[Process]:
        """Processes for these vehicles, shared where their number and their drivers allow it."""
        alone = [self.adapter(vehicle) for vehicle in vehicles]
        most = self.fitted_to(len(alone)).vehicles_per_process
        groups: dict[str, list[Process]] = {}
        for one in alone:
            can_share = one.parameters.get("driver", "simulated") in (*SIMULATED_DRIVERS, "vda5050")
            kind = repr([one.parameters.get(name) for name in OF_THE_PROCESS])
            groups.setdefault(kind if can_share and most > 1 else one.label, []).append(one)
        processes = []
        for group in groups.values():
            count = math.ceil(len(group) / most)
            bounds = [len(group) * number // count for number in range(count + 1)]
            processes += [self._joined(group[first:end]) for first, end in pairwise(bounds)]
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

    def _joined(self, adapters: list[Process]) -> Process:
        """One process in the place of these. It is named after its first vehicle."""
        if len(adapters) == 1:
            return adapters[0]
        by_vehicle = {one.parameters["vehicle"]: one.parameters for one in adapters}
        common = {
            name: value
            for name, value in adapters[0].parameters.items()
            if all(given.get(name) == value for given in by_vehicle.values())
        }
        own = {
            own_prefix(vehicle) + name: value
            for vehicle, given in by_vehicle.items()
            for name, value in given.items()
            if name not in common and name != "vehicle"
        }
        first = names.vehicle_token(next(iter(by_vehicle)))
        return Process(
            "adapter_host_node",
            names.absolute(self.namespace, f"hosts/{first}"),
            common | own | {"vehicles": list(by_vehicle)},
            f"adapter_host_node {first}",
        )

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
