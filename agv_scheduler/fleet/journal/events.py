"""What the fleet has to tell other systems, in the order in which it was committed.

An id is the wall clock's microseconds, or more if an earlier id demands it. So neither a new
journal nor a restored backup gives an id that a client has seen for something else.
"""

import json
import time
from itertools import takewhile
from typing import Any, NamedTuple

from agv_scheduler.fleet.journal.database import JournalFile, Write
from agv_scheduler.model.tasks import TaskStatus
from agv_scheduler.model.troubles import Trouble

_PRUNED_NOTE = "last pruned event"
_LAST_PRUNED = f"(SELECT coalesce(max(value + 0), 0) FROM notes WHERE key = '{_PRUNED_NOTE}')"
_NEWEST = f"coalesce((SELECT max(id) FROM events), {_LAST_PRUNED})"


class Event(NamedTuple):
    """A task's new state, the beginning or end of a trouble, or a gap among those."""

    id: int
    at: float | None
    kind: str
    details: dict[str, Any]


def task_event(at: float, status: TaskStatus) -> Write:
    details = {"id": status.id, "state": status.state.value}
    return _insert(at, "task", details | {"vehicle": status.vehicle, "reason": status.reason})


def trouble_event(at: float, trouble: Trouble, begins: bool) -> Write:
    return _insert(at, "trouble", {"state": "begun" if begins else "over", **trouble._asdict()})


def newest_id(journal: JournalFile) -> int:
    return int(journal.rows(f"SELECT {_NEWEST}")[0][0])


def events_after(journal: JournalFile, seen: int | None, most: int) -> list[Event]:
    """Without `seen`, the oldest that are kept. If some may be missing, only a gap."""
    if seen is not None:
        ((pruned,),) = journal.rows(f"SELECT {_LAST_PRUNED}")
        ((known,),) = journal.rows("SELECT max(id) FROM events WHERE id <= ?", seen)
        if seen < pruned:
            return [Event(pruned, None, "gap", {"cause": "pruned"})]
        if seen != (known or pruned):
            return [Event(known or pruned, None, "gap", {"cause": "unknown_id"})]
    rows = journal.rows("SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", seen or 0, most)
    return [Event(number, at, kind, json.loads(details)) for number, at, kind, details in rows]


def prune_events(journal: JournalFile, before: float, most: int) -> int:
    """Only from the oldest on, so that what stays has no holes. Returns how many went."""
    oldest = journal.rows("SELECT id, at FROM events ORDER BY id LIMIT ?", most)
    ids = [number for number, _ in takewhile(lambda row: row[1] < before, oldest)]
    if ids:
        journal.db.execute("DELETE FROM events WHERE id <= ?", (ids[-1],))
        journal.db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (_PRUNED_NOTE, ids[-1]))
    return len(ids)


def _insert(at: float, kind: str, details: dict[str, Any]) -> Write:
    statement = f"INSERT INTO events VALUES (max(?, {_NEWEST} + 1), ?, ?, ?)"
    return statement, (time.time_ns() // 1000, at, kind, json.dumps(details))
