"""One life of an adapter, on one site. It translates messages for the `Adapter`, which decides.

A driver is made for one site. So for a new revision of the site this makes way for a successor in
the same process, which goes on from its state.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.messages import Route, VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import suggestion
from agv_scheduler.ros import convert
from agv_scheduler.ros.adapter.added_vehicle import with_added_vehicle
from agv_scheduler.ros.adapter.drivers import choose_driver, make_driver
from agv_scheduler.ros.adapter.site_copy import SiteCopy, read_site_copy, write_site_copy
from agv_scheduler.ros.adapter.state_file import HOW_TO_START_AGAIN, StateFile
from agv_scheduler.ros.adapter.surroundings import Surroundings
from agv_scheduler.ros.parameters import AdapterParameters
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


class Inheritance(NamedTuple):
    """What a life leaves to its successor."""

    copy: SiteCopy
    handover: Handover | None
    displaced: bool = False
    """Whether the state file is of no use on this site."""


class AdapterHooks(NamedTuple):
    """What an adapter's process does for it."""

    read_site: Callable[[str], Site]
    """Raises InputError."""
    publish: Callable[[msg.VehicleState, bool], None]
    """The flag is set for a heartbeat."""
    is_durable: Callable[[str], bool]
    """Whether the files of a vehicle with this driver have to survive a power cut."""
    make_way: Callable[[Inheritance], None]
    """This life is over: close it, and make another from the inheritance."""


def has_place_for(settings: AdapterParameters, site: Site) -> bool:
    return settings.vehicle in site.vehicles or settings.vehicle_type in site.vehicle_types


class RunningAdapter:
    """An `Adapter` with its driver and files, once it has a site. Raises InputError."""

    def __init__(
        self,
        around: Surroundings,
        settings: AdapterParameters,
        hooks: AdapterHooks,
        inherited: Inheritance | None = None,
    ) -> None:
        self._around = around
        self._settings = settings
        self._hooks = hooks
        self._adapter: Adapter | None = None
        self._driver: Driver | None = None
        self._file: StateFile | None = None
        self._offered: SiteCopy | None = None
        self._offered_by = ""
        self._last_route: tuple[msg.Route, Route] | None = None
        self._is_over = False
        self._began_at = time.monotonic()
        self.durable = hooks.is_durable(settings.driver)
        self._copy = (
            inherited.copy if inherited else read_site_copy(settings.state_dir, settings.vehicle)
        )
        self._given_site = self._choose_site()
        try:
            if self._given_site:
                self._start(self._given_site, inherited)
        except BaseException:
            self.close()
            raise

    @property
    def has_site(self) -> bool:
        return self._given_site is not None

    def close(self) -> None:
        try:
            if isinstance(self._driver, Closable):
                self._driver.close()
        finally:
            if self._file:
                self._file.close()

    def would_obey(self, epoch: str) -> bool:
        return self._adapter is None or self._adapter.would_obey(epoch)

    def on_revision(self, revision: SiteRevision, epoch: str) -> None:
        self._offered_by = epoch
        if has_place_for(self._settings, revision.site):
            self._offered = SiteCopy(number=revision.number, site=revision.site)
            self._adopt_site()
        else:
            vehicle = self._settings.vehicle
            self._around.complain(f"revision {revision.number} of the site has no {vehicle!r}")
            self._offered = None

    def on_tick(self) -> None:
        if self._adapter and not self._is_over:
            self._adapter.on_tick()

    def on_heartbeat(self) -> None:
        if self._adapter is None:
            self._say_waiting()
        elif not self._is_over:
            self._adapter.on_heartbeat()
            self._adopt_site()

    def on_route(self, message: msg.Route) -> None:
        if self._adapter is None or self._is_over:
            return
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
        self._adapter.on_route(header, lambda: self._route_in(message))

    def on_reset(
        self, request: srv.ResetVehicle.Request, response: srv.ResetVehicle.Response
    ) -> srv.ResetVehicle.Response:
        position = Position(request.node, math.degrees(request.heading)) if request.node else None
        refusal = "the adapter is waiting for a site"
        if self._adapter and not self._is_over:
            refusal = self._adapter.reset(request.step_done, position, request.approach)
        if refusal:
            response.error_code = response.REFUSED
            response.error_msg = refusal
        return response

    def _route_in(self, message: msg.Route) -> Route:
        """A host gives the same object for a repeat."""
        if self._last_route is None or self._last_route[0] is not message:
            self._last_route = message, convert.route_from_message(message, self._site)
        return self._last_route[1]

    def _choose_site(self) -> Site | None:
        """The scheduler's, if that has ever been heard."""
        copy = self._copy
        if not self._settings.site or (copy and copy.number > 1):
            return copy.site if copy else None
        try:
            own = self._hooks.read_site(self._settings.site)
        except InputError:
            if copy is None:
                raise
            return copy.site
        return own if copy is None or copy.is_served_by(own) else copy.site

    def _start(self, site: Site, inherited: Inheritance | None) -> None:
        handover = inherited.handover if inherited else None
        around = self._around
        settings = self._settings
        vehicle = settings.vehicle
        site = with_added_vehicle(around, site, settings, has_served=self._copy is not None)
        if vehicle not in site.vehicles:
            cause = f"has no vehicle {vehicle!r}{suggestion(vehicle, site.vehicles)}"
            raise around.bad_parameter("vehicle", f"{settings.site or 'the site'} {cause}")
        self._site = handover.with_vehicle(site) if handover else site
        driver_name = choose_driver(settings.driver, around, self._site, vehicle)
        self.durable = self._hooks.is_durable(driver_name)
        self._driver = make_driver(driver_name, around, self._site, vehicle)
        if settings.state_dir and isinstance(self._driver, Resumable):
            self._file = StateFile(settings.state_dir, vehicle, self.durable)
        elif settings.state_dir:
            around.complain(f"the driver {settings.driver!r} cannot resume, so no progress is kept")
        self._adapter = adapter = Adapter(
            AdapterSettings(
                vehicle=vehicle,
                driver=driver_name,
                site=self._site,
                silence_timeout=settings.silence_timeout,
                shared_clock=around.on_sim_time,
            ),
            self._driver,
            around.nanoseconds,
            AdapterOutputs(
                self._publish, around.complain, self._file.write if self._file else None
            ),
        )
        if handover:
            adapter.take_over(handover)
        elif self._file and not (inherited and inherited.displaced):
            self._resume(adapter, self._file)

    def _resume(self, adapter: Adapter, file: StateFile) -> None:
        saved = file.read()
        try:
            if saved and adapter.resume(saved):
                self._around.inform(f"resuming after {saved.follower.finished} finished steps")
        except ForeignStateError:
            cause = f"was written for another vehicle or driver; {HOW_TO_START_AGAIN}"
            raise InputError(file.path, cause) from None
        except ValueError as error:
            if not (self._copy and saved and saved.site_digest != self._site.digest):
                raise file.damaged(error) from None
            cause = f"a change of the site has displaced us: {error}"
            self._around.complain(f"starting again, since {cause}")
            self._make_way(Inheritance(self._copy, None, displaced=True))

    def _say_waiting(self) -> None:
        if time.monotonic() - self._began_at >= self._settings.silence_timeout:
            vehicle = self._settings.vehicle
            self._around.complain(f"waiting for the scheduler to send a site with {vehicle!r}")

    def _adopt_site(self) -> None:
        """Take the site that is on offer, as soon as the vehicle stands still."""
        offered = self._offered
        if offered is None or self._is_over or not self.would_obey(self._offered_by):
            return
        same = self._given_site is not None and offered.is_served_by(self._given_site)
        handover = None if same or self._adapter is None else self._adapter.hand_over()
        if not same and self._adapter and handover is None:
            return
        settings = self._settings
        if settings.state_dir and offered != self._copy:
            write_site_copy(settings.state_dir, settings.vehicle, offered, self.durable)
        self._copy = offered
        self._offered = None
        if not same:
            self._around.inform(f"taking revision {offered.number} of the site")
            self._make_way(Inheritance(offered, handover))

    def _make_way(self, inheritance: Inheritance) -> None:
        self._is_over = True
        self._hooks.make_way(inheritance)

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
        self._hooks.publish(state, heartbeat)
