"""Owns the site of a live fleet, and takes edits of it from clients and from its file."""

import logging
from collections.abc import Callable
from contextlib import suppress

from pydantic import ValidationError

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.site_edit.edit import SiteEdit
from agv_scheduler.fleet.site_edit.outcome import EditOutcome
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.site import Site
from agv_scheduler.model.site_diff import differences
from agv_scheduler.phrases import listed, printable
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.scheduler import site_file
from agv_scheduler.service.scheduler.halting_for_edit import EditPreparation
from agv_scheduler.service.scheduler.live_site import live_site_objection
from agv_scheduler.service.site_change import SiteChange

_log = logging.getLogger(__name__)


class SiteService:
    """The revision in force. `read_file` raises InputError, and the rest may raise JournalError.

    After a change, `on_change` gets the ids of the tasks that it has affected. It has to make a new
    supervisor, and call `serve` with that.
    """

    def __init__(
        self,
        journal: Journal,
        read_file: Callable[[], Site],
        now: Callable[[], float],
        on_change: Callable[[list[str]], None],
    ) -> None:
        self.trouble = ""
        """Why the site file is not the site in force, if that is not by intention."""
        self._journal = journal
        self._read_file = read_file
        self._now = now
        self._on_change = on_change
        self._from_file: SiteEdit | None = None
        self._last_request: tuple[str, SiteEdit] | None = None
        revision = journal.revision()
        self.revision = revision or site_file.adopt_first_site(journal, read_file())
        if revision:
            self._compare_file()

    @property
    def settled(self) -> bool:
        """Whether the file's edit, if it had one, has been applied or refused."""
        return self._from_file is None

    def serve(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._preparation = EditPreparation(supervisor, self._journal)

    def follow_up(self) -> None:
        """Call it a few times a second."""
        if self._from_file:
            change = self._apply(self._from_file, force=False)
            if change.refused:
                self._go_on_without_file(f"it would lose something: {listed(change.losses, 3)}")
            if not change.pending:
                self._from_file = None
        self._preparation.expire()

    def apply_json(self, text: str, dry_run: bool, force: bool) -> SiteChange:
        """Repeat it while the answer is pending. Raises ServiceError."""
        if self._last_request is None or self._last_request[0] != text:
            edit = SiteEdit(self.revision.site, _parsed(text))
        else:
            edit = self._last_request[1]
        if not edit.changes:
            if not dry_run and self.settled:
                self._note_file_seen()
            return SiteChange(self.revision.number)
        if dry_run:
            return self._describe(edit, self._preparation.foresee(edit), force)
        change = self._apply(edit, force)
        self._last_request = (text, edit) if change.pending else None
        return change

    def _compare_file(self) -> None:
        try:
            site = self._read_file()
        except InputError as error:
            self._go_on_without_file(str(error))
            return
        self._from_file = site_file.edit_in_file(self._journal, site)
        if self._from_file is None and differences(self.revision.site, site):
            number = self.revision.number
            _log.warning(
                "going on with revision %d of the site, which is newer than its file", number
            )

    def _go_on_without_file(self, cause: str) -> None:
        self.trouble = printable(f"the site file is not applied, because {cause}")
        _log.error("%s", self.trouble)

    def _apply(self, edit: SiteEdit, force: bool) -> SiteChange:
        outcome = self._preparation.prepare(edit, force, self._now())
        if outcome is None:
            return SiteChange(self.revision.number, tuple(edit.changes), pending=True)
        if force or not outcome.losses:
            self._commit(edit, outcome)
        return self._describe(edit, outcome, force)

    def _commit(self, edit: SiteEdit, outcome: EditOutcome) -> None:
        now = self._now()
        revision = SiteRevision(self.revision.number + 1, now, edit.new, tuple(edit.changes))
        self._supervisor.hand_over(now)
        outcome.commit(self._journal, revision, now)
        self.revision = revision
        self._last_request = None
        self._on_change([*(task.id for task in outcome.renamed_tasks), *outcome.failed_tasks])
        _log.info("the site is now at revision %d", revision.number)
        for line in (*edit.changes, *outcome.effects):
            _log.info("%s", printable(line))
        for loss in outcome.losses:
            _log.warning("forced: %s", printable(loss.text))
        self._note_file_seen()

    def _note_file_seen(self) -> None:
        """Whatever the file says now, it is older than the revision in force."""
        self.trouble = ""
        with suppress(InputError):
            site_file.note_seen(self._journal, self._read_file())

    def _describe(self, edit: SiteEdit, outcome: EditOutcome, force: bool) -> SiteChange:
        return SiteChange(
            revision=self.revision.number,
            changes=tuple(edit.changes),
            effects=tuple(outcome.effects),
            losses=tuple(loss.text for loss in outcome.losses),
            refused=bool(outcome.losses) and not force,
        )


def _parsed(text: str) -> Site:
    try:
        site = Site.model_validate_json(text)
    except ValidationError as error:
        keys, cause = explain(error, Site)[0]
        raise ServiceError(ErrorCode.INVALID_SITE, f"{dotted(keys)} {cause}".strip()) from None
    if objection := live_site_objection(site):
        raise ServiceError(ErrorCode.INVALID_SITE, objection[1])
    return site
