"""The scheduler's end of the devices' messages: which reports count, and what is repeated."""

import time
from collections.abc import Callable
from typing import Protocol

from agv_scheduler.devices.device import can_make, kind_of
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet_clock import FleetClock
from agv_scheduler.model.devices import DeviceReport, DeviceRequest
from agv_scheduler.phrases import quoted, shortened
from agv_scheduler.service.scheduler.settings import Settings

_LONGEST_TEXT = 200
_LARGEST_SEQUENCE = 2**53
"""The next request is numbered above the device's, and must still fit a message."""


class RequestTransport(Protocol):
    """Carries requests to the doors and lifts."""

    def send_request(self, request: DeviceRequest, epoch: str, origin: int) -> None: ...

    def complain(self, message: str) -> None:
        """Log a warning, but not each time that it recurs."""


class DeviceGateway:
    """Passes believable reports to the supervisor, and repeats the requests that it has sent."""

    def __init__(
        self, epoch: str, clock: FleetClock, settings: Settings, transport: RequestTransport
    ) -> None:
        self._epoch = epoch
        self._clock = clock
        self._settings = settings
        self._transport = transport
        self._resumed_at = clock.now()
        self._requests: dict[str, DeviceRequest] = {}
        """The supervisor's latest may not be in the journal yet, and these are."""
        self._reports: dict[str, DeviceReport] = {}
        self._silent_from: dict[str, float] = {}
        """In wall time."""

    def serve(self, supervisor: Supervisor) -> None:
        """Call it first, and after each change of the site. What was heard still holds."""
        self._supervisor = supervisor
        self._site = supervisor.view.site
        self._requests.clear()
        for name in self._silent_from.keys() - self._site.devices:
            del self._silent_from[name]
            self._reports.pop(name, None)
        for report in list(self._reports.values()):
            try:
                supervisor.report_device(report._replace(last_step=None))
            except ValueError:
                del self._reports[report.device]  # It stands where the new site has no node.
        self.note_silences()

    def hear(self, device: str, epoch: str, decode: Callable[[], DeviceReport]) -> bool:
        """True if the supervisor has news. `decode` raises ValueError for nonsense."""
        if kind_of(self._site, device) is None:
            self._ignore(device, "the site has no such door or lift")
            return False
        if epoch not in ("", self._epoch):
            self._ignore(device, "it follows another scheduler")
            return self._distrust(device)
        try:
            report = decode()
            # One that has had no request yet is there, but confirms none.
            report = self._checked(report if epoch else _unasked(report))
            self._supervisor.report_device(report)
        except ValueError as error:
            self._ignore(device, str(error))
            return self._distrust(device)
        last = self._reports.get(device)
        self._reports[device] = report
        self._silent_from[device] = time.monotonic() + self._settings.silence_timeout
        return last is None or last._replace(time=report.time) != report

    def send(self, request: DeviceRequest) -> None:
        self._requests[request.device] = request
        # One that was never heard has some time to start, from when it is first asked.
        self._silent_from.setdefault(
            request.device, time.monotonic() + self._settings.start_timeout
        )
        self._transport.send_request(request, self._epoch, self._clock.origin)

    def repeat_all(self) -> None:
        for request in self._requests.values():
            self._transport.send_request(request, self._epoch, self._clock.origin)

    def note_silences(self) -> None:
        now = time.monotonic()
        for name, silent_from in self._silent_from.items():
            if now >= silent_from:
                self._reports.pop(name, None)
                self._supervisor.note_device_silence(name)

    def _distrust(self, device: str) -> bool:
        """What it said before no longer holds. True if there was any such thing."""
        if self._reports.pop(device, None) is None:
            return False
        self._silent_from[device] = time.monotonic()
        self._supervisor.note_device_silence(device)
        return True

    def _checked(self, report: DeviceReport) -> DeviceReport:
        step = report.last_step
        latest = max(report.time, step.end if step else 0.0)
        if latest - max(self._clock.measured(), self._resumed_at) > self._settings.most_lead:
            raise ValueError("its clock is ahead of ours by more than max_clock_lead")
        if report.sequence > _LARGEST_SEQUENCE:
            raise ValueError(f"no request has had the number {report.sequence}")
        if step and not 0 <= step.start <= step.end:
            raise ValueError("its last step ends before it starts, or starts before the fleet")
        self._clock.witness(latest)
        kind = kind_of(self._site, report.device)
        return report._replace(
            # Reports come in order. By its own time, one whose clock went back would be old.
            time=self._clock.now(),
            fault=shortened(report.fault, _LONGEST_TEXT),
            # A finished step may lead to a node that the site has lost since.
            last_step=step if kind and step and can_make(kind, step) else None,
        )

    def _ignore(self, device: str, cause: str) -> None:
        self._transport.complain(f"ignoring {quoted(device)}: {shortened(cause, _LONGEST_TEXT)}")


def _unasked(report: DeviceReport) -> DeviceReport:
    return report._replace(time=0.0, sequence=0, last_step=None)
