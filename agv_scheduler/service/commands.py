"""What an operator can tell a live fleet to do. Each is safe to repeat, or says why not."""

from dataclasses import dataclass

from agv_scheduler.model.terms import NO_TERMS, Terms
from agv_scheduler.service.requests import TaskRequest, VehicleCommand


@dataclass(frozen=True)
class SubmitCommand:
    """Take one task, which the fleet has yet to check. Only with an id is it safe to repeat."""

    task: TaskRequest


@dataclass(frozen=True)
class CancelCommand:
    """Drop a task, unless its loading has begun."""

    task_id: str


@dataclass(frozen=True)
class RetryCommand:
    """Submit a task that was not delivered once more."""

    task_id: str
    followers: bool = False
    """Also the tasks that have failed because they were after it."""


@dataclass(frozen=True)
class PriorityCommand:
    """Change an open task's priority."""

    task_id: str
    priority: int


@dataclass(frozen=True)
class RedirectCommand:
    """Give an open task another delivery, which may be a group. None means back to its pickup."""

    task_id: str
    station: str = ""


@dataclass(frozen=True)
class VehiclesCommand:
    """A command for a vehicle. PAUSE, RESUME and CHARGE can be for several: all, or none."""

    instruction: VehicleCommand
    vehicles: tuple[str, ...]
    vehicle_type: str = ""
    """To ADD a vehicle that the site lacks."""
    place: str = ""
    """Where to SEND it, or the station at which an UNLOAD has put the load down."""
    terms: Terms = NO_TERMS
    task_id: str = ""
    """The one load of an UNLOAD. Without it, all that the vehicle has."""


@dataclass(frozen=True)
class ConfirmCommand:
    """Let a vehicle leave a station that asks for that. Only with a task is it safe to repeat."""

    name: str
    """The station's or the vehicle's."""
    task_id: str = ""


@dataclass(frozen=True)
class PauseFleetCommand:
    """Halt all vehicles, or let them go on. With `park`, they drive to parking places first."""

    paused: bool
    park: bool = False
    terms: Terms = NO_TERMS


@dataclass(frozen=True)
class ClosureCommand:
    """Close or reopen nodes, zones and lanes: all of them, or none."""

    subjects: tuple[tuple[str, str], ...]
    """Each is a lane's ends, or a node or zone and no text. A place stands for its node."""
    closed: bool
    terms: Terms = NO_TERMS


@dataclass(frozen=True)
class ReopenAllCommand:
    """End every closure."""


@dataclass(frozen=True)
class FireAlarmCommand:
    """Keep vehicles out of lifts and doorways, or end that."""

    active: bool


@dataclass(frozen=True)
class ResetCommand:
    """A person has looked at a vehicle, and it may go on. This one is for its adapter."""

    vehicle: str
    step_done: bool = False
    """A load or unload whose outcome is unknown was completed."""
    node: str = ""
    """Where it stands, if it must be told."""
    heading: float = 0.0
    """On that node, in degrees."""
    approach: bool = False
    """Let it drive onto the nearest node."""


FleetCommand = (
    VehiclesCommand | PauseFleetCommand | ClosureCommand | ReopenAllCommand | FireAlarmCommand
)
TaskCommand = SubmitCommand | CancelCommand | RetryCommand | PriorityCommand | RedirectCommand
OperatorCommand = FleetCommand | TaskCommand | ConfirmCommand | ResetCommand
