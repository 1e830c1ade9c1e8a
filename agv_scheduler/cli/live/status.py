"""`status`: what a running fleet is doing."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated

import typer
from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from agv_scheduler.cli.console import console
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    connected,
    print_json,
)
from agv_scheduler.cli.tables import print_whole, text_table
from agv_scheduler.model.calendar import elapsed
from agv_scheduler.phrases import printable
from agv_scheduler.service import to_json
from agv_scheduler.service.status import Readiness
from agv_scheduler.service.to_json import JsonObject

_REFRESH_SECONDS = 0.5
_STALE_SECONDS = 3.0
_STYLES = {
    Readiness.HINDERED: "yellow",
    Readiness.SILENT: "red",
    Readiness.ISOLATED: "red",
    Readiness.OUT_OF_SERVICE: "dim",
}


def status(
    once: Annotated[
        bool, typer.Option("--once", help="Print the table once, as in a pipe.")
    ] = False,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Show the running fleet's vehicles, closures and task counts, until Ctrl-C."""
    with connected(namespace, timeout) as fleet:
        documents = (
            (to_json.fleet(snapshot.status, snapshot.overview), snapshot.age)
            for snapshot in fleet.watch(_REFRESH_SECONDS)
        )
        screen = console()
        first, age = next(documents)
        if as_json:
            print_json(first)
        elif once or not screen.is_terminal:
            print_whole(render(first, age))
        else:
            screen.soft_wrap = False
            live = Live(render(first, age), console=screen, auto_refresh=False)
            with suppress(KeyboardInterrupt), live:
                for document, age in documents:
                    live.update(render(document, age), refresh=True)


def render(fleet: JsonObject, age: float) -> RenderableType:
    """The document of `--json` as a table. The scheduler said this `age` seconds ago."""
    stale = age > _STALE_SECONDS
    phase = fleet["phase"] + (", and paused by an operator" if fleet["paused"] else "")
    closed = [*fleet["closed_nodes"], *(f"{a} to {b}" for a, b in fleet["closed_lanes"])]
    counts = ", ".join(f"{count:,} {state}" for state, count in fleet["tasks"].items())
    lines = [
        (f"Nothing is heard from the scheduler for {age:.0f} s. It last said:" * stale, "bold red"),
        (f"Fleet    {phase}; {_time(fleet)}", ""),
        (f"Tasks    {counts}", ""),
        (closed and f"Closed   {', '.join(closed)}", ""),
        (fleet["message"] and f"Trouble  {fleet['message']}", "yellow"),
    ]
    # Those that need an operator come first, since a large fleet does not fit the screen.
    vehicles = sorted(fleet["vehicles"], key=lambda vehicle: _state(vehicle) is Readiness.WORKING)
    table = text_table(
        ("vehicle", "type", "node", "battery", "load", "queued", "is"),
        map(_row, vehicles),
        ("dim" if stale else _STYLES.get(_state(vehicle), "none") for vehicle in vehicles),
    )
    return Group(*(Text(printable(line), style) for line, style in lines if line), "", table)


def _time(fleet: JsonObject) -> str:
    if fleet["time_at"] is None:
        return f"fleet time {elapsed(fleet['time'])}"
    return f"{datetime.fromisoformat(fleet['time_at']):%Y-%m-%d %H:%M:%S} {fleet['timezone']}"


def _state(vehicle: JsonObject) -> Readiness:
    return Readiness(vehicle["state"])


def _row(vehicle: JsonObject) -> list[object]:
    battery = "" if vehicle["battery"] is None else f"{vehicle['battery']:.0f} %"
    return [
        *(vehicle["name"], vehicle["type"], vehicle["node"], battery, vehicle["carrying"]),
        len(vehicle["queue"]),
        vehicle["hindrance"] or vehicle["activity"],
    ]
