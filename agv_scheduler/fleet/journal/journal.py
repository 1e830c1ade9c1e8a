"""A `Recorder` on disk, from which a supervisor goes on after a crash.

A task is in it before it is acknowledged, and a clearance before it is sent. Finished tasks and
steps move to an archive that a start does not read, and that takes no memory.
"""

import json
import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from agv_scheduler.fleet.journal import device_steps, rides
from agv_scheduler.fleet.journal.database import JournalDatabase, Write
from agv_scheduler.fleet.journal.events import task_event
from agv_scheduler.fleet.journal.recorder import Entry, Recorder
from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, StandingCommands, VehicleSnapshot
from agv_scheduler.fleet.journal.stored_steps import (
    INSERT_STEP,
    STEP_COLUMNS,
    step_row,
    stored_step,
)
from agv_scheduler.fleet.journal.stored_task import (
    TASK_COLUMNS,
    TASK_JSON,
    Ending,
    PrunedTask,
    StoredTask,
    advanced,
    stored_task,
)
from agv_scheduler.model.devices import DeviceStep
from agv_scheduler.model.history import (
    Intervention,
    LoggedCommand,
    Placement,
    SiteRevision,
    StoppageCause,
)
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, TaskStop
from agv_scheduler.phrases import printable, quoted

_TASKS = f"SELECT {TASK_COLUMNS}"
_NOTE = "INSERT OR REPLACE INTO notes VALUES (?, ?)"

_log = logging.getLogger(__name__)


class Journal(Recorder):
    """A fleet's durable memory. Every method raises `JournalError` if the file fails.

    `statuses` has the open tasks only.
    """

    durable = True

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = Path(folder)
        self._database = JournalDatabase(self.folder)
        self._pending: list[Write] = []
        self._ended: list[str] = []
        self._written_times: Mapping[str, str] = {}
        self._admission_notes: list[Write] = []
        try:
            self._open = {one.task.id: one for one in self._committed_open_tasks()}
            super().admit([Entry(one.task, one.status) for one in self._open.values()])
            self.time = float(self.note("time") or 0)
            self.tell_time(self.time)
        except BaseException:
            self._database.close()
            raise

    def close(self) -> None:
        self._database.close()

    def note(self, key: str) -> str:
        """What `keep_note` stored under the key, or nothing."""
        rows = self._query("SELECT value FROM notes WHERE key = ?", key)
        return str(rows[0][0]) if rows else ""

    def keep_note(self, key: str, value: str, events: Iterable[Write] = ()) -> None:
        """Store something of the host's own at once, such as its epoch."""
        self._write([(_NOTE, (key, value)), *events])

    def keep_time(self, now: float) -> None:
        """Call it before a fleet time is told to anyone, so that no restart goes back behind it."""
        if now > self.time:
            with self._database.explained(), self._database.without_sync():
                self.keep_note("time", repr(float(now)))
            self.time = now

    def recall(self) -> FleetSnapshot:
        """What was last committed."""
        stored = self._committed_open_tasks()
        tasks = [(one.current, one.status) for one in stored if isinstance(one.current, Task)]
        rows = self._query("SELECT snapshot FROM vehicles")
        commands = self.note("commands") or "{}"
        with self._database.explained():
            return FleetSnapshot(
                tuple(tasks),
                tuple(VehicleSnapshot.model_validate_json(text) for (text,) in rows),
                StandingCommands.model_validate_json(commands),
            )

    @contextmanager
    def admitting(
        self, written_times: Mapping[str, str], notes: Mapping[str, str]
    ) -> Iterator[None]:
        """Tasks that the block admits get their `written_times`, in one commit with `notes`."""
        self._written_times = written_times
        self._admission_notes = [(_NOTE, note) for note in notes.items()]
        try:
            yield
            if self._admission_notes:
                self._write(self._admission_notes)
        finally:
            self._written_times = {}
            self._admission_notes = []

    def admit(self, entries: Sequence[Entry]) -> None:
        self._database.require_room()
        first = int(self.note("arrivals") or 0)
        writes: list[Write] = [(_NOTE, ("arrivals", first + len(entries))), *self._admission_notes]
        columns = "id, arrival, task, state, reason, written_times, submitted, ended, vehicle"
        opened = {}
        for arrival, (task, status) in enumerate(entries, first):
            table = "finished_tasks" if status.state.final else "open_tasks"
            written = self._written_times.get(task.id, "")
            times = advanced(TaskTimes(submitted=self.now), status.state, self.now)
            row = (task.id, arrival, TASK_JSON.dump_json(task).decode(), status.state.value)
            statement = f"INSERT INTO {table} ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, '')"
            writes.append((statement, (*row, status.reason, written, self.now, times.ended)))
            writes.append(task_event(self.now, status))
            if not status.state.final:
                opened[task.id] = StoredTask(task, status, task, written, times, arrival)
        self._write(writes)
        self._admission_notes = []
        self._open |= opened
        super().admit([entry for entry in entries if not entry.status.state.final])

    def find(self, task_id: str) -> Entry | None:
        found = self.stored(task_id)
        return Entry(found.task, found.status) if found else None

    def stored(self, task_id: str) -> StoredTask | None:
        if found := self._open.get(task_id):
            return found
        rows = self._query(f"{_TASKS} FROM finished_tasks WHERE id = ?", task_id)
        return self._stored(rows[0]) if rows else None

    def pruned(self, task_id: str) -> PrunedTask | None:
        query = "SELECT state, fingerprint FROM pruned_tasks WHERE id = ?"
        for state, fingerprint in self._query(query, task_id):
            return PrunedTask(TaskState(state), fingerprint)
        return None

    def state_of(self, task_id: str) -> TaskState | None:
        if state := super().state_of(task_id):
            return state
        pruned = self.pruned(task_id)
        return pruned.state if pruned else None

    def entries(self, finished: int | None = None) -> list[Entry]:
        return [Entry(one.task, one.status) for one in self.stored_tasks(finished)]

    def stored_tasks(self, finished: int | None = None) -> list[StoredTask]:
        """As `entries`, with all that is known of each."""
        query = f"{_TASKS} FROM finished_tasks ORDER BY rowid DESC LIMIT ?"
        ended = map(self._stored, self._query(query, -1 if finished is None else finished))
        return sorted([*ended, *self._open.values()], key=lambda one: one.arrival)

    def endings(self, after: Ending, until: float, most: int) -> list[tuple[Ending, str, str, str]]:
        """The next tasks in the archive, each with its id, state and vehicle."""
        select = "SELECT coalesce(ended, -1), rowid, id, state, vehicle FROM finished_tasks WHERE"
        rows = []
        if after.at < 0:
            untimed = f"{select} ended IS NULL AND rowid > ? ORDER BY rowid LIMIT ?"
            rows += self._query(untimed, after.row, most)
        elif after.at < until:
            tied = f"{select} ended = ? AND rowid > ? ORDER BY rowid LIMIT ?"
            rows += self._query(tied, *after, most)
        later = f"{select} ended > ? AND ended < ? ORDER BY ended, rowid LIMIT ?"
        rows += self._query(later, after.at, until, most - len(rows))
        return [(Ending(at, row), name, state, vehicle) for at, row, name, state, vehicle in rows]

    def ending(self, task_id: str) -> Ending | None:
        query = "SELECT coalesce(ended, -1), rowid FROM finished_tasks WHERE id = ?"
        return next((Ending(*row) for row in self._query(query, task_id)), None)

    def station_used(self, stop: TaskStop) -> str:
        """Where a load or an unload was made, if that is known."""
        with self._database.explained():
            return rides.station_used(self._database, stop.task, stop.action)

    def counts(self) -> Counter[TaskState]:
        archived = {TaskState(state): n for state, n in self._query("SELECT * FROM totals")}
        return super().counts() + Counter(archived)

    def note_status(self, status: TaskStatus, at: float | None = None) -> None:
        super().note_status(status)
        before = self._open[status.id]
        times = advanced(before.times, status.state, self.now if at is None else at)
        self._open[status.id] = before._replace(status=status, times=times)
        if times != before.times:
            update = "UPDATE open_tasks SET assigned = ?, loaded = ?, ended = ? WHERE id = ?"
            self._pending.append((update, (times.assigned, times.loaded, times.ended, status.id)))
        # Who is to do a task changes with every round, and is planned afresh after a start.
        if status.state.final or TaskState.CARRIED in (status.state, before.status.state):
            update = "UPDATE open_tasks SET state = ?, vehicle = ?, reason = ? WHERE id = ?"
            values = (status.state.value, status.vehicle, status.reason, status.id)
            self._pending.append((update, values))
        states = {status.state, before.status.state}
        if times != before.times or (TaskState.CARRIED in states and len(states) > 1):
            self._pending.append(task_event(self.now if at is None else at, status))
        if status.state.final:
            move = "INSERT INTO finished_tasks SELECT * FROM open_tasks WHERE id = ?"
            delete = "DELETE FROM open_tasks WHERE id = ?"
            self._pending += [(move, (status.id,)), (delete, (status.id,))]
            self._ended.append(status.id)

    def note_changed_task(self, task: Task) -> None:
        self._open[task.id] = self._open[task.id]._replace(current=task)
        update = "UPDATE open_tasks SET current = ? WHERE id = ?"
        self._pending.append((update, (task.model_dump_json(), task.id)))

    def note_placement(self, placement: Placement) -> None:
        insert = (
            f"INSERT INTO placements ({', '.join(Placement._fields)}) VALUES (?, ?, ?, ?, ?, ?)"
        )
        self._pending.append((insert, placement))
        if not placement.node:
            self._pending.append(rides.left_the_floor(placement.vehicle, placement.at))

    def note_soc(self, vehicle: str, at: float, soc: float) -> None:
        self._pending.append(("INSERT INTO socs VALUES (?, ?, ?)", (vehicle, at, soc)))

    def note_stoppage(self, vehicle: str, at: float, cause: StoppageCause, begins: bool) -> None:
        insert = "INSERT INTO stoppages VALUES (?, ?, ?, ?)"
        self._pending.append((insert, (vehicle, at, cause.value, begins)))

    def note_intervention(self, intervention: Intervention) -> None:
        at, kind, *names = intervention
        insert = "INSERT INTO interventions VALUES (?, ?, ?, ?, ?)"
        self._pending.append((insert, (at, kind.value, *names)))
        if intervention.vehicle:
            self._pending.append(rides.taken_off(intervention.vehicle, intervention.task, at))

    def note_command(self, command: LoggedCommand) -> None:
        _log.info("%s", printable(command.text))
        self._pending.append(("INSERT INTO commands VALUES (?, ?)", command))
        self.has_commands = True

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
        open_tasks = dict(self._open)
        try:
            yield
        except BaseException:
            self._pending.clear()
            self._ended.clear()
            self.statuses.update(statuses)
            self._open.update(open_tasks)
            raise

    def note_steps(self, vehicle: str, steps: Iterable[DoneStep]) -> None:
        for done in steps:
            self._pending.append((INSERT_STEP, step_row(vehicle, done)))
            self._pending += rides.after_step(vehicle, done)
            if done.step.action is Action.RIDE:
                self._pending.append(device_steps.join_to_ride(done))

    def note_device_step(self, device: str, step: DeviceStep) -> None:
        self._pending.append(device_steps.insert(device, step))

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
            status = self.statuses.pop(task_id)
            del self._tasks[task_id], self._open[task_id]
            if status.state is TaskState.FAILED:
                _log.warning("task %s has failed: %s", quoted(task_id), printable(status.reason))
        self._ended.clear()
        self._pending.clear()
        self.has_commands = False
        self.planning_seconds.clear()
        self.time = max(now, self.time)

    def record(self) -> RunRecord:
        """All that has been committed, by this supervisor and the earlier ones."""
        steps: dict[str, list[DoneStep]] = {
            name: [] for (name,) in self._query("SELECT name FROM vehicles")
        }
        rows = self._query(f"SELECT {STEP_COLUMNS} FROM steps ORDER BY rowid")
        with self._database.explained():
            for vehicle, done in map(stored_step, rows):
                steps[vehicle].append(done)
        return RunRecord(
            steps,
            {status.id: status for _, status in self.entries()},
            [seconds for (seconds,) in self._query("SELECT seconds FROM rounds ORDER BY rowid")],
            [Rescheduling(*r) for r in self._query("SELECT * FROM reschedulings ORDER BY rowid")],
            devices=device_steps.steps_in(self._database),
        )

    def _committed_open_tasks(self) -> list[StoredTask]:
        return [
            self._stored(row) for row in self._query(f"{_TASKS} FROM open_tasks ORDER BY arrival")
        ]

    def _stored(self, row: tuple[Any, ...]) -> StoredTask:
        with self._database.explained():
            return stored_task(row)

    def _query(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        with self._database.explained():
            return self._database.db.execute(query, values).fetchall()

    def _write(self, writes: Iterable[Write]) -> None:
        with self._database.explained(), self._database.db as db:
            for statement, values in writes:
                db.execute(statement, values)
