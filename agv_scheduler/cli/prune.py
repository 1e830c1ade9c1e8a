"""`prune`: delete old history from the journal."""

from pathlib import Path
from typing import Annotated

import typer

from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.history_parameters import moment_of
from agv_scheduler.cli.live.connection import TIMEOUT, NamespaceOption, TimeoutOption, connected
from agv_scheduler.formats.errors import InputError
from agv_scheduler.phrases import counted
from agv_scheduler.service.errors import ServiceError


def prune(
    before: Annotated[
        str, typer.Option(metavar="MOMENT", help="Keep what is later, as in 2026-01-01 or -90d.")
    ],
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The state folder of a stopped fleet.")
    ] = None,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Delete old history for good. Open tasks and the totals stay."""
    tasks, steps = _stopped(state, before) if state else _running(namespace, timeout, before)
    say(f"Pruned {counted(tasks, 'task')} and {counted(steps, 'step')}.")


def _running(namespace: str, timeout: float, before: str) -> tuple[int, int]:
    with connected(namespace, timeout) as fleet:
        status = next(fleet.watch(period=0)).status
        return fleet.prune(moment_of("--before", before, status.calendar, status.time))


def _stopped(folder: Path, before: str) -> tuple[int, int]:
    from agv_scheduler.fleet.journal.database import JournalInUse
    from agv_scheduler.service.scheduler.history import prune_stopped
    from agv_scheduler.service.scheduler.run_files import journal_errors, read_clock

    calendar, now = read_clock(folder)
    if not folder.is_dir():
        raise InputError(folder, "this is a file; name the state folder")
    moment = moment_of("--before", before, calendar, now)
    with journal_errors("state folder"):
        try:
            tasks, steps, _ = prune_stopped(folder, moment, calendar, now)
        except JournalInUse:
            raise InputError(folder, "its fleet is running; leave out --state") from None
        except ServiceError as refusal:
            complain(f"error: {refusal} ({refusal.code.name})")
            raise typer.Exit(ExitStatus.FAILED) from None
    return tasks, steps
