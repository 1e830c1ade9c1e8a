"""How much a fleet got done in its time, and how that time was spent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from agv_scheduler.report.interruptions import CAUSE_NAMES, Absence, Cause
from agv_scheduler.report.summary import Summary
from agv_scheduler.report.timeline import WORK, Activity, Span


@dataclass(frozen=True)
class DeliveryPeriod:
    """A live fleet's period; else from a delivered task's first release to the last delivery."""

    start: float
    end: float
    deliveries: int

    @classmethod
    def of(cls, summary: Summary) -> "DeliveryPeriod":
        delivered = [result for result in summary.results if result.delivered is not None]
        if period := summary.period:
            return cls(period.start, period.end, len(delivered))
        start = min((r.task.release if r.task else 0.0 for r in delivered), default=0.0)
        return cls(min(start, summary.makespan), summary.makespan, len(delivered))

    @property
    def throughput(self) -> float:
        """Deliveries an hour."""
        return 3600 * self.deliveries / (self.end - self.start) if self.end > self.start else 0.0

    def shares(self, rows: Iterable[Sequence[Span]]) -> dict[Activity | Cause, float]:
        """The share of these vehicles' time on the floor that went to each. The rest is idle."""
        seconds: dict[Activity | Cause, float] = dict.fromkeys([*Activity, *CAUSE_NAMES], 0.0)
        offered = 0.0
        for spans in rows:
            offered += self.end - self.start
            for activity, start, end in spans:
                seconds[activity] += max(0.0, min(end, self.end) - max(start, self.start))
        offered -= seconds.pop(Absence.OFF_FLOOR)
        return {
            activity: spent / offered if offered > 0 else 0.0 for activity, spent in seconds.items()
        }


def utilisation(shares: dict[Activity | Cause, float]) -> float:
    """The share of time spent driving, riding or handling."""
    return sum(shares[activity] for activity in WORK)
