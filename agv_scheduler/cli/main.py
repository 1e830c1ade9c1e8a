"""The entry point. Commands import what is slow to load only when they run."""

import gc
import io
import sys
from functools import partial
from typing import Annotated

import typer

from agv_scheduler.cli import layouts
from agv_scheduler.cli.backup import backup
from agv_scheduler.cli.check import check
from agv_scheduler.cli.console import complain, show_log
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.gazebo import gazebo
from agv_scheduler.cli.generate import generate
from agv_scheduler.cli.init import init
from agv_scheduler.cli.live import closures, tasks, vehicles
from agv_scheduler.cli.live.apply import apply
from agv_scheduler.cli.live.fire_alarm import fire_alarm
from agv_scheduler.cli.live.list_tasks import list_tasks
from agv_scheduler.cli.live.reset import reset
from agv_scheduler.cli.live.status import status
from agv_scheduler.cli.live.submit import submit
from agv_scheduler.cli.live.up import up
from agv_scheduler.cli.log import log
from agv_scheduler.cli.paths import paths
from agv_scheduler.cli.plan import plan
from agv_scheduler.cli.prune import prune
from agv_scheduler.cli.report import report
from agv_scheduler.cli.simulate import simulate
from agv_scheduler.cli.size import size
from agv_scheduler.cli.verify import verify
from agv_scheduler.formats.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_preparing = partial(app.command, rich_help_panel="Preparing a site")
for preparation in (init, check, generate):
    _preparing()(preparation)
_preparing("import")(layouts.import_layout)
for conversion in (layouts.export, paths, gazebo):
    _preparing()(conversion)
for command in (simulate, plan, size, up, report, verify):
    app.command(rich_help_panel="Running and judging")(command)
_operating = partial(app.command, rich_help_panel="Operating a running fleet")
_operating("list")(list_tasks)
# A negative priority is not an option.
_operating(context_settings={"ignore_unknown_options": True})(tasks.priority)
for operation in (
    apply,
    submit,
    tasks.cancel,
    tasks.retry,
    tasks.redirect,
    tasks.explain,
    status,
    vehicles.pause,
    vehicles.resume,
    vehicles.park,
    vehicles.charge,
    vehicles.send,
    vehicles.unload,
    vehicles.confirm,
    reset,
    vehicles.add_vehicle,
    vehicles.remove_vehicle,
    fire_alarm,
):
    _operating()(operation)
for closing in (closures.close, closures.reopen):
    _operating(cls=closures.CommandWithLanes)(closing)
for keeping in (log, backup, prune):
    app.command(rich_help_panel="Keeping a fleet's history")(keeping)


def _print_version(wanted: bool) -> None:
    if not wanted:
        return
    from importlib.metadata import PackageNotFoundError, version

    try:
        print("agv-scheduler", version("agv_scheduler"))
    except PackageNotFoundError:
        print("agv-scheduler (not installed, so of unknown version)")
    raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Schedule and drive a mixed fleet of AGVs."""


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Importing numba and recording steps make many lasting objects; rescanning them is wasted.
    gc.set_threshold(200_000)
    show_log()
    try:
        app(arguments, prog_name="agv-scheduler")
    except InputError as error:
        complain(f"error: {error}")
        sys.exit(ExitStatus.BAD_INPUT)
