"""The journal's file: one SQLite database that one process at a time may write."""

import fcntl
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from agv_scheduler.fleet.journal.migration import MIGRATIONS

FORMAT = 2
FILE_NAME = "journal.sqlite"
RESERVE_BYTES = 16 * 2**20
"""With less free space no task is accepted, so that the accepted ones can still be finished."""

_APPLICATION_ID = int.from_bytes(b"AGVj", "big")
_PRESENT = ("notes", "open_tasks", "vehicles", "totals")
"""The tables that a start reads. The others are the archive, which grows until it is pruned."""
_TASK_COLUMNS = """
    id TEXT PRIMARY KEY, arrival INTEGER NOT NULL, task TEXT NOT NULL,
    state TEXT NOT NULL, vehicle TEXT NOT NULL, reason TEXT NOT NULL,
    current TEXT, written_times TEXT NOT NULL DEFAULT '',
    submitted REAL, assigned REAL, loaded REAL, ended REAL"""
"""`task` is as it was submitted. `current` is as it has been changed since, if it has."""
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE notes (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE open_tasks ({_TASK_COLUMNS});
CREATE TABLE vehicles (name TEXT PRIMARY KEY, snapshot TEXT NOT NULL);
CREATE TABLE totals (state TEXT PRIMARY KEY, tasks INTEGER NOT NULL);
CREATE TABLE finished_tasks ({_TASK_COLUMNS});
CREATE TABLE steps (
    vehicle TEXT NOT NULL, action TEXT NOT NULL, node TEXT NOT NULL, heading REAL NOT NULL,
    task TEXT NOT NULL, until REAL NOT NULL, start REAL NOT NULL, end REAL NOT NULL,
    handling TEXT NOT NULL DEFAULT '', reverse INTEGER NOT NULL DEFAULT 0,
    loaded INTEGER NOT NULL DEFAULT 0, turn_by REAL NOT NULL DEFAULT 0);
CREATE TABLE reschedulings (at REAL NOT NULL, reason TEXT NOT NULL);
CREATE TABLE rounds (seconds REAL NOT NULL, at REAL);
CREATE TABLE revisions (
    number INTEGER PRIMARY KEY, at REAL NOT NULL, site TEXT NOT NULL, changes TEXT NOT NULL);
CREATE TABLE placements (
    vehicle TEXT NOT NULL, at REAL NOT NULL, type TEXT NOT NULL, node TEXT NOT NULL,
    heading REAL NOT NULL, soc REAL NOT NULL);
CREATE TABLE socs (vehicle TEXT NOT NULL, at REAL NOT NULL, soc REAL NOT NULL);
CREATE TABLE stoppages (
    vehicle TEXT NOT NULL, at REAL NOT NULL, cause TEXT NOT NULL, begins INTEGER NOT NULL);
CREATE TABLE commands (at REAL NOT NULL, text TEXT NOT NULL);
CREATE TABLE interventions (
    at REAL NOT NULL, kind TEXT NOT NULL, task TEXT NOT NULL, station TEXT NOT NULL,
    vehicle TEXT NOT NULL);
CREATE INDEX interventions_by_task ON interventions (task);
CREATE TABLE rides (task TEXT NOT NULL, vehicle TEXT NOT NULL, since REAL NOT NULL, until REAL);
CREATE INDEX rides_by_task ON rides (task);
CREATE INDEX rides_by_end ON rides (until);
CREATE TABLE calls (task TEXT NOT NULL, at REAL NOT NULL);
CREATE INDEX calls_by_task ON calls (task);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, at REAL NOT NULL, kind TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE device_steps (
    device TEXT NOT NULL, action TEXT NOT NULL, start REAL NOT NULL, end REAL NOT NULL,
    node TEXT NOT NULL, at REAL NOT NULL);
CREATE INDEX device_steps_by_time ON device_steps (at);
CREATE TABLE pruned_tasks (id TEXT PRIMARY KEY, state TEXT NOT NULL, fingerprint TEXT NOT NULL);
CREATE INDEX steps_by_start ON steps (start);
CREATE INDEX steps_by_vehicle ON steps (vehicle, start);
CREATE INDEX socs_by_time ON socs (at);
CREATE INDEX socs_by_vehicle ON socs (vehicle, at);
CREATE INDEX stoppages_by_time ON stoppages (at);
CREATE INDEX reschedulings_by_time ON reschedulings (at);
CREATE INDEX rounds_by_time ON rounds (at);
CREATE INDEX commands_by_time ON commands (at);
CREATE INDEX finished_tasks_by_end ON finished_tasks (ended);
CREATE TRIGGER counting AFTER INSERT ON finished_tasks BEGIN
    INSERT INTO totals VALUES (new.state, 1) ON CONFLICT (state) DO UPDATE SET tasks = tasks + 1;
END;
COMMIT;
"""


Write = tuple[str, tuple[Any, ...]]
"""A statement, and its values."""


class JournalError(Exception):
    """The journal cannot be read or written. The message names the file and the cause."""


class JournalInUse(JournalError):
    """Another process has it open."""


class JournalFile:
    """What the writer of a journal and its readers share: its checks, and its errors."""

    db: sqlite3.Connection

    def __init__(self, path: Path) -> None:
        self.path = path

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        with self.explained():
            return self.db.execute(query, values).fetchall()

    def note(self, key: str) -> str:
        rows = self.rows("SELECT value FROM notes WHERE key = ?", key)
        return str(rows[0][0]) if rows else ""

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            raise JournalError(f"{self.path}: {error}") from error
        except (sqlite3.DatabaseError, ValidationError) as error:
            raise self.damaged(str(error).splitlines()[0]) from error

    def damaged(self, cause: str) -> JournalError:
        advice = "it is left as it is; restore a copy, or move its folder away to start afresh"
        return JournalError(f"{self.path}: the journal is damaged ({cause}); {advice}")

    def connect_read_only(self) -> sqlite3.Connection:
        path = self.path.resolve()
        # A reader needs the write-ahead log's files, unless there is no log and none can be made.
        sealed = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
        return sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable={sealed:d}", uri=True)

    def _migrate(self, found: int) -> None:
        """In one transaction, so that a crash or damaged content leaves the earlier format."""
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")
            try:
                for version in range(found, FORMAT):
                    MIGRATIONS[version](self.db)
            except (KeyError, TypeError, ValueError) as error:
                raise self.damaged(f"format {found} cannot be read: {error}") from None
            self.db.execute(f"PRAGMA user_version = {FORMAT}")

    def _format_found(self) -> int | None:
        """Refuse a foreign, later or damaged file without writing to it. None if it is empty."""
        if not self.path.exists():
            return None
        with closing(self.connect_read_only()) as db:
            owner, version, tables = db.execute(
                "SELECT *, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            ).fetchone()
            if not owner and not tables:
                return None
            if owner != _APPLICATION_ID:
                raise JournalError(f"{self.path}: this is another program's database")
            if version > FORMAT:
                cause = f"it has format {version}, and this version reads up to format {FORMAT}"
                raise JournalError(f"{self.path}: {cause}")
            for table in _PRESENT:
                (verdict,) = db.execute(f"PRAGMA quick_check({table})").fetchone()
                if verdict != "ok":
                    raise self.damaged(" ".join(verdict.split()))
            return int(version)


class JournalDatabase(JournalFile):
    """The open, locked file. One of an earlier format is migrated when it is opened."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder / FILE_NAME)
        with ExitStack() as opened, self.explained():
            folder.mkdir(parents=True, exist_ok=True)
            lock = opened.enter_context((folder / "journal.lock").open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise JournalInUse(f"{self.path}: another scheduler is using it") from None
            found = self._format_found()
            self.db = sqlite3.connect(self.path)
            opened.callback(self.db.close)
            self.db.execute("PRAGMA journal_mode = WAL")
            # In WAL mode anything less may lose the last commits when the power fails.
            self.db.execute("PRAGMA synchronous = FULL")
            if found is None:
                self.db.executescript(_SCHEMA)
            elif found < FORMAT:
                self._migrate(found)
            self.close = opened.pop_all().close

    def require_room(self) -> None:
        with self.explained():
            free = shutil.disk_usage(self.path.parent).free
        if free < RESERVE_BYTES:
            raise JournalError(f"{self.path}: the disk is full ({free / 2**20:.1f} MB are free)")

    @contextmanager
    def without_sync(self) -> Iterator[None]:
        """Commits meanwhile outlast the process, though perhaps not a power cut."""
        self.db.execute("PRAGMA synchronous = NORMAL")
        try:
            yield
        finally:
            self.db.execute("PRAGMA synchronous = FULL")
