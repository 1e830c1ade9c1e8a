"""Which adapter speaks for each vehicle, and whether the scheduler may believe it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.service.scheduler.host_notes import HostNotes, Registration

_HEADING_TOLERANCE = 5.0
_TIMEOUTS_TO_TAKE_A_SITE = 2
_LOST_STATE = (
    "its adapter has lost its state, and so its position; take it out of service and add it again"
)

Pose = tuple[str, float]


class Refused(Exception):
    """A vehicle's state must be ignored. The text says why."""


class OtherSite(Exception):
    """An adapter has yet to take the site in force, as for a moment after each change."""


class Sender(NamedTuple):
    """Who an adapter says that it is, and which journal it obeys."""

    vehicle: str
    site_digest: str
    adapter_id: str
    epoch: str


@dataclass
class _Adapter:
    """What is known of whoever speaks for one vehicle."""

    registration: Registration
    heard_at: float = -math.inf
    """When the registered adapter was last heard."""
    joined: bool = False
    """Whether it then obeyed us."""
    excused_until: float = -math.inf
    """Until then it may go unheard, since it is taking a new site."""
    expected_until: float = -math.inf
    """Until then it may still be starting, since its vehicle is new."""
    moved_by_another: bool = False
    objection: str = ""
    objected_at: float = -math.inf

    def note_heard(self, now: float, joined: bool) -> None:
        self.heard_at = now
        self.joined = joined
        self.moved_by_another = False
        if joined:
            self.expected_until = -math.inf
        self.objection = ""


class AdapterRegistry:
    """One adapter for each vehicle.

    Times are wall seconds, since silence is a matter of the network, not of the simulation.
    A new registration raises JournalError if it cannot be kept.
    """

    def __init__(
        self, site_digest: str, epoch: str, notes: HostNotes, silence_timeout: float
    ) -> None:
        self.site_digest = site_digest
        self._site_due_at = -math.inf
        self._epoch = epoch
        self._notes = notes
        self._timeout = silence_timeout
        self._adapters: dict[str, _Adapter] = {}

    def change_site(self, digest: str, now: float) -> None:
        """Adapters get a while to take it, since each has to make its driver and topics anew."""
        self.site_digest = digest
        self._site_due_at = now + _TIMEOUTS_TO_TAKE_A_SITE * self._timeout

    def enrol(self, vehicle: str) -> None:
        if vehicle not in self._adapters:
            self._adapters[vehicle] = _Adapter(self._notes.registration(vehicle))

    def expect(self, vehicles: Iterable[str], until: float) -> None:
        for vehicle in vehicles:
            self._adapters[vehicle].expected_until = until

    def is_expected(self, vehicle: str, now: float) -> bool:
        """Whether it is new, and its adapter has not yet had the time to start."""
        return now <= self._adapters[vehicle].expected_until

    def dismiss(self, vehicle: str) -> None:
        del self._adapters[vehicle]

    def adapter_of(self, vehicle: str) -> str:
        return self._adapters[vehicle].registration.adapter_id

    def heard_ago(self, vehicle: str, now: float) -> float:
        """Infinite if it has not been heard obeying us."""
        adapter = self._adapters[vehicle]
        return now - adapter.heard_at if adapter.joined else math.inf

    def is_silent(self, vehicle: str, now: float) -> bool:
        excused = now <= self._adapters[vehicle].excused_until
        return not excused and self.heard_ago(vehicle, now) > self._timeout

    def moved_by_another(self, vehicle: str) -> bool:
        """Whether it is in the middle of the work of another journal, of which we know nothing."""
        return self._adapters[vehicle].moved_by_another

    def objection(self, vehicle: str, now: float) -> str:
        """What is wrong with an adapter that still speaks for the vehicle."""
        adapter = self._adapters[vehicle]
        return adapter.objection if now - adapter.objected_at <= self._timeout else ""

    def note_moved(self, vehicle: str) -> None:
        """Call it before the vehicle is first cleared."""
        registration = self._adapters[vehicle].registration
        if not registration.moved:
            self._register(vehicle, Registration(adapter_id=registration.adapter_id, moved=True))

    def obeys(self, sender: Sender, now: float) -> bool:
        """Whether this is the vehicle's own adapter, and follows our routes. Raises Refused."""
        adapter = self._adapters.get(sender.vehicle)
        if adapter is None:
            raise Refused("the fleet has no such vehicle, until an operator adds it")
        registered = sender.adapter_id and sender.adapter_id == adapter.registration.adapter_id
        ours = registered and sender.epoch == self._epoch
        if sender.site_digest != self.site_digest:
            if ours and adapter.joined:
                adapter.excused_until = self._site_due_at
            _objection(adapter, "its adapter has yet to take the fleet's site", now)
            raise OtherSite
        if not ours:
            return False
        adapter.note_heard(now, joined=True)
        return True

    def register(
        self, sender: Sender, report: VehicleReport, pose: Pose | None, now: float
    ) -> None:
        """Accept an adapter that does not obey us yet, or raise Refused.

        `pose` is where the fleet has the vehicle, if that is in service.
        """
        in_service = pose is not None
        adapter = self._adapters[sender.vehicle]
        is_new = sender.adapter_id != adapter.registration.adapter_id
        at_work = bool(report.finished or report.busy)
        if is_new and now - adapter.heard_at <= self._timeout:
            raise Refused("a second adapter speaks for it")
        adapter.moved_by_another = at_work and sender.epoch != self._epoch
        if adapter.moved_by_another:
            raise _objection(adapter, "it was moved by another scheduler", now)
        if in_service and (at_work or (adapter.registration.moved and is_new)):
            raise _objection(adapter, _LOST_STATE, now)
        # One that has found itself elsewhere says so by its placement, and is given room there.
        if pose and not (adapter.registration.moved or report.placement):
            self._check_start(adapter, report, pose, now)
        if is_new:
            registration = Registration(adapter_id=sender.adapter_id, moved=not in_service)
            self._register(sender.vehicle, registration)
        adapter.note_heard(now, joined=False)

    def _check_start(
        self, adapter: _Adapter, report: VehicleReport, pose: Pose, now: float
    ) -> None:
        if report.condition is Condition.LOST:
            raise _objection(adapter, "it does not know where it is", now)
        node, heading = pose
        turned = angle_between(report.heading, heading) > _HEADING_TOLERANCE
        if report.node != node or turned or report.carrying:
            cause = f"it must stand empty on {node!r} with heading {heading:g}"
            raise _objection(adapter, cause, now)

    def _register(self, vehicle: str, registration: Registration) -> None:
        self._notes.keep_registration(vehicle, registration)
        self._adapters[vehicle].registration = registration


def _objection(adapter: _Adapter, cause: str, now: float) -> Refused:
    adapter.objection = cause
    adapter.objected_at = now
    return Refused(cause)
