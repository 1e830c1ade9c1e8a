"""What the site file means to a journal that has a site of its own.

The journal's revision is in force. The file counts as an edit only if it has changed since the
journal last saw it, so that a restart never undoes `apply`.
"""

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.site_edit.edit import SiteEdit
from agv_scheduler.fleet.site_edit.outcome import EditOutcome, Loss
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.site import Site

_NOTE = "site file"


def edit_in_file(journal: Journal, site: Site) -> SiteEdit | None:
    """The edit that the file asks for, if any. The journal must have a revision."""
    revision = journal.revision()
    assert revision is not None
    if journal.note(_NOTE) == site.fingerprint():
        return None
    edit = SiteEdit(revision.site, site)
    if edit.changes:
        return edit
    note_seen(journal, site)
    return None


def note_seen(journal: Journal, site: Site) -> None:
    journal.keep_note(_NOTE, site.fingerprint())


def adopt_first_site(journal: Journal, site: Site, force: bool = False) -> SiteRevision:
    """For a journal without a revision. One of format 1 may have work that does not fit."""
    snapshot = journal.recall()
    outcome = EditOutcome(snapshot.commands)
    if snapshot.vehicles or snapshot.tasks:
        outcome = SiteEdit(None, site).outcome(snapshot)
        # The first revision's vehicles stand at their starts without that being said.
        known = {vehicle.name for vehicle in snapshot.vehicles}
        outcome.placements = [p for p in outcome.placements if not p.node or p.vehicle not in known]
    if outcome.losses and not force:
        raise JournalError(refusal(outcome.losses))
    revision = SiteRevision(1, 0.0, site)
    outcome.commit(journal, revision, journal.time)
    note_seen(journal, site)
    return revision


def check_before_start(journal: Journal, site: Site, force: bool) -> list[str]:
    """For `up`, with the fleet stopped. Raises JournalError, or returns what force has cost."""
    revision = journal.revision()
    if revision is None:
        losses = SiteEdit(None, site).outcome(journal.recall()).losses if force else []
        adopt_first_site(journal, site, force)
        return [loss.text for loss in losses]
    if (edit := edit_in_file(journal, site)) is None:
        return []
    snapshot = journal.recall()
    outcome = edit.outcome(snapshot)
    # The scheduler lets those that were under way drive on before it changes the site.
    under_way = {vehicle.name for vehicle in snapshot.vehicles if vehicle.cleared}
    lasting = [loss for loss in outcome.losses if under_way.isdisjoint(loss.vehicles)]
    if not lasting:
        return []
    if not force:
        raise JournalError(refusal(lasting))
    changes = tuple(edit.changes)
    outcome.commit(
        journal, SiteRevision(revision.number + 1, journal.time, site, changes), journal.time
    )
    return [*(loss.text for loss in outcome.losses), *outcome.effects]


def refusal(losses: list[Loss]) -> str:
    lines = "".join(f"\n  {loss.text}" for loss in losses)
    advice = "correct the site, list new names under renamed_stations, or force it with --force"
    return f"the edited site would lose something, so nothing has changed; {advice}:{lines}"
