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

load_ros()

from agv_scheduler.ros.scheduler import node  # noqa: E402

LOG = Path(sys.argv[1]).open("a", buffering=1)  # noqa: SIM115


def note(*entry: object) -> None:
    print(json.dumps([time.time(), *entry]), file=LOG)


class TimedLinks(node.VehicleLinks):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.waiting: list[float] = []
        """When each report of a finished step, not yet answered, was made."""

    def send(self, route: Any) -> None:
        super().send(route)
        if route.cleared > route.first:
            note("cleared", route.vehicle)

    def _believe(self, state: Any) -> None:
        last = self.reports.get(state.vehicle)
        if last and state.finished > last.finished:
            self.waiting.append(state.time)
        note("heard", state.vehicle, state.time + self._clock.origin.nanoseconds / 1e9)
        super()._believe(state)


class TimedScheduler(node.SchedulerNode):
    def _advance(self) -> None:
        was_planning, began = self._planner.busy, time.thread_time()
        super()._advance()
        now = self._fleet_clock.measured()
        note("step", time.thread_time() - began)
        for made in self._links.waiting:
            note("answered", now - made, was_planning or self._planner.busy)
        self._links.waiting.clear()

    def _note_silences(self) -> None:
        super()._note_silences()
        if silent := self._attendance.silent():
            note("silent", silent)


node.VehicleLinks, node.SchedulerNode = TimedLinks, TimedScheduler
sys.exit(program.main(["scheduler_node", *sys.argv[2:]]))
