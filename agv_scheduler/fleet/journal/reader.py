"""Reads a journal beside its scheduler: without its lock, and without writing to it."""

import json
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

from agv_scheduler.fleet.journal.database import FILE_NAME, FORMAT, JournalError, JournalFile
from agv_scheduler.formats.times.zones import local_zone_name
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import LoggedCommand, SiteRevision
from agv_scheduler.model.site import Site


class StoredJournal(JournalFile):
    """The journal of a state folder, or a backup, open for reading in the format that it has."""

    def __init__(self, source: Path) -> None:
        super().__init__(source)
        with self.explained():
            if source.is_dir():
                self.path = source / FILE_NAME
            found = self._format_found() if self.path.is_file() else None
            if found is None:
                raise JournalError(f"{source}: there is no journal here")
            self.format = found
            self.db = self.connect_read_only()

    def close(self) -> None:
        self.db.close()


class JournalReader(StoredJournal):
    """A journal as it was when this was made, in today's format. Methods raise JournalError."""

    def __init__(self, source: Path) -> None:
        super().__init__(source)
        with ExitStack() as opened, self.explained():
            opened.callback(self.close)
            if self.format < FORMAT:
                self._migrate_a_copy()
            self.db.execute("BEGIN")
            self.time = float(self.note("time") or 0)
            """The last fleet time that it knows of."""
            opened.pop_all()

    def calendar(self, site: Site | None = None) -> Calendar | None:
        """None on a simulated clock. `site` counts only for a journal that holds none."""
        if self.note("clock") != "wall" or not (origin := self.note("origin")):
            return None
        query = (
            "SELECT json_extract(site, '$.timezone') FROM revisions ORDER BY number DESC LIMIT 1"
        )
        rows = self.rows(query)
        zone = rows[0][0] if rows else site and site.timezone
        zone = zone or self.note("timezone") or local_zone_name()
        return Calendar(int(origin) / 1e9, zone)

    def revisions(self, since: float, until: float) -> list[SiteRevision]:
        """The one in force at `since`, and those that came before `until`."""
        first = number_in_force(self, since)
        query = """SELECT number, at, site, changes FROM revisions
            WHERE number = ?1 OR (number > ?1 AND at < ?2) ORDER BY number"""
        with self.explained():
            return [
                SiteRevision(number, at, Site.model_validate_json(site), tuple(json.loads(changes)))
                for number, at, site, changes in self.rows(query, first, until)
            ]

    def commands(self, since: float, until: float) -> list[LoggedCommand]:
        query = "SELECT at, text FROM commands WHERE at >= ? AND at < ? ORDER BY at, rowid"
        return [LoggedCommand(*row) for row in self.rows(query, since, until)]

    def site_changes(self, since: float, until: float) -> list[tuple[int, float, list[str]]]:
        """The number, time and changes of each revision after the first, without its site."""
        query = """SELECT number, at, changes FROM revisions
            WHERE number > 1 AND at >= ? AND at < ? ORDER BY number"""
        return [(n, at, json.loads(changes)) for n, at, changes in self.rows(query, since, until)]

    def _migrate_a_copy(self) -> None:
        with closing(self.db) as stored:
            self.db = sqlite3.connect("")  # A temporary file, which SQLite deletes.
            stored.backup(self.db)
        # A scheduler may have migrated the journal since its format was read.
        ((found,),) = self.rows("PRAGMA user_version")
        self._migrate(found)


def number_in_force(journal: JournalFile, at: float) -> int | None:
    """The revision in force at that time; before all of them the first. None if there is none."""
    query = "SELECT coalesce(max(number) FILTER (WHERE at <= ?), min(number)) FROM revisions"
    ((number,),) = journal.rows(query, at)
    return None if number is None else int(number)
