"""What an operator can tell a live fleet to do. Every command is safe to repeat."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class PriorityCommand:
    """Change an open task's priority."""

    task_id: str
    priority: int


@dataclass(frozen=True)
class SingleVehicleCommand:
    """A command for one vehicle."""

    instruction: VehicleCommand
    vehicle: str
    vehicle_type: str = ""
    """To add a vehicle that the site lacks."""


@dataclass(frozen=True)
class PauseFleetCommand:
    """Halt all vehicles, or let them go on."""

    paused: bool


@dataclass(frozen=True)
class ClosureCommand:
    """Close or reopen a node; with `other`, the lane between the two."""

    node: str
    other: str
    closed: bool


OperatorCommand = (
    SubmitCommand
    | CancelCommand
    | RetryCommand
    | PriorityCommand
    | SingleVehicleCommand
    | PauseFleetCommand
    | ClosureCommand
)
