"""What the commands that talk to a running fleet share."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from agv_scheduler.cli.console import complain
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.ros import names
from agv_scheduler.ros.environment import RosMissing, load_ros
from agv_scheduler.ros.middleware import RANGE, domain_id, stay_local_by_default
from agv_scheduler.service.errors import NoAnswer, ServiceError

if TYPE_CHECKING:
    from agv_scheduler.ros.client.fleet_client import FleetClient

TIMEOUT = 15.0


def _namespace(name: str) -> str:
    try:
        return names.absolute(name)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _seconds(seconds: float) -> float:
    if not seconds > 0:
        raise typer.BadParameter("must be above 0")
    return seconds


def sendable(text: str | None) -> str | None:
    """Refuse what a terminal can pass on, and a ROS message cannot carry."""
    try:
        (text or "").encode()
    except UnicodeEncodeError:
        raise typer.BadParameter("this is not UTF-8 text") from None
    return text


def all_sendable(texts: list[str] | None) -> list[str] | None:
    for text in texts or ():
        sendable(text)
    return texts


NamespaceOption = Annotated[
    str,
    typer.Option("--namespace", metavar="NAME", callback=_namespace, help="The fleet's namespace."),
]
TimeoutOption = Annotated[
    float,
    typer.Option(
        "--timeout", metavar="S", callback=_seconds, help="How long to wait for the scheduler."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def require_ros() -> None:
    try:
        load_ros()
    except RosMissing as error:
        complain(f"error: {error}")
        raise typer.Exit(ExitStatus.BAD_INPUT) from None


@contextmanager
def connected(namespace: str, timeout: float, peer: str = "scheduler") -> Iterator["FleetClient"]:
    """A refusal, or a missing answer from the `peer`, ends the command."""
    require_ros()
    from agv_scheduler.ros.client.client_node import client_node
    from agv_scheduler.ros.client.fleet_client import FleetClient

    stay_local_by_default()
    try:
        with client_node("operator", namespace) as (node, executor):
            yield FleetClient(node, executor, timeout)
    except ServiceError as refusal:
        complain(f"error: {refusal} ({refusal.code.name})")
        raise typer.Exit(ExitStatus.FAILED) from None
    except NoAnswer:
        where = f"ROS domain {domain_id()}, namespace {namespace}, {RANGE}={os.environ[RANGE]}"
        complain(f"error: no {peer} has answered within {timeout:g} s ({where})")
        raise typer.Exit(ExitStatus.NO_ANSWER) from None


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))
