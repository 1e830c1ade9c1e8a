"""`--reason` and `--until`, for the commands that hold until they are withdrawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from agv_scheduler.cli.live.connection import sendable
from agv_scheduler.model.terms import Terms
from agv_scheduler.service.commands import OperatorCommand
from agv_scheduler.service.written_terms import read_expiry, with_terms

if TYPE_CHECKING:
    from agv_scheduler.ros.client.fleet_client import FleetClient

ReasonOption = Annotated[
    str,
    typer.Option(
        "--reason", metavar="TEXT", callback=sendable, help="Why, for every screen to show."
    ),
]
UntilOption = Annotated[
    str | None,
    typer.Option(
        "--until", metavar="TIME", help="When it ends by itself, as in +15m or tomorrow 06:00."
    ),
]


def send_with_terms(
    fleet: "FleetClient",
    command_with: Callable[[Terms], OperatorCommand],
    reason: str,
    until: str | None,
) -> str:
    """Returns the terms as they were understood, as the end of a sentence."""
    terms = Terms(reason)
    calendar = None
    if until is not None:
        status = fleet.status()
        calendar = status.calendar
        try:
            terms = Terms(reason, read_expiry(until, status))
        except ValueError as error:
            raise typer.BadParameter(str(error), param_hint="--until") from None
    fleet.send(command_with(terms))
    return with_terms("", terms, calendar)
