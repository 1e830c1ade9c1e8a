"""What the routes need of a running fleet. Any thread may use these."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.site import Site
from agv_scheduler.service.commands import OperatorCommand
from agv_scheduler.service.errors import NoAnswer
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.site_change import SiteChange
from agv_scheduler.service.status import FleetOverview, FleetStatus, Receipt, TaskInfo


class Fleet(Protocol):
    """Blocking calls to the scheduler. They raise ServiceError or NoAnswer."""

    def submit(self, tasks: Sequence[TaskRequest]) -> Iterator[Receipt]: ...
    def send(self, command: OperatorCommand) -> None: ...
    def retry(self, task_id: str, followers: bool) -> Receipt: ...
    def confirm(self, name: str, task_id: str) -> str: ...
    def cancel(self, task_id: str) -> tuple[TaskInfo, str]: ...
    def explain(self, task_id: str) -> tuple[TaskInfo, str]: ...
    def apply_site(self, site: Site, dry_run: bool, force: bool) -> Iterator[SiteChange]: ...
    def prune(self, before: float) -> tuple[int, int]: ...


@dataclass
class Heard:
    """What the scheduler has last published. Reading it costs the scheduler nothing."""

    silence_timeout: float
    open_tasks: Callable[[], list[TaskInfo]]
    status: FleetStatus | None = None
    overview: FleetOverview | None = None
    site: Site | None = None
    heard_at: float = -math.inf

    def hear_status(self, status: FleetStatus) -> None:
        self.status = status
        self.heard_at = time.monotonic()

    def hear_overview(self, overview: FleetOverview) -> None:
        self.overview = overview

    @property
    def age(self) -> float:
        return time.monotonic() - self.heard_at

    @property
    def stale(self) -> bool:
        return self.age > self.silence_timeout

    @property
    def calendar(self) -> Calendar | None:
        return self.status.calendar if self.status else None

    def require_status(self) -> FleetStatus:
        if self.status is None:
            raise NoAnswer
        return self.status

    def require_fresh(self) -> None:
        if self.stale:
            raise NoAnswer

    def latest(self) -> tuple[FleetStatus, FleetOverview, Site]:
        """However old. Raises NoAnswer until all three have been heard."""
        if self.status is None or self.overview is None or self.site is None:
            raise NoAnswer
        return self.status, self.overview, self.site
