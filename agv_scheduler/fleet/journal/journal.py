"""A `Recorder` on disk, from which a supervisor goes on after a crash.

A task is in it before it is acknowledged, and a clearance before it is sent. Finished tasks and
steps move to an archive that a start does not read, and that takes no memory.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from agv_scheduler.fleet.journal.database import JournalDatabase
from agv_scheduler.fleet.journal.recorder import Entry, Recorder
from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, StandingCommands, VehicleSnapshot
from agv_scheduler.model.history import Placement, SiteRevision, StoppageCause
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask

_TASK: TypeAdapter[Task | UnreadableTask] = TypeAdapter(Task | UnreadableTask)
_STATE = TypeAdapter(TaskState)
_ENTRY = "SELECT task, id, state, vehicle, reason, current, arrival"
_NOTE = "INSERT OR REPLACE INTO notes VALUES (?, ?)"
_STEP_COLUMNS = "vehicle, action, node, heading, task, until, start, end"

_Write = tuple[str, tuple[Any, ...]]


class Journal(Recorder):
    """A fleet's durable memory. Every method raises `JournalError` if the file fails.

    `statuses` has the open tasks only.
    """

    durable = True

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = Path(folder)
        self._database = JournalDatabase(self.folder)
        self._pending: list[_Write] = []
        self._ended: list[str] = []
        try:
            rows = self._query(f"{_ENTRY} FROM open_tasks ORDER BY arrival")
            super().admit([self._entry(row) for row in rows])
            self.time = float(self.note("time") or 0)
        except BaseException:
            self._database.close()
            raise

    def close(self) -> None:
        self._database.close()

    def note(self, key: str) -> str:
        """What `keep_note` stored under the key, or nothing."""
        rows = self._query("SELECT value FROM notes WHERE key = ?", key)
        return str(rows[0][0]) if rows else ""

    def keep_note(self, key: str, value: str) -> None:
        """Store something of the host's own at once, such as its epoch."""
        self._write([(_NOTE, (key, value))])

    def keep_time(self, now: float) -> None:
        """Call it before a fleet time is told to anyone, so that no restart goes back behind it."""
        if now > self.time:
            with self._database.explained(), self._database.without_sync():
                self.keep_note("time", repr(float(now)))
            self.time = now

    def recall(self) -> FleetSnapshot:
        """What was last committed."""
        query = "SELECT coalesce(current, task), id, state, vehicle, reason FROM open_tasks"
        entries = map(self._entry, self._query(f"{query} ORDER BY arrival"))
        tasks = [(task, status) for task, status in entries if isinstance(task, Task)]
        rows = self._query("SELECT snapshot FROM vehicles")
        commands = self.note("commands") or "{}"
        with self._database.explained():
            return FleetSnapshot(
                tuple(tasks),
                tuple(VehicleSnapshot.model_validate_json(text) for (text,) in rows),
                StandingCommands.model_validate_json(commands),
            )

    def admit(self, entries: Sequence[Entry]) -> None:
        self._database.require_room()
        first = int(self.note("arrivals") or 0)
        writes: list[_Write] = [(_NOTE, ("arrivals", first + len(entries)))]
        columns = "id, arrival, task, state, reason, vehicle"
        for arrival, (task, status) in enumerate(entries, first):
            table = "finished_tasks" if status.state.final else "open_tasks"
            row = (task.id, arrival, _TASK.dump_json(task).decode(), status.state.value)
            statement = f"INSERT INTO {table} ({columns}) VALUES (?, ?, ?, ?, ?, '')"
            writes.append((statement, (*row, status.reason)))
        self._write(writes)
        super().admit([entry for entry in entries if not entry.status.state.final])

    def find(self, task_id: str) -> Entry | None:
        if entry := super().find(task_id):
            return entry
        rows = self._query(f"{_ENTRY} FROM finished_tasks WHERE id = ?", task_id)
        return self._entry(rows[0]) if rows else None

    def entries(self, finished: int | None = None) -> list[Entry]:
        last = "SELECT * FROM finished_tasks ORDER BY rowid DESC LIMIT ?"
        query = f"{_ENTRY} FROM (SELECT * FROM ({last}) UNION ALL SELECT * FROM open_tasks)"
        rows = self._query(f"{query} ORDER BY arrival", -1 if finished is None else finished)
        return [Recorder.find(self, row[1]) or self._entry(row) for row in rows]

    def counts(self) -> Counter[TaskState]:
        archived = {TaskState(state): n for state, n in self._query("SELECT * FROM totals")}
        return super().counts() + Counter(archived)

    def note_status(self, status: TaskStatus) -> None:
        super().note_status(status)
        # Who is to do a task changes with every round, and is planned afresh after a start.
        if status.state.final or status.state is TaskState.CARRIED:
            update = "UPDATE open_tasks SET state = ?, vehicle = ?, reason = ? WHERE id = ?"
            values = (status.state.value, status.vehicle, status.reason, status.id)
            self._pending.append((update, values))
        if status.state.final:
            move = "INSERT INTO finished_tasks SELECT * FROM open_tasks WHERE id = ?"
            delete = "DELETE FROM open_tasks WHERE id = ?"
            self._pending += [(move, (status.id,)), (delete, (status.id,))]
            self._ended.append(status.id)

    def note_changed_task(self, task: Task) -> None:
        update = "UPDATE open_tasks SET current = ? WHERE id = ?"
        self._pending.append((update, (task.model_dump_json(), task.id)))

    def note_placement(self, placement: Placement) -> None:
        insert = (
            f"INSERT INTO placements ({', '.join(Placement._fields)}) VALUES (?, ?, ?, ?, ?, ?)"
        )
        self._pending.append((insert, placement))

    def note_soc(self, vehicle: str, at: float, soc: float) -> None:
        self._pending.append(("INSERT INTO socs VALUES (?, ?, ?)", (vehicle, at, soc)))

    def note_stoppage(self, vehicle: str, at: float, cause: StoppageCause, begins: bool) -> None:
        insert = "INSERT INTO stoppages VALUES (?, ?, ?, ?)"
        self._pending.append((insert, (vehicle, at, cause.value, begins)))

    def log_command(self, at: float, text: str) -> None:
        self._write([("INSERT INTO commands VALUES (?, ?)", (at, text))])

    def revision(self) -> SiteRevision | None:
        """The site in force. A new journal has none, nor has one that format 1 wrote."""
        query = "SELECT number, at, site, changes FROM revisions ORDER BY number DESC LIMIT 1"
        for number, at, site, changes in self._query(query):
            with self._database.explained():
                return SiteRevision(
                    number, at, Site.model_validate_json(site), tuple(json.loads(changes))
                )
        return None

    def note_revision(self, revision: SiteRevision) -> None:
        number, at, site, changes = revision
        values = (number, at, site.to_json(), json.dumps(changes))
        self._pending.append(("INSERT INTO revisions VALUES (?, ?, ?, ?)", values))

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """If the block fails, forget what it has noted. All noted before must be committed."""
        statuses = dict(self.statuses)
        try:
            yield
        except BaseException:
            self._pending.clear()
            self._ended.clear()
            self.statuses.update(statuses)
            raise

    def note_steps(self, vehicle: str, steps: Iterable[DoneStep]) -> None:
        insert = f"INSERT INTO steps ({_STEP_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        for step, start, end in steps:
            what = (step.action.value, step.node, step.heading, step.task, step.until)
            self._pending.append((insert, (vehicle, *what, start, end)))

    def note_rescheduling(self, at: float, reason: str) -> None:
        self._pending.append(("INSERT INTO reschedulings VALUES (?, ?)", (at, reason)))

    def commit(
        self, now: float, vehicles: Sequence[VehicleSnapshot], commands: StandingCommands | None
    ) -> None:
        writes = [*self._pending, (_NOTE, ("time", repr(float(max(now, self.time)))))]
        writes += [
            ("INSERT INTO rounds VALUES (?, ?)", (time, now)) for time in self.planning_seconds
        ]
        replace = "INSERT OR REPLACE INTO vehicles VALUES (?, ?)"
        writes += [(replace, (vehicle.name, vehicle.model_dump_json())) for vehicle in vehicles]
        if commands:
            writes.append((_NOTE, ("commands", commands.model_dump_json())))
        self._write(writes)
        for task_id in self._ended:
            del self._tasks[task_id], self.statuses[task_id]
        self._ended.clear()
        self._pending.clear()
        self.planning_seconds.clear()
        self.time = max(now, self.time)

    def record(self) -> RunRecord:
        """All that has been committed, by this supervisor and the earlier ones."""
        steps: dict[str, list[DoneStep]] = {
            name: [] for (name,) in self._query("SELECT name FROM vehicles")
        }
        rows = self._query(f"SELECT {_STEP_COLUMNS} FROM steps ORDER BY rowid")
        for vehicle, action, node, heading, task, until, start, end in rows:
            step = Step(Action(action), node, heading, task, until)
            steps[vehicle].append(DoneStep(step, start, end))
        return RunRecord(
            steps,
            {status.id: status for _, status in self.entries()},
            [seconds for (seconds,) in self._query("SELECT seconds FROM rounds ORDER BY rowid")],
            [Rescheduling(*r) for r in self._query("SELECT * FROM reschedulings ORDER BY rowid")],
        )

    def _entry(self, row: tuple[Any, ...]) -> Entry:
        task, task_id, state, vehicle, reason = row[:5]
        with self._database.explained():
            status = TaskStatus(task_id, _STATE.validate_python(state), vehicle, reason)
            return Entry(_TASK.validate_json(task), status)

    def _query(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        with self._database.explained():
            return self._database.db.execute(query, values).fetchall()

    def _write(self, writes: Iterable[_Write]) -> None:
        with self._database.explained(), self._database.db as db:
            for statement, values in writes:
                db.execute(statement, values)
