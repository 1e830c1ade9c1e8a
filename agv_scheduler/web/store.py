"""The web node's own file beside the journal: who has ordered what, and each webhook's place."""

import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.service.errors import ErrorCode

FILE_NAME = "web.sqlite"

_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA user_version = 1;
CREATE TABLE IF NOT EXISTS orders (
    at REAL NOT NULL, role TEXT NOT NULL, address TEXT NOT NULL, command TEXT NOT NULL,
    details TEXT NOT NULL, code TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS orders_by_time ON orders (at);
CREATE TABLE IF NOT EXISTS webhooks (url TEXT PRIMARY KEY, delivered INTEGER NOT NULL);
"""


class LoggedOrder(NamedTuple):
    """An order that came over HTTP."""

    at: float
    role: str
    address: str
    command: str
    details: str
    code: str = "NO_ANSWER"
    """How it was answered."""

    @property
    def text(self) -> str:
        outcome = "" if self.code == ErrorCode.NONE.name else f" ({self.code})"
        order = f"{self.command} {self.details}".strip()
        return f"{self.role} at {self.address} over HTTP: {order}{outcome}"


class WebStore:
    """For any thread. It raises JournalError."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._lock = threading.Lock()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self._path, check_same_thread=False, isolation_level=None)
            self._db.executescript(_SCHEMA)
        except (sqlite3.Error, OSError) as error:
            raise JournalError(f"{self._path}: {error}") from error

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def log(self, order: LoggedOrder) -> int:
        """Returns its number."""
        insert = "INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?) RETURNING rowid"
        return int(self._rows(insert, *order)[0][0])

    def log_answer(self, number: int, code: str) -> None:
        self._rows("UPDATE orders SET code = ? WHERE rowid = ?", code, number)

    def prune(self, before: float) -> None:
        self._rows("DELETE FROM orders WHERE at < ?", before)

    def delivered(self, url: str) -> int | None:
        """The last event that this webhook has taken."""
        rows = self._rows("SELECT delivered FROM webhooks WHERE url = ?", url)
        return rows[0][0] if rows else None

    def keep_delivered(self, url: str, event_id: int) -> None:
        self._rows("INSERT OR REPLACE INTO webhooks VALUES (?, ?)", url, event_id)

    def _rows(self, statement: str, *values: object) -> list[Any]:
        try:
            with self._lock:
                return self._db.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise JournalError(f"{self._path}: {error}") from error


def logged_orders(
    folder: Path, since: float, until: float, submissions: bool = False, most: int = -1
) -> list[LoggedOrder]:
    """The newest first. It only reads, and raises JournalError."""
    path = folder / FILE_NAME
    if not path.is_file():
        return []
    query = """SELECT * FROM orders WHERE at >= ? AND at < ? AND (? OR command != 'submit')
        ORDER BY at DESC, rowid DESC LIMIT ?"""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
            rows = db.execute(query, (since, until, submissions, most)).fetchall()
    except sqlite3.Error as error:
        raise JournalError(f"{path}: {error}") from error
    return [LoggedOrder(*row) for row in rows]
