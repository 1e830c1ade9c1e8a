"""Which adapter speaks for each vehicle, and whether the scheduler may believe it."""

import math
from dataclasses import dataclass

from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.ros.scheduler.host_notes import HostNotes, Seat

_HEADING_TOLERANCE = 5.0
_LOST_STATE = (
    "its adapter has lost its state, and so its place; take it out of service and add it again"
)


class Refused(Exception):
    """A vehicle's state must be ignored. The text says why."""


@dataclass
class _Contact:
    seat: Seat
    heard_at: float = -math.inf
    """When the seat's adapter was last heard."""
    joined: bool = False
    """Whether it then obeyed us."""
    moved_by_another: bool = False
    objection: str = ""
    objected_at: float = -math.inf


class Roster:
    """Times are wall seconds, since silence is a matter of the network, not of the simulation.

    A change of seats raises JournalError if it cannot be kept.
    """

    def __init__(self, site: Site, epoch: str, notes: HostNotes, silence_timeout: float) -> None:
        self._site, self._epoch, self._notes, self._timeout = site, epoch, notes, silence_timeout
        self._contacts: dict[str, _Contact] = {}

    def enrol(self, vehicle: str) -> None:
        self._contacts[vehicle] = _Contact(self._notes.seat(vehicle))

    def adapter_of(self, vehicle: str) -> str:
        return self._contacts[vehicle].seat.adapter_id

    def heard_ago(self, vehicle: str, now: float) -> float:
        """Infinite if it has not been heard obeying us."""
        contact = self._contacts[vehicle]
        return now - contact.heard_at if contact.joined else math.inf

    def is_silent(self, vehicle: str, now: float) -> bool:
        return self.heard_ago(vehicle, now) > self._timeout

    def moved_by_another(self, vehicle: str) -> bool:
        """Whether it is amid the work of another journal, of which we know nothing."""
        return self._contacts[vehicle].moved_by_another

    def objection(self, vehicle: str, now: float) -> str:
        """What is wrong with an adapter that still speaks for the vehicle."""
        contact = self._contacts[vehicle]
        return contact.objection if now - contact.objected_at <= self._timeout else ""

    def note_moved(self, vehicle: str) -> None:
        """Call it before the vehicle is first cleared."""
        seat = self._contacts[vehicle].seat
        if not seat.moved:
            self._seat(vehicle, Seat(adapter_id=seat.adapter_id, moved=True))

    def obeys(
        self, vehicle: str, site_digest: str, adapter_id: str, epoch: str, now: float
    ) -> bool:
        """Whether this is the vehicle's own adapter, and follows our routes. Raises Refused."""
        contact = self._contacts.get(vehicle)
        if contact is None:
            raise Refused("the fleet has no such vehicle, until an operator adds it")
        if site_digest != self._site.digest:
            raise _objection(contact, "its adapter has another site", now)
        if not adapter_id or (adapter_id, epoch) != (contact.seat.adapter_id, self._epoch):
            return False
        contact.heard_at, contact.joined = now, True
        contact.moved_by_another, contact.objection = False, ""
        return True

    def welcome(
        self, report: VehicleReport, adapter_id: str, epoch: str, in_service: bool, now: float
    ) -> None:
        """Give the seat to an adapter that does not obey us yet, or raise Refused."""
        contact = self._contacts[report.vehicle]
        seat, at_work = contact.seat, bool(report.finished or report.busy)
        if adapter_id != seat.adapter_id and now - contact.heard_at <= self._timeout:
            raise Refused("a second adapter speaks for it")
        contact.moved_by_another = at_work and epoch != self._epoch
        if contact.moved_by_another:
            raise _objection(contact, "it was moved by another scheduler", now)
        if in_service and (at_work or (seat.moved and adapter_id != seat.adapter_id)):
            raise _objection(contact, _LOST_STATE, now)
        # One that has found itself elsewhere says so by its placement, and is given room there.
        if in_service and not (seat.moved or report.placement):
            self._check_start(contact, report, now)
        if adapter_id != seat.adapter_id:
            self._seat(report.vehicle, Seat(adapter_id=adapter_id, moved=not in_service))
        contact.heard_at, contact.joined, contact.objection = now, False, ""

    def _check_start(self, contact: _Contact, report: VehicleReport, now: float) -> None:
        if report.condition is Condition.LOST:
            raise _objection(contact, "it does not know where it is", now)
        start = self._site.vehicles[report.vehicle]
        turned = angle_between(report.heading, start.heading) > _HEADING_TOLERANCE
        if report.node != start.start or turned or report.carrying:
            pose = f"empty on {start.start!r} with heading {start.heading:g}"
            raise _objection(contact, f"it must stand {pose}", now)

    def _seat(self, vehicle: str, seat: Seat) -> None:
        self._notes.keep_seat(vehicle, seat)
        self._contacts[vehicle].seat = seat


def _objection(contact: _Contact, cause: str, now: float) -> Refused:
    contact.objection, contact.objected_at = cause, now
    return Refused(cause)
