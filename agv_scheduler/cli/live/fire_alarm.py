"""`fire-alarm`: keep a running fleet out of lifts and doorways."""

from enum import Enum
from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.live.connection import TIMEOUT, NamespaceOption, TimeoutOption, connected
from agv_scheduler.service.commands import FireAlarmCommand


class Switch(str, Enum):
    """What to do with the alarm."""

    ON = "on"
    OFF = "off"


def fire_alarm(
    switch: Annotated[Switch, typer.Argument(metavar="on|off", help="Set it, or end it.")],
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Set or end the fire alarm, during which vehicles keep out of lifts and doorways."""
    with connected(namespace, timeout) as fleet:
        fleet.send(FireAlarmCommand(switch is Switch.ON))
    say(f"the fire alarm is {switch.value}")
