"""Deletes old history a part at a time. After each part the journal is whole.

A part moves the cut forward, and notes the floor as the deleted rows have left it.
"""

import math
import sqlite3
from pathlib import Path
from typing import NamedTuple

from agv_scheduler.fleet.journal import floor
from agv_scheduler.fleet.journal.database import FILE_NAME, JournalError, JournalFile
from agv_scheduler.fleet.journal.events import prune_events
from agv_scheduler.fleet.journal.fingerprint import task_fingerprint
from agv_scheduler.fleet.journal.reader import number_in_force
from agv_scheduler.fleet.journal.stoppages import stoppages_in
from agv_scheduler.model.history import LoggedCommand

SMALL_PART = 250
"""So many rows of each table take a few milliseconds, which no clearance notices."""
NO_SITE = "it holds no site yet, which pruning needs; start the fleet on it once"

_TELL_OF_THE_FLOOR = {
    "steps": "start",
    "device_steps": "at",
    "placements": "at",
    "socs": "at",
    "stoppages": "at",
}
"""Tables whose rows go only as the cut passes them, each with its column of times."""
_STAND_ALONE = ("reschedulings", "rounds", "commands")
_GO_WITH_THEIR_TASK = ("interventions", "rides", "calls")
_ROWS_FOR_A_TASK = 4
"""A task takes about as long to prune as this many other rows."""


class Pruned(NamedTuple):
    """What a part has deleted."""

    tasks: int
    steps: int
    more: bool
    """Whether another part has to follow."""


class Pruner(JournalFile):
    """For the holder of the journal's lock, between its commits. Methods raise JournalError."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder / FILE_NAME)
        with self.explained():
            self.db = sqlite3.connect(f"{self.path.resolve().as_uri()}?mode=rw", uri=True)
            # A power cut may undo the last parts, which loses nothing.
            self.db.execute("PRAGMA synchronous = NORMAL")

    def close(self) -> None:
        self.db.close()

    def prune_part(self, before: float, command: LoggedCommand, size: int = SMALL_PART) -> Pruned:
        """`command` is logged by the part that takes the cut to `before`."""
        with self.explained(), self.db:
            self.db.execute("BEGIN IMMEDIATE")
            before = min(before, float(self.note("time") or 0))
            cut = floor.last_cut(self) or floor.beginning(self._fleet_at(-math.inf))
            steps = 0
            if cut.at < before:
                cut = self._cut_after(cut, before, size)
                steps = self._move_cut(cut)
                if cut.at == before:
                    self.db.execute("INSERT INTO commands VALUES (?, ?)", command)
            reached = min(cut.at, before)
            most_tasks = max(1, size // _ROWS_FOR_A_TASK)
            tasks = self._delete_tasks(reached, most_tasks)
            others = max(self._delete_rows(table, reached, size) for table in _STAND_ALONE)
            others = max(others, prune_events(self, reached, size))
            more = reached < before or tasks == most_tasks or others == size
            return Pruned(tasks, steps, more or self._drop_a_site(reached))

    def shrink(self) -> None:
        """Give the free space back to the disk. That rewrites the file, so no fleet may run."""
        with self.explained():
            self.db.execute("PRAGMA synchronous = FULL")
            self.db.execute("VACUUM")

    def _fleet_at(self, time: float) -> floor.Fleet:
        number = number_in_force(self, time)
        if number is None:
            raise JournalError(f"{self.path}: {NO_SITE}")
        return floor.stored_fleet(self, number)

    def _cut_after(self, cut: floor.Cut, before: float, size: int) -> floor.Cut:
        at = before
        for table, time in _TELL_OF_THE_FLOOR.items():
            query = f"SELECT {time} FROM {table} WHERE {time} >= ? ORDER BY {time} LIMIT 1 OFFSET ?"
            for (last,) in self.rows(query, cut.at, size - 1):
                at = min(at, math.nextafter(last, math.inf))
        return floor.Cut(at=at, vehicles=floor.floor_at(self, cut, self._fleet_at(at), at))

    def _move_cut(self, cut: floor.Cut) -> int:
        """Returns the number of steps that it has passed."""
        execute = self.db.execute
        going_on = [one for one in stoppages_in(self, -math.inf, cut.at) if one.end == math.inf]
        execute("DELETE FROM stoppages WHERE at < ?", (cut.at,))
        for vehicle, cause, start, _ in going_on:
            execute("INSERT INTO stoppages VALUES (?, ?, ?, true)", (vehicle, start, cause.value))
        execute("DELETE FROM placements WHERE at <= ?", (cut.at,))
        execute("DELETE FROM socs WHERE at < ?", (cut.at,))
        execute("DELETE FROM device_steps WHERE at < ?", (cut.at,))
        note = (floor.CUT_NOTE, cut.model_dump_json())
        execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", note)
        return execute("DELETE FROM steps WHERE start < ?", (cut.at,)).rowcount

    def _timed_before(self, column: str, before: float) -> list[str]:
        """Conditions for old rows. Those of format 1 have no time, and go once all are old."""
        all_are_old = before >= float(self.note("untimed until") or math.inf)
        return [f"{column} < :before"] + [f"{column} IS NULL"] * all_are_old

    def _delete_tasks(self, before: float, most: int) -> int:
        """A task that has ended stays while its load is on board, or an open task follows it."""
        selects = (
            f"""SELECT id, state, task, written_times FROM finished_tasks WHERE {condition}
            AND NOT EXISTS (SELECT * FROM rides
                WHERE rides.task = finished_tasks.id AND coalesce(until, :before) >= :before)
            AND id NOT IN (SELECT value FROM open_tasks, json_each(open_tasks.task, '$.after'))"""
            for condition in self._timed_before("ended", before)
        )
        values = {"before": before, "most": most}
        rows = self.db.execute(f"{' UNION ALL '.join(selects)} LIMIT :most", values).fetchall()
        for name, state, task, written_times in rows:
            kept = (name, state, task_fingerprint(task, written_times))
            self.db.execute("INSERT OR REPLACE INTO pruned_tasks VALUES (?, ?, ?)", kept)
            self.db.execute("DELETE FROM finished_tasks WHERE id = ?", (name,))
            for table in _GO_WITH_THEIR_TASK:
                self.db.execute(f"DELETE FROM {table} WHERE task = ?", (name,))
        return len(rows)

    def _delete_rows(self, table: str, before: float, most: int) -> int:
        selects = (f"SELECT rowid FROM {table} WHERE {c}" for c in self._timed_before("at", before))
        old = " UNION ALL ".join(selects)
        statement = f"DELETE FROM {table} WHERE rowid IN ({old} LIMIT :most)"
        return self.db.execute(statement, {"before": before, "most": most}).rowcount

    def _drop_a_site(self, before: float) -> bool:
        """Of a revision that had ended, only its renamings stay: later tasks may need them."""
        statement = """UPDATE revisions SET site = json_object(
                'renamed_stations', json(json_extract(site, '$.renamed_stations')))
            WHERE number = (SELECT number FROM revisions
                WHERE number < ? AND json_type(site, '$.layout') IS NOT NULL LIMIT 1)"""
        return bool(self.db.execute(statement, (number_in_force(self, before),)).rowcount)
