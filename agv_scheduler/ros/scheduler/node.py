"""The scheduler as a ROS node: it connects `service.scheduler` to topics, services and timers."""

import gc
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from rclpy.time import Time

import agv_scheduler.msg as msg
from agv_scheduler.fleet.journal.database import FILE_NAME
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.output import check_output
from agv_scheduler.formats.tasks import read_tasks
from agv_scheduler.model.devices import DeviceRequest
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.messages import Route
from agv_scheduler.model.options import Options
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import SchedulerParameters
from agv_scheduler.ros.scheduler.device_topics import DeviceTopics
from agv_scheduler.ros.scheduler.history_services import offer_history_services
from agv_scheduler.ros.scheduler.operator_services import offer_operator_services
from agv_scheduler.ros.scheduler.remote_paths import PathClients
from agv_scheduler.ros.scheduler.single_instance import SingleInstance
from agv_scheduler.ros.scheduler.site_service import offer_site_service
from agv_scheduler.ros.scheduler.task_services import TaskServices
from agv_scheduler.ros.scheduler.transport_action import TransportAction
from agv_scheduler.ros.scheduler.vehicle_topics import RouteTopics, StateTopic
from agv_scheduler.ros.site_revisions import revision_to_message
from agv_scheduler.ros.state_folder import unnamed_state_folder
from agv_scheduler.ros.status_messages import fleet_status_to_message, overview_to_message
from agv_scheduler.service.scheduler import run_files
from agv_scheduler.service.scheduler.gateway import Envelope
from agv_scheduler.service.scheduler.scheduler import Host, Scheduler
from agv_scheduler.service.scheduler.settings import Settings
from agv_scheduler.service.status import FleetStatus
from agv_scheduler.sim.warmup import compile_kernels

_TICK_SECONDS = 0.05
_SWITCH_SECONDS = 0.0002
"""Each call into SQLite or DDS hands the planner the GIL for this long; Python's own is 5 ms."""


class SchedulerNode(FleetNode):
    """The scheduler's `Transport`. It offers nothing until it has looked for another scheduler."""

    def __init__(self) -> None:
        super().__init__("scheduler_node")
        self._config = parameters = self.declare(SchedulerParameters)
        try:
            options = parameters.options()
        except ValueError as error:
            raise InputError(self.get_name(), f"parameter {error}") from None
        self._check_files()
        for path in (parameters.record, parameters.task_record):
            check_output(path, parameters.site, parameters.tasks)
        self._instance = SingleInstance(self)
        self._is_open = False
        self._routes = RouteTopics(self)
        self._guard = self.create_guard_condition(self._step)
        with ExitStack() as opened, run_files.journal_errors(self.get_name()):
            folder = parameters.state_dir or unnamed_state_folder(
                parameters.site, self.get_namespace(), self.on_sim_time, opened
            )
            journal = Journal(Path(folder))
            opened.callback(journal.close)
            self._scheduler = self._make_scheduler(journal, options)
            opened.callback(self._scheduler.close)
            self._release = opened.pop_all().close
        self._instance.status = FleetStatus(time=journal.time)
        gc.freeze()
        sys.setswitchinterval(_SWITCH_SECONDS)
        self._opening = self.every_wall(_TICK_SECONDS, self._open)

    def close(self) -> None:
        try:
            # One that never ran must not replace the record of one that did.
            if self._scheduler.has_run and not self._instance.displaced:
                with run_files.journal_errors(self.get_name()):
                    files = self._config.record, self._config.task_record
                    run_files.leave_records(self._scheduler.journal, *files)
        finally:
            self._release()

    def wake(self) -> None:
        self._guard.trigger()

    def announce(self, task_ids: list[str]) -> None:
        self._tasks.announce(task_ids)

    def open_vehicle(self, vehicle: str) -> None:
        self._routes.open(vehicle)

    def send_route(self, route: Route, envelope: Envelope) -> None:
        self._routes.send(route, envelope)

    def send_request(self, request: DeviceRequest, epoch: str, origin: int) -> None:
        self._devices.send(request, epoch, origin)

    def publish_site(self, revision: SiteRevision, epoch: str) -> None:
        self._states.fit_to_fleet()
        self._revisions.publish(revision_to_message(revision, epoch))

    def _check_files(self) -> None:
        """Refuse them now, before anything is locked or written."""
        config = self._config
        try:
            site = read_live_site(config.site)
        except InputError:
            # A fleet that has a journal goes on with the site in that.
            if not (config.state_dir and Path(config.state_dir, FILE_NAME).exists()):
                raise
            return
        if config.tasks:
            with collected_warnings():
                read_tasks(config.tasks, site)

    def _make_scheduler(self, journal: Journal, options: Options) -> Scheduler:
        config = self._config
        host = Host(
            journal=journal,
            read_site_file=partial(read_live_site, config.site),
            connect_paths=PathClients(self, config.path_timeout).connect,
            read_clock=self.nanoseconds,
            transport=self,
        )
        values = config.model_dump(include=set(Settings._fields))
        compile_kernels()
        return Scheduler(host, options, Settings(**values, simulated_clock=self.on_sim_time))

    def _open(self) -> None:
        if not self._instance.has_looked:
            return
        self.destroy_timer(self._opening)
        scheduler = self._scheduler
        self._states = StateTopic(self, scheduler, self._on_reports)
        self._devices = DeviceTopics(self, scheduler, self._step)
        self._tasks = TaskServices(self, scheduler, self.wake)
        self._action = TransportAction(self, self._tasks)
        offer_operator_services(self, scheduler, self.wake)
        offer_site_service(self, scheduler, self.wake)
        offer_history_services(self, scheduler)
        self._revisions = self.create_publisher(msg.SiteRevision, names.SITE_REVISION, qos.LATCHED)
        with run_files.journal_errors(self.get_name()):
            scheduler.open(self._config.tasks)
        self._status = self.create_publisher(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
        self._overview = self.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
        self._is_open = True
        self.create_timer(_TICK_SECONDS, self._on_tick)
        self.every_wall(self._config.heartbeat_period, self._on_heartbeat)
        self._publish_status()

    def _on_reports(self, vehicles: list[str]) -> None:
        self._step()
        for vehicle in vehicles:
            if report := self._scheduler.gateway.reports.get(vehicle):
                self._action.on_position(vehicle, report.node)

    def _on_tick(self) -> None:
        if self._scheduler.due:
            self._step()

    def _on_heartbeat(self) -> None:
        # After a stall of our own, unread states must not be taken for silence.
        self._states.read()
        self._devices.read()
        self._scheduler.heartbeat()
        self._finish_if_done()
        status = self._publish_status()
        if self._scheduler.is_worth_a_warning(status):
            self.complain(status.message)

    def _step(self) -> None:
        if not self._is_open:
            return
        was_running = self._scheduler.running
        self._scheduler.step()
        self._finish_if_done()
        if self.finished or self._scheduler.running != was_running:
            self._publish_status()

    def _finish_if_done(self) -> None:
        if self._scheduler.done:
            self._tasks.flush()
            self.finished = True

    def _publish_status(self) -> FleetStatus:
        status = self._instance.status = self._scheduler.status()
        # A simulated clock goes on from this stamp, so it must not lie before fleet time.
        reached = self._scheduler.clock.origin + round(status.time * 1e9)
        stamp = Time(nanoseconds=max(self.nanoseconds(), reached)).to_msg()
        named = status._replace(instance=self._instance.name)
        self._status.publish(fleet_status_to_message(named, stamp=stamp, born=self._instance.born))
        if self._overview.get_subscription_count():
            overview = self._scheduler.overview(status.time)
            self._overview.publish(overview_to_message(overview, stamp=stamp))
        return status
