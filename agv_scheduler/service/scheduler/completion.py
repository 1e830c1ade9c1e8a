"""Ends a run that is to stop once its work is done, also when that work is stuck."""

import logging
import time

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.model.tasks import Task
from agv_scheduler.service.scheduler.gateway import VehicleGateway
from agv_scheduler.service.scheduler.liveness import Liveness
from agv_scheduler.service.scheduler.planning_thread import PlanningThread

_log = logging.getLogger(__name__)


class CompletionWatch:
    """Tells when nothing can bring the open tasks forward, or only a long absent peer."""

    def __init__(
        self, supervisor: Supervisor, journal: Journal, gateway: VehicleGateway, timeout: float
    ) -> None:
        self._supervisor = supervisor
        self._journal = journal
        self._gateway = gateway
        self._timeout = timeout
        self._active_at = time.monotonic()

    def is_hopeless(self, liveness: Liveness, planner: PlanningThread, fleet_time: float) -> bool:
        absent = liveness.awaited(self._gateway.reports)
        awaited = [*absent, *(one.name for one in self._supervisor.view.devices() if one.hindrance)]
        now = time.monotonic()
        if not awaited or planner.busy or self._has_work_apart_from(absent, fleet_time):
            self._active_at = now
        if planner.broken:
            _log.error("giving up: %s", planner.trouble)
            return True
        if now - self._active_at > self._timeout:
            _log.error("giving up on %s", ", ".join(awaited))
            return True
        return not awaited and self._supervisor.settled

    def _has_work_apart_from(self, absent: list[str], fleet_time: float) -> bool:
        entries = self._journal.entries(finished=0)
        if any(isinstance(task, Task) and _start(task) > fleet_time for task, _ in entries):
            return True
        working = {status.vehicle for _, status in entries}.difference(absent)
        view = self._supervisor.view
        if view.unconfirmed().keys() - absent:
            return True
        stopped = view.paused or view.parking or view.fire_alarm
        return stopped or any(map(self._gateway.may_be_moving, working))


def _start(task: Task) -> float:
    return max(task.release, task.earliest or 0.0)
