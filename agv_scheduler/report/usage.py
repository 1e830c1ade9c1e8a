"""How much a fleet got done in its time, and how that time was spent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from agv_scheduler.report.summary import Summary
from agv_scheduler.report.timeline import Activity, Span

WORK = (Activity.EMPTY, Activity.LOADED, Activity.HANDLING)


@dataclass(frozen=True)
class DeliveryPeriod:
    """The period from the first release of a delivered task to the last delivery."""

    start: float
    end: float
    deliveries: int

    @classmethod
    def of(cls, summary: Summary) -> "DeliveryPeriod":
        delivered = [result for result in summary.results if result.delivered is not None]
        start = min((r.task.release if r.task else 0.0 for r in delivered), default=0.0)
        return cls(min(start, summary.makespan), summary.makespan, len(delivered))

    @property
    def throughput(self) -> float:
        """Deliveries an hour."""
        return 3600 * self.deliveries / (self.end - self.start) if self.end > self.start else 0.0

    def shares(self, rows: Iterable[Sequence[Span]]) -> dict[Activity, float]:
        """The share of these vehicles' time that went to each activity. The rest is idle."""
        seconds = dict.fromkeys(Activity, 0.0)
        offered = 0.0
        for spans in rows:
            offered += self.end - self.start
            for activity, start, end in spans:
                seconds[activity] += max(0.0, min(end, self.end) - max(start, self.start))
        return {
            activity: spent / offered if offered else 0.0 for activity, spent in seconds.items()
        }


def utilisation(shares: dict[Activity, float]) -> float:
    """The share of time spent driving or handling."""
    return sum(shares[activity] for activity in WORK)
