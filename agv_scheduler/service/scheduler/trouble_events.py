"""Writes an event when a trouble begins, and one when it is over, also across a restart."""

import json
from collections.abc import Iterable

from agv_scheduler.fleet.journal.events import trouble_event
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.troubles import Trouble

_NOTE = "told troubles"


class TroubleEvents:
    """Knows which troubles the journal's events have left open. It raises JournalError."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._told = _by_identity(Trouble(**one) for one in json.loads(journal.note(_NOTE) or "[]"))

    def update(self, troubles: Iterable[Trouble], now: float, complete: bool) -> None:
        """Unless the troubles are `complete`, one that is missing is not yet taken to be over."""
        present = ({} if complete else self._told) | _by_identity(troubles)
        over = [one for key, one in self._told.items() if key not in present]
        begun = [one for key, one in present.items() if key not in self._told]
        if over or begun:
            events = [trouble_event(now, one, begins=False) for one in over]
            events += [trouble_event(now, one, begins=True) for one in begun]
            note = json.dumps([one._asdict() for one in present.values()])
            self._journal.keep_note(_NOTE, note, events)
        self._told = present


def _by_identity(troubles: Iterable[Trouble]) -> dict[tuple[str, ...], Trouble]:
    return {(one.code, one.vehicle, one.task, one.device): one for one in troubles}
