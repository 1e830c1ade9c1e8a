"""Opens doors and calls cars for the routes, and lets vehicles through once they are there.

Each target follows from the routes alone. So nothing stays claimed after a cancellation or a
restart, and nothing moves while a vehicle is cleared to pass it.
"""

import math

from agv_scheduler.fleet.devices.state import DeviceState
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.model.building import Lift
from agv_scheduler.model.devices import CLOSED, OPEN, RELEASED, DeviceReport, DeviceRequest
from agv_scheduler.model.steps import Action
from agv_scheduler.traffic.device_edges import NOBODY, Demand

_EARLY = 1.0
"""Seconds by which a device is to be there before its vehicle is cleared."""
_CAR_EARLY = 20.0
"""The same for a car, which may have been in use by others."""
_RETRY_AFTER = 60.0
"""Seconds after which an overdue device is tried again."""


class DeviceControl:
    """Call `update` before each clearing."""

    def __init__(self, fleet: FleetState, halts: Halts) -> None:
        self._fleet = fleet
        self._halts = halts
        self._edges = fleet.routes.device_edges
        self._expected: dict[str, tuple[str, float]] = {}
        self._to_send = set(fleet.devices)
        self._next_request = math.inf
        self._has_news = bool(fleet.devices)

    @property
    def next_wakeup(self) -> float:
        if self._has_news:
            return self._fleet.now
        deadlines = (self._deadline(device) for device in self._fleet.devices.values())
        return min(self._next_request, min(deadlines, default=math.inf))

    def hear(self, report: DeviceReport) -> None:
        """Raises ValueError for nonsense, which counts as silence."""
        device = self._fleet.devices[report.device]
        if report.position not in ("", *device.positions) or not math.isfinite(report.time):
            self.note_silence(device.name)
            raise ValueError(f"it reports the position {report.position!r}, or no time")
        if device.report and report.time < device.report.time and not device.silent:
            return
        self._fleet.recorder.tell_time(report.time)
        for step in device.record_steps(report):
            self._fleet.recorder.note_device_step(device.name, step)
        before = device.position, device.hindrance, device.last_position
        device.hear(report)
        self._has_news |= before != (device.position, device.hindrance, device.last_position)
        # It would ignore the requests of a scheduler whose journal is older than what it has heard.
        if report.sequence > device.request.sequence:
            device.restore(device.request._replace(sequence=report.sequence), device.recorded_until)
            self._ask(device, device.request.target, report.time)

    def note_silence(self, name: str) -> None:
        self._fleet.devices[name].note_silence()
        self._has_news = True

    def note_riding(self) -> None:
        """A vehicle has begun its ride, and waits for the car to go."""
        self._has_news = True

    def update_obstacles(self, now: float) -> None:
        """Routes go round the devices that cannot be used."""
        fleet = self._fleet
        unusable = {}
        for name, device in fleet.devices.items():
            if self._deadline(device) <= now:
                device.set_overdue(not device.overdue)
                self._ask(device, device.request.target, now)
            if device.hindrance or fleet.restrictions.fire_alarm:
                unusable[name] = device.position
        if fleet.obstacles.set_unusable_devices(unusable):
            self._halts.ask_at_closures()
            fleet.reconsider_all(ReplanReason.DEVICE)

    def update(self, now: float) -> None:
        fleet = self._fleet
        self._has_news = False
        self._next_request = math.inf
        if not fleet.devices:
            return
        for device, demand in zip(fleet.devices.values(), self._edges.demand(), strict=True):
            if fleet.paused or fleet.held or device.name in fleet.obstacles.devices:
                demand = demand._replace(next_vehicle=NOBODY, due=math.inf)
            vehicle = demand.next_vehicle if demand.user == NOBODY else demand.user
            device.set_vehicle("" if vehicle == NOBODY else fleet.vehicles[vehicle].name)
            choose = self._lift_target if isinstance(device.kind, Lift) else self._door_target
            if (target := choose(device, demand, now)) != device.request.target:
                self._ask(device, target, now)
            self._edges.set_position(device.name, device.position)
            self._expect(device)
            if demand.user != NOBODY:
                rider = fleet.vehicles[demand.user]
                if fleet.car_at(rider) != rider.link.route.car_at:
                    fleet.to_send.add(rider.index)

    def drafts(self) -> list[DeviceRequest]:
        """The requests that have changed. None counts as sent until `note_sent`."""
        return [self._fleet.devices[name].request for name in sorted(self._to_send)]

    def note_sent(self) -> None:
        self._to_send.clear()

    def _ask(self, device: DeviceState, target: str, now: float) -> None:
        device.ask(target, now)
        self._edges.set_position(device.name, "")
        self._to_send.add(device.name)

    def _deadline(self, device: DeviceState) -> float:
        return device.asked_at + _RETRY_AFTER if device.overdue else device.overdue_at

    def _door_target(self, device: DeviceState, demand: Demand, now: float) -> str:
        """It stays open for the next vehicle if it could not close and open again in between."""
        assert not isinstance(device.kind, Lift)
        seconds = device.kind.open_time * (2 if device.request.target == OPEN else 1)
        return OPEN if demand.user != NOBODY or self._is_due(demand, seconds, now) else CLOSED

    def _lift_target(self, device: DeviceState, demand: Demand, now: float) -> str:
        fleet = self._fleet
        if demand.user == NOBODY:
            if demand.next_vehicle == NOBODY:
                return RELEASED
            node = fleet.network.node_names[demand.next_node]
            called = device.request.target == node
            seconds = device.seconds_to(node) + _CAR_EARLY * (2 if called else 1)
            return node if self._is_due(demand, seconds, now) else RELEASED
        # The car is where its user is, or is about to be. It goes once the ride has begun.
        user = fleet.vehicles[demand.user]
        steps = fleet.routes.cleared_steps(user.index)
        if steps and steps[0].action is Action.RIDE:
            if user.link.busy or device.request.target == steps[0].node:
                return steps[0].node
        nodes = (fleet.routes.node(user.index), *(step.node for step in steps))
        return next(node for node in nodes if fleet.site.lift_at.get(node) == device.name)

    def _is_due(self, demand: Demand, seconds: float, now: float) -> bool:
        """Whether to ask now for what takes so long. If not, it notes when to look again."""
        if demand.next_vehicle == NOBODY:
            return False
        braking = self._fleet.vehicles[demand.next_vehicle].type.restart_time
        ask_at = demand.due - seconds - braking - _EARLY
        if ask_at > now:
            self._next_request = min(self._next_request, ask_at)
        return ask_at <= now

    def _expect(self, device: DeviceState) -> None:
        arrival = 0.0 if device.position else device.arrival
        expected = device.request.target or device.last_position, arrival
        if self._expected.get(device.name) != expected:
            self._expected[device.name] = expected
            self._edges.expect(device.name, *expected)
            self._fleet.routes.invalidate_times()
