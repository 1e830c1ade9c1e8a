"""Copies a journal as it is at one moment, while its fleet goes on."""

import os
import sqlite3
import uuid
from contextlib import suppress
from pathlib import Path

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.reader import StoredJournal


def back_up(journal: StoredJournal, target: Path) -> None:
    """Write one file that needs no other, whole or not at all. Raises JournalError."""
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        # The copy is no more open to others than the journal is.
        draft.touch(mode=journal.path.stat().st_mode & 0o666 | 0o600)
        journal.db.execute("VACUUM INTO ?", (str(draft),))
        _sync(draft)
        draft.replace(target)
        with suppress(OSError):  # Some folders cannot be synced.
            _sync(target.parent)
    except (sqlite3.OperationalError, OSError) as error:
        raise JournalError(f"{target}: cannot be written: {error}") from error
    except sqlite3.DatabaseError as error:
        raise journal.damaged(str(error)) from error
    finally:
        for leftover in (draft, Path(f"{draft}-journal")):
            with suppress(OSError):
                leftover.unlink()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
