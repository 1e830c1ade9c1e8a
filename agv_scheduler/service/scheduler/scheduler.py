"""Hosts the supervisor on its journal and a real clock. A transport such as ROS only calls it."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from tzlocal import get_localzone_name

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet_clock import FleetClock
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.phrases import counted
from agv_scheduler.service.scheduler.commands import CommandService
from agv_scheduler.service.scheduler.completion import StallWatch
from agv_scheduler.service.scheduler.gateway import RouteTransport, VehicleGateway
from agv_scheduler.service.scheduler.host_notes import HostNotes
from agv_scheduler.service.scheduler.liveness import BLOCKED, Liveness
from agv_scheduler.service.scheduler.overview import overview
from agv_scheduler.service.scheduler.planning_thread import PathConnection, PlanningThread
from agv_scheduler.service.scheduler.settings import Settings
from agv_scheduler.service.scheduler.tasks import TaskService
from agv_scheduler.service.status import FleetOverview, FleetStatus, Phase, TaskCounts

_log = logging.getLogger(__name__)


class Transport(RouteTransport, Protocol):
    """What the scheduler needs of the process around it."""

    def wake(self) -> None:
        """Have `step` called soon. Any thread may ask."""

    def announce(self, task_ids: list[str]) -> None:
        """These tasks have a new status."""


class Scheduler:
    """A live fleet. Use it on one thread, and call `open` before anything else.

    `read_clock` gives nanoseconds. Making and opening it raise JournalError.
    """

    def __init__(
        self,
        site: Site,
        journal: Journal,
        paths: PathConnection,
        options: Options,
        settings: Settings,
        read_clock: Callable[[], int],
        transport: Transport,
    ) -> None:
        self.site = site
        self.journal = journal
        self.running = False
        self._paths = paths
        self._settings = settings
        self._transport = transport
        self._notes = HostNotes(journal)
        self._notes.epoch(settings.simulated_clock)
        self.clock = FleetClock(read_clock, self._notes.origin())
        self.clock.witness(journal.time)
        self.has_run = self._notes.has_run()
        self._local_zone = get_localzone_name() or "UTC"
        if not settings.simulated_clock:
            # Dates need an origin, also while the fleet is waiting for its vehicles.
            self._fix_origin()
            self._notes.keep_timezone(self._local_zone)
        self.supervisor = Supervisor(site, paths, options, journal, settings.horizon, live=True)
        self.gateway = VehicleGateway(
            site, self.supervisor, self._notes, self.clock, settings, transport
        )
        self.tasks = TaskService(
            self.supervisor, journal, settings.max_open_tasks, self.clock.now, self._blockage
        )
        self.commands = CommandService(site, self.supervisor, self.gateway.enrol)
        self.planner = PlanningThread(
            self.supervisor, journal, paths, settings.planning_time_limit, transport.wake
        )
        self._journal_trouble = ""

    def open(self) -> None:
        """Begin to talk to the vehicles, and to count how long they take to answer."""
        self.gateway.enrol()
        self.liveness = Liveness(self.supervisor, self.gateway.registry)
        self._stall_watch = StallWatch(
            self.supervisor, self.journal, self.gateway, self._settings.absence_timeout
        )
        self._opened_at = time.monotonic()

    def close(self) -> None:
        self.planner.close()

    @property
    def calendar(self) -> Calendar | None:
        if self._settings.simulated_clock:
            return None
        return Calendar(self.clock.origin / 1e9, self.site.timezone or self._local_zone)

    @property
    def due(self) -> bool:
        """Whether it is time for a `step` though nothing has come in."""
        return self.running and self.clock.now() >= self.supervisor.next_wakeup

    @property
    def done(self) -> bool:
        """Whether it was to stop once no task is open, and that is so and written down."""
        finished = self._settings.until_done and not self.supervisor.open_tasks
        return finished and self.running and not self._journal_trouble

    def step(self) -> None:
        """Start the fleet if it may start; then plan, clear, and send what has changed."""
        try:
            if self.running or self._start():
                self._advance()
        except JournalError as error:
            # Vehicles go on as far as they are cleared, and every step tries again.
            self._journal_trouble = f"no vehicle can be cleared: {error}"
        else:
            self._journal_trouble = ""

    def heartbeat(self) -> None:
        """Notice silences, and repeat the routes. All reports that have come must be read first."""
        if self.running:
            self._note_silences()
        self.step()
        if self.running and self._settings.until_done and not self.done:
            if self._stall_watch.is_hopeless(self.liveness, self.planner, self.clock.now()):
                self.supervisor.give_up()
                self.step()
        self.gateway.repeat_all()

    def status(self) -> FleetStatus:
        phase, troubles = self._phase()
        troubles += [self._journal_trouble, self._paths.trouble, self.planner.trouble]
        counts = self.journal.counts()
        return FleetStatus(
            phase=phase,
            time=self._time_to_tell(),
            message="; ".join(filter(None, troubles)),
            tasks=TaskCounts(
                open=sum(count for state, count in counts.items() if not state.final),
                done=counts[TaskState.DONE],
                cancelled=counts[TaskState.CANCELLED],
                rejected=counts[TaskState.REJECTED],
                failed=counts[TaskState.FAILED],
            ),
            silent_vehicles=tuple(self.liveness.silent()),
            planning_seconds=self.planner.last_seconds,
            site_digest=self.site.digest,
            epoch=self.gateway.epoch,
            calendar=self.calendar,
        )

    def is_worth_a_warning(self, status: FleetStatus) -> bool:
        """Just after a start, it is no news that others have yet to be heard."""
        just_opened = time.monotonic() - self._opened_at < 2 * self._settings.silence_timeout
        return bool(status.message) and (self.running or not just_opened)

    def overview(self, now: float) -> FleetOverview:
        return overview(self.site, self.supervisor, self.gateway, now)

    def _time_to_tell(self) -> float:
        """A successor goes on from the journal's time, so no later one may be told before it."""
        now = self.clock.now()
        with suppress(JournalError):  # The next step says so, and screens still need the time.
            self.journal.keep_time(now)
        return now

    def _fix_origin(self) -> None:
        if not self.clock.started:
            origin = self.clock.read()
            self._notes.keep_origin(origin)
            self.clock.origin = origin

    def _blockage(self) -> str:
        return BLOCKED if not self.has_run and self.liveness.blocked else ""

    def _note_silences(self) -> None:
        for vehicle in self.liveness.silent():
            self.supervisor.note_silence(vehicle)

    def _start(self) -> bool:
        settings = self._settings
        resuming = self.has_run
        timeout = settings.silence_timeout if resuming else settings.start_timeout
        if not self.liveness.may_start(timeout, resuming):
            return False
        if not resuming:
            # Simulated time is zero until its clock is heard.
            if not (self.planner.connected and self.clock.read()):
                return False
            self._fix_origin()
            self._notes.keep_has_run()
            self.has_run = True
        self.running = True
        self._note_silences()
        vehicles = counted(len(self.liveness.in_service()), "vehicle")
        verb = "goes on from" if resuming else "is running, and keeps its journal in"
        _log.info("the fleet of %s %s %s", vehicles, verb, self.journal.folder)
        return True

    def _advance(self) -> None:
        with self.planner.adopting():
            self.planner.start_due_job(self.clock.now())
            routes, statuses = self.supervisor.advance(self.clock.now())
        for route in routes:
            self.gateway.send(route)
        self._transport.announce([status.id for status in statuses])

    def _phase(self) -> tuple[Phase, list[str]]:
        """With what is wrong."""
        if self.running:
            troubles = self.liveness.troubles()
            lag = self.clock.now() - self.clock.measured()
            if not self._settings.simulated_clock and lag > 2 * self._settings.max_clock_lead + 1:
                troubles.append("the clock was set back, so fleet time stands until it catches up")
            return Phase.RUNNING, troubles
        if blockage := self._blockage():
            return Phase.BLOCKED, [blockage]
        if self.clock.read() == 0:
            return Phase.STARTING, ["waiting for /clock"]
        return Phase.STARTING, [self.liveness.missing("waiting for")]
