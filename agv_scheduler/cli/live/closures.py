"""`close` and `reopen`: the nodes and lanes of a running fleet."""

from functools import partial
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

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
from agv_scheduler.phrases import listed
from agv_scheduler.service.commands import ClosureCommand, ReopenAllCommand
from agv_scheduler.service.wording import closure_subject

_Subjects = tuple[tuple[str, str], ...]

NodeArgument = Annotated[
    str | None,
    typer.Argument(metavar="NODE", callback=sendable, help="A node, station, charger or zone."),
]
OtherArgument = Annotated[
    str,
    typer.Argument(
        metavar="OTHER",
        callback=sendable,
        show_default=False,
        help="With this, the lane between the two nodes.",
    ),
]
NodesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--node",
        "--place",
        "--zone",
        metavar="NAME",
        callback=all_sendable,
        help="A node, station, charger or zone. Repeat it for more.",
    ),
]
LanesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--lane",
        metavar="A B",
        parser=lambda ends: ends,
        help="A lane's two ends. Repeat it for more.",
    ),
]


class CommandWithLanes(TyperCommand):
    """Gives `--lane` two values each time. Typer has no annotation for a list of pairs."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        next(parameter for parameter in self.params if parameter.name == "lanes").nargs = 2


def close(
    node: NodeArgument = None,
    other: OtherArgument = "",
    nodes: NodesOption = None,
    lanes: LanesOption = None,
    reason: ReasonOption = "",
    until: UntilOption = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Close nodes, zones, and lanes in both directions: all that are named, or none."""
    if not (subjects := _subjects(node, other, nodes, lanes)):
        raise typer.BadParameter("name a NODE, or give --node or --lane")
    with connected(namespace, timeout) as fleet:
        terms = send_with_terms(fleet, partial(ClosureCommand, subjects, True), reason, until)
    say(f"{_named(subjects)} closed{terms}")


def reopen(
    node: NodeArgument = None,
    other: OtherArgument = "",
    nodes: NodesOption = None,
    lanes: LanesOption = None,
    everything: Annotated[bool, typer.Option("--all", help="End every closure.")] = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Reopen closed nodes, zones and lanes."""
    subjects = _subjects(node, other, nodes, lanes)
    if bool(subjects) == everything:
        raise typer.BadParameter("either name what to reopen, or give --all")
    with connected(namespace, timeout) as fleet:
        fleet.send(ReopenAllCommand() if everything else ClosureCommand(subjects, False))
    say("every node and lane is open" if everything else f"{_named(subjects)} open")


def _subjects(node: str | None, other: str, nodes: list[str] | None, lanes: Any) -> _Subjects:
    subjects = [] if node is None else [(node, other)]
    subjects += [(name, "") for name in nodes or ()]
    for one, two in lanes or ():
        if not (sendable(one) and sendable(two)):
            raise typer.BadParameter("a lane has two ends", param_hint="--lane")
        subjects.append((one, two))
    return tuple(dict.fromkeys(subjects))


def _named(subjects: _Subjects) -> str:
    names = listed(closure_subject(node, other, {}) for node, other in subjects)
    return f"{names} {'is' if len(subjects) == 1 else 'are'}"
