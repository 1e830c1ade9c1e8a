"""`backup`: copy the journal of a fleet, which may be running."""

import os
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.history_parameters import StateArgument
from agv_scheduler.cli.parameters import ForceOption
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import Overwrite, check_output


def backup(
    state: StateArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write.")],
    force: ForceOption = False,
) -> None:
    """Copy a fleet's journal as it is now. The fleet may be running."""
    from agv_scheduler.fleet.journal.backup import back_up
    from agv_scheduler.fleet.journal.reader import StoredJournal
    from agv_scheduler.service.scheduler.run_files import journal_errors

    with journal_errors("backup"), closing(StoredJournal(state)) as journal:
        own = [f"{journal.path}{suffix}" for suffix in ("", "-wal", "-shm", "-journal")]
        own.append(str(journal.path.with_suffix(".lock")))
        check_output(file, *own, overwrite=Overwrite.if_forced(force))
        target = Path(os.path.realpath(file))
        if file.exists() and not file.is_file():
            raise InputError(file, "a backup needs an ordinary file")
        if Path(f"{target}-wal").exists():
            raise InputError(file, "this database is open, or was not closed; choose another file")
        back_up(journal, target)
    say(f"Wrote {file} ({target.stat().st_size / 2**20:,.1f} MB)")
