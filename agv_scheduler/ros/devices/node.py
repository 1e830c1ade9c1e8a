"""One door's or lift's ROS node."""

from functools import partial

import agv_scheduler.msg as msg
from agv_scheduler.devices.device import Device, Memory, kind_of
from agv_scheduler.devices.host import DeviceHost, HostHooks
from agv_scheduler.devices.mqtt import MqttDevice, Patience
from agv_scheduler.devices.simulated import SimulatedDevice
from agv_scheduler.model.devices import DeviceReport
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import quoted
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.device_messages import report_to_message, request_from_message
from agv_scheduler.ros.devices.broker_link import connect
from agv_scheduler.ros.devices.state_file import DeviceFile
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import DeviceParameters
from agv_scheduler.ros.process_lock import lock_role
from agv_scheduler.ros.site_revisions import follow_revisions

_TICK_SECONDS = 0.05


class DeviceNode(FleetNode):
    """Gives a `DeviceHost` its topics, timers and file, and chooses its device."""

    def __init__(self) -> None:
        super().__init__("device_node")
        self._settings = settings = self.declare(DeviceParameters)
        name = settings.device
        fleet = settings.fleet_namespace
        role = f"device_node for {names.vehicle_token(name)[-40:]}"
        self._lock = lock_role(role, self.context.get_domain_id(), fleet)
        self._simulated = False
        file = DeviceFile(settings.state_dir, name, self.complain)
        hooks = HostHooks(self._make, self.nanoseconds, self._publish, file.write, self.complain)
        self._host = host = DeviceHost(name, hooks, file.read(), settings.silence_timeout)
        topic = partial(names.absolute, fleet)
        self._states = self.create_publisher(msg.DeviceState, topic(names.DEVICE_STATES), qos.FEW)
        self.create_subscription(
            msg.DeviceRequest, topic(names.request_topic(name)), self._on_request, qos.LATEST
        )
        follow_revisions(self, lambda revision, epoch: host.on_site(revision.site, epoch), fleet)
        self.create_timer(_TICK_SECONDS, host.on_tick)
        self.every_wall(settings.heartbeat_period, host.on_heartbeat)

    def close(self) -> None:
        self._host.close()

    def _make(self, site: Site, memory: Memory) -> Device | None:
        settings = self._settings
        name = settings.device
        driver = settings.device_driver
        # A simulation never moves a real door, and none is simulated unasked for real vehicles.
        self._simulated = driver == "simulated" or (driver == "auto" and self.on_sim_time)
        if self._simulated:
            if not self.on_sim_time:
                self.complain(f"{quoted(name)} is simulated: no real door or lift will move")
            return SimulatedDevice(site, name, memory)
        if driver == "auto" and (kind := kind_of(site, name)) and kind.mqtt:
            patience = Patience(settings.heartbeat_period, settings.silence_timeout)
            return MqttDevice(kind, connect(self, kind.mqtt, name), memory, patience, self.complain)
        self.inform(
            f"leaving {quoted(name)} to a node of yours that reads {names.request_topic(name)}. "
            "Otherwise give it the key mqtt in the site, or set device_driver to simulated"
        )
        return None

    def _on_request(self, message: msg.DeviceRequest) -> None:
        try:
            request = request_from_message(message)
        except ValueError as error:
            self.complain(f"refusing a request: {error}")
            return
        origin = max(0, message.origin.sec * 10**9 + message.origin.nanosec)
        self._host.on_request(request, message.epoch, origin)

    def _publish(self, report: DeviceReport, epoch: str) -> None:
        self._states.publish(report_to_message(report, epoch, self._simulated))
