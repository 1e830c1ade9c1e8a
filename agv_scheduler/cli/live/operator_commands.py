"""The commands that an operator gives to a running fleet about its vehicles, nodes and lanes."""

from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    NamespaceOption,
    TimeoutOption,
    connected,
    sendable,
)
from agv_scheduler.service.commands import ClosureCommand, PauseFleetCommand, VehiclesCommand
from agv_scheduler.service.requests import VehicleCommand

VehicleArgument = Annotated[str, typer.Argument(metavar="VEHICLE", callback=sendable)]
OptionalVehicleArgument = Annotated[
    str | None,
    typer.Argument(metavar="[VEHICLE]", callback=sendable, help="Without one, the whole fleet."),
]
NodeArgument = Annotated[str, typer.Argument(metavar="NODE", callback=sendable)]
OtherArgument = Annotated[
    str,
    typer.Argument(
        metavar="[OTHER]",
        callback=sendable,
        show_default=False,
        help="With this, the lane between the two nodes.",
    ),
]


def pause(
    vehicle: OptionalVehicleArgument = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Halt a vehicle or the fleet at the next node. This is not an emergency stop."""
    _set_paused(vehicle, True, namespace, timeout)


def resume(
    vehicle: OptionalVehicleArgument = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Let a paused vehicle or fleet go on."""
    _set_paused(vehicle, False, namespace, timeout)


def charge(
    vehicle: VehicleArgument, namespace: NamespaceOption = "/", timeout: TimeoutOption = TIMEOUT
) -> None:
    """Have a vehicle deliver its load, and then charge until it is full."""
    with connected(namespace, timeout) as fleet:
        fleet.send(VehiclesCommand(VehicleCommand.CHARGE, (vehicle,)))
    say(f"{vehicle} is sent to charge")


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


def close(
    node: NodeArgument,
    other: OtherArgument = "",
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Close a node, or a lane in both directions."""
    _set_closed(node, other, True, namespace, timeout)


def reopen(
    node: NodeArgument,
    other: OtherArgument = "",
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Reopen a closed node or lane."""
    _set_closed(node, other, False, namespace, timeout)


COMMANDS = (pause, resume, charge, add_vehicle, remove_vehicle, close, reopen)


def _set_paused(vehicle: str | None, paused: bool, namespace: str, timeout: float) -> None:
    with connected(namespace, timeout) as fleet:
        if vehicle is None:
            fleet.send(PauseFleetCommand(paused))
        else:
            instruction = VehicleCommand.PAUSE if paused else VehicleCommand.RESUME
            fleet.send(VehiclesCommand(instruction, (vehicle,)))
    say(f"{vehicle or 'the fleet'} is {'paused' if paused else 'resumed'}")


def _set_closed(node: str, other: str, closed: bool, namespace: str, timeout: float) -> None:
    with connected(namespace, timeout) as fleet:
        fleet.send(ClosureCommand(((node, other),), closed))
    subject = f"the lane between {node} and {other}" if other else node
    say(f"{subject} is {'closed' if closed else 'open'}")
