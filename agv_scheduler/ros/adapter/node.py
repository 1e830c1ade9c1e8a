"""One vehicle's node: routes in, steps to the driver, states out."""

import time
import uuid

from rclpy.time import Time

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.formats.errors import InputError, suggestion
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.model.steps import Action
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.adapter.added_vehicle import with_newcomer
from agv_scheduler.ros.adapter.drivers import choose_driver, make_driver
from agv_scheduler.ros.adapter.state_file import START_AFRESH, AdapterState, StateFile
from agv_scheduler.ros.fleet_clock import FleetClock
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import AdapterParameters
from agv_scheduler.vehicle.driver import Closable, Remote, Resettable, Resumable
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.remote import RemoteFollower


class AdapterNode(FleetNode):
    """Obeys one scheduler. Once it has moved for that one, it obeys no other."""

    def __init__(self) -> None:
        super().__init__("adapter_node")
        self._settings = settings = self.declare(AdapterParameters)
        self._site = with_newcomer(self, read_live_site(settings.site), settings)
        self._vehicle = settings.vehicle
        if self._vehicle not in self._site.vehicles:
            hint = suggestion(self._vehicle, self._site.vehicles)
            cause = f"{settings.site} has no vehicle {self._vehicle!r}{hint}"
            raise self.bad_parameter("vehicle", cause)
        self._driver_name = choose_driver(settings.driver, self, self._site, self._vehicle)
        self._driver = make_driver(self._driver_name, self, self._site, self._vehicle)
        self._remote = self._driver if isinstance(self._driver, Remote) else None
        self._id = uuid.uuid4().hex
        self._has_moved = False
        self._heard_at = 0.0
        self._told: VehicleReport | None = None
        self._kept: tuple[object, ...] = ()
        self._obey("")
        self._file: StateFile | None = None
        if settings.state_dir and isinstance(self._driver, Resumable):
            self._file = StateFile(settings.state_dir, self._vehicle, durable=not self.on_sim_time)
            self._resume(self._file, self._driver)
        elif settings.state_dir:
            self.complain(f"the driver {settings.driver!r} cannot resume, so no progress is kept")

        def topic(name: str) -> str:
            return names.absolute(settings.fleet_namespace, name)

        self._states = self.create_publisher(
            msg.VehicleState, topic(names.VEHICLE_STATES), qos.LATEST
        )
        self._battery = self.create_publisher(
            msg.Battery, topic(names.battery_topic(self._vehicle)), qos.LATEST
        )
        self.create_subscription(
            msg.Route, topic(names.route_topic(self._vehicle)), self._on_route, qos.LATEST
        )
        self.create_service(
            srv.ResetVehicle, topic(names.reset_service(self._vehicle)), self._on_reset
        )
        self.create_timer(1 / settings.control_rate, self._on_tick)
        self.every_wall(settings.heartbeat_period, self._on_heartbeat)

    def close(self) -> None:
        if isinstance(self._driver, Closable):
            self._driver.close()
        if self._file:
            self._file.close()

    def _obey(self, epoch: str) -> None:
        self._epoch = epoch
        follower = RemoteFollower if self._remote else Follower
        self._follower = follower(self._vehicle, self._driver, self._before_step)
        self._fleet_clock = FleetClock(self.get_clock())

    def _resume(self, file: StateFile, driver: Resumable) -> None:
        saved = file.read()
        if saved is None:
            return
        ours = (self._site.digest, self._vehicle, self._driver_name)
        if (saved.site_digest, saved.vehicle, saved.driver) != ours:
            if saved.has_moved:
                cause = f"was written for another site, vehicle or driver; {START_AFRESH}"
                raise InputError(file.path, cause)
            return
        progress = saved.progress
        try:
            driver.resume(saved.snapshot, progress.running, progress.started)
        except ValueError as error:
            raise file.damaged(error) from None
        self._id, self._epoch, self._has_moved = saved.adapter_id, saved.epoch, saved.has_moved
        self._follower.resume(progress)
        self._fleet_clock.origin = Time(nanoseconds=saved.origin)
        self._fleet_clock.witness(progress.clock)
        self.get_logger().info(f"resuming after {progress.finished} finished steps")

    def _before_step(self) -> None:
        self._has_moved = True
        self._keep()

    def _keep(self, report: VehicleReport | None = None) -> None:
        """Save what has changed, before the vehicle or the scheduler can act on it."""
        if self._file is None or not isinstance(self._driver, Resumable):
            return
        progress, origin = self._follower.progress, self._fleet_clock.origin.nanoseconds
        changes = (self._epoch, origin, progress, report.fault if report else "")
        if changes != self._kept:
            state = AdapterState(
                site_digest=self._site.digest,
                vehicle=self._vehicle,
                driver=self._driver_name,
                adapter_id=self._id,
                epoch=self._epoch,
                origin=origin,
                has_moved=self._has_moved,
                progress=progress,
                snapshot=self._driver.snapshot(),
            )
            self._file.write(state)
            self._kept = changes

    def _keep_regardless(self) -> None:
        self._kept = ()
        self._keep()

    def _on_route(self, message: msg.Route) -> None:
        try:
            self._check_sender(message)
            route = convert.route_from_message(message, self._site)
        except ValueError as error:
            self.complain(f"refusing a route: {error}")
            return
        self._heard_at = time.monotonic()
        joining = message.epoch != self._epoch
        if joining:
            self._obey(message.epoch)
        if not self._fleet_clock.started:
            self._fleet_clock.origin = Time.from_msg(message.origin)
        if route.sequence > self._follower.progress.route.sequence:
            if self.on_sim_time:
                # Only our copy of the one clock lags.
                self._fleet_clock.witness(route.time)
            now = self._fleet_clock.now()
            # Steps that began under the old route count before the new one can call a halt.
            self._follower.advance(now)
            self._follower.accept(route, now)
            self._follower.advance(now)
        elif not joining:
            return
        self._publish(self._report())

    def _check_sender(self, route: msg.Route) -> None:
        if route.site_digest != self._site.digest:
            raise ValueError(f"the scheduler's site differs from {self._settings.site}")
        if route.vehicle != self._vehicle or route.adapter_id != self._id:
            raise ValueError("it is meant for another adapter, or an earlier life of this one")
        if not self._epoch and self._told and self._told.condition is Condition.LOST:
            raise ValueError("the vehicle does not know yet where it is")
        if self._epoch and route.epoch != self._epoch:
            if self._has_moved:
                raise ValueError("it comes from another scheduler than the one that moved us")
            if time.monotonic() - self._heard_at < self._settings.silence_timeout:
                raise ValueError("another scheduler has claimed this vehicle")

    def _on_reset(
        self, request: srv.ResetVehicle.Request, response: srv.ResetVehicle.Response
    ) -> srv.ResetVehicle.Response:
        try:
            if not isinstance(self._driver, Resettable):
                raise ValueError(f"the driver {self._driver_name!r} has nothing to reset")
            # A step that has just failed is given up before the failure is forgotten.
            self._publish(self._report())
            self._driver.reset(request.step_done)
        except ValueError as error:
            response.error_code, response.error_msg = response.REFUSED, str(error)
        self._publish(self._report())
        return response

    def _on_tick(self) -> None:
        report = self._report()
        if self._told is None or _news(report) != _news(self._told):
            self._publish(report)

    def _on_heartbeat(self) -> None:
        if state := self._publish(self._report()):
            self._battery.publish(state.battery)

    def _report(self) -> VehicleReport:
        now = self._fleet_clock.now()
        self._follower.advance(now)
        if self._remote:
            self._remote.transmit(self._keep_regardless)
        return self._follower.report(now)

    def _publish(self, report: VehicleReport) -> msg.VehicleState | None:
        self._keep(report)
        if report.fault and (self._told is None or report.fault != self._told.fault):
            self.complain(f"{report.condition.value}: {report.fault}")
        self._told, running = report, self._follower.progress.running
        if self._remote and not self._remote.is_reachable():
            return None
        state = convert.report_to_message(
            report,
            self._site,
            charging=running is not None and running.action is Action.CHARGE,
            site_digest=self._site.digest,
            epoch=self._epoch,
            adapter_id=self._id,
        )
        self._states.publish(state)
        return state


def _news(report: VehicleReport) -> tuple[object, ...]:
    """What must not wait for the next heartbeat."""
    return report.finished, report.busy, report.condition, report.placement, report.fault
