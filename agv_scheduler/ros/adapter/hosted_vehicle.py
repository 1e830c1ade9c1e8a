"""One vehicle's share of an `adapter_host_node`: its topics, its service and its adapter."""

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from functools import lru_cache, partial
from typing import Any, NamedTuple

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.model.site import Site
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.adapter.restarting_adapter import Offer, RestartingAdapter
from agv_scheduler.ros.adapter.running_adapter import AdapterHooks, Inheritance, RunningAdapter
from agv_scheduler.ros.adapter.surroundings import Surroundings
from agv_scheduler.ros.launch.processes import SIMULATED_DRIVERS
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import AdapterParameters
from agv_scheduler.ros.polling import Polled

_RESET_SECONDS = 0.2
"""How often requests to reset are looked for."""


class Shared(NamedTuple):
    """What all the vehicles of a process use."""

    node: FleetNode
    states: Publisher
    read_site: Callable[[str], Site]
    threads: Executor


class HostedVehicle:
    """Its topics outlast the lives of its adapter, so that a restart needs no discovery.

    An adapter that waits for the disk works on a thread, so that it holds up no other.
    """

    def __init__(
        self, shared: Shared, around: Surroundings, settings: AdapterParameters, phase: float
    ) -> None:
        """`phase`, from 0 to 1, spreads the heartbeats of a process over their period."""
        self._shared = shared
        self._around = around
        self._settings = settings
        self.adapter = RestartingAdapter(self._make_adapter, around.complain)
        self._job: Future[None] | None = None
        self._heartbeat_at = time.monotonic() + phase * settings.heartbeat_period
        self._resets_at = 0.0
        # Most routes are repeats.
        self._deserialise = lru_cache(1)(partial(deserialize_message, message_type=msg.Route))
        self.adapter.serve(None, lambda _: None)

        node = shared.node
        vehicle = settings.vehicle
        topic = partial(names.absolute, settings.fleet_namespace)
        self._battery = node.create_publisher(
            msg.Battery,
            topic(names.battery_topic(vehicle)),
            qos.LATEST,
            event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
        )
        self._routes = node.create_subscription(
            msg.Route,
            topic(names.route_topic(vehicle)),
            lambda _: None,
            qos.LATEST,
            callback_group=Polled(),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )
        self._resets = node.create_service(
            srv.ResetVehicle,
            topic(names.reset_service(vehicle)),
            lambda *_: None,
            callback_group=Polled(),
        )

    @property
    def busy(self) -> bool:
        """Whether its adapter is at work on a thread."""
        return self._job is not None and not self._job.done()

    def serve(self, offer: Offer | None, tick: bool) -> None:
        """Do what has come in or is due. With `tick`, that includes polling the driver."""
        if self.busy:
            return
        route, _ = self._routes.handle.take_message(msg.Route, True) or (None, None)
        if not (tick or route or time.monotonic() >= self._heartbeat_at):
            return
        running = self.adapter.running
        if running and not running.durable:
            self._serve(offer, route, tick)
        else:
            self._job = self._shared.threads.submit(self._serve, offer, route, tick)

    def close(self) -> None:
        if self._job:
            wait([self._job])
        self.adapter.close()

    def remove_topics(self) -> None:
        node = self._shared.node
        node.destroy_publisher(self._battery)
        node.destroy_subscription(self._routes)
        node.destroy_service(self._resets)

    def _serve(self, offer: Offer | None, route: bytes | None, tick: bool) -> None:
        self.adapter.serve(offer, partial(self._work, route, tick))
        if self.adapter.running is None:
            self._answer(self._refuse)

    def _work(self, route: bytes | None, tick: bool, adapter: RunningAdapter) -> None:
        if route:
            adapter.on_route(self._deserialise(route))
        if (now := time.monotonic()) >= self._heartbeat_at:
            period = self._settings.heartbeat_period
            self._heartbeat_at = now + period - (now - self._heartbeat_at) % period
            adapter.on_heartbeat()
        elif tick:
            adapter.on_tick()
        self._answer(adapter.on_reset)

    def _answer(self, respond: Callable[[Any, Any], srv.ResetVehicle.Response]) -> None:
        if (now := time.monotonic()) < self._resets_at:
            return
        request, header = self._resets.handle.service_take_request(srv.ResetVehicle.Request)
        if header is None:
            self._resets_at = now + _RESET_SECONDS
        else:
            self._resets.send_response(respond(request, srv.ResetVehicle.Response()), header)

    def _refuse(self, _: Any, response: srv.ResetVehicle.Response) -> srv.ResetVehicle.Response:
        response.error_code = response.REFUSED
        response.error_msg = f"the adapter has failed: {self.adapter.fault}"
        return response

    def _make_adapter(
        self, inherited: Inheritance | None, make_way: Callable[[Inheritance], None]
    ) -> RunningAdapter:
        hooks = AdapterHooks(self._shared.read_site, self._publish, self._is_durable, make_way)
        return RunningAdapter(self._around, self._settings, hooks, inherited)

    def _is_durable(self, driver: str) -> bool:
        """A disk takes too few syncs a second for hundreds of vehicles that are not even real."""
        return not (self._around.on_sim_time or driver in SIMULATED_DRIVERS)

    def _publish(self, state: msg.VehicleState, heartbeat: bool) -> None:
        self._shared.states.publish(state)
        if heartbeat and self._battery.get_subscription_count():
            self._battery.publish(state.battery)
