"""The arguments of each launch file. It needs no `launch`, so that tests can read them."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from agv_scheduler.ros.launch.processes import MOST_PER_PROCESS


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError(f"must be true or false, not {text!r}")
    return text.lower() == "true"


def _per_process(text: str) -> int:
    if text and not (text.isdecimal() and 1 <= int(text) <= MOST_PER_PROCESS):
        raise ValueError(f"must be a whole number from 1 to {MOST_PER_PROCESS}, not {text!r}")
    return int(text or 0)


def _remappings(text: str) -> list[tuple[str, str]]:
    name = r"(?:~?/)?[A-Za-z_]\w*(?:/[A-Za-z_]\w*)*"
    rules = []
    for rule in text.replace(",", " ").split():
        if not (match := re.fullmatch(f"(?!__)({name}):=({name})", rule, re.ASCII)):
            raise ValueError(f"must be topics as FROM:=TO, with commas between, not {rule!r}")
        rules.append((match[1], match[2]))
    return rules


class Argument(NamedTuple):
    """A launch argument. Without a default it is required."""

    name: str
    description: str
    default: str | None = ""
    parse: Callable[[str], Any] = str
    is_parameter: bool = True
    """Whether nodes get it as the parameter of the same name, unless it is left empty."""

    def value(self, given: Mapping[str, str]) -> Any:
        try:
            return self.parse(given[self.name])
        except ValueError as error:
            raise ValueError(f"launch argument {self.name}: {error}") from None


def _setting(
    name: str, description: str, default: str | None, parse: Callable[[str], Any] = str
) -> Argument:
    """An argument that the launch file itself acts on."""
    return Argument(name, description, default, parse, is_parameter=False)


SITE = _setting("site", "The site file.", None)
SIM = _setting("sim", "Simulated vehicles on a simulated clock.", "false", _flag)
NAMESPACE = _setting("namespace", "The fleet's namespace.", "/")
PARAMS_FILE = _setting(
    "params_file", "A ROS parameter file, or else the package's. Other arguments override it.", ""
)
VEHICLE = _setting("vehicle", "The vehicle's name in the site.", None)
RQT = _setting("rqt", "Open the rqt plugin.", "false", _flag)
RVIZ = _setting("rviz", "Open RViz on the fleet.", "false", _flag)
GUI = _setting("gui", "Show Gazebo's window.", "true", _flag)
REMAP = _setting(
    "remap", "Other names for an adapter's topics, as FROM:=TO,FROM:=TO.", "", _remappings
)
PER_PROCESS = _setting(
    "vehicles_per_process",
    "The most adapters in one process. Empty means 1 in a small fleet, and 50 in a large one.",
    "",
    _per_process,
)

_DRIVER = Argument(
    "driver",
    "What moves the vehicle: hardware, vda5050, simulated, exact, or another package's driver. "
    "Unless this, params_file or the site names one, the vehicle is simulated.",
)
_COMMON = (
    SIM,
    NAMESPACE,
    PARAMS_FILE,
    Argument("use_sim_time", "Follow the /clock of another simulator.", parse=_flag),
    Argument("state_dir", "The folder for the journal and all else that outlasts a restart."),
)
CENTRAL = (
    SITE,
    *_COMMON,
    Argument("speed", "With sim, simulated seconds to a wall second.", parse=float),
    Argument("tasks", "A task list (CSV) to submit at the start."),
    Argument("until_done", "Stop when no task is open.", parse=_flag),
    Argument("record", "Where to write the run record (JSON) on exit."),
    Argument("objective", "What to minimise: balanced, cost, makespan or service."),
    Argument("method", "The search that assigns tasks, as for simulate."),
    Argument("seed", "Seeds the search.", parse=int),
    Argument("http", "[HOST:]PORT on which to serve the HTTP interface and the dashboard."),
    Argument("device_driver", "What moves the doors and lifts: auto, simulated or ros."),
    Argument("fire_panel", "The MQTT topic of a fire panel, without /state."),
    RQT,
    RVIZ,
)
WHOLE_FLEET = (*CENTRAL, _DRIVER, REMAP, PER_PROCESS)
ONE_VEHICLE = (
    SITE._replace(description="The site file. Without one, it takes the scheduler's.", default=""),
    *_COMMON,
    VEHICLE,
    _DRIVER,
    REMAP,
    Argument("vehicle_type", "The type of a vehicle that the site file lacks."),
    Argument("start", "The node on which such a vehicle stands."),
    Argument("heading", "Its heading there, in degrees.", parse=float),
)
IN_GAZEBO = (*CENTRAL, GUI)

ARGUMENTS_BY_FILE = {
    "central.launch.py": CENTRAL,
    "fleet.launch.py": WHOLE_FLEET,
    "gazebo.launch.py": IN_GAZEBO,
    "vehicle.launch.py": ONE_VEHICLE,
}
