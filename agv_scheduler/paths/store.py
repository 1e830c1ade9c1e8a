"""The path database's file: SQLite, marked with a format version and the site's hash."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from agv_scheduler.model.site import Site
from agv_scheduler.paths.source import RankedPath

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"AGVp", "big")
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE IF NOT EXISTS site (digest TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS times (
    type TEXT, destination TEXT, seconds BLOB NOT NULL, PRIMARY KEY (type, destination));
CREATE TABLE IF NOT EXISTS paths (
    type TEXT, origin TEXT, destination TEXT, ranked TEXT NOT NULL,
    PRIMARY KEY (type, origin, destination));
COMMIT;
"""


class StoreError(Exception):
    """The file cannot serve as a path database. The message names it, and the cause."""


def default_file(site: Site) -> Path:
    return user_cache_path("agv_scheduler") / "paths" / f"{site.digest[:16]}.sqlite"


class PathStore:
    """Travel times and ranked paths on disk. Those of another site are dropped on opening."""

    def __init__(self, file: Path, digest: str) -> None:
        self._file = file
        self._digest = digest
        self.stale = ""
        with self._as_store_error():
            file.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(file, timeout=30, check_same_thread=False)
            try:
                self._refuse_foreign()
                self._db.executescript(_SCHEMA)
                self._drop_stale()
            except BaseException:
                self._db.close()
                raise

    def times(self, type_name: str, destination: str) -> NDArray[np.float64] | None:
        query = "SELECT seconds FROM times, site WHERE digest=? AND type=? AND destination=?"
        with self._as_store_error():
            row = self._db.execute(query, (self._digest, type_name, destination)).fetchone()
        return np.frombuffer(row[0], "<f8") if row else None

    def paths(self, type_name: str, origin: str, destination: str) -> tuple[RankedPath, ...] | None:
        query = (
            "SELECT ranked FROM paths, site "
            "WHERE digest=? AND type=? AND origin=? AND destination=?"
        )
        with self._as_store_error():
            row = self._db.execute(query, (self._digest, type_name, origin, destination)).fetchone()
        if row is None:
            return None
        return tuple(RankedPath(tuple(nodes), *rest) for nodes, *rest in json.loads(row[0]))

    def add_times(self, type_name: str, rows: Iterable[tuple[str, NDArray[np.float64]]]) -> None:
        self._write(
            "INSERT OR REPLACE INTO times SELECT ?, ?, ? FROM site WHERE digest=?",
            [(type_name, to, seconds.astype("<f8").tobytes()) for to, seconds in rows],
        )

    def add_paths(
        self, type_name: str, rows: Iterable[tuple[tuple[str, str], tuple[RankedPath, ...]]]
    ) -> None:
        self._write(
            "INSERT OR REPLACE INTO paths SELECT ?, ?, ?, ? FROM site WHERE digest=?",
            [(type_name, *pair, json.dumps(ranked)) for pair, ranked in rows],
        )

    def close(self) -> None:
        self._db.close()

    def _write(self, statement: str, rows: list[tuple[object, ...]]) -> None:
        # Each read and write names the hash: another process may reuse the file for another site.
        if rows:
            with self._as_store_error(), self._db:
                self._db.executemany(statement, [(*row, self._digest) for row in rows])

    def _refuse_foreign(self) -> None:
        owner, version, tables = self._db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if owner != _APPLICATION_ID and (owner or tables):
            raise StoreError(f"{self._file}: this is another program's database; name a new file")
        if version > FORMAT:
            cause = f"it has format {version}, and this version reads up to format {FORMAT}"
            raise StoreError(f"{self._file}: {cause}")

    def _drop_stale(self) -> None:
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            row = self._db.execute("SELECT digest FROM site").fetchone()
            if row == (self._digest,):
                return
            self.stale = "the site has changed" if row else ""
            for statement in ("DELETE FROM site", "DELETE FROM times", "DELETE FROM paths"):
                self._db.execute(statement)
            self._db.execute("INSERT INTO site VALUES (?)", (self._digest,))

    @contextmanager
    def _as_store_error(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise StoreError(f"{self._file}: cannot use it as a path database: {error}") from error
