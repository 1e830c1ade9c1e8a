"""What a Gantt chart shows, whether a browser or a terminal draws it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from typing_extensions import assert_never

from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.report.timeline import Span, timelines

_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600)


@dataclass(frozen=True)
class Gantt:
    """Each vehicle's activities over a run, and the moments of rescheduling."""

    rows: dict[str, list[Span]]
    horizon: float
    """Where the chart ends: charging and parking after the last of the work are cut off."""
    reschedulings: list[Rescheduling]
    releases: list[float]

    @classmethod
    def of(cls, site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> "Gantt":
        horizon = _horizon(record)
        rows = {
            name: [
                span._replace(end=min(span.end, horizon)) for span in row if span.start < horizon
            ]
            for name, row in timelines(tasks, record).items()
        }
        return cls(
            rows={name: [] for name in site.vehicles} | rows,
            horizon=horizon,
            reschedulings=sorted(r for r in record.reschedulings if 0 <= r.at <= horizon),
            releases=sorted(task.release for task in tasks if isinstance(task, Task)),
        )

    def ticks(self, most: int) -> list[int]:
        """Round times for the axis, at most `most` intervals apart from end to end."""
        least = self.horizon / max(1, most)
        step = next((s for s in _TICK_SECONDS if s >= least), math.ceil(least / 43200) * 43200)
        return list(range(0, int(self.horizon) + 1, step))

    def labelled_reschedulings(self, spacing: float, most: int) -> list[Rescheduling]:
        """The reschedulings to label, at least a `spacing` share of the horizon apart.

        Those that brought the most new tasks are chosen first, and say how many.
        """
        if len(self.reschedulings) > most:
            spacing = max(spacing, 1 / most)
        known = [
            0,
            *(
                bisect_right(self.releases, rescheduling.at + 1e-3)
                for rescheduling in self.reschedulings
            ),
        ]
        arrivals = [after - before for before, after in pairwise(known)]
        chosen: list[Rescheduling] = []
        for index in sorted(range(len(arrivals)), key=lambda index: -arrivals[index]):
            rescheduling = self.reschedulings[index]
            if all(abs(rescheduling.at - other.at) >= spacing * self.horizon for other in chosen):
                count = f" ({arrivals[index]:,} released)" if arrivals[index] else ""
                chosen.append(rescheduling._replace(reason=rescheduling.reason + count))
                if len(chosen) == most:
                    break
        return sorted(chosen)


def _horizon(record: RunRecord) -> float:
    """The end of the last load or unload; of the last driving too, if a load is still on board."""
    steps = [done for log in record.vehicles.values() for done in log]
    driving: list[DoneStep] = []
    loads: list[DoneStep] = []
    unloads: list[DoneStep] = []
    for done in steps:
        match action := done.step.action:
            case Action.MOVE | Action.TURN:
                driving.append(done)
            case Action.LOAD:
                loads.append(done)
            case Action.UNLOAD:
                unloads.append(done)
            case Action.CHARGE:
                pass
            case _:
                assert_never(action)
    handling = loads + unloads
    shown = handling + driving if len(loads) != len(unloads) else handling or steps
    return max([1.0, *(done.end for done in shown)])
