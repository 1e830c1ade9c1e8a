"""How many tasks ended in each hour or day of a period, and how."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from agv_scheduler.model.tasks import TaskState
from agv_scheduler.report.round_times import DAY, HOUR, round_times
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import TaskResult

_STEPS = (
    (HOUR / 2, 60, "minute"),
    (3 * HOUR, 600, "ten minutes"),
    (3 * DAY + HOUR, HOUR, "hour"),
    (float("inf"), DAY, "day"),
)
"""The longest period for each width of bar, that width, and its name."""


@dataclass
class DeliveryBar:
    """The tasks that ended from `start` on, and before `end`."""

    start: float
    end: float
    on_time: int = 0
    late: int = 0
    failed: int = 0
    rejected: int = 0


@dataclass(frozen=True)
class Deliveries:
    """A bar for each `unit` of the period. The first and the last may be cut short."""

    unit: str
    bars: list[DeliveryBar]

    @classmethod
    def of(cls, run: ShownRun, results: Iterable[TaskResult]) -> "Deliveries":
        step, unit = next(row[1:] for row in _STEPS if run.end - run.start <= row[0])
        marks = round_times(run.calendar, run.start + 0.01, run.end - 0.01, step)
        bars = [
            DeliveryBar(*ends) for ends in zip([run.start, *marks], [*marks, run.end], strict=True)
        ]
        for result in results:
            if result.ended is None:
                continue
            bar = bars[bisect_right(marks, result.ended)]
            bar.on_time += result.state is TaskState.DONE and not result.lateness
            bar.late += bool(result.lateness)
            bar.failed += result.state is TaskState.FAILED
            bar.rejected += result.state is TaskState.REJECTED
        return cls(unit, bars)
