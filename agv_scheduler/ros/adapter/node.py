"""One vehicle's ROS node.

A driver may have topics and parameters of its own. So when the adapter makes way for a successor,
the whole node does.
"""

from functools import partial

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.adapter.running_adapter import AdapterHooks, Inheritance, RunningAdapter
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import AdapterParameters
from agv_scheduler.ros.site_revisions import follow_revisions


class AdapterNode(FleetNode):
    """Gives a `RunningAdapter` its topics and timers, once that has a site."""

    def __init__(self, inherited: Inheritance | None = None) -> None:
        super().__init__("adapter_node")
        settings = self.declare(AdapterParameters)
        hooks = AdapterHooks(
            read_site=read_live_site,
            publish=self._publish,
            is_durable=lambda _: not self.on_sim_time,
            make_way=self._make_way,
        )
        self._adapter = RunningAdapter(self, settings, hooks, inherited)
        if self._adapter.has_site:
            self._connect(settings)
        else:
            self.every_wall(settings.silence_timeout, self._adapter.on_heartbeat)
        follow_revisions(self, self._adapter.on_revision, settings.fleet_namespace)

    def close(self) -> None:
        self._adapter.close()

    def _connect(self, settings: AdapterParameters) -> None:
        adapter = self._adapter
        vehicle = settings.vehicle
        topic = partial(names.absolute, settings.fleet_namespace)
        self._states = self.create_publisher(
            msg.VehicleState, topic(names.VEHICLE_STATES), qos.LATEST
        )
        self._battery = self.create_publisher(
            msg.Battery, topic(names.battery_topic(vehicle)), qos.LATEST
        )
        self.create_subscription(
            msg.Route, topic(names.route_topic(vehicle)), adapter.on_route, qos.LATEST
        )
        self.create_service(srv.ResetVehicle, topic(names.reset_service(vehicle)), adapter.on_reset)
        self.create_timer(1 / settings.control_rate, adapter.on_tick)
        self.every_wall(settings.heartbeat_period, adapter.on_heartbeat)

    def _make_way(self, inheritance: Inheritance) -> None:
        self.successor = partial(AdapterNode, inheritance)

    def _publish(self, state: msg.VehicleState, heartbeat: bool) -> None:
        self._states.publish(state)
        if heartbeat:
            self._battery.publish(state.battery)
