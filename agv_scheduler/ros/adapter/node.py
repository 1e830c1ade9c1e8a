"""One vehicle's ROS node. It translates messages for the `Adapter`, which decides."""

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.messages import VehicleReport
from agv_scheduler.phrases import suggestion
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.adapter.added_vehicle import with_added_vehicle
from agv_scheduler.ros.adapter.drivers import choose_driver, make_driver
from agv_scheduler.ros.adapter.state_file import HOW_TO_START_AGAIN, StateFile
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import AdapterParameters
from agv_scheduler.vehicle.adapter import (
    Adapter,
    AdapterOutputs,
    AdapterSettings,
    ForeignStateError,
    RouteHeader,
)
from agv_scheduler.vehicle.driver import Closable, Resumable


class AdapterNode(FleetNode):
    """Hosts an `Adapter` with its driver, state file, topics and timers."""

    def __init__(self) -> None:
        super().__init__("adapter_node")
        settings = self.declare(AdapterParameters)
        self._site = with_added_vehicle(self, read_live_site(settings.site), settings)
        vehicle = settings.vehicle
        if vehicle not in self._site.vehicles:
            hint = suggestion(vehicle, self._site.vehicles)
            raise self.bad_parameter("vehicle", f"{settings.site} has no vehicle {vehicle!r}{hint}")
        driver_name = choose_driver(settings.driver, self, self._site, vehicle)
        self._driver = make_driver(driver_name, self, self._site, vehicle)
        self._file: StateFile | None = None
        if settings.state_dir and isinstance(self._driver, Resumable):
            self._file = StateFile(settings.state_dir, vehicle, durable=not self.on_sim_time)
        elif settings.state_dir:
            self.complain(f"the driver {settings.driver!r} cannot resume, so no progress is kept")
        self._adapter = Adapter(
            AdapterSettings(
                vehicle=vehicle,
                driver=driver_name,
                site_file=settings.site,
                site_digest=self._site.digest,
                silence_timeout=settings.silence_timeout,
                shared_clock=self.on_sim_time,
            ),
            self._driver,
            lambda: self.get_clock().now().nanoseconds,
            AdapterOutputs(self._publish, self.complain, self._file.write if self._file else None),
        )
        if self._file:
            self._resume(self._file)

        def topic(name: str) -> str:
            return names.absolute(settings.fleet_namespace, name)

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
        self.create_timer(1 / settings.control_rate, self._adapter.on_tick)
        self.every_wall(settings.heartbeat_period, self._adapter.on_heartbeat)

    def close(self) -> None:
        if isinstance(self._driver, Closable):
            self._driver.close()
        if self._file:
            self._file.close()

    def _resume(self, file: StateFile) -> None:
        saved = file.read()
        try:
            if saved and self._adapter.resume(saved):
                self.get_logger().info(f"resuming after {saved.follower.finished} finished steps")
        except ForeignStateError:
            cause = f"was written for another site, vehicle or driver; {HOW_TO_START_AGAIN}"
            raise InputError(file.path, cause) from None
        except ValueError as error:
            raise file.damaged(error) from None

    def _on_route(self, message: msg.Route) -> None:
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
        if refusal := self._adapter.reset(request.step_done):
            response.error_code = response.REFUSED
            response.error_msg = refusal
        return response

    def _publish(self, report: VehicleReport, heartbeat: bool) -> None:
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
