"""One door or lift, as the supervisor knows it."""

import math
from dataclasses import dataclass

from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.devices import (
    CLOSED,
    OPEN,
    RELEASED,
    DeviceAction,
    DeviceCondition,
    DeviceReport,
    DeviceRequest,
    DeviceStep,
)

_OVERDUE_FACTOR = 3
_OVERDUE_SECONDS = 60.0
"""A lift may have to finish a trip for somebody else first."""


@dataclass
class DeviceState:
    """It changes only through its own methods."""

    name: str
    kind: Door | Lift
    request: DeviceRequest
    last_position: str
    """Where it was last known to be."""
    report: DeviceReport | None = None
    silent: bool = False
    overdue: bool = False
    """Whether it has taken far too long to follow its request."""
    asked_at: float = 0.0
    """Since when it has been able to follow its request."""
    recorded_until: float = -1.0
    """The end of its last step in the history."""
    recorded_position: str = ""
    """Where the history leaves it. After a start, the first report tells."""
    stood_until: float = 0.0
    """When it last reported that position."""
    vehicle: str = ""
    """The one that uses it, or is next."""

    @classmethod
    def at_rest(cls, name: str, kind: Door | Lift) -> "DeviceState":
        if isinstance(kind, Lift):
            return cls(name, kind, DeviceRequest(name, 0, 0.0, RELEASED), kind.nodes[0])
        return cls(name, kind, DeviceRequest(name, 0, 0.0, CLOSED), CLOSED)

    @property
    def positions(self) -> tuple[str, ...]:
        """All that it can be asked for."""
        return (*self.kind.nodes, RELEASED) if isinstance(self.kind, Lift) else (OPEN, CLOSED)

    @property
    def position(self) -> str:
        """Where it says that it is, and will stay because it was asked to; or nothing."""
        report = self.report
        if report is None or self.silent or report.condition is DeviceCondition.MANUAL:
            return ""
        follows = (report.sequence, report.position) == (self.request.sequence, self.request.target)
        return report.position if follows else ""

    @property
    def hindrance(self) -> str:
        """Why it cannot be used, as in "it is ..."; or nothing."""
        if self.silent:
            return "silent"
        if self.report and self.report.condition is not DeviceCondition.READY:
            fault = f" ({self.report.fault})" if self.report.fault else ""
            return self.report.condition.value + fault
        return "not doing what it was asked" if self.overdue else ""

    @property
    def arrival(self) -> float:
        """When it should be at its target."""
        return self.asked_at + self.seconds_to(self.request.target)

    @property
    def overdue_at(self) -> float:
        if self.position or self.hindrance or self.request.target == RELEASED or not self.report:
            return math.inf
        return (
            self.arrival + _OVERDUE_FACTOR * self.seconds_to(self.request.target) + _OVERDUE_SECONDS
        )

    def seconds_to(self, target: str) -> float:
        if target in (self.last_position, RELEASED):
            return 0.0
        kind = self.kind
        return (
            kind.seconds(self.last_position, target) if isinstance(kind, Lift) else kind.open_time
        )

    def ask(self, target: str, now: float) -> None:
        self.request = DeviceRequest(self.name, self.request.sequence + 1, now, target)
        self.asked_at = now

    def hear(self, report: DeviceReport) -> None:
        """Take in a report that is new and makes sense."""
        was_unable = (
            self.silent or not self.report or self.report.condition is not DeviceCondition.READY
        )
        if was_unable or self.position:
            self.asked_at = report.time
        # Nothing is asked of one that is overdue, so any sign of motion is worth a new trial.
        if self.report and report.position != self.report.position:
            self.overdue = False
        self.report = report
        self.silent = False
        self.last_position = report.position or self.last_position

    def record_steps(self, report: DeviceReport) -> list[DeviceStep]:
        """Those that the report adds to the history.

        A device that was restarted may not know of its last step. Its position still shows it.
        """
        steps = []
        if (step := report.last_step) and step.end > self.recorded_until:
            steps.append(step)
            self.recorded_until = step.end
            opened = step.action is DeviceAction.OPEN
            self.recorded_position = step.to or (OPEN if opened else CLOSED)
        if report.position:
            if self.recorded_position not in ("", report.position):
                steps.append(self._step_to(report.position, report.time))
                self.recorded_until = steps[-1].end
            self.recorded_position = report.position
            self.stood_until = report.time
        return steps

    def _step_to(self, position: str, now: float) -> DeviceStep:
        """As long as it can have taken."""
        end = max(now, self.recorded_until)
        start = min(end, max(self.request.time, self.stood_until, self.recorded_until))
        if isinstance(self.kind, Lift):
            return DeviceStep(DeviceAction.TRAVEL, start, end, position)
        return DeviceStep(DeviceAction.OPEN if position == OPEN else DeviceAction.CLOSE, start, end)

    def note_silence(self) -> None:
        self.silent = True

    def set_overdue(self, overdue: bool) -> None:
        self.overdue = overdue

    def set_vehicle(self, name: str) -> None:
        self.vehicle = name

    def restore(self, request: DeviceRequest, recorded_until: float) -> None:
        """An edit of the site may have done away with the target."""
        known = request.target in self.positions
        self.request = request if known else self.request._replace(sequence=request.sequence + 1)
        self.recorded_until = recorded_until
