"""The commands that an operator gives to a running fleet about its vehicles."""

from functools import partial
from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    NamespaceOption,
    TimeoutOption,
    all_sendable,
    connected,
    sendable,
)
from agv_scheduler.cli.live.terms import ReasonOption, UntilOption, send_with_terms
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import listed
from agv_scheduler.service.commands import OperatorCommand, PauseFleetCommand, VehiclesCommand
from agv_scheduler.service.requests import VehicleCommand

VehicleArgument = Annotated[str, typer.Argument(metavar="VEHICLE", callback=sendable)]
VehiclesOrFleetArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="VEHICLE...", callback=all_sendable, help="Without any, the whole fleet."
    ),
]


def not_empty(name: str | None) -> str | None:
    """An unset variable in a script must not change what a command means."""
    if name == "":
        raise typer.BadParameter("must not be empty")
    return sendable(name)


def pause(
    vehicles: VehiclesOrFleetArgument = None,
    reason: ReasonOption = "",
    until: UntilOption = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Halt vehicles or the fleet at the next node. This is not an emergency stop."""
    names = _distinct(vehicles)

    def command_with(terms: Terms) -> OperatorCommand:
        if names:
            return VehiclesCommand(VehicleCommand.PAUSE, names, terms=terms)
        return PauseFleetCommand(True, terms=terms)

    with connected(namespace, timeout) as fleet:
        terms = send_with_terms(fleet, command_with, reason, until)
    say(f"{_named(names)} paused{terms}")


def resume(
    vehicles: VehiclesOrFleetArgument = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """End a pause, park, send or charge, and go back to work."""
    names = _distinct(vehicles)
    command = VehiclesCommand(VehicleCommand.RESUME, names) if names else PauseFleetCommand(False)
    with connected(namespace, timeout) as fleet:
        fleet.send(command)
    say(f"{_named(names)} resumed")


def park(
    reason: ReasonOption = "",
    until: UntilOption = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Send all vehicles to parking with their loads, as for an alarm, until `resume`."""
    with connected(namespace, timeout) as fleet:
        terms = send_with_terms(fleet, partial(PauseFleetCommand, True, True), reason, until)
    say(f"the fleet is sent to parking{terms}")


def charge(
    vehicles: Annotated[list[str], typer.Argument(metavar="VEHICLE...", callback=all_sendable)],
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Have vehicles deliver their loads, and then charge until they are full."""
    names = _distinct(vehicles)
    with connected(namespace, timeout) as fleet:
        fleet.send(VehiclesCommand(VehicleCommand.CHARGE, names))
    say(f"{_named(names)} sent to charge")


def send(
    vehicle: VehicleArgument,
    place: Annotated[
        str,
        typer.Argument(metavar="PLACE", callback=not_empty, help="A station, a charger or a node."),
    ],
    reason: ReasonOption = "",
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Have a vehicle deliver its load, drive to a place, and pause there until `resume`."""
    command = VehiclesCommand(VehicleCommand.SEND, (vehicle,), place=place, terms=Terms(reason))
    with connected(namespace, timeout) as fleet:
        fleet.send(command)
    say(f"{vehicle} is sent to {place}, and waits there until it is resumed")


def unload(
    vehicle: VehicleArgument,
    station: Annotated[
        str | None,
        typer.Option(
            "--at",
            metavar="STATION",
            callback=not_empty,
            help="Where it was put down. At its delivery the task is done; "
            "from another station the task goes on.",
        ),
    ] = None,
    task_id: Annotated[
        str | None,
        typer.Option(
            "--task", metavar="TASK", callback=not_empty, help="Only this load, of several."
        ),
    ] = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Say that a person has taken a vehicle's loads off. Without --at, their tasks fail."""
    command = VehiclesCommand(
        VehicleCommand.UNLOAD, (vehicle,), place=station or "", task_id=task_id or ""
    )
    with connected(namespace, timeout) as fleet:
        fleet.send(command)
    if task_id:
        say(f"the load of {task_id} is off {vehicle}" + (f", and at {station}" if station else ""))
    else:
        say(f"{vehicle} is empty" + (f", and its load is at {station}" if station else ""))


def confirm(
    name: Annotated[str, typer.Argument(metavar="STATION|VEHICLE", callback=not_empty)],
    task_id: Annotated[
        str | None,
        typer.Option(
            "--task",
            metavar="TASK",
            callback=not_empty,
            help="Only this task's stop. A repeat then never lets the next vehicle go.",
        ),
    ] = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Let a vehicle leave a station that asks for a confirmation."""
    with connected(namespace, timeout) as fleet:
        vehicle = fleet.confirm(name, task_id or "")
    say(f"{vehicle} may leave")


def add_vehicle(
    vehicle: VehicleArgument,
    vehicle_type: Annotated[
        str,
        typer.Option(
            "--type", metavar="TYPE", callback=sendable, help="For one that the site file lacks."
        ),
    ] = "",
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Put a vehicle into service, where its adapter says that it stands."""
    with connected(namespace, timeout) as fleet:
        fleet.send(VehiclesCommand(VehicleCommand.ADD, (vehicle,), vehicle_type))
    say(f"{vehicle} is in service once its adapter reports it standing still")


def remove_vehicle(
    vehicle: VehicleArgument, namespace: NamespaceOption = "/", timeout: TimeoutOption = TIMEOUT
) -> None:
    """Take a halted vehicle out of service. Get it off the floor first: others will drive there."""
    with connected(namespace, timeout) as fleet:
        fleet.send(VehiclesCommand(VehicleCommand.REMOVE, (vehicle,)))
    say(f"{vehicle} is out of service, and its space is free")


def _distinct(vehicles: list[str] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(vehicles or ()))


def _named(vehicles: tuple[str, ...]) -> str:
    return f"{listed(vehicles) or 'the fleet'} {'are' if len(vehicles) > 1 else 'is'}"
