"""Hosts the supervisor on its journal and a real clock. A transport such as ROS only calls it."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet.troubles import Finding
from agv_scheduler.fleet_clock import FleetClock
from agv_scheduler.formats.times.zones import local_zone_name
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import SiteRevision, StoppageCause
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.troubles import TroubleCode
from agv_scheduler.phrases import counted, printable
from agv_scheduler.service.scheduler.commands import CommandHost, CommandService
from agv_scheduler.service.scheduler.completion import CompletionWatch
from agv_scheduler.service.scheduler.device_gateway import DeviceGateway, RequestTransport
from agv_scheduler.service.scheduler.fire_panel import FirePanel
from agv_scheduler.service.scheduler.gateway import RouteTransport, VehicleGateway
from agv_scheduler.service.scheduler.host_notes import HostNotes
from agv_scheduler.service.scheduler.liveness import BLOCKED, Liveness
from agv_scheduler.service.scheduler.overview import overview
from agv_scheduler.service.scheduler.planning_thread import PathConnection, PlanningThread
from agv_scheduler.service.scheduler.settings import Settings
from agv_scheduler.service.scheduler.sites import SiteService
from agv_scheduler.service.scheduler.tasks import TaskService
from agv_scheduler.service.scheduler.trouble_events import TroubleEvents
from agv_scheduler.service.scheduler.troubles import TroubleTracker, scheduler_findings, summary_of
from agv_scheduler.service.status import FleetOverview, FleetStatus, Phase, TaskCounts
from agv_scheduler.service.written_terms import moment_text

_CLOCK_SET_BACK = "the clock was set back, so fleet time stands until it catches up"
_MOST_TROUBLES = 200

_log = logging.getLogger(__name__)


class Transport(RouteTransport, RequestTransport, Protocol):
    """What the scheduler needs of the process around it."""

    def wake(self) -> None:
        """Have `step` called soon. Any thread may ask."""

    def announce(self, task_ids: list[str]) -> None:
        """These tasks have a new status."""

    def publish_site(self, revision: SiteRevision, epoch: str) -> None:
        """Every other node is to follow this one, also those that start later."""


class Host(NamedTuple):
    """What the scheduler is given to work with."""

    journal: Journal
    read_site_file: Callable[[], Site]
    """Raises InputError."""
    connect_paths: Callable[[Site], PathConnection]
    read_clock: Callable[[], int]
    """In nanoseconds."""
    transport: Transport


class Scheduler:
    """A live fleet. Use it on one thread, and call `open` before anything else.

    A change of the site replaces `supervisor`, `tasks` and `commands`, so keep none of those.
    Making and opening it raise JournalError, or InputError if there is no site to go on with.
    """

    def __init__(self, host: Host, options: Options, settings: Settings) -> None:
        self.journal = journal = host.journal
        self.running = False
        self._host = host
        self._options = options
        self._settings = settings
        self._transport = host.transport
        self._journal_trouble = ""
        self._task_file = ""
        self._troubles = TroubleTracker()
        self._trouble_events = TroubleEvents(journal)
        self._notes = HostNotes(journal)
        self._notes.epoch(settings.simulated_clock)
        self.clock = FleetClock(host.read_clock, self._notes.origin())
        self.clock.witness(journal.time)
        self.has_run = self._notes.has_run()
        self._local_zone = local_zone_name()
        self.sites = SiteService(journal, host.read_site_file, self.clock.now, self._on_new_site)
        if not settings.simulated_clock:
            # Dates need an origin, also while the fleet is waiting for its vehicles.
            self._fix_origin()
            self._notes.keep_timezone(self._local_zone)
        if self.has_run:
            journal.note_stoppage("", journal.time, StoppageCause.DOWNTIME, begins=True)
        self.gateway = VehicleGateway(self._notes, self.clock, settings, host.transport)
        self.devices = DeviceGateway(self.gateway.epoch, self.clock, settings, host.transport)
        self._fire_panel = FirePanel(settings.silence_timeout)
        self._supervise()

    def open(self, task_file: str = "") -> None:
        """Begin to talk to the vehicles. The list is submitted once the site file is dealt with."""
        self._task_file = task_file
        self._introduce_site()
        self._follow_up_files()

    @property
    def site(self) -> Site:
        return self.sites.revision.site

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
        return finished and self.running and not (self._journal_trouble or self._task_file)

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
        """Notice silences, and repeat what was sent. Read all reports that have come first."""
        if self.running:
            self._note_silences()
        with suppress(JournalError):  # The step says so, and the next heartbeat tries again.
            self._follow_up_files()
        self.step()
        if self.running and self._settings.until_done and not self.done:
            if self._completion.is_hopeless(self.liveness, self.planner, self.clock.now()):
                self.supervisor.give_up()
                self.step()
        self.gateway.repeat_all()
        self.devices.repeat_all()

    def hear_fire_panel(self, active: bool) -> bool:
        """True if that has set the alarm."""
        self._fire_panel.hear(active)
        if not active or self.supervisor.view.fire_alarm:
            return False
        self.supervisor.tell_time(self.clock.now())
        with suppress(JournalError):  # It holds all the same, and the next step says so.
            self.supervisor.operator.set_fire_alarm(True)
            self.log_command("fire alarm on, from the fire panel")
        return True

    def status(self) -> FleetStatus:
        phase, absences = self._phase()
        absences += [self._paths.trouble] if self._just_opened else []
        now = self._time_to_tell()
        troubles = self._troubles.update(self._findings(), now)
        with suppress(JournalError):  # The next status tries again.
            self._trouble_events.update(troubles, now, complete=self.running)
        counts = self.journal.counts()
        return FleetStatus(
            phase=phase,
            time=now,
            message="; ".join(filter(None, (*absences, summary_of(troubles)))),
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
            site_revision=self.sites.revision.number,
            calendar=self.calendar,
            troubles=troubles[:_MOST_TROUBLES],
        )

    def is_worth_a_warning(self, status: FleetStatus) -> bool:
        """Troubles are logged anyway. Just after a start, it is no news that others are unheard."""
        return bool(status.message) and status.phase is Phase.STARTING and not self._just_opened

    def overview(self, now: float) -> FleetOverview:
        return overview(self.supervisor, self.gateway, self.journal, now, self.calendar)

    def log_command(self, text: str) -> None:
        _log.info("command: %s", printable(text))
        self.journal.log_command(self.clock.now(), text)

    def _supervise(self) -> None:
        """Go on from the journal, on the site in force."""
        site = self.site
        settings = self._settings
        journal = self.journal
        self._paths = self._host.connect_paths(site)
        self.supervisor = supervisor = Supervisor(
            site, self._paths, self._options, journal, settings.horizon, live=True
        )
        self.sites.serve(supervisor)
        self.gateway.serve(site, supervisor)
        self.devices.serve(supervisor)
        self.tasks = TaskService(
            supervisor,
            journal,
            settings.max_open_tasks,
            self.clock.now,
            self._blockage,
            self.log_command,
        )
        host = CommandHost(
            now=self.tasks.now,
            tell_time=lambda moment: moment_text(moment, self.calendar),
            log=self.log_command,
            on_added=self.gateway.enrol,
            unload=self.tasks.unload,
            find_task=self.tasks.get,
            fire_panel=self._fire_panel,
        )
        self.commands = CommandService(supervisor, host)
        self.planner = PlanningThread(
            supervisor, journal, self._paths, settings.planning_time_limit, self._transport.wake
        )

    def _introduce_site(self) -> None:
        """Tell the other nodes, and count from now how long the vehicles take to answer."""
        self._opened_at = time.monotonic()
        self.gateway.enrol()
        self.liveness = Liveness(self.supervisor, self.gateway.registry)
        self._completion = CompletionWatch(
            self.supervisor, self.journal, self.gateway, self._settings.absence_timeout
        )
        self._transport.publish_site(self.sites.revision, self.gateway.epoch)

    def _on_new_site(self, task_ids: list[str]) -> None:
        self.planner.close()
        known = set(self.supervisor.view.vehicle_names)
        try:
            self._supervise()
            self._introduce_site()
            added = set(self.supervisor.view.vehicle_names) - known
            self.gateway.registry.expect(added, time.monotonic() + self._settings.start_timeout)
        except JournalError as error:
            # The earlier supervisor must not go on. A restart takes up the new site.
            raise RuntimeError(f"the new site is stored, but cannot be read: {error}") from error
        self._transport.announce(task_ids)
        self._transport.wake()

    def _follow_up_files(self) -> None:
        self.sites.follow_up()
        if self._task_file and self.sites.settled:
            self.tasks.submit_list(self._task_file)
            self._task_file = ""

    @property
    def _just_opened(self) -> bool:
        """Whether the other nodes may still be starting, or taking up a new site."""
        return time.monotonic() - self._opened_at < 2 * self._settings.silence_timeout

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
        self.devices.note_silences()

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
        if resuming:
            self.journal.note_stoppage("", self.clock.now(), StoppageCause.DOWNTIME, begins=False)
        self.running = True
        self._note_silences()
        vehicles = counted(len(self.liveness.in_service()), "vehicle")
        verb = "goes on from" if resuming else "is running, and keeps its journal in"
        _log.info("the fleet of %s %s %s", vehicles, verb, self.journal.folder)
        return True

    def _advance(self) -> None:
        # Preparing a round and routing share one limit. Each makes some progress in any case.
        deadline = time.monotonic() + self._settings.routing_time_limit

        def out_of_time() -> bool:
            return time.monotonic() >= deadline

        with self.planner.adopting():
            self.planner.start_due_job(self.clock.now(), out_of_time)
            routes, statuses, requests = self.supervisor.advance(self.clock.now(), out_of_time)
        for route in routes:
            self.gateway.send(route)
        for request in requests:
            self.devices.send(request)
        self._transport.announce([status.id for status in statuses])
        if self.supervisor.has_work_left:
            self._transport.wake()

    def _phase(self) -> tuple[Phase, list[str]]:
        """With the vehicles, or the clock, that it has to do without."""
        if self.running:
            return Phase.RUNNING, self.liveness.summary()
        if self._blockage():
            return Phase.BLOCKED, []
        if self.clock.read() == 0:
            return Phase.STARTING, ["waiting for /clock"]
        return Phase.STARTING, [self.liveness.missing("waiting for")]

    def _findings(self) -> list[Finding]:
        lag = self.clock.now() - self.clock.measured() if self.running else 0.0
        set_back = self.calendar and lag > 2 * self._settings.max_clock_lead + 1
        own = {
            TroubleCode.FLEET_BLOCKED: self._blockage(),
            TroubleCode.CLOCK_SET_BACK: _CLOCK_SET_BACK if set_back else "",
            TroubleCode.JOURNAL_FAILED: self._journal_trouble,
            TroubleCode.PATHS_UNAVAILABLE: "" if self._just_opened else self._paths.trouble,
            TroubleCode.PLANNER_FAILED: self.planner.trouble,
            TroubleCode.SITE_NOT_APPLIED: self.sites.trouble,
        }
        in_fleet = self.supervisor.view.findings() if self.running else []
        return [*scheduler_findings(own), *self.liveness.reviewed(in_fleet)]
