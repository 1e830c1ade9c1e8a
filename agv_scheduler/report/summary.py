"""The figures of a run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from typing_extensions import assert_never

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.phrases import counted, duration, printable
from agv_scheduler.report.timeline import Activity, timelines

_MOST_REASONS = 20


@dataclass(frozen=True)
class TaskResult:
    """What became of one task. `task` is None if the task list could not describe it."""

    id: str
    task: Task | None
    state: TaskState
    reason: str
    vehicle: str
    loaded: float | None
    """When loading began."""
    delivered: float | None
    """When unloading ended."""

    @property
    def service_time(self) -> float | None:
        if self.task is None or self.delivered is None:
            return None
        return self.delivered - self.task.release

    @property
    def lateness(self) -> float | None:
        """Seconds past the deadline; None without a deadline or a delivery."""
        if self.task is None or self.task.deadline is None or self.delivered is None:
            return None
        return max(0.0, self.delivered - self.task.deadline)


@dataclass(frozen=True)
class Summary:
    """The figures of a run, in seconds. `str()` gives them as a short text."""

    site: str
    results: tuple[TaskResult, ...]
    vehicles: int
    cost: float
    """The sum over vehicles of the cost rate times the time of the last delivery."""
    seconds: dict[Activity, float]
    """The whole fleet's time in each activity."""
    planning_seconds: tuple[float, ...]

    @property
    def outcomes(self) -> Counter[TaskState]:
        return Counter(result.state for result in self.results)

    @property
    def unserved(self) -> list[TaskResult]:
        """The tasks that were rejected or failed."""
        return [r for r in self.results if r.state in (TaskState.REJECTED, TaskState.FAILED)]

    @property
    def makespan(self) -> float:
        return max((result.delivered or 0.0 for result in self.results), default=0.0)

    @property
    def mean_service_time(self) -> float | None:
        times = [time for result in self.results if (time := result.service_time) is not None]
        return fmean(times) if times else None

    @property
    def lateness(self) -> float:
        return sum(result.lateness or 0.0 for result in self.results)

    @property
    def vehicles_used(self) -> int:
        return len({result.vehicle for result in self.results if result.loaded is not None})

    def figures(self) -> list[tuple[str, str, str]]:
        """The name, value and detail of each key figure, ready to show."""
        service = self.mean_service_time
        rounds = self.planning_seconds
        planning = f"{sum(rounds):.2f} s in all, slowest {max(rounds):.2f} s" if rounds else ""
        return [
            ("Tasks", *self._outcome_figure()),
            ("Vehicles used", f"{self.vehicles_used} of {self.vehicles}", ""),
            ("Makespan", duration(self.makespan), ""),
            ("Mean service time", "none" if service is None else duration(service), ""),
            ("Lateness", *self._lateness_figure()),
            ("Cost", f"{self.cost:,.1f}", ""),
            ("Waiting", *self._activity_figure(Activity.WAITING)),
            ("Charging", *self._activity_figure(Activity.CHARGING)),
            ("Planning rounds", f"{len(rounds):,}", planning),
        ]

    def __str__(self) -> str:
        lines = [f"{'Site':<19}{self.site}"]
        for name, value, detail in self.figures():
            lines.append(f"{name:<19}{value}{', ' + detail if detail else ''}")
        unserved = self.unserved
        lines += [f"{r.id} {r.state.value}: {r.reason}" for r in unserved[:_MOST_REASONS]]
        if more := unserved[_MOST_REASONS:]:
            lines.append(f"and {len(more):,} more; the run record and the report list them all")
        return "\n".join(map(printable, lines))

    def _outcome_figure(self) -> tuple[str, str]:
        counts = self.outcomes
        others = {state.value: counts[state] for state in TaskState if state.final}
        done = others.pop(TaskState.DONE.value)
        others["unfinished"] = sum(counts[state] for state in TaskState if not state.final)
        detail = ", ".join(f"{count:,} {state}" for state, count in others.items() if count)
        return f"{done:,} of {len(self.results):,} done", detail

    def _lateness_figure(self) -> tuple[str, str]:
        late = [result.lateness for result in self.results if result.lateness]
        if not late:
            return "none", ""
        return duration(self.lateness), f"{counted(len(late), 'task')}, worst {max(late):,.1f} s"

    def _activity_figure(self, activity: Activity) -> tuple[str, str]:
        seconds = self.seconds[activity]
        if not seconds:
            return "none", ""
        return f"{seconds:,.1f} s", f"{seconds / sum(self.seconds.values()):.1%} of busy time"


def summarize(site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> Summary:
    """The figures of a run of these tasks on this site."""
    results = _results(tasks, record)
    finished: dict[str, float] = {}
    for result in results:
        if result.delivered is not None and result.vehicle in site.vehicles:
            finished[result.vehicle] = max(result.delivered, finished.get(result.vehicle, 0.0))
    seconds = dict.fromkeys(Activity, 0.0)
    for spans in timelines(tasks, record).values():
        for activity, start, end in spans:
            seconds[activity] += end - start
    return Summary(
        site=site.name,
        results=results,
        vehicles=len(site.vehicles),
        cost=sum(site.type_of(name).cost_rate * end for name, end in finished.items()),
        seconds=seconds,
        planning_seconds=tuple(record.planning_seconds),
    )


def _results(tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> tuple[TaskResult, ...]:
    carriers = {}
    loaded = {}
    delivered = {}
    for vehicle, log in record.vehicles.items():
        for step, start, end in log:
            match step.action:
                case Action.LOAD:
                    carriers[step.task] = vehicle
                    loaded[step.task] = start
                case Action.UNLOAD:
                    delivered[step.task] = end
                case Action.MOVE | Action.TURN | Action.CHARGE:
                    pass
                case _:
                    assert_never(step.action)
    known = {task.id: task for task in tasks if isinstance(task, Task)}
    # A live fleet also takes tasks that are in no list.
    names = dict.fromkeys([*(task.id for task in tasks), *record.tasks])
    statuses = (record.tasks.get(name) or TaskStatus(name, TaskState.WAITING) for name in names)
    return tuple(
        TaskResult(
            id=name,
            task=known.get(name),
            state=status.state,
            reason=status.reason,
            vehicle=carriers.get(name, status.vehicle),
            loaded=loaded.get(name),
            delivered=delivered.get(name),
        )
        for name, status in zip(names, statuses, strict=True)
    )
