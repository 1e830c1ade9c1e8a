"""What the live scheduler keeps in the journal, so that adapters go on when it restarts."""

import uuid

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.vehicles import Vehicle


class Registration(Frozen):
    """The adapter that speaks for a vehicle."""

    adapter_id: str = ""
    moved: bool = False
    """Whether it may have left its start, so that only this adapter knows where it is."""


class HostNotes:
    """The scheduler's own entries in the journal. Whatever reads or writes raises JournalError."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def epoch(self, simulated: bool) -> str:
        """The journal's name for itself. Its times mean nothing on the other kind of clock."""
        clock = "simulated" if simulated else "wall"
        if not self._journal.note("epoch"):
            self._journal.keep_note("clock", clock)
            self._journal.keep_note("epoch", uuid.uuid4().hex)
        if (kept := self._journal.note("clock")) != clock:
            cause = f"the journal was kept on the {kept} clock, and this is the {clock} clock"
            raise JournalError(f"{cause}; choose another state folder")
        return self._journal.note("epoch")

    def origin(self) -> int:
        """The ROS time of fleet time 0, in nanoseconds; zero until that is fixed."""
        return int(self._journal.note("origin") or 0)

    def keep_origin(self, nanoseconds: int) -> None:
        self._journal.keep_note("origin", str(nanoseconds))

    def has_run(self) -> bool:
        return bool(self._journal.note("has run"))

    def keep_has_run(self) -> None:
        self._journal.keep_note("has run", "yes")

    def keep_timezone(self, name: str) -> None:
        """That of the scheduler's computer, for whoever reads the journal on another."""
        if self._journal.note("timezone") != name:
            self._journal.keep_note("timezone", name)

    def registration(self, vehicle: str) -> Registration:
        return Registration.model_validate_json(self._journal.note(f"seat {vehicle}") or "{}")

    def keep_registration(self, vehicle: str, registration: Registration) -> None:
        self._journal.keep_note(f"seat {vehicle}", registration.model_dump_json())

    def first_start(self, vehicle: str) -> Vehicle | None:
        """How a vehicle that the site file lacks stood when it first joined."""
        note = self._journal.note(f"newcomer {vehicle}")
        return Vehicle.model_validate_json(note) if note else None

    def keep_first_start(self, vehicle: str, start: Vehicle) -> None:
        self._journal.keep_note(f"newcomer {vehicle}", start.model_dump_json())
