"""Every node's parameters. config/parameters.yaml lists the same defaults."""

from dataclasses import fields
from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from agv_scheduler.model.base import Frozen
from agv_scheduler.model.options import Options
from agv_scheduler.model.vda5050 import TopicLevels
from agv_scheduler.ros import names


def _absolute(namespace: str) -> str:
    return names.absolute(namespace)


_Namespace = Annotated[str, AfterValidator(_absolute)]


class NodeParameters(Frozen):
    """Those of every node that knows the site."""

    site: str = Field("", min_length=1, description="The site file. Required.")


class LinkParameters(NodeParameters):
    """Those that the scheduler, the adapters and the devices share."""

    heartbeat_period: float = Field(
        0.5, ge=0.01, le=3600, description="Wall seconds between repeats of routes and states."
    )
    silence_timeout: float = Field(
        3.0, gt=0, description="Wall seconds without a message after which a peer counts as silent."
    )


class PathDatabaseParameters(NodeParameters):
    """Those of path_database_node."""

    state_dir: str = Field(
        "", description="The folder for the path database. Empty means the user's cache folder."
    )
    fill_limit: int = Field(
        20000,
        ge=0,
        description="A database of up to this many pairs is filled at the start, others on demand.",
    )


class SchedulerParameters(LinkParameters):
    """Those of scheduler_node."""

    tasks: str = Field("", description="A task list to submit at the start.")
    until_done: bool = Field(False, description="Exit when no task is open.")
    state_dir: str = Field(
        "", description="The journal's folder. Empty means the user's state folder."
    )
    max_open_tasks: int = Field(
        5000, ge=1, description="With so many tasks open, further ones are refused."
    )
    start_timeout: float = Field(
        10.0, gt=0, description="Wall seconds that a fleet waits for one more new vehicle."
    )
    absence_timeout: float = Field(
        60.0, gt=0, description="Wall seconds that until_done waits for a silent vehicle alone."
    )
    record: str = Field("", description="Where to write the run record (JSON) on exit.")
    task_record: str = Field("", description="Where to write all submitted tasks (JSON) on exit.")
    objective: str = Field(
        Options.objective.value, description="What to minimise: balanced, cost, makespan, service."
    )
    method: str = Field(
        Options.method.value, description="The search that assigns tasks, as for simulate."
    )
    seed: int = Field(Options.seed, description="Seeds the search.")
    effort: float = Field(Options.effort, description="Scales every search budget.")
    planning_time_limit: float = Field(
        2.0, gt=0, description="Wall seconds after which a search settles for its best schedule."
    )
    routing_time_limit: float = Field(
        0.008, gt=0, description="Wall seconds after which routing pauses for the clearances."
    )
    clear_ahead: float = Field(
        Options.clear_ahead, description="Seconds of driving that are cleared on a free lane."
    )
    park_after: float = Field(
        Options.park_after, description="Seconds that an idle vehicle waits before it parks."
    )
    top_up_below: float = Field(
        Options.top_up_below, description="An idle vehicle charges below this share of its range."
    )
    horizon: int = Field(
        5, ge=0, le=10000, description="How many steps beyond the cleared ones a route shows."
    )
    path_timeout: float = Field(
        2.0, gt=0, description="Wall seconds before a request for paths is first repeated."
    )
    max_clock_lead: float = Field(
        2.0, ge=0, description="Seconds that a vehicle's wall clock may run ahead of ours."
    )

    def options(self) -> Options:
        """Raises ValueError for a value out of range."""
        return Options(**self.model_dump(include={field.name for field in fields(Options)}))


class AdapterParameters(LinkParameters):
    """Those of adapter_node. Its driver declares its own."""

    site: str = Field("", description="The site file. Without one, it waits for the scheduler's.")
    vehicle: str = Field("", min_length=1, description="The vehicle's name in the site. Required.")
    vehicle_type: str = Field("", description="The type of a vehicle that the site file lacks.")
    start: str = Field("", description="The node on which such a vehicle stands.")
    heading: float = Field(0.0, ge=-360, le=360, description="Its heading there, in degrees.")
    fleet_namespace: _Namespace = Field("/", description="The namespace of the scheduler.")
    state_dir: str = Field(
        "", description="The folder in which it keeps its progress. Empty means that it keeps none."
    )
    driver: str = Field("simulated", description="What moves the vehicle.")
    control_rate: float = Field(
        20.0, ge=0.01, le=1000, description="How often a second the driver is polled, in ROS time."
    )


class AdapterHostParameters(Frozen):
    """What adapter_host_node has beside those of adapter_node."""

    vehicles: list[str] = Field(
        [], min_length=1, description="The names of the vehicles that it hosts. Required."
    )


class DeviceParameters(LinkParameters):
    """Those of device_node. For MQTT it also has `mqtt.*`."""

    site: str = Field("", description="Not used: it takes the scheduler's site.")
    device: str = Field("", min_length=1, description="The door's or lift's name. Required.")
    device_driver: Literal["auto", "simulated", "ros"] = Field(
        "auto",
        description="What moves it. auto: simulated on a simulated clock, else MQTT if the site "
        "says so, else ros, which leaves it to another node.",
    )
    fleet_namespace: _Namespace = Field("/", description="The namespace of the scheduler.")
    state_dir: str = Field(
        "", description="The folder in which it keeps its position. Empty means that it keeps none."
    )


class FirePanelParameters(Frozen):
    """Those of fire_panel_node, beside `mqtt.*`."""

    fire_panel: TopicLevels = Field(
        "", description="A fire panel's MQTT topic, without /state. Empty means no fire_panel_node."
    )


class MonitorParameters(NodeParameters):
    """Those of monitor_node."""

    silence_timeout: float = Field(
        3.0, gt=0, description="Wall seconds after which the scheduler counts as silent."
    )
    map_frame: str = Field("map", min_length=1, description="The frame of the markers for RViz.")
    metrics_window: float = Field(
        600.0, gt=0, description="Seconds of fleet time that the plotted rates and means cover."
    )
    long_wait: float = Field(
        60.0, gt=0, description="Seconds of fleet time after which a vehicle's wait is a warning."
    )


class WebParameters(Frozen):
    """Those of web_node. Its secrets come from the environment, since anyone can read these."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    http: str = Field("", description="[HOST:]PORT to serve HTTP on. Empty means no web_node.")
    state_dir: str = Field("", description="The scheduler's state folder. Required.")
    silence_timeout: float = Field(
        3.0, gt=0, description="Wall seconds after which the scheduler counts as silent."
    )
    tls_certificate: str = Field("", description="A PEM file with the chain. It switches TLS on.")
    tls_key: str = Field("", description="A PEM file with its key, unless the chain's has it.")
    allowed_hosts: str = Field("", description="Further names of this server, parted by spaces.")
    webhooks: str = Field("", description="The URLs that get every event, parted by spaces.")
    request_rate: float = Field(
        500.0, ge=1, description="How many requests a second one address may keep up."
    )


class SimClockParameters(Frozen):
    """Those of sim_clock_node."""

    state_dir: str = Field(
        "", description="The folder in which it keeps its time. Empty means that it keeps none."
    )
    speed: float = Field(1.0, gt=0, le=10000, description="Simulated seconds to a wall second.")
    clock_rate: float = Field(
        50.0, ge=1, le=1000, description="How often a wall second /clock is published."
    )


BY_EXECUTABLE: dict[str, type[Frozen]] = {
    "path_database_node": PathDatabaseParameters,
    "scheduler_node": SchedulerParameters,
    "adapter_node": AdapterParameters,
    "device_node": DeviceParameters,
    "fire_panel_node": FirePanelParameters,
    "monitor_node": MonitorParameters,
    "sim_clock_node": SimClockParameters,
    "web_node": WebParameters,
}
