"""`init`: write a small site and task list to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.formats.output import Overwrite, check_output, write_bytes

_FILES = ("site.yaml", "tasks.csv")


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The folder; it is created if necessary.")
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write a small, commented site and a task list, ready to simulate and to edit."""
    from importlib.resources import files

    for name in _FILES:
        check_output(folder / name, overwrite=Overwrite.if_forced(force))
    for name in _FILES:
        write_bytes(folder / name, (files("agv_scheduler.cli") / "starter" / name).read_bytes())
        say(f"wrote {folder / name}")
    paths = [str(folder / name) for name in _FILES]
    command = ["agv-scheduler", "simulate", *paths, "--report", str(folder / "report.html")]
    say(f"try: {shlex.join(command)}")
