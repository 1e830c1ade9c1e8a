"""What a live fleet tells its clients. Times are fleet time, and angles are degrees."""

from collections.abc import Container
from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.model.terms import NO_TERMS, Terms
from agv_scheduler.model.troubles import Trouble
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.requests import Parameter, TaskRequest


class TaskInfo(NamedTuple):
    """A task and where it stands. A row that made no task has no stations."""

    id: str
    state: TaskState
    vehicle: str = ""
    reason: str = ""
    pickup: str = ""
    delivery: str = ""
    requires: tuple[str, ...] = ()
    priority: int = 0
    release: float = 0.0
    deadline: float | None = None
    times: TaskTimes = TaskTimes()
    after: tuple[str, ...] = ()
    via: tuple[str, ...] = ()
    size: int = 1
    only_vehicle: str | None = None
    """The task's own `vehicle`: no other may serve it."""
    earliest: float | None = None
    parameters: tuple[Parameter, ...] = ()
    pickup_station: str = ""
    """Where it was loaded, which for a group is one of its members. Empty until then."""
    delivery_station: str = ""

    @property
    def task(self) -> TaskRequest:
        """What is asked for, without where it stands."""
        fields = {name: getattr(self, name) for name in _SHARED_FIELDS}
        return TaskRequest(vehicle=self.only_vehicle, **fields)

    def with_task(self, task: TaskRequest) -> "TaskInfo":
        fields = {name: getattr(task, name) for name in _SHARED_FIELDS}
        return self._replace(only_vehicle=task.vehicle, **fields)


_SHARED_FIELDS = set(TaskInfo._fields).intersection(TaskRequest._fields) - {"vehicle"}


class Receipt(NamedTuple):
    """The answer to one submitted task."""

    code: ErrorCode = ErrorCode.NONE
    message: str = ""
    task: TaskInfo | None = None
    """This task, or the earlier one that has its id."""
    repeated: bool = False
    """Whether the fleet had this very task already."""
    followers: tuple[TaskInfo, ...] = ()
    """The attempts at its followers, if a retry has asked for them."""

    @property
    def accepted_now(self) -> bool:
        return self.code is ErrorCode.NONE and not self.repeated


class TaskPage(NamedTuple):
    """A part of a list of tasks."""

    tasks: list[TaskInfo]
    more: bool


class Phase(str, Enum):
    """How far the scheduler has come in starting."""

    STARTING = "starting"
    RUNNING = "running"
    BLOCKED = "blocked"


class TaskCounts(NamedTuple):
    """How many tasks are open, and how many have ended in each way."""

    open: int = 0
    done: int = 0
    cancelled: int = 0
    rejected: int = 0
    failed: int = 0


class FleetStatus(NamedTuple):
    """The scheduler's summary of the fleet."""

    phase: Phase = Phase.STARTING
    time: float = 0.0
    message: str = ""
    """What it waits for, or what is wrong. Empty when all is well."""
    tasks: TaskCounts = TaskCounts()
    silent_vehicles: tuple[str, ...] = ()
    planning_seconds: float = 0.0
    site_digest: str = ""
    epoch: str = ""
    """Names the journal."""
    instance: str = ""
    """Names one life of the scheduler's process."""
    site_revision: int = 1
    calendar: Calendar | None = None
    """None on a simulated clock."""
    troubles: tuple[Trouble, ...] = ()
    """The oldest first."""

    @property
    def troubled(self) -> frozenset[str]:
        """The vehicles that have a trouble."""
        return frozenset(trouble.vehicle for trouble in self.troubles if trouble.vehicle)


class Readiness(str, Enum):
    """Whether a vehicle can work."""

    WORKING = "working"
    HINDERED = "hindered"
    SILENT = "silent"
    ISOLATED = "isolated"
    OUT_OF_SERVICE = "out_of_service"


class Doing(str, Enum):
    """The kind of a vehicle's activity."""

    IDLE = "idle"
    DRIVING = "driving"
    HANDLING = "handling"
    CHARGING = "charging"
    WAITING = "waiting"
    HALTED = "halted"


class VehicleOverview(NamedTuple):
    """One vehicle, as the scheduler sees it. msg/VehicleOverview.msg explains the fields."""

    name: str
    type: str = ""
    state: Readiness = Readiness.WORKING
    hindrance: str = ""
    activity: str = ""
    waits_for: str = ""
    heard_ago: float | None = None
    node: str = ""
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    battery: float | None = None
    queue: tuple[str, ...] = ()
    cleared: tuple[str, ...] = ()
    forecast: tuple[str, ...] = ()
    route: tuple[str, ...] = ()
    doing: Doing = Doing.IDLE
    broken: bool = False
    place: str = ""
    simulated: bool = False
    loads: tuple[str, ...] = ()
    slots_taken: int = 0
    capacity: int = 1
    unconfirmed: str = ""
    unconfirmed_task: str = ""
    cleared_reverse: tuple[bool, ...] = ()
    turn_by: float = 0.0

    @property
    def carrying(self) -> str:
        return self.loads[0] if self.loads else ""


class Closure(NamedTuple):
    """A closed node; with `other`, the closed lane between the two."""

    node: str
    other: str = ""
    terms: Terms = NO_TERMS


class DeviceOverview(NamedTuple):
    """One door or lift, as the scheduler sees it. msg/DeviceOverview.msg explains the fields."""

    name: str
    position: str = ""
    target: str = ""
    hindrance: str = ""
    vehicle: str = ""


class FleetOverview(NamedTuple):
    """What an operator's screen needs beside the status and the tasks."""

    time: float = 0.0
    paused: bool = False
    vehicles: tuple[VehicleOverview, ...] = ()
    closed_nodes: tuple[str, ...] = ()
    closed_lanes: tuple[tuple[str, str], ...] = ()
    site_digest: str = ""
    closures: tuple[Closure, ...] = ()
    """The closed nodes and lanes again, with their terms."""
    parking: bool = False
    """Whether an operator has sent all vehicles to parking."""
    terms: Terms = NO_TERMS
    """Of `paused` or `parking`."""
    devices: tuple[DeviceOverview, ...] = ()
    fire_alarm: bool = False

    @property
    def stopped(self) -> bool:
        """Whether the whole fleet waits for an operator to resume it."""
        return self.paused or self.parking

    def vehicle(self, name: str) -> VehicleOverview | None:
        return next((vehicle for vehicle in self.vehicles if vehicle.name == name), None)

    def by_need(self, troubled: Container[str]) -> list[VehicleOverview]:
        """Those that need an operator come first, since a large fleet does not fit a screen."""
        return sorted(
            self.vehicles,
            key=lambda one: (one.name not in troubled, one.state is Readiness.WORKING),
        )
