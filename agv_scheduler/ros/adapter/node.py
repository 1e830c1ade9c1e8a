"""One vehicle's ROS node. It translates messages for the `Adapter`, which decides.

A driver is made for one site, with topics and parameters of its own. So for a new revision of the
site the node makes way for a successor in the same process, which goes on from its state.
"""

import math
from functools import partial
from typing import NamedTuple

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.messages import VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import suggestion
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.adapter.added_vehicle import with_added_vehicle
from agv_scheduler.ros.adapter.drivers import choose_driver, make_driver
from agv_scheduler.ros.adapter.site_copy import SiteCopy, read_site_copy, write_site_copy
from agv_scheduler.ros.adapter.state_file import HOW_TO_START_AGAIN, StateFile
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import AdapterParameters
from agv_scheduler.ros.site_revisions import follow_revisions
from agv_scheduler.vehicle.adapter import (
    Adapter,
    AdapterOutputs,
    AdapterSettings,
    ForeignStateError,
    Position,
    RouteHeader,
)
from agv_scheduler.vehicle.driver import Closable, Driver, Resumable
from agv_scheduler.vehicle.handover import Handover


class _Inheritance(NamedTuple):
    """What a node leaves to its successor."""

    copy: SiteCopy
    handover: Handover | None
    displaced: bool = False
    """Whether the state file is of no use on this site."""


class AdapterNode(FleetNode):
    """Hosts an `Adapter` with its driver, state file, topics and timers, once it has a site."""

    def __init__(self, inherited: _Inheritance | None = None) -> None:
        super().__init__("adapter_node")
        self._settings = settings = self.declare(AdapterParameters)
        self._adapter: Adapter | None = None
        self._driver: Driver | None = None
        self._file: StateFile | None = None
        self._offered: SiteCopy | None = None
        self._offered_by = ""
        self._copy = (
            inherited.copy if inherited else read_site_copy(settings.state_dir, settings.vehicle)
        )
        self._given_site = self._choose_site()
        if self._given_site:
            self._start(self._given_site, inherited)
        else:
            self.every_wall(settings.silence_timeout, self._say_waiting)
        follow_revisions(self, self._on_revision, settings.fleet_namespace)

    def close(self) -> None:
        if isinstance(self._driver, Closable):
            self._driver.close()
        if self._file:
            self._file.close()

    def _choose_site(self) -> Site | None:
        """The scheduler's, if that has ever been heard."""
        copy = self._copy
        if not self._settings.site or (copy and copy.number > 1):
            return copy.site if copy else None
        try:
            own = read_live_site(self._settings.site)
        except InputError:
            if copy is None:
                raise
            return copy.site
        return own if copy is None or copy.is_served_by(own) else copy.site

    def _start(self, site: Site, inherited: _Inheritance | None) -> None:
        handover = inherited.handover if inherited else None
        settings = self._settings
        vehicle = settings.vehicle
        site = with_added_vehicle(self, site, settings, has_served=self._copy is not None)
        if vehicle not in site.vehicles:
            cause = f"has no vehicle {vehicle!r}{suggestion(vehicle, site.vehicles)}"
            raise self.bad_parameter("vehicle", f"{settings.site or 'the site'} {cause}")
        self._site = handover.with_vehicle(site) if handover else site
        driver_name = choose_driver(settings.driver, self, self._site, vehicle)
        self._driver = make_driver(driver_name, self, self._site, vehicle)
        if settings.state_dir and isinstance(self._driver, Resumable):
            self._file = StateFile(settings.state_dir, vehicle, durable=not self.on_sim_time)
        elif settings.state_dir:
            self.complain(f"the driver {settings.driver!r} cannot resume, so no progress is kept")
        self._adapter = adapter = Adapter(
            AdapterSettings(
                vehicle=vehicle,
                driver=driver_name,
                site=self._site,
                silence_timeout=settings.silence_timeout,
                shared_clock=self.on_sim_time,
            ),
            self._driver,
            self.nanoseconds,
            AdapterOutputs(self._publish, self.complain, self._file.write if self._file else None),
        )
        if handover:
            adapter.take_over(handover)
        elif self._file and not (inherited and inherited.displaced):
            self._resume(adapter, self._file)
        self._connect(adapter)

    def _connect(self, adapter: Adapter) -> None:
        settings = self._settings
        vehicle = settings.vehicle
        topic = partial(names.absolute, settings.fleet_namespace)
        self._states = self.create_publisher(
            msg.VehicleState, topic(names.VEHICLE_STATES), qos.LATEST
        )
        self._battery = self.create_publisher(
            msg.Battery, topic(names.battery_topic(vehicle)), qos.LATEST
        )
        self.create_subscription(
            msg.Route, topic(names.route_topic(vehicle)), self._on_route, qos.LATEST
        )
        self.create_service(srv.ResetVehicle, topic(names.reset_service(vehicle)), self._on_reset)
        self.create_timer(1 / settings.control_rate, adapter.on_tick)
        self.every_wall(settings.heartbeat_period, self._on_heartbeat)

    def _resume(self, adapter: Adapter, file: StateFile) -> None:
        saved = file.read()
        try:
            if saved and adapter.resume(saved):
                self.get_logger().info(f"resuming after {saved.follower.finished} finished steps")
        except ForeignStateError:
            cause = f"was written for another vehicle or driver; {HOW_TO_START_AGAIN}"
            raise InputError(file.path, cause) from None
        except ValueError as error:
            if not (self._copy and saved and saved.site_digest != self._site.digest):
                raise file.damaged(error) from None
            self.complain(f"starting again, since a change of the site has displaced us: {error}")
            self.successor = partial(AdapterNode, _Inheritance(self._copy, None, displaced=True))

    def _say_waiting(self) -> None:
        self.complain(f"waiting for the scheduler to send a site with {self._settings.vehicle!r}")

    def _on_revision(self, revision: SiteRevision, epoch: str) -> None:
        settings = self._settings
        site = revision.site
        self._offered_by = epoch
        if (
            settings.vehicle not in site.vehicles
            and settings.vehicle_type not in site.vehicle_types
        ):
            self.complain(f"revision {revision.number} of the site has no {settings.vehicle!r}")
            self._offered = None
        else:
            self._offered = SiteCopy(number=revision.number, site=site)
            self._adopt_site()

    def _on_heartbeat(self) -> None:
        assert self._adapter is not None
        self._adapter.on_heartbeat()
        self._adopt_site()

    def _adopt_site(self) -> None:
        """Take the site that is on offer, as soon as the vehicle stands still."""
        offered = self._offered
        if offered is None or self.successor:
            return
        if self._adapter and not self._adapter.would_obey(self._offered_by):
            return
        same = self._given_site is not None and offered.is_served_by(self._given_site)
        handover = None if same or self._adapter is None else self._adapter.hand_over()
        if not same and self._adapter and handover is None:
            return
        settings = self._settings
        if settings.state_dir and offered != self._copy:
            write_site_copy(settings.state_dir, settings.vehicle, offered, not self.on_sim_time)
        self._copy = offered
        self._offered = None
        if not same:
            self.get_logger().info(f"taking revision {offered.number} of the site")
            self.successor = partial(AdapterNode, _Inheritance(offered, handover))

    def _on_route(self, message: msg.Route) -> None:
        assert self._adapter is not None
        if self._offered and message.site_digest == self._offered.site.digest != self._site.digest:
            # The vehicle is still making the steps that it was cleared for on the earlier site.
            self._adopt_site()
            return
        header = RouteHeader(
            site_digest=message.site_digest,
            vehicle=message.vehicle,
            adapter_id=message.adapter_id,
            epoch=message.epoch,
            origin=max(0, message.origin.sec * 10**9 + message.origin.nanosec),
        )
        self._adapter.on_route(header, lambda: convert.route_from_message(message, self._site))

    def _on_reset(
        self, request: srv.ResetVehicle.Request, response: srv.ResetVehicle.Response
    ) -> srv.ResetVehicle.Response:
        assert self._adapter is not None
        position = Position(request.node, math.degrees(request.heading)) if request.node else None
        if refusal := self._adapter.reset(request.step_done, position, request.approach):
            response.error_code = response.REFUSED
            response.error_msg = refusal
        return response

    def _publish(self, report: VehicleReport, heartbeat: bool) -> None:
        assert self._adapter is not None
        state = convert.report_to_message(
            report,
            self._site,
            charging=self._adapter.charging,
            site_digest=self._site.digest,
            epoch=self._adapter.epoch,
            adapter_id=self._adapter.id,
        )
        self._states.publish(state)
        if heartbeat:
            self._battery.publish(state.battery)
