"""The scheduler's end of the adapters' messages: which reports count, and where routes go."""

import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet_clock import FleetClock
from agv_scheduler.model.messages import Route, VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.phrases import quoted, shortened
from agv_scheduler.service.scheduler.adapter_registry import (
    AdapterRegistry,
    OtherSite,
    Pose,
    Refused,
    Sender,
)
from agv_scheduler.service.scheduler.host_notes import HostNotes
from agv_scheduler.service.scheduler.settings import Settings

_LONGEST_CAUSE = 200


class Envelope(NamedTuple):
    """What tells an adapter that a route is meant for it, and from which scheduler."""

    site_digest: str
    epoch: str
    adapter_id: str
    origin: int


class RouteTransport(Protocol):
    """Carries routes to the adapters."""

    def open_vehicle(self, vehicle: str) -> None:
        """Get ready to send to this vehicle."""

    def send_route(self, route: Route, envelope: Envelope) -> None: ...

    def complain(self, message: str) -> None:
        """Log a warning, but not each time that it recurs."""


class VehicleGateway:
    """Passes believable reports to the supervisor, and its routes to the registered adapters."""

    def __init__(
        self,
        notes: HostNotes,
        clock: FleetClock,
        settings: Settings,
        transport: RouteTransport,
    ) -> None:
        self.epoch = notes.epoch(settings.simulated_clock)
        self.registry = AdapterRegistry("", self.epoch, notes, settings.silence_timeout)
        self.reports: dict[str, VehicleReport] = {}
        """The last that each vehicle has sent."""
        self._notes = notes
        self._clock = clock
        self._transport = transport
        self._resumed_at = clock.now()
        self._most_lead = settings.most_lead
        self._routes: dict[str, Route] = {}
        self._just_sent: set[str] = set()
        self._never_placed: set[str] = set()
        """Added vehicles that have yet to be on the floor."""

    def serve(self, site: Site, supervisor: Supervisor) -> None:
        """Call it first, and after each change of the site."""
        self._site = site
        self._supervisor = supervisor
        self.registry.change_site(site.digest, time.monotonic())
        for name in self._routes.keys() - supervisor.view.vehicle_names:
            self.registry.dismiss(name)
            self.reports.pop(name, None)
        # No route of the earlier site may go out under the new one's name.
        self._routes.clear()
        self._just_sent.clear()

    def enrol(self) -> None:
        """Begin to talk to each of the supervisor's vehicles that is new."""
        for name in self._supervisor.view.vehicle_names:
            if name not in self._routes:
                self.registry.enrol(name)
                if name not in self._site.vehicles and not self._notes.first_start(name):
                    self._never_placed.add(name)
                # With sequence 0 it is no route, and only tells the adapter whom to obey.
                self._routes[name] = Route(name, sequence=0, time=0.0, first=0, cleared=0, steps=())
                self._transport.open_vehicle(name)

    def hear(self, sender: Sender, decode: Callable[[Site], VehicleReport]) -> bool:
        """True if the sender is the vehicle's adapter. `decode` raises ValueError for nonsense."""
        now = time.monotonic()
        try:
            if self.registry.obeys(sender, now):
                self._believe(sender.vehicle, decode)
                return True
            report = decode(self._site)
            self.registry.register(sender, report, self._pose(sender.vehicle), now)
            self._repeat(sender.vehicle)
        except OtherSite:
            pass  # If it lasts, the vehicle is silent, and the status says why.
        except (Refused, ValueError, JournalError) as error:
            cause = shortened(str(error), _LONGEST_CAUSE)
            self._transport.complain(f"ignoring {quoted(sender.vehicle)}: {cause}")
        return False

    def send(self, route: Route) -> None:
        self._routes[route.vehicle] = route
        self._repeat(route.vehicle)
        self._just_sent.add(route.vehicle)

    def repeat_all(self) -> None:
        """Send each route again, but for those that are new since the last call."""
        for vehicle in self._routes.keys() - self._just_sent:
            self._repeat(vehicle)
        self._just_sent.clear()

    def may_be_moving(self, vehicle: str) -> bool:
        report = self.reports.get(vehicle)
        return report is not None and self._supervisor.route(vehicle).cleared > report.finished

    def _repeat(self, vehicle: str) -> None:
        if not (adapter_id := self.registry.adapter_of(vehicle)):
            return
        route = self._routes[vehicle]
        try:
            if route.cleared:
                self.registry.note_moved(vehicle)
        except JournalError as error:
            self._transport.complain(f"holding back the route of {quoted(vehicle)}: {error}")
        else:
            envelope = Envelope(self._site.digest, self.epoch, adapter_id, self._clock.origin)
            self._transport.send_route(route, envelope)

    def _believe(self, vehicle: str, decode: Callable[[Site], VehicleReport]) -> None:
        try:
            report = decode(self._site)
            self._check_clock_of(report)
            if report.placement:
                self.registry.note_moved(vehicle)
            self._supervisor.report(report)
        except ValueError as error:
            cause = shortened(str(error), _LONGEST_CAUSE)
            self._supervisor.isolate(vehicle, cause)
            self._transport.complain(f"isolating {quoted(vehicle)}: {cause}")
            return
        self.reports[vehicle] = report
        self._clock.witness(report.time)
        if vehicle in self._never_placed:
            self._note_first_start(report)

    def _note_first_start(self, report: VehicleReport) -> None:
        vehicle = self._supervisor.view.vehicle(report.vehicle)
        if vehicle and vehicle.in_service:
            start = Vehicle(
                type=vehicle.type, start=report.node, heading=report.heading, battery=report.battery
            )
            self._notes.keep_first_start(vehicle.name, start)
            self._never_placed.remove(vehicle.name)

    def _check_clock_of(self, report: VehicleReport) -> None:
        # Fleet time follows the fastest clock, so a wrong one must not be believed.
        latest = max([report.time, *(done.end for done in report.log)])
        if latest - max(self._clock.measured(), self._resumed_at) > self._most_lead:
            raise ValueError("its clock is ahead of ours by more than max_clock_lead")

    def _pose(self, name: str) -> Pose | None:
        vehicle = self._supervisor.view.vehicle(name)
        return (vehicle.node, vehicle.heading) if vehicle and vehicle.in_service else None
