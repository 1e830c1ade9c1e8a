"""The figures of a run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from typing_extensions import assert_never

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import SiteRevision, Stoppage, StoppageCause
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.phrases import counted, duration, printable, shortened
from agv_scheduler.report.devices import Devices
from agv_scheduler.report.gantt import horizon_of
from agv_scheduler.report.interruptions import CAUSE_NAMES
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.time_words import lasting, moment
from agv_scheduler.report.timeline import Activity

_MOST_REASONS = 20
_NO_TIMES = TaskTimes()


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
    times: TaskTimes = _NO_TIMES
    """What a live fleet has noted."""

    @property
    def released(self) -> float | None:
        """When the fleet could begin: the release, or the submission if that came later."""
        if self.task is None:
            return self.times.submitted
        return max(self.task.release, self.times.submitted or 0.0)

    @property
    def ended(self) -> float | None:
        return self.delivered if self.times.ended is None else self.times.ended

    @property
    def service_time(self) -> float | None:
        if self.released is None or self.delivered is None:
            return None
        return self.delivered - self.released

    @property
    def lateness(self) -> float | None:
        """Seconds past the deadline; None without a deadline or a delivery."""
        if self.task is None or self.task.deadline is None or self.delivered is None:
            return None
        return max(0.0, self.delivered - self.task.deadline)


@dataclass(frozen=True)
class LivePeriod:
    """The time that a live fleet's figures cover, and what interrupted its work."""

    start: float
    end: float
    calendar: Calendar | None
    stoppages: Sequence[Stoppage]
    changes: Sequence[SiteRevision]

    def __str__(self) -> str:
        ends = " to ".join(moment(self.calendar, at) for at in (self.start, self.end))
        return f"{ends} ({self.calendar.zone if self.calendar else 'fleet time'})"

    def stoppage_figure(self, cause: StoppageCause) -> tuple[str, str]:
        """How long these stoppages lasted together, and whom they stopped."""
        stoppages = [stoppage for stoppage in self.stoppages if stoppage.cause is cause]
        if not stoppages:
            return "none", ""
        vehicles = {stoppage.vehicle for stoppage in stoppages}
        whom = "the whole fleet" if "" in vehicles else counted(len(vehicles), "vehicle")
        seconds = sum(stoppage.end - stoppage.start for stoppage in stoppages)
        return lasting(seconds), f"{counted(len(stoppages), 'stoppage')}, {whom}"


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
    period: LivePeriod | None = None
    """None for a simulation."""
    devices: Devices | None = None
    """None for a site without lifts and doors."""

    @property
    def outcomes(self) -> Counter[TaskState]:
        return Counter(result.state for result in self.results)

    @property
    def unserved(self) -> list[TaskResult]:
        """The tasks that were rejected or failed."""
        return [r for r in self.results if r.state in (TaskState.REJECTED, TaskState.FAILED)]

    @property
    def makespan(self) -> float:
        """The time from the start to the last delivery."""
        last = max((result.delivered or 0.0 for result in self.results), default=0.0)
        return max(0.0, last - self._start)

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
        planning = ""
        if rounds:
            total = (
                lasting(sum(rounds)) if self.period and sum(rounds) > 60 else f"{sum(rounds):.2f} s"
            )
            planning = f"{total} in all, slowest {max(rounds):.2f} s"
        # These two count from the start, which on the wall clock is not when the work began.
        timed = not (self.period and self.period.calendar)
        return [
            ("Tasks", *self._outcome_figure()),
            ("Vehicles used", f"{self.vehicles_used} of {self.vehicles}", ""),
            *([("Makespan", self._duration(self.makespan), "")] if timed else []),
            ("Mean service time", "none" if service is None else self._duration(service), ""),
            ("Lateness", *self._lateness_figure()),
            *([("Cost", f"{self.cost:,.1f}", "")] if timed else []),
            ("Waiting", *self._activity_figure(Activity.WAITING)),
            ("Charging", *self._activity_figure(Activity.CHARGING)),
            *(self.devices.figures() if self.devices else ()),
            *self._stoppage_figures(),
            ("Planning rounds", f"{len(rounds):,}", planning),
        ]

    def __str__(self) -> str:
        lines = [f"{'Site':<19}{self.site}"]
        if self.period:
            lines.append(f"{'Period':<19}{self.period}")
        for name, value, detail in self.figures():
            lines.append(f"{name:<19}{value}{', ' + detail if detail else ''}")
        if period := self.period:
            for number, at, _, changes in period.changes[-_MOST_REASONS:]:
                what = shortened("; ".join(changes), 200)
                lines.append(f"Site revision {number} from {moment(period.calendar, at)}: {what}")
        unserved = self.unserved
        lines += [f"{r.id} {r.state.value}: {r.reason}" for r in unserved[:_MOST_REASONS]]
        if more := unserved[_MOST_REASONS:]:
            lines.append(f"and {len(more):,} more; the run record and the report list them all")
        return "\n".join(map(printable, lines))

    @property
    def _start(self) -> float:
        return self.period.start if self.period else 0.0

    def _duration(self, seconds: float) -> str:
        return lasting(seconds) if self.period else duration(seconds)

    def _seconds(self, seconds: float) -> str:
        return lasting(seconds) if self.period else f"{seconds:,.1f} s"

    def _stoppage_figures(self) -> list[tuple[str, str, str]]:
        if self.period is None:
            return []
        causes = {stoppage.cause for stoppage in self.period.stoppages}
        return [
            (CAUSE_NAMES[cause].capitalize(), *self.period.stoppage_figure(cause))
            for cause in StoppageCause
            if cause in causes
        ]

    def _outcome_figure(self) -> tuple[str, str]:
        counts = self.outcomes
        others = {state.value: counts[state] for state in TaskState if state.final}
        done = others.pop(TaskState.DONE.value)
        unfinished = sum(counts[state] for state in TaskState if not state.final)
        others["open" if self.period else "unfinished"] = unfinished
        detail = ", ".join(f"{count:,} {state}" for state, count in others.items() if count)
        return f"{done:,} of {len(self.results):,} done", detail

    def _lateness_figure(self) -> tuple[str, str]:
        late = [result.lateness for result in self.results if result.lateness]
        if not late:
            return "none", ""
        worst = self._seconds(max(late))
        return self._duration(self.lateness), f"{counted(len(late), 'task')}, worst {worst}"

    def _activity_figure(self, activity: Activity) -> tuple[str, str]:
        seconds = self.seconds[activity]
        if not seconds:
            return "none", ""
        return self._seconds(seconds), f"{seconds / sum(self.seconds.values()):.1%} of busy time"


def summarize(site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> Summary:
    """The figures of a run of these tasks on this site, or of a live fleet's period."""
    return summary_of(ShownRun(site, tasks, record))


def summary_of(run: ShownRun) -> Summary:
    results = _results(run)
    finished: dict[str, float] = {}
    for result in results:
        if result.delivered is not None and result.vehicle in run.placements:
            finished[result.vehicle] = max(result.delivered, finished.get(result.vehicle, 0.0))
    seconds = dict.fromkeys(run.activities, 0.0)
    for spans in run.timelines.values():
        for activity, start, end in spans:
            if isinstance(activity, Activity):
                seconds[activity] += end - start
    types = {name: run.builds(name)[-1].values for name in finished}
    period = LivePeriod(run.start, run.end, run.calendar, run.stoppages, run.revisions[1:])
    has_devices = any(revision.site.devices for revision in run.revisions)
    return Summary(
        site=run.site.name,
        results=results,
        vehicles=len(run.placements if run.history else run.site.vehicles),
        cost=sum(
            one.cost_rate * (finished[name] - run.start) for name, one in types.items() if one
        ),
        seconds=seconds,
        planning_seconds=tuple(run.record.planning_seconds),
        period=period if run.history else None,
        devices=Devices.of(run, horizon_of(run)) if has_devices else None,
    )


def _results(run: ShownRun) -> tuple[TaskResult, ...]:
    record = run.record
    carriers = run.history.carriers if run.history else {}
    loaded = dict.fromkeys(carriers, run.start)
    delivered = {}
    for vehicle, log in record.vehicles.items():
        for step, start, end in log:
            match step.action:
                case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE | Action.WORK:
                    pass
                case Action.LOAD:
                    carriers[step.task] = vehicle
                    loaded[step.task] = start
                case Action.UNLOAD:
                    delivered[step.task] = end
                case _:
                    assert_never(step.action)
    known = {task.id: task for task in run.tasks if isinstance(task, Task)}
    # A live fleet also takes tasks that are in no list.
    names = dict.fromkeys([*(task.id for task in run.tasks), *record.tasks])
    statuses = (record.tasks.get(name) or TaskStatus(name, TaskState.WAITING) for name in names)
    results = (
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
    history = run.history
    return tuple(_at_the_end(result, history) if history else result for result in results)


def _at_the_end(result: TaskResult, history: LiveHistory) -> TaskResult:
    """The task with its times, and its true state if it was still open."""
    times = history.task_times.get(result.id, _NO_TIMES)
    if state := history.open_tasks.get(result.id):
        return replace(result, state=state, reason="", delivered=None, times=times)
    # Its loading or unloading may have begun before the period, and so be no step of the record.
    delivered = result.delivered
    if delivered is None and result.state is TaskState.DONE:
        delivered = times.ended
    loaded = times.loaded if result.loaded is None else result.loaded
    return replace(result, loaded=loaded, delivered=delivered, times=times)
