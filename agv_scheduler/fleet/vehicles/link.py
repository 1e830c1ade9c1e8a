"""The supervisor's connection with one vehicle: what was last sent, and what was last heard."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from agv_scheduler.model.messages import Condition, Route, VehicleReport

PROBATION = 5.0
"""Seconds of sensible reports after which an isolated vehicle is trusted again."""


class Contact(Enum):
    """Whether a vehicle's reports arrive. Any report leads back to HEARD."""

    HEARD = auto()
    SILENT = auto()
    AWAITED = auto()
    """It has not reported since the supervisor restarted, and is cleared no further."""
    OVERDUE = auto()
    """It is awaited, and has been silent for too long."""


class ReportStamp(NamedTuple):
    """Of two reports, the one with the greater stamp is the newer."""

    placement: int = 0
    finished: int = 0
    time: float = 0.0

    @classmethod
    def of(cls, report: VehicleReport) -> "ReportStamp":
        return cls(report.placement, report.finished, report.time)


_NO_REPORT = ReportStamp()


@dataclass
class Link:
    """The state of the connection with one vehicle."""

    route: Route
    """The last that was sent."""
    contact: Contact = Contact.HEARD
    newest: ReportStamp = _NO_REPORT
    placement: int = 0
    """The one that its routes start from."""
    condition: Condition = Condition.READY
    fault: str = ""
    occupies: tuple[str, ...] = ()
    """The nodes off its route at which it says that it stands."""
    busy: bool = False
    """Whether its first cleared step is under way."""
    unstoppable: int = 0
    """How many of its cleared steps it can no longer leave undone."""
    isolation: str = ""
    """Why it is distrusted. Empty if it is not."""
    _sensible_since: float = math.inf

    @property
    def silent(self) -> bool:
        return self.contact is Contact.SILENT or self.contact is Contact.OVERDUE

    @property
    def awaited(self) -> bool:
        return self.contact is Contact.AWAITED or self.contact is Contact.OVERDUE

    def hear(self, report: VehicleReport) -> None:
        """Take in a report that is new and makes sense."""
        self.contact = Contact.HEARD
        self.newest = ReportStamp.of(report)
        self.condition = report.condition
        self.fault = report.fault
        self.occupies = report.occupies
        self.busy = report.busy
        self.unstoppable = max(report.busy, report.unstoppable)
        if self.isolation:
            self._sensible_since = min(self._sensible_since, report.time)
            if report.time >= self._sensible_since + PROBATION:
                self.isolation = ""

    def note_sent(self, route: Route) -> None:
        self.route = route

    def note_silence(self) -> None:
        self.contact = Contact.OVERDUE if self.awaited else Contact.SILENT

    def isolate(self, cause: str) -> None:
        self.isolation = cause
        self._sensible_since = math.inf

    def await_report(self) -> None:
        self.contact = Contact.AWAITED

    def follow_placement(self, placement: int) -> None:
        self.placement = placement

    def continue_after(self, sequence: int) -> None:
        """Number the next route above this one, or the vehicle would ignore it."""
        self.route = self.route._replace(sequence=max(self.route.sequence, sequence))

    def disconnect(self) -> None:
        """The vehicle has left the floor, so nothing is expected of it."""
        self.contact = Contact.HEARD
        self.isolation = ""

    def forget_reports(self) -> None:
        """A vehicle that returns may have a new adapter, which counts from zero."""
        self.newest = _NO_REPORT
