"""What a Gantt chart shows, whether a browser or a terminal draws it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from typing_extensions import assert_never

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.report.interruptions import CAUSE_NAMES, Cause
from agv_scheduler.report.round_times import DAY, HOUR, round_times
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.time_words import tick_label
from agv_scheduler.report.timeline import Activity, Span, within
from agv_scheduler.report.workload import Ride, rides_of

_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200)
_LONGEST_LABELLED = 4 * HOUR
"""Over a longer period of a live fleet, single reschedulings are of no interest."""


@dataclass(frozen=True)
class Gantt:
    """Each vehicle's activities over a run, and the moments of rescheduling."""

    rows: dict[str, list[Span]]
    start: float
    horizon: float
    """Where the chart ends. A simulation's charging and parking after its work are cut off."""
    calendar: Calendar | None
    reschedulings: list[Rescheduling]
    releases: list[float]
    changes: Sequence[SiteRevision]
    """The revisions that came into force after the start."""
    rides: dict[str, list[Ride]]
    activities: list[Activity]

    @classmethod
    def of(cls, run: ShownRun) -> "Gantt":
        horizon = horizon_of(run)
        reschedulings = sorted(r for r in run.record.reschedulings if run.start <= r.at <= horizon)
        return cls(
            rows={name: within(row, run.start, horizon) for name, row in run.timelines.items()},
            start=run.start,
            horizon=horizon,
            calendar=run.calendar,
            reschedulings=reschedulings,
            releases=sorted(at for at in run.workload.known.values() if at >= run.start),
            changes=run.revisions[1:],
            rides={name: rides_of(run.record, name, run.workload) for name in run.timelines},
            activities=run.activities,
        )

    @property
    def length(self) -> float:
        return self.horizon - self.start

    @property
    def causes(self) -> list[Cause]:
        """Those of the interruptions in the chart."""
        shown = {span.activity for row in self.rows.values() for span in row}
        return [cause for cause in CAUSE_NAMES if cause in shown]

    def loads_on_board(self, vehicle: str, times: Sequence[float]) -> list[int]:
        """How many the vehicle has at each of these times."""
        begun = sorted(ride.since for ride in self.rides[vehicle])
        ended = sorted(ride.until for ride in self.rides[vehicle])
        return [bisect_right(begun, at) - bisect_right(ended, at) for at in times]

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round times for the axis and their labels, at most `most` intervals from end to end."""
        least = self.length / max(1, most)
        step = next((s for s in _TICK_SECONDS if s >= least), math.ceil(least / DAY) * DAY)
        times = round_times(self.calendar, self.start, self.horizon, step)
        return [(at, tick_label(self.calendar, at, step)) for at in times]

    def labelled_reschedulings(self, spacing: float, most: int) -> list[Rescheduling]:
        """The reschedulings to label, at least a `spacing` share of the chart apart.

        Those that brought the most new tasks are chosen first, and say how many.
        """
        if self.calendar and self.length > _LONGEST_LABELLED:
            return []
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
            if all(abs(rescheduling.at - other.at) >= spacing * self.length for other in chosen):
                count = f" ({arrivals[index]:,} released)" if arrivals[index] else ""
                chosen.append(rescheduling._replace(reason=rescheduling.reason + count))
                if len(chosen) == most:
                    break
        return sorted(chosen)


def horizon_of(run: ShownRun) -> float:
    """Where its charts end."""
    return max(run.end, run.start + 1) if run.history else _horizon(run.record)


def _horizon(record: RunRecord) -> float:
    """The end of the last load or unload; of the last drive or call too, if a load is left."""
    steps = [done for log in record.vehicles.values() for done in log]
    under_way: list[DoneStep] = []
    loads: list[DoneStep] = []
    unloads: list[DoneStep] = []
    for done in steps:
        match action := done.step.action:
            case Action.MOVE | Action.TURN | Action.RIDE | Action.WORK:
                under_way.append(done)
            case Action.LOAD:
                loads.append(done)
            case Action.UNLOAD:
                unloads.append(done)
            case Action.CHARGE:
                pass
            case _:
                assert_never(action)
    handling = loads + unloads
    shown = handling + under_way if len(loads) != len(unloads) else handling or steps
    return max([1.0, *(done.end for done in shown)])
