"""Remembers what has happened, so that the supervisor need only know the present."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, StandingCommands, VehicleSnapshot
from agv_scheduler.model.devices import DeviceStep
from agv_scheduler.model.history import Intervention, LoggedCommand, Placement, StoppageCause
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.steps import DoneStep
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask


class Entry(NamedTuple):
    """A task as it was submitted, and its status."""

    task: Task | UnreadableTask
    status: TaskStatus


class Recorder:
    """Keeps the history in memory; without `keep_steps`, only the tasks'. See also `Journal`."""

    durable = False
    """Whether what is committed outlives the process."""
    time = 0.0
    """The fleet time of the last commit that outlived a process."""
    now = 0.0
    """The latest fleet time that it has been told."""

    def __init__(self, keep_steps: bool = True) -> None:
        self.statuses: dict[str, TaskStatus] = {}
        self.planning_seconds: list[float] = []
        """Filled in by the host, since the supervisor has no clock."""
        self.has_commands = False
        """Whether a noted command has yet to be committed."""
        self._keep = keep_steps
        self._tasks: dict[str, Task | UnreadableTask] = {}
        self._steps: dict[str, list[DoneStep]] = defaultdict(list)
        self._device_steps: dict[str, list[DeviceStep]] = defaultdict(list)
        self._reschedulings: list[Rescheduling] = []

    def tell_time(self, now: float) -> None:
        """What happens to tasks from here on has this time."""
        self.now = max(self.now, now)

    def recall(self) -> FleetSnapshot:
        """What an earlier supervisor committed."""
        return FleetSnapshot()

    def admit(self, entries: Sequence[Entry]) -> None:
        """Take in new tasks, all or none."""
        for task, status in entries:
            self._tasks[task.id] = task
            self.statuses[task.id] = status

    def find(self, task_id: str) -> Entry | None:
        task = self._tasks.get(task_id)
        return None if task is None else Entry(task, self.statuses[task_id])

    def state_of(self, task_id: str) -> TaskState | None:
        """Unlike `find`, this also knows a task that has been pruned."""
        entry = self.find(task_id)
        return entry.status.state if entry else None

    def entries(self, finished: int | None = None) -> list[Entry]:
        """Every open task, and the last so many finished ones, in the order in which they came."""
        ended = [name for name, status in self.statuses.items() if status.state.final]
        left_out = set(ended[: max(0, len(ended) - finished)] if finished is not None else ())
        return [Entry(self._tasks[n], s) for n, s in self.statuses.items() if n not in left_out]

    def counts(self) -> Counter[TaskState]:
        return Counter(status.state for status in self.statuses.values())

    def note_status(self, status: TaskStatus, at: float | None = None) -> None:
        """`at` is when it came about, if that was not just now."""
        self.statuses[status.id] = status

    def note_changed_task(self, task: Task) -> None:
        """An open task has another priority or station. Only a later supervisor needs it."""

    def note_placement(self, placement: Placement) -> None:
        """Only a live fleet's history has these, and the next four."""

    def note_soc(self, vehicle: str, at: float, soc: float) -> None:
        pass

    def note_stoppage(self, vehicle: str, at: float, cause: StoppageCause, begins: bool) -> None:
        """It begins or ends. Without a `vehicle` it is the whole fleet's."""

    def note_intervention(self, intervention: Intervention) -> None:
        pass

    def note_command(self, command: LoggedCommand) -> None:
        """One that nobody has just given, such as the end of a timed closure."""

    def note_steps(self, vehicle: str, steps: Iterable[DoneStep]) -> None:
        if self._keep:
            self._steps[vehicle] += steps

    def note_device_step(self, device: str, step: DeviceStep) -> None:
        if self._keep:
            self._device_steps[device].append(step)

    def note_rescheduling(self, at: float, reason: str) -> None:
        if self._keep:
            self._reschedulings.append(Rescheduling(at, reason))

    def commit(
        self, now: float, vehicles: Sequence[VehicleSnapshot], commands: StandingCommands | None
    ) -> None:
        """Store these, and all that was noted: all of it or none."""

    def record(self) -> RunRecord:
        steps = {vehicle: list(done) for vehicle, done in self._steps.items()}
        return RunRecord(
            steps,
            dict(self.statuses),
            list(self.planning_seconds),
            list(self._reschedulings),
            devices={device: list(done) for device, done in self._device_steps.items()},
        )
