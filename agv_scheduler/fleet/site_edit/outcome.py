"""What an edit of the site does to a fleet."""

from dataclasses import dataclass, field
from typing import NamedTuple

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.snapshot import StandingCommands, VehicleSnapshot
from agv_scheduler.model.history import Placement, SiteRevision
from agv_scheduler.model.tasks import Task, TaskStatus


class Loss(NamedTuple):
    """Something that the edit costs, so that it has to be forced."""

    text: str
    vehicles: tuple[str, ...] = ()
    """Any of these can avert it by driving on."""
    outlasts_clearance: bool = False
    """Whether that takes more than the steps that they are cleared for."""


@dataclass
class EditOutcome:
    """The fleet's snapshot on the new site, and what it costs to get there."""

    commands: StandingCommands
    vehicles: dict[str, VehicleSnapshot] = field(default_factory=dict)
    renamed_tasks: list[Task] = field(default_factory=list)
    failed_tasks: dict[str, TaskStatus] = field(default_factory=dict)
    placements: list[Placement] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)

    def commit(self, journal: Journal, revision: SiteRevision, now: float) -> None:
        """In one transaction, so that a crash leaves the fleet on one site or on the other."""
        with journal.all_or_nothing():
            journal.tell_time(now)
            journal.note_revision(revision)
            for task in self.renamed_tasks:
                journal.note_changed_task(task)
            for status in self.failed_tasks.values():
                journal.note_status(status)
            for placement in self.placements:
                journal.note_placement(placement._replace(at=now))
            journal.commit(now, list(self.vehicles.values()), self.commands)
