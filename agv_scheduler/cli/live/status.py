"""`status`: what a running fleet is doing."""

from contextlib import suppress
from typing import Annotated

import typer
from rich.live import Live

from agv_scheduler.cli.console import console
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    connected,
    print_json,
)
from agv_scheduler.cli.live.status_table import render
from agv_scheduler.cli.tables import print_whole
from agv_scheduler.service import to_json

_REFRESH_SECONDS = 0.5
_MOST_LIVE = 4
"""Troubles, and lines of closures. More would push the vehicles off the screen."""


def status(
    once: Annotated[
        bool, typer.Option("--once", help="Print the table once, as in a pipe.")
    ] = False,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Show the fleet's troubles, vehicles, devices, closures and task counts, until Ctrl-C."""
    with connected(namespace, timeout) as fleet:
        snapshots = fleet.watch(_REFRESH_SECONDS)
        screen = console()
        first = next(snapshots)
        if as_json:
            print_json(to_json.fleet(first.status, first.overview))
        elif once or not screen.is_terminal:
            print_whole(render(*first))
        else:
            screen.soft_wrap = False
            live = Live(render(*first, _MOST_LIVE), console=screen, auto_refresh=False)
            with suppress(KeyboardInterrupt), live:
                for snapshot in snapshots:
                    live.update(render(*snapshot, _MOST_LIVE), refresh=True)
