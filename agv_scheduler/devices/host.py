"""Joins one device to one scheduler. A transport such as ROS only calls it."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from agv_scheduler.devices.device import Device, Memory, kind_of, position_after, positions_of
from agv_scheduler.fleet_clock import FleetClock
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.devices import RELEASED, DeviceReport, DeviceRequest, DeviceStep
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import quoted

_MOST_REPEATED = 4
_MOST_SCHEDULERS = 8


class SavedDevice(Frozen):
    """What outlasts a kill. No request is among it: an old one must never move a real device."""

    epoch: str = ""
    """Whose fleet time the steps have."""
    position: str = ""
    running: ByName[DeviceStep] | None = None
    steps: tuple[ByName[DeviceStep], ...] = ()
    """The last finished one, and those before it that the scheduler may have missed."""


class HostHooks(NamedTuple):
    """What a host's process does for it."""

    make_device: Callable[[Site, Memory], Device | None]
    """None if another program speaks for the device."""
    read_clock: Callable[[], int]
    """In nanoseconds, or 0 while there is no clock."""
    publish: Callable[[DeviceReport, str], None]
    """It also gets the epoch."""
    save: Callable[[SavedDevice], None]
    warn: Callable[[str], None]


class DeviceHost:
    """It takes the scheduler's site, and neither moves nor reports until it has a request."""

    def __init__(
        self,
        name: str,
        hooks: HostHooks,
        saved: SavedDevice,
        silence_timeout: float,
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._name = name
        self._hooks = hooks
        self._saved = saved
        self._silence_timeout = silence_timeout
        self._wall_clock = wall_clock
        self._sites: dict[str, Site] = {}
        """By epoch. A scheduler sends its site once, maybe while we still obey another."""
        self._kind: Door | Lift | None = None
        self._device: Device | None = None
        self._request: DeviceRequest | None = None
        self._asked_at = -math.inf
        self._clock = FleetClock(hooks.read_clock)
        self._last_report: DeviceReport | None = None

    def close(self) -> None:
        if self._device:
            self._device.close()
        self._device = self._kind = None

    def on_site(self, site: Site, epoch: str) -> None:
        self._sites = dict([*self._sites.items()][-_MOST_SCHEDULERS:]) | {epoch: site}
        if self._would_obey(epoch):
            self._serve(epoch)

    def on_request(self, request: DeviceRequest, epoch: str, origin: int) -> None:
        if request.device != self._name or epoch not in self._sites:
            return
        if not self._would_obey(epoch):
            self._hooks.warn("refusing a request: another scheduler has claimed this device")
            return
        self._serve(epoch)
        if self._kind is None or self._device is None:
            return
        free = (RELEASED,) if isinstance(self._kind, Lift) else ()
        if request.target not in (*positions_of(self._kind), *free):
            self._hooks.warn(f"refusing a request: there is no position {quoted(request.target)}")
            return
        self._asked_at = self._wall_clock()
        self._clock.origin = origin
        if self._request is None or request.sequence >= self._request.sequence:
            self._request = request
            self._device.accept(request)
        self.on_tick()

    def on_heartbeat(self) -> None:
        self._last_report = None
        self.on_tick()

    def on_tick(self) -> None:
        """Go on, and report any change."""
        if not (self._device and self._request and self._hooks.read_clock()):
            return
        self._clock.witness(self._saved.steps[-1].end if self._saved.steps else 0.0)
        now = self._clock.now()
        self._device.advance(now)
        report = self._device.report(now)
        self._keep(self._device.memory, self._request, report.last_step if report else None)
        last = self._last_report
        self._last_report = report
        if report and (last is None or last._replace(time=now) != report):
            # A report holds one step.
            for step in self._saved.steps or (None,):
                self._hooks.publish(report._replace(last_step=step), self._saved.epoch)

    def _would_obey(self, epoch: str) -> bool:
        unclaimed = self._wall_clock() - self._asked_at > self._silence_timeout
        return epoch == self._saved.epoch or unclaimed

    def _serve(self, epoch: str) -> None:
        """Make the device anew, if the scheduler or its entry in the site is another."""
        site = self._sites[epoch]
        kind = kind_of(site, self._name)
        saved = self._saved
        if kind is None:
            self._hooks.warn(f"the site has no door or lift {quoted(self._name)}")
        if (kind, epoch) == (self._kind, saved.epoch):
            return
        self.close()
        self._request = self._last_report = None
        if epoch != saved.epoch:
            position = position_after(saved.running) if saved.running else saved.position
            self._saved = saved = SavedDevice(epoch=epoch, position=position)
            self._clock = FleetClock(self._hooks.read_clock)
        if kind:
            self._device = self._hooks.make_device(site, Memory(saved.position, saved.running))
        self._kind = kind

    def _keep(self, memory: Memory, request: DeviceRequest, last_step: DeviceStep | None) -> None:
        """Store what has changed, before anyone hears of it."""
        saved = self._saved
        steps = saved.steps
        if last_step and last_step not in steps:
            # Of a step that ended before this request was issued, the scheduler has heard.
            unsure = [step for step in steps if step.end > request.time]
            steps = (*unsure, last_step)[-_MOST_REPEATED:]
        if (memory, steps) != (Memory(saved.position, saved.running), saved.steps):
            self._saved = SavedDevice(epoch=saved.epoch, steps=steps, **memory._asdict())
            self._hooks.save(self._saved)
