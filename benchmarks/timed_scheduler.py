"""The scheduler node with a stopwatch, for live.py: timed_scheduler.py LOG --ros-args ...

Each line of the log is a JSON list: wall time, kind, and what belongs to that kind.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

from agv_scheduler.ros import program
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.service.scheduler import scheduler

load_ros()

from agv_scheduler.ros.scheduler import node  # noqa: E402

LOG = Path(sys.argv[1]).open("a", buffering=1)  # noqa: SIM115
VICTIM = "agv0"
"""The vehicle whose adapter live.py kills. To log every report would slow what is measured."""


def note(*entry: object) -> None:
    print(json.dumps([time.time(), *entry]), file=LOG)


class TimedGateway(scheduler.VehicleGateway):
    """Logs each clearance, and the victim's reports."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.waiting: list[float] = []
        """When each report of a finished step, not yet answered, was made."""

    def send(self, route: Any) -> None:
        super().send(route)
        if route.cleared > route.first:
            note("cleared", route.vehicle)

    def _believe(self, vehicle: str, decode: Any) -> None:
        last = self.reports.get(vehicle)
        super()._believe(vehicle, decode)
        if report := self.reports.get(vehicle):
            if last and report.finished > last.finished:
                self.waiting.append(report.time)
            if vehicle == VICTIM:
                note("heard", vehicle, report.time + self._clock.origin / 1e9)


class TimedScheduler(scheduler.Scheduler):
    """Logs how long each report has waited for its answer."""

    def _advance(self) -> None:
        was_planning = self.planner.busy
        began = time.thread_time()
        super()._advance()
        now = self.clock.measured()
        note("step", time.thread_time() - began)
        for made in self.gateway.waiting:
            note("answered", now - made, was_planning or self.planner.busy)
        self.gateway.waiting.clear()

    def _note_silences(self) -> None:
        super()._note_silences()
        if silent := self.liveness.silent():
            note("silent", silent)


scheduler.VehicleGateway = TimedGateway
node.Scheduler = TimedScheduler
sys.exit(program.main(["scheduler_node", *sys.argv[2:]]))
