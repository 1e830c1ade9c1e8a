"""`reset`: lets a vehicle go on after a fault. Its adapter answers this, not the scheduler."""

import math
from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.live.connection import TIMEOUT, NamespaceOption, TimeoutOption, connected
from agv_scheduler.cli.live.vehicles import VehicleArgument, not_empty
from agv_scheduler.phrases import quoted
from agv_scheduler.service.commands import ResetCommand


def reset(
    vehicle: VehicleArgument,
    step_done: Annotated[
        bool,
        typer.Option("--step-done", help="The load or unload that it had begun was completed."),
    ] = False,
    node: Annotated[
        str | None,
        typer.Option(
            "--at", metavar="NODE", callback=not_empty, help="Tell it that it stands on this node."
        ),
    ] = None,
    heading: Annotated[
        float | None,
        typer.Option(
            metavar="DEG",
            help="With --at: where it faces, counter-clockwise from +x. "
            "The default is the heading that it last reported.",
        ),
    ] = None,
    approach: Annotated[
        bool, typer.Option("--approach", help="Let it drive onto the nearest node.")
    ] = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Let a vehicle go on after a fault that a person has looked at."""
    if node and approach:
        raise typer.BadParameter("choose it or --at", param_hint="--approach")
    if heading is not None and not (node and math.isfinite(heading)):
        raise typer.BadParameter("must be a number, and needs --at", param_hint="--heading")
    if node and heading is None:
        heading = _last_heading(vehicle, namespace, timeout)
    command = ResetCommand(vehicle, step_done, node or "", heading or 0.0, approach)
    with connected(namespace, timeout, f"adapter of {quoted(vehicle)}") as fleet:
        fleet.send(command)
    if node:
        say(f"{vehicle} is told that it stands on {node}, facing {command.heading:g} degrees")
    else:
        say(f"{vehicle} may drive onto the nearest node" if approach else f"{vehicle} is reset")


def _last_heading(vehicle: str, namespace: str, timeout: float) -> float:
    with connected(namespace, timeout) as fleet:
        known = fleet.overview().vehicle(vehicle)
    if known is None or known.heard_ago is None:
        cause = f"give one, since the scheduler has not heard {quoted(vehicle)}"
        raise typer.BadParameter(cause, param_hint="--heading")
    return round(known.heading, 1) % 360
