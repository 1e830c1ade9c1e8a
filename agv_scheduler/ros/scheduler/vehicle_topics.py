"""The scheduler's end of the vehicles' topics: states come in, and routes go out."""

from collections.abc import Callable
from functools import partial

from rclpy.event_handler import PublisherEventCallbacks
from rclpy.publisher import Publisher
from rclpy.subscription import Subscription
from rclpy.time import Time
from rclpy.timer import Timer

import agv_scheduler.msg as msg
from agv_scheduler.fleet.state import SPARE_VEHICLES
from agv_scheduler.model.messages import Route
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.polling import Polled, waiting_messages
from agv_scheduler.service.scheduler.adapter_registry import Sender
from agv_scheduler.service.scheduler.gateway import Envelope
from agv_scheduler.service.scheduler.scheduler import Scheduler

_LARGE_FLEET = 65
_GATHER_SECONDS = 0.02
"""A larger fleet's states are read this often. A step and a commit for each would fill a core."""
_REPEATS_AT_ONCE = 25


class RouteTopics:
    """A topic for each vehicle's routes. Repeats go out in portions, so that none holds up news."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._publishers: dict[str, Publisher] = {}
        self._last: dict[str, tuple[Route, Envelope, msg.Route]] = {}
        self._to_repeat: dict[str, None] = {}
        """The vehicles in their order, each once."""
        self._repeating = node.create_guard_condition(self._repeat_some)

    def open(self, vehicle: str) -> None:
        if vehicle not in self._publishers:
            topic = names.route_topic(vehicle)
            # A handler of events for each vehicle would lengthen every wait of the executor.
            no_events = PublisherEventCallbacks(use_default_callbacks=False)
            self._publishers[vehicle] = self._node.create_publisher(
                msg.Route, topic, qos.LATEST, event_callbacks=no_events
            )

    def send(self, route: Route, envelope: Envelope) -> None:
        vehicle = route.vehicle
        if vehicle in self._last and self._last[vehicle][:2] == (route, envelope):
            self._to_repeat[vehicle] = None
            self._repeating.trigger()
            return
        fields = envelope._asdict() | {"origin": Time(nanoseconds=envelope.origin).to_msg()}
        # Most routes are repeats, and making a message takes longer than sending it.
        self._last[vehicle] = route, envelope, convert.route_to_message(route, **fields)
        self._publish(vehicle)

    def _repeat_some(self) -> None:
        for vehicle in list(self._to_repeat)[:_REPEATS_AT_ONCE]:
            self._publish(vehicle)
        if self._to_repeat:
            self._repeating.trigger()

    def _publish(self, vehicle: str) -> None:
        self._to_repeat.pop(vehicle, None)
        self._publishers[vehicle].publish(self._last[vehicle][2])


class StateTopic:
    """The topic on which all adapters report. `on_reports` gets the vehicles that were believed."""

    def __init__(
        self, node: FleetNode, scheduler: Scheduler, on_reports: Callable[[list[str]], None]
    ) -> None:
        self._scheduler = scheduler
        self._on_reports = on_reports
        self._node = node
        self._most_at_once = 0
        self._gathering: Timer | None = None
        self.fit_to_fleet()

    def fit_to_fleet(self) -> None:
        """Subscribe with a queue that is long enough for all vehicles, unless that is so."""
        vehicles = len(self._scheduler.supervisor.view.vehicle_names)
        if qos.fleet_wide(vehicles).depth > self._most_at_once:
            if self._most_at_once:
                self._node.destroy_subscription(self._states)
            profile = qos.fleet_wide(vehicles + SPARE_VEHICLES)
            self._most_at_once = profile.depth
            if vehicles > _LARGE_FLEET and self._gathering is None:
                self._gathering = self._node.every_wall(_GATHER_SECONDS, self.read)
            group = Polled() if self._gathering else None
            self._states: Subscription = self._node.create_subscription(
                msg.VehicleState, names.VEHICLE_STATES, self.read, profile, callback_group=group
            )

    def read(self, first: msg.VehicleState | None = None) -> None:
        """Take every state that has come in, so that one commit serves them all."""
        states = [first] if first else []
        states += waiting_messages(self._states, self._most_at_once - len(states))
        if believed := [state.vehicle for state in states if self._hear(state)]:
            self._on_reports(believed)

    def _hear(self, state: msg.VehicleState) -> bool:
        sender = Sender(state.vehicle, state.site_digest, state.adapter_id, state.epoch)
        return self._scheduler.gateway.hear(sender, partial(convert.report_from_message, state))
