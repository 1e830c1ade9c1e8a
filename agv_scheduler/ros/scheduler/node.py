"""Hosts the fleet supervisor on its journal: tasks and states in, routes and statuses out."""

import gc
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from rclpy.time import Time

import agv_scheduler.msg as msg
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.errors import InputError, quoted
from agv_scheduler.formats.record import write_record
from agv_scheduler.formats.tasks import read_tasks
from agv_scheduler.model.options import Options
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.phrases import counted
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.fleet_clock import FleetClock
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import SchedulerParameters
from agv_scheduler.ros.scheduler import run_files
from agv_scheduler.ros.scheduler.host_notes import HostNotes
from agv_scheduler.ros.scheduler.intake import Intake
from agv_scheduler.ros.scheduler.liveness import BLOCKED, Attendance
from agv_scheduler.ros.scheduler.operator_services import OperatorDesk
from agv_scheduler.ros.scheduler.overview import overview
from agv_scheduler.ros.scheduler.planning_thread import PlanningThread
from agv_scheduler.ros.scheduler.remote_paths import RemotePaths
from agv_scheduler.ros.scheduler.single_instance import Rivals
from agv_scheduler.ros.scheduler.task_services import TaskDesk
from agv_scheduler.ros.scheduler.transport_action import TransportAction
from agv_scheduler.ros.scheduler.vehicle_topics import VehicleLinks
from agv_scheduler.ros.state_folder import unnamed_state_folder
from agv_scheduler.sim.warmup import compile_kernels

_TICK_SECONDS = 0.05
_SWITCH_SECONDS = 0.0002
"""Each call into SQLite or DDS hands the planner the GIL for this long; Python's own is 5 ms."""


class SchedulerNode(FleetNode):
    """It offers nothing until it has looked for a rival, and clears nothing until it runs."""

    def __init__(self) -> None:
        super().__init__("scheduler_node")
        self._settings = settings = self.declare(SchedulerParameters)
        try:
            options = settings.options()
        except ValueError as error:
            raise InputError(self.get_name(), f"parameter {error}") from None
        self._site = read_live_site(settings.site)
        self._tasks = read_tasks(settings.tasks, self._site) if settings.tasks else []
        for path in filter(None, (settings.record, settings.task_record)):
            run_files.check_destination(path, settings.site, settings.tasks)
        self._rivals = Rivals(self)
        self._is_open, self._running, self._journal_trouble = False, False, ""
        with ExitStack() as opened, run_files.journal_errors(self.get_name()):
            self._folder = Path(
                settings.state_dir
                or unnamed_state_folder(
                    settings.site, self.get_namespace(), self.on_sim_time, opened
                )
            )
            self._journal = Journal(self._folder)
            opened.callback(self._journal.close)
            self._restore(options)
            self._release = opened.pop_all().close
        gc.freeze()
        sys.setswitchinterval(_SWITCH_SECONDS)
        self._opening = self.every_wall(_TICK_SECONDS, self._open)

    def close(self) -> None:
        try:
            # One that never ran must not replace the record of one that did.
            if self._fleet_clock.started and not self._rivals.lost:
                with run_files.journal_errors(self.get_name()):
                    self._leave_record()
        finally:
            self._planner.close()
            self._release()

    def _restore(self, options: Options) -> None:
        settings, journal = self._settings, self._journal
        self._notes = HostNotes(journal)
        self._notes.epoch(self.on_sim_time)
        self._fleet_clock = FleetClock(self.get_clock())
        self._fleet_clock.origin = Time(nanoseconds=self._notes.origin())
        self._fleet_clock.witness(journal.time)
        self._rivals.own.time = journal.time
        self._wake = self.create_guard_condition(self._step).trigger
        self._paths = RemotePaths(self, self._site, settings.path_timeout)
        compile_kernels()
        self._supervisor = Supervisor(
            self._site, self._paths, options, journal, settings.horizon, live=True
        )
        self._planner = PlanningThread(
            self._supervisor, journal, self._paths, settings.planning_time_limit, self._wake
        )

    def _open(self) -> None:
        if not self._rivals.looked_around:
            return
        self.destroy_timer(self._opening)
        settings, site, supervisor = self._settings, self._site, self._supervisor
        with run_files.journal_errors(self.get_name()):
            for task_id in run_files.clashes(self._tasks, self._journal):
                self.get_logger().error(
                    f"{settings.tasks}: another task has the id {quoted(task_id)}"
                )
            supervisor.submit_all(self._tasks)
            self._tasks = []
            self._links = VehicleLinks(
                self, site, supervisor, self._notes, self._fleet_clock, settings, self._on_news
            )
        self._attendance = Attendance(supervisor, self._links.roster)
        intake = Intake(
            supervisor,
            self._journal,
            settings.max_open_tasks,
            self._fleet_clock.now,
            refusal=lambda: BLOCKED if self._blocked else "",
        )
        self._desk = TaskDesk(self, supervisor, self._journal, intake, self._wake)
        self._transports = TransportAction(self, self._desk)
        OperatorDesk(self, site, supervisor, self._links, self._wake)
        self._status = self.create_publisher(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
        self._overview = self.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
        self._is_open = True
        self._opened_at = self._active_at = time.monotonic()
        self.create_timer(_TICK_SECONDS, self._on_tick)
        self.every_wall(settings.heartbeat_period, self._on_heartbeat)
        self._publish_status()

    @property
    def _blocked(self) -> bool:
        return not self._fleet_clock.started and self._attendance.blocked

    def _leave_record(self) -> None:
        if unfinished := self._supervisor.open_tasks:
            self.get_logger().warning(f"open tasks, which stay in the journal: {unfinished}")
        if self._settings.record:
            write_record(run_files.closed(self._journal.record()), self._settings.record)
        if self._settings.task_record:
            tasks = (task for task, _ in self._journal.entries())
            run_files.write_task_record(tasks, self._settings.task_record)

    def _on_news(self, vehicles: list[str]) -> None:
        self._step()
        for vehicle in vehicles:
            if report := self._links.reports.get(vehicle):
                self._transports.on_position(vehicle, report.node)

    def _on_tick(self) -> None:
        if self._running and self._fleet_clock.now() >= self._supervisor.next_wakeup:
            self._step()

    def _on_heartbeat(self) -> None:
        # After a stall of our own, unread states must not be taken for silence.
        self._links.read()
        if self._running:
            self._note_silences()
        self._step()
        if self._running and self._settings.until_done:
            self._give_up_if_stuck()
        self._links.repeat_all()
        status = self._publish_status()
        settling_in = time.monotonic() - self._opened_at < 2 * self._settings.silence_timeout
        if status.message and (self._running or not settling_in):
            self.complain(status.message)

    def _note_silences(self) -> None:
        for vehicle in self._attendance.silent():
            self._supervisor.note_silence(vehicle)

    def _step(self) -> None:
        try:
            if self._running or self._start():
                self._advance()
        except JournalError as error:
            # Vehicles go on as far as they are cleared, and every step tries again.
            self._journal_trouble = f"no vehicle can be cleared: {error}"
            return
        self._journal_trouble = ""
        if self._running and self._settings.until_done and not self._supervisor.open_tasks:
            self._desk.flush()
            self._publish_status()
            self.finished = True

    def _start(self) -> bool:
        settings, resuming, now = self._settings, self._fleet_clock.started, self.get_clock().now()
        patience = settings.silence_timeout if resuming else settings.start_timeout
        if not (self._is_open and self._attendance.may_start(patience, resuming)):
            return False
        if not resuming:
            # Simulated time is zero until /clock is heard.
            if not (self._planner.connected and now.nanoseconds):
                return False
            self._notes.keep_origin(now.nanoseconds)
            self._fleet_clock.origin = now
        self._running = True
        self._note_silences()
        vehicles = counted(len(self._attendance.on_the_floor()), "vehicle")
        verb = "goes on from" if resuming else "is running, and keeps its journal in"
        self.get_logger().info(f"the fleet of {vehicles} {verb} {self._folder}")
        self._publish_status()
        return True

    def _advance(self) -> None:
        with self._planner.adopting():
            self._planner.start_due_job(self._fleet_clock.now())
            routes, statuses = self._supervisor.advance(self._fleet_clock.now())
        for route in routes:
            self._links.send(route)
        self._desk.announce(statuses)

    def _give_up_if_stuck(self) -> None:
        """Fail the open tasks if nothing can bring them forward, or only a long absent vehicle."""
        unreachable, now = self._attendance.awaited(self._links.reports), time.monotonic()
        if not unreachable or self._planner.busy or self._has_work_apart_from(unreachable):
            self._active_at = now
        if self._planner.broken:
            self.get_logger().error(f"giving up: {self._planner.trouble}")
        elif now - self._active_at > self._settings.absence_timeout:
            self.get_logger().error(f"giving up on {', '.join(unreachable)}")
        elif unreachable or not self._supervisor.settled:
            return
        self._supervisor.give_up()
        self._step()

    def _has_work_apart_from(self, unreachable: list[str]) -> bool:
        now, entries = self._fleet_clock.now(), self._journal.entries(finished=0)
        if any(isinstance(task, Task) and task.release > now for task, _ in entries):
            return True
        working = {status.vehicle for _, status in entries}.difference(unreachable)
        return self._supervisor.view.paused or any(map(self._links.may_be_moving, working))

    def _phase(self) -> tuple[int, list[str]]:
        """With what is wrong."""
        if self._running:
            troubles = self._attendance.troubles()
            lag = self._fleet_clock.now() - self._fleet_clock.measured()
            if not self.on_sim_time and lag > 2 * self._settings.max_clock_lead + 1:
                troubles.append("the clock was set back, so fleet time stands until it catches up")
            return msg.FleetStatus.RUNNING, troubles
        if self._blocked:
            return msg.FleetStatus.BLOCKED, [BLOCKED]
        if self.get_clock().now().nanoseconds == 0:
            return msg.FleetStatus.STARTING, ["waiting for /clock"]
        return msg.FleetStatus.STARTING, [self._attendance.missing("waiting for")]

    def _publish_status(self) -> msg.FleetStatus:
        status, counts, clock = self._rivals.own, self._journal.counts(), self._fleet_clock
        status.phase, troubles = self._phase()
        troubles += [self._journal_trouble, self._paths.trouble, self._planner.trouble]
        status.message = "; ".join(filter(None, troubles))
        status.site_digest, status.epoch = self._site.digest, self._links.epoch
        status.time = clock.now()
        # A simulated clock goes on from this stamp, so it must not lie before fleet time.
        reached = clock.origin.nanoseconds + round(status.time * 1e9)
        status.stamp = Time(nanoseconds=max(self.get_clock().now().nanoseconds, reached)).to_msg()
        status.open_tasks = sum(count for state, count in counts.items() if not state.final)
        status.done_tasks, status.failed_tasks = counts[TaskState.DONE], counts[TaskState.FAILED]
        status.cancelled_tasks = counts[TaskState.CANCELLED]
        status.rejected_tasks = counts[TaskState.REJECTED]
        status.silent_vehicles = self._attendance.silent()
        status.planning_seconds = self._planner.last_seconds
        self._status.publish(status)
        if self._overview.get_subscription_count():
            picture = overview(self._site, self._supervisor, self._links)
            picture.stamp, picture.time = status.stamp, status.time
            self._overview.publish(picture)
        return status
