"""Where each task made its stops, and the words for that."""

from collections import Counter
from typing import NamedTuple

from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task
from agv_scheduler.report.shown_run import ShownRun

_NO_TIMES = TaskTimes()


class ShownStop(NamedTuple):
    """One stop of a task. All but `submitted` are as the stations were called in the end."""

    submitted: str
    asked: str
    station: str
    """Where it was made. Until then, or if the record does not say, what was asked for."""
    is_member: bool

    def __str__(self) -> str:
        if self.station != self.asked:
            return f"{self.station} ({'of' if self.is_member else 'instead of'} {self.asked})"
        renamed = self.asked != self.submitted
        return f"{self.asked} (was {self.submitted})" if renamed else self.asked


class Call(NamedTuple):
    """A `via` call that a vehicle has made."""

    task: str
    station: str
    start: float
    end: float


class Itineraries:
    """The stops of a run's tasks."""

    def __init__(self, run: ShownRun) -> None:
        self._run = run
        self._times = run.history.task_times if run.history else {}
        self._tasks = {task.id: task for task in run.tasks if isinstance(task, Task)}
        self._calls_made = Counter(run.history.calls_made if run.history else {})
        self._made_at: dict[tuple[str, int], str] = {}
        """By the task and the stop's number, where -1 is the unload."""
        self.calls: dict[str, list[Call]] = {name: [] for name in run.placements}
        """Each vehicle's, in order."""
        logs = run.record.vehicles.items()
        stops = [(name, done) for name, log in logs for done in log if done.step.task]
        for name, done in sorted(stops, key=lambda stop: stop[1].start):
            self._note(name, done)

    def stops(self, task: Task) -> list[ShownStop]:
        """The pickup, each call, and the delivery."""
        numbered = [*enumerate((task.pickup, *task.via)), (-1, task.delivery)]
        return [self._stop(task.id, number, name) for number, name in numbered]

    def _stop(self, task: str, number: int, name: str) -> ShownStop:
        asked = self._run.present_name(name, self._times.get(task, _NO_TIMES).submitted or 0.0)
        station = self._made_at.get((task, number), asked)
        return ShownStop(name, asked, station, station in self._run.site.groups.get(asked, ()))

    def _note(self, vehicle: str, done: DoneStep) -> None:
        step, start, end = done
        number = -1 if step.action is Action.UNLOAD else 0
        if step.action is Action.WORK:
            self._calls_made[step.task] += 1
            number = self._calls_made[step.task]
        if step.handling.station:
            # A load that a person has put down elsewhere keeps its first pickup.
            station = self._run.present_name(step.handling.station, start)
            self._made_at.setdefault((step.task, number), station)
        if step.action is Action.WORK:
            via = self._tasks[step.task].via if step.task in self._tasks else ()
            stop = self._stop(step.task, number, via[number - 1] if number <= len(via) else "")
            self.calls[vehicle].append(Call(step.task, stop.station, start, end))
