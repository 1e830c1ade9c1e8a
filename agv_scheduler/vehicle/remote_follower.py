"""Follows a route with a vehicle that is handed its steps ahead of time."""

from collections.abc import Callable
from typing import cast

from agv_scheduler.model.messages import Route
from agv_scheduler.model.steps import Step
from agv_scheduler.vehicle.driver import Assignment, Driver, Reading, Remote
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.motions import Motions


class RemoteFollower(Follower):
    """Accepts a route that takes steps back only once the vehicle has given them back.

    Until then it reports the old route's sequence, so the scheduler keeps their space reserved.
    """

    def __init__(
        self,
        vehicle: str,
        driver: Driver,
        before_step: Callable[[], None] | None = None,
        motions: Motions | None = None,
    ) -> None:
        super().__init__(vehicle, driver, before_step, motions)
        self._remote = cast(Remote, driver)
        self._offered: Route | None = None

    def accept(self, route: Route, now: float) -> None:
        if route.sequence > (self._offered or self._route).sequence:
            self._offered = route
            self.advance(now)

    def advance(self, now: float) -> bool:
        self._remote.listen(now)
        changed = self._catch_up(now)
        offered = self._offered
        if offered and offered.placement != self._placement:
            self._offered = None
        elif offered and self._remote.recall(self._kept_by(offered, now)):
            self._offered = None
            super().accept(offered, now)
            changed |= self._catch_up(now)
        self._remote.direct(self._assignment(now), now)
        self._read(now)  # So that a step that it has just given up is not saved as running.
        return changed

    def start(self, now: float) -> bool:
        """A step to an unreachable node is not begun, so that the scheduler can take it back."""
        step = None if self._running else self._next_step()
        if step and step.node == self._read(now).unreachable:
            return False
        return super().start(now)

    def _catch_up(self, now: float) -> bool:
        self._clock = max(self._clock, now)
        return super().advance(now)

    def _assignment(self, now: float) -> Assignment:
        route = self._offered or self._route
        if self._offered:
            cleared = self._kept_by(route, now)
            later: tuple[Step, ...] = ()
        else:
            cleared = self._cleared_steps()
            after = self._finished + len(cleared) - route.first
            later = route.steps[after:] if after >= 0 else ()
        shown = self._shown(cleared + later)
        count = len(cleared)
        return Assignment(
            shown[:count], shown[count:], route.paused, bool(self._loads), self._loads
        )

    def _kept_by(self, route: Route, now: float) -> tuple[Step, ...]:
        """The steps cleared so far that this route still clears, or that are under way."""
        index = self._finished - route.first
        most = max(route.cleared - self._finished, self._read(now).unstoppable)
        kept = []
        if index >= 0:
            for old, new in zip(self._cleared_steps()[:most], route.steps[index:], strict=False):
                if (old.action, old.node, old.task) != (new.action, new.node, new.task):
                    break
                kept.append(old)
        return self._shown(tuple(kept))

    def _read(self, now: float) -> Reading:
        reading = super()._read(now)
        self._drop_loads(self._loads if reading.empty else reading.gone)
        return reading
