"""Tells a task that is sent again from another with its id, and names the rows that have none."""

import hashlib
import json
import re
from collections.abc import Sequence
from enum import Enum, auto

from agv_scheduler.fleet.journal.fingerprint import UNREADABLE, is_repeat, task_fingerprint
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.stored_task import TASK_JSON
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.service.scheduler.submissions import Submission

_ROW_ID = re.compile(r"(?P<stem>.*)(?P<row>T(?P<number>[0-9]{1,9})(?:@[0-9]+)*)", re.DOTALL)
_PREFIX_LENGTHS = (0, 6, 12, 64)


class Standing(Enum):
    """What the journal has under a task's id."""

    NEW = auto()
    REPEAT = auto()
    CLASH = auto()


def standing(submission: Submission, journal: Journal, now: float) -> Standing:
    task = submission.task
    if stored := journal.stored(task.id):
        earlier = Submission(stored.task, json.loads(stored.written_times or "{}"))
        if is_same(submission, earlier, now):
            return Standing.REPEAT
        fingerprint = _fingerprint(earlier)
        may_be_undated = stored.times.submitted is None
    elif pruned := journal.pruned(task.id):
        fingerprint = pruned.fingerprint
        if _matches(task, submission.written_times, fingerprint, now):
            return Standing.REPEAT
        may_be_undated = True
    else:
        return Standing.NEW
    if fingerprint == UNREADABLE and submission.written:
        # The same row may have made no task on another day, or in an earlier version.
        return Standing.REPEAT if may_be_undated or submission.list_digest else Standing.CLASH
    undated = submission.undated
    if may_be_undated and undated and _matches(undated, "", fingerprint, now):
        return Standing.REPEAT
    return Standing.CLASH


def is_same(submission: Submission, earlier: Submission, now: float) -> bool:
    """Times are the same if they are written alike, or mean the same."""
    task = submission.task
    if _matches(task, submission.written_times, _fingerprint(earlier), now):
        return True
    return _matches(task, "", _fingerprint(earlier._replace(written={})), now)


class RowNames:
    """Gives the rows without ids of each list a prefix of their own. The first list needs none.

    `notes` are its choices, to be kept in the journal together with the tasks.
    """

    def __init__(self, journal: Journal, now: float) -> None:
        self.notes: dict[str, str] = {}
        self._journal = journal
        self._now = now

    def named(self, submissions: Sequence[Submission], whole: bool) -> list[Submission]:
        """`whole` says that no more rows of these lists will follow."""
        prefixes = {}
        for digest in dict.fromkeys(one.list_digest for one in submissions if one.list_digest):
            rows = [one for one in submissions if one.list_digest == digest]
            ends = whole and rows[-1] is submissions[-1]
            prefixes[digest] = self._prefix(digest, rows, ends)
        return [self._with_names(one, prefixes) for one in submissions]

    def _with_names(self, submission: Submission, prefixes: dict[str, str]) -> Submission:
        """`prefixes` are those of the lists that have numbered rows in this request."""
        digest, rows = submission.after_rows
        names = {}
        for row in rows if digest else ():
            prefix = prefixes[digest] if digest in prefixes else self._earlier_prefix(digest, row)
            names[row] = _prefixed(row, prefix)
        named = submission.with_predecessors_named(names)
        own_prefix = prefixes.get(submission.list_digest)
        return named.named(_prefixed(named.task.id, own_prefix)) if own_prefix else named

    def _earlier_prefix(self, digest: str, row: str) -> str:
        """A row that never came must not be taken for another list's."""
        kept = self._note(_prefix_key(digest, row))
        return str(json.loads(kept)) if kept else _possible_prefixes(digest)[1]

    def _prefix(self, digest: str, rows: list[Submission], ends: bool) -> str:
        stem, _ = _split(rows[0].task.id)
        key = _prefix_key(digest, rows[0].task.id)
        if kept := self._note(key):
            return str(json.loads(kept))
        for prefix in _possible_prefixes(digest):
            owner = f"rows of {stem}{prefix}"
            if not self._note(owner):
                if self._fits([self._with_names(row, {digest: prefix}) for row in rows], ends):
                    break
        self.notes |= {key: json.dumps(prefix), owner: digest}
        return prefix

    def _fits(self, rows: list[Submission], ends: bool) -> bool:
        """Whether the ids are free, or this very list took them without its digest."""
        found = [(row.task, standing(row, self._journal, self._now)) for row in rows]
        if all(one is Standing.NEW for _, one in found):
            return True
        # A row that makes no task is not always sent.
        sent = {one for task, one in found if isinstance(task, Task) or one is not Standing.NEW}
        return sent == {Standing.REPEAT} and not (ends and self._has_row_after(rows[-1].task.id))

    def _has_row_after(self, task_id: str) -> bool:
        found = _ROW_ID.fullmatch(task_id)
        following = found and self._journal.stored(f"{found['stem']}T{int(found['number']) + 1}")
        return bool(following and isinstance(following.task, Task))

    def _note(self, key: str) -> str:
        return self.notes.get(key) or self._journal.note(key)


def _split(task_id: str) -> tuple[str, str]:
    """What its sender has put before a row's number, and the rest."""
    found = _ROW_ID.fullmatch(task_id)
    return (found["stem"], found["row"]) if found else ("", task_id)


def _prefix_key(digest: str, task_id: str) -> str:
    stem, _ = _split(task_id)
    return f"prefix of {digest} {stem}"


def _possible_prefixes(digest: str) -> list[str]:
    letters = hashlib.sha256(digest.encode()).hexdigest()
    return [f"{letters[:length]}-" if length else "" for length in _PREFIX_LENGTHS]


def _prefixed(task_id: str, prefix: str) -> str:
    stem, row = _split(task_id)
    return stem + prefix + row


def _fingerprint(submission: Submission) -> str:
    return task_fingerprint(TASK_JSON.dump_json(submission.task).decode(), submission.written_times)


def _matches(task: Task | UnreadableTask, written_times: str, earlier: str, now: float) -> bool:
    if isinstance(task, UnreadableTask):
        return earlier == UNREADABLE
    return is_repeat(task, written_times, earlier, now)
