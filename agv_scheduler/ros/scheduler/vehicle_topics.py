"""The scheduler's end of the vehicles' topics: states come in, and routes go out."""

import time
from collections.abc import Callable

from rclpy.publisher import Publisher

import agv_scheduler.msg as msg
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.state import SPARE_VEHICLES
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.errors import quoted, shortened
from agv_scheduler.model.messages import Route, VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.fleet_clock import FleetClock
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import SchedulerParameters
from agv_scheduler.ros.scheduler.adapter_registry import Refused, Roster
from agv_scheduler.ros.scheduler.host_notes import HostNotes

_SIMULATED_LEAD = 86400.0
"""There is one simulated clock, but at high speeds our copy of it can lag far behind."""
_LONGEST_CAUSE = 200


class VehicleLinks:
    """`on_news` is called after each batch of states, with the vehicles that were believed."""

    def __init__(
        self,
        node: FleetNode,
        site: Site,
        supervisor: Supervisor,
        notes: HostNotes,
        clock: FleetClock,
        settings: SchedulerParameters,
        on_news: Callable[[list[str]], None],
    ) -> None:
        self.epoch = notes.epoch(node.on_sim_time)
        self.roster = Roster(site, self.epoch, notes, settings.silence_timeout)
        self.reports: dict[str, VehicleReport] = {}
        """The last that each vehicle has sent."""
        self._node, self._site, self._supervisor, self._notes = node, site, supervisor, notes
        self._clock, self._on_news, self._resumed_at = clock, on_news, clock.now()
        self._most_lead = _SIMULATED_LEAD if node.on_sim_time else settings.max_clock_lead
        self._publishers: dict[str, Publisher] = {}
        self._routes: dict[str, msg.Route] = {}
        self._just_sent: set[str] = set()
        self._unplaced: dict[str, str] = {}
        """The type of each added vehicle that has never been on the floor."""
        self.enrol()
        profile = qos.fleet_wide(len(self._publishers) + SPARE_VEHICLES)
        self._most_at_once = profile.depth
        self._states = node.create_subscription(
            msg.VehicleState, names.VEHICLE_STATES, self.read, profile
        )

    def enrol(self) -> None:
        """Open a topic for each of the supervisor's vehicles that has none."""
        for vehicle in self._supervisor.view.vehicles():
            name = vehicle.name
            if name not in self._publishers:
                self.roster.enrol(name)
                if name not in self._site.vehicles and not self._notes.newcomer(name):
                    self._unplaced[name] = vehicle.type
                topic = names.route_topic(name)
                self._publishers[name] = self._node.create_publisher(msg.Route, topic, qos.LATEST)

    def read(self, first: msg.VehicleState | None = None) -> None:
        """Take every state that has come in, so that one commit serves them all."""
        states = [first] if first else []
        # The executor takes one message a round, and a round may hold much else.
        with self._states.handle:
            while len(states) < self._most_at_once:
                if (taken := self._states.handle.take_message(msg.VehicleState, False)) is None:
                    break
                states.append(taken[0])
        if believed := [state.vehicle for state in states if self._hear(state)]:
            self._on_news(believed)

    def send(self, route: Route) -> None:
        self._routes[route.vehicle] = convert.route_to_message(route)
        self._repeat(route.vehicle)
        self._just_sent.add(route.vehicle)

    def repeat_all(self) -> None:
        """Send each route again, but for those that are new since the last call."""
        for vehicle in self._publishers.keys() - self._just_sent:
            self._repeat(vehicle)
        self._just_sent.clear()

    def may_be_moving(self, vehicle: str) -> bool:
        report = self.reports.get(vehicle)
        return report is not None and self._supervisor.route(vehicle).cleared > report.finished

    def _repeat(self, vehicle: str) -> None:
        if not (adapter_id := self.roster.adapter_of(vehicle)):
            return
        # With sequence 0 it is no route, and only tells the adapter whom to obey.
        route = self._routes.get(vehicle) or msg.Route(vehicle=vehicle)
        route.site_digest, route.epoch = self._site.digest, self.epoch
        route.adapter_id, route.origin = adapter_id, self._clock.origin.to_msg()
        try:
            if route.cleared:
                self.roster.note_moved(vehicle)
        except JournalError as error:
            self._node.complain(f"holding back the route of {quoted(vehicle)}: {error}")
        else:
            self._publishers[vehicle].publish(route)

    def _hear(self, state: msg.VehicleState) -> bool:
        vehicle, now = state.vehicle, time.monotonic()
        try:
            if self.roster.obeys(vehicle, state.site_digest, state.adapter_id, state.epoch, now):
                self._believe(state)
                return True
            report = convert.report_from_message(state, self._site)
            self.roster.welcome(
                report, state.adapter_id, state.epoch, self._in_service(vehicle), now
            )
            self._repeat(vehicle)
        except (Refused, ValueError, JournalError) as error:
            cause = shortened(str(error), _LONGEST_CAUSE)
            self._node.complain(f"ignoring {quoted(vehicle)}: {cause}")
        return False

    def _believe(self, state: msg.VehicleState) -> None:
        try:
            report = convert.report_from_message(state, self._site)
            self._check_clock_of(report)
            if report.placement:
                self.roster.note_moved(report.vehicle)
            self._supervisor.report(report)
        except ValueError as error:
            cause = shortened(str(error), _LONGEST_CAUSE)
            self._supervisor.isolate(state.vehicle, cause)
            self._node.complain(f"isolating {quoted(state.vehicle)}: {cause}")
            return
        self.reports[report.vehicle] = report
        self._clock.witness(report.time)
        if report.vehicle in self._unplaced and self._in_service(report.vehicle):
            start = Vehicle(
                type=self._unplaced[report.vehicle],
                start=report.node,
                heading=report.heading,
                battery=report.battery,
            )
            self._notes.keep_newcomer(report.vehicle, start)
            del self._unplaced[report.vehicle]

    def _check_clock_of(self, report: VehicleReport) -> None:
        # Fleet time follows the fastest clock, so a wrong one must not be believed.
        latest = max([report.time, *(done.end for done in report.log)])
        if latest - max(self._clock.measured(), self._resumed_at) > self._most_lead:
            raise ValueError("its clock is ahead of ours by more than max_clock_lead")

    def _in_service(self, vehicle: str) -> bool:
        return any(v.in_service for v in self._supervisor.view.vehicles() if v.name == vehicle)
