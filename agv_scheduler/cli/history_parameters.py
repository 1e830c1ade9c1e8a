"""What the commands about a fleet's history share."""

from pathlib import Path
from typing import Annotated

import typer

from agv_scheduler.model.calendar import Calendar

StateArgument = Annotated[
    Path, typer.Argument(metavar="STATE_DIR", help="The fleet's state folder, or a backup.")
]


def moment_of(flag: str, text: str, calendar: Calendar | None, now: float) -> float:
    """The fleet time that a flag names."""
    from agv_scheduler.formats.times import parse_moment

    try:
        return parse_moment(text, calendar, now)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def time_text(time: float, calendar: Calendar | None) -> str:
    return calendar.text(time) if calendar else f"{time:,.1f} s"
