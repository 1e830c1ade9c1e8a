"""Brings a running fleet to a moment at which its site can change."""

import time
from dataclasses import dataclass, field

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.site_edit.edit import SiteEdit
from agv_scheduler.fleet.site_edit.outcome import EditOutcome, Loss
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.service.errors import ErrorCode, ServiceError

LONGEST_WAIT = 120.0
"""Seconds of fleet time for which an edit waits for vehicles to get out of its way."""
_ABANDONED_AFTER = 5.0
"""Wall seconds without a repeated request, after which the fleet goes on as it was."""


@dataclass
class _Pending:
    """An edit for which the fleet is halting."""

    edit: SiteEdit
    since: float
    asked_at: float = field(default_factory=time.monotonic)


class EditPreparation:
    """One edit at a time. Nothing is stored until it is ready, so a crash only forgets it."""

    def __init__(self, supervisor: Supervisor, journal: Journal) -> None:
        self._supervisor = supervisor
        self._journal = journal
        self._pending: _Pending | None = None

    def foresee(self, edit: SiteEdit) -> EditOutcome:
        """As if the vehicles that are in the edit's way had been given time to drive on."""
        outcome = self._outcome(edit)
        if passing := [loss for loss in outcome.losses if self._may_pass(loss)]:
            # What taking those vehicles out of service would lead to is not going to happen.
            names = {name for loss in passing for name in loss.vehicles}
            outcome = self._outcome(edit, spared=frozenset(names))
            outcome.effects += [f"{loss.text}; the change waits for that" for loss in passing]
        return outcome

    def prepare(self, edit: SiteEdit, force: bool, now: float) -> EditOutcome | None:
        """Call it until there is an outcome. One with losses is final, and needs force."""
        if self._pending and self._pending.edit is not edit:
            raise ServiceError(ErrorCode.REFUSED, "another change of the site is under way")
        self._pending = _Pending(edit, self._pending.since if self._pending else now)
        outcome = self._outcome(edit)
        passing = [loss for loss in outcome.losses if self._may_pass(loss)]
        if len(passing) < len(outcome.losses) and not force:
            self.abandon()
            foreseen = self.foresee(edit)
            return foreseen if foreseen.losses else outcome
        if now > self._pending.since + LONGEST_WAIT or not (passing or self._supervisor.moving):
            self.abandon()
            return outcome
        if any(loss.outlasts_clearance for loss in passing):
            # Halting the others now could keep a vehicle where it is in the way.
            self._supervisor.set_held(False)
        else:
            self._supervisor.set_held(True)
            self._supervisor.end_charges({name for loss in passing for name in loss.vehicles})
        return None

    def expire(self) -> None:
        if self._pending and time.monotonic() - self._pending.asked_at > _ABANDONED_AFTER:
            self.abandon()

    def abandon(self) -> None:
        self._pending = None
        self._supervisor.set_held(False)

    def _outcome(self, edit: SiteEdit, spared: frozenset[str] = frozenset()) -> EditOutcome:
        self._supervisor.save()
        return edit.outcome(self._journal.recall(), spared)

    def _may_pass(self, loss: Loss) -> bool:
        view = self._supervisor.view
        return any(view.may_drive_on(name, loss.outlasts_clearance) for name in loss.vehicles)
