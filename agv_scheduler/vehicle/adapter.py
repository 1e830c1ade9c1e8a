"""An adapter's rules: which scheduler to obey, when to save, and when to report."""

import math
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from agv_scheduler.fleet_clock import FleetClock
from agv_scheduler.model.messages import Condition, Route, VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.phrases import suggestion
from agv_scheduler.vehicle.adapter_state import AdapterState
from agv_scheduler.vehicle.driver import (
    Approaches,
    Driver,
    Foresees,
    Locatable,
    Remote,
    Resettable,
    Resumable,
)
from agv_scheduler.vehicle.follower import Follower, FollowerState
from agv_scheduler.vehicle.handover import Handover, carried_over, was_routed
from agv_scheduler.vehicle.motions import motions_to_watch
from agv_scheduler.vehicle.remote_follower import RemoteFollower


class AdapterSettings(NamedTuple):
    """What an adapter is started with."""

    vehicle: str
    driver: str
    site: Site
    silence_timeout: float
    """Wall seconds without a route, after which another scheduler may claim an unmoved vehicle."""
    shared_clock: bool
    """Whether the scheduler reads the same clock, as in a simulation."""


class RouteHeader(NamedTuple):
    """Who has sent a route, and to whom."""

    site_digest: str
    vehicle: str
    adapter_id: str
    epoch: str
    origin: int
    """The ROS time at which fleet time is 0, in nanoseconds."""


class Position(NamedTuple):
    """Where an operator says that the vehicle stands."""

    node: str
    heading: float
    """In degrees."""


class AdapterOutputs(NamedTuple):
    """How an adapter acts on its host."""

    publish: Callable[[VehicleReport, bool], None]
    """Sends a report to the scheduler. The flag is set for a heartbeat."""
    warn: Callable[[str], None]
    save: Callable[[AdapterState], None] | None = None
    """Returns once the state is stored. It needs a `Resumable` driver."""


class ForeignStateError(Exception):
    """The saved state is that of another vehicle or driver, and that vehicle has moved."""


class Adapter:
    """Joins a driver to one scheduler. Once it has moved for that one, it obeys no other."""

    def __init__(
        self,
        settings: AdapterSettings,
        driver: Driver,
        read_clock: Callable[[], int],
        outputs: AdapterOutputs,
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`read_clock` gives the ROS time in nanoseconds."""
        self.id = uuid.uuid4().hex
        """It survives a restart only together with the saved state."""
        self.epoch = ""
        """Identifies the scheduler that it obeys. It is empty before the first route."""
        self._settings = settings
        self._driver = driver
        self._remote = driver if isinstance(driver, Remote) else None
        self._resumable = driver if isinstance(driver, Resumable) else None
        self._foresees = driver if isinstance(driver, Foresees) else None
        self._quiet_until = 0.0
        self._clock = FleetClock(read_clock)
        self._outputs = outputs
        self._wall_clock = wall_clock
        self._motions = motions_to_watch(driver, settings.site, settings.vehicle)
        for warning in self._motions.warnings() if self._motions else ():
            outputs.warn(f"{settings.vehicle!r}: {warning}")
        self._follower = self._new_follower()
        self._has_moved = False
        self._last_route_at = 0.0
        self._last_report: VehicleReport | None = None
        self._saved: tuple[object, ...] = ()

    @property
    def charging(self) -> bool:
        running = self._follower.state.running
        return running is not None and running.action is Action.CHARGE

    def resume(self, saved: AdapterState) -> bool:
        """Go on from a saved state. False if it does not count, since its vehicle has never moved.

        Raises ForeignStateError, or ValueError if the state does not fit the driver or the site.
        """
        settings = self._settings
        site = settings.site
        if (saved.vehicle, saved.driver) != (settings.vehicle, settings.driver):
            if saved.has_moved:
                raise ForeignStateError
            return False
        same_site = saved.site_digest == site.digest
        if not (same_site or was_routed(saved)):
            return False
        assert self._resumable is not None
        try:
            self._resumable.resume(saved.snapshot, saved.follower.driven, saved.follower.started)
        except KeyError as error:
            raise ValueError(f"the site has no {error}") from None
        follower: FollowerState | None = saved.follower
        if not same_site:
            node = self._driver.read(saved.follower.clock).node
            follower = carried_over(saved.follower, node, site, site)
        if follower is None:
            raise ValueError("the site lacks a node, lane or lift that the vehicle is driving to")
        self._continue(saved, follower)
        return True

    def hand_over(self) -> Handover | None:
        """What a successor on another site needs. None while the vehicle should not be disturbed.

        Nothing may be called after it has returned something.
        """
        report = self._advance()
        self._publish(report)
        standing = self.charging or report.condition is not Condition.READY
        can_resume = self._resumable is not None and (standing or self._remote is not None)
        # A ride cannot be waited out: only a route for the new site would end it.
        if report.unstoppable and not (can_resume or self._follower.riding):
            return None
        return Handover(self._state(), report, self._settings.site)

    def take_over(self, handover: Handover) -> None:
        """Go on from a predecessor. One that the new site has displaced starts as a new adapter."""
        state, report, old = handover
        site = self._settings.site
        follower = carried_over(state.follower, report.node, old, site)
        if not was_routed(state):
            self.id = state.adapter_id
        elif follower and report.node in site.layout.nodes:
            resumed = False
            if self._resumable is not None and state.driver == self._settings.driver:
                # The new site may call for another model. That one stands at the vehicle's pose.
                with suppress(ValueError):
                    self._resumable.resume(state.snapshot, follower.driven, follower.started)
                    resumed = True
            if follower.driven and not resumed:
                self._driver.begin(follower.driven, follower.clock)
            self._continue(state, follower)

    def would_obey(self, epoch: str) -> bool:
        return not self._objection_to(epoch)

    def on_route(self, header: RouteHeader, read_route: Callable[[], Route]) -> None:
        """`read_route` may raise ValueError. It is called only if the header is accepted."""
        try:
            self._check_sender(header)
            route = read_route()
        except ValueError as error:
            self._outputs.warn(f"refusing a route: {error}")
            return
        self._last_route_at = self._wall_clock()
        new_scheduler = header.epoch != self.epoch
        if new_scheduler:
            self.epoch = header.epoch
            self._follower = self._new_follower()
            self._clock = FleetClock(self._clock.read)
        if not self._clock.started:
            self._clock.origin = header.origin
        if route.sequence >= self._follower.state.route.sequence:
            self._follower.note_unloaded(route.unloaded)
        if route.sequence > self._follower.state.route.sequence:
            self._follow(route)
        elif not new_scheduler:
            return
        self._publish(self._advance())

    def on_tick(self) -> None:
        """Drive on, and report what must not wait for the next heartbeat."""
        if self._clock.now() < self._quiet_until:
            return
        report = self._advance()
        if self._last_report is None or _urgent(report) != _urgent(self._last_report):
            self._publish(report)

    def on_heartbeat(self) -> None:
        self._publish(self._advance(), heartbeat=True)

    def reset(
        self, step_done: bool, position: Position | None = None, approach: bool = False
    ) -> str:
        """Put the vehicle right on an operator's command. Returns why that is refused, or nothing.

        With a `position` or `approach`, no load or unload is redone: that takes a plain reset.
        """
        refusal = ""
        # A step that has just failed is given up before the failure is forgotten.
        self._publish(self._advance())
        try:
            for remedy in self._remedies(step_done, position, approach):
                remedy()
        except ValueError as error:
            refusal = str(error) or "the driver refuses"
        self._publish(self._advance())
        return refusal

    def _remedies(
        self, step_done: bool, position: Position | None, approach: bool
    ) -> list[Callable[[], None]]:
        """The driver's calls for a reset. Raises ValueError unless it can make them all."""
        driver = self._driver
        name = f"the driver {self._settings.driver!r}"
        remedies: list[Callable[[], None]] = []
        if step_done or not (position or approach):
            if not isinstance(driver, Resettable):
                raise ValueError(f"{name} has nothing to reset")
            remedies.append(partial(driver.reset, step_done))
        if position:
            if not isinstance(driver, Locatable):
                raise ValueError(f"{name} cannot be told where its vehicle stands")
            node, heading = position
            nodes = self._settings.site.layout.nodes
            if node not in nodes:
                raise ValueError(f"there is no node {node!r}{suggestion(node, nodes)}")
            if not math.isfinite(heading):
                raise ValueError("the heading must be a finite number")
            remedies.append(partial(driver.declare_position, node, heading % 360))
        if approach:
            if not isinstance(driver, Approaches):
                raise ValueError(f"{name} cannot drive onto the nearest node; move it there")
            remedies.append(driver.approach_nearest_node)
        return remedies

    def _continue(self, saved: AdapterState, follower: FollowerState) -> None:
        self.id = saved.adapter_id
        self.epoch = saved.epoch
        self._has_moved = saved.has_moved
        self._follower.resume(follower)
        self._clock.origin = saved.origin
        self._clock.witness(follower.clock)

    def _new_follower(self) -> Follower:
        follower_class = RemoteFollower if self._remote else Follower
        return follower_class(
            self._settings.vehicle, self._driver, self._before_step, self._motions
        )

    def _check_sender(self, header: RouteHeader) -> None:
        settings = self._settings
        if header.site_digest != settings.site.digest:
            raise ValueError("the scheduler's site differs from ours")
        if header.vehicle != settings.vehicle or header.adapter_id != self.id:
            raise ValueError("it is meant for another adapter, or for this one before its restart")
        if not self.epoch and self._last_report and self._last_report.condition is Condition.LOST:
            raise ValueError("the vehicle does not know yet where it is")
        if objection := self._objection_to(header.epoch):
            raise ValueError(objection)

    def _objection_to(self, epoch: str) -> str:
        if self.epoch in ("", epoch):
            return ""
        if self._has_moved:
            return "it comes from another scheduler than the one that moved us"
        claimed = self._wall_clock() - self._last_route_at < self._settings.silence_timeout
        return "another scheduler has claimed this vehicle" if claimed else ""

    def _follow(self, route: Route) -> None:
        if self._settings.shared_clock:
            # The route's time has been reached, even if our copy of the clock is behind.
            self._clock.witness(route.time)
        now = self._clock.now()
        # Steps that began under the old route count before the new one can halt the vehicle.
        self._follower.advance(now)
        self._follower.accept(route, now)
        self._follower.advance(now)

    def _advance(self) -> VehicleReport:
        now = self._clock.now()
        self._follower.advance(now)
        if self._remote:
            self._remote.transmit(self._save_always)
        report = self._follower.report(now)
        # A call that the adapter waits out ends without the driver.
        quiet = None if self._follower.waiting else self._foresees
        self._quiet_until = quiet.quiet_until(now) if quiet else now
        # Nothing real keeps to a simulated clock, whatever its driver says.
        return report._replace(simulated=True) if self._settings.shared_clock else report

    def _publish(self, report: VehicleReport, heartbeat: bool = False) -> None:
        self._save_changes(report.fault)
        is_new = self._last_report is None or report.fault != self._last_report.fault
        if report.fault and is_new and report.condition is not Condition.READY:
            self._outputs.warn(f"{report.condition.value}: {report.fault}")
        self._last_report = report
        # An adapter is silent while its vehicle is, so that the vehicle keeps all its space.
        if self._remote is None or self._remote.is_reachable():
            self._outputs.publish(report, heartbeat)

    def _before_step(self) -> None:
        self._has_moved = True
        self._save_changes()

    def _save_always(self) -> None:
        self._saved = ()
        self._save_changes()

    def _save_changes(self, fault: str = "") -> None:
        """Save what has changed, before the vehicle or the scheduler can act on it."""
        if self._outputs.save is None or self._resumable is None:
            return
        current = (self.epoch, self._clock.origin, self._follower.state, fault)
        if current != self._saved:
            self._outputs.save(self._state())
            self._saved = current

    def _state(self) -> AdapterState:
        return AdapterState(
            site_digest=self._settings.site.digest,
            vehicle=self._settings.vehicle,
            driver=self._settings.driver,
            adapter_id=self.id,
            epoch=self.epoch,
            origin=self._clock.origin,
            has_moved=self._has_moved,
            follower=self._follower.state,
            snapshot=self._resumable.snapshot() if self._resumable is not None else {},
        )


def _urgent(report: VehicleReport) -> tuple[object, ...]:
    """The fields whose change is reported at once."""
    return (
        report.finished,
        report.busy,
        report.condition,
        report.placement,
        report.fault,
        report.loads,
        report.occupies,
        report.unreachable,
        report.simulated,
    )
