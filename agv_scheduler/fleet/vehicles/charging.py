"""One vehicle's battery, and the state machine of its charge.

    no job ── ask_to_fill ──▶ WAITING ── begin ──▶ ROUTED ── bind ──▶ BOUND
       └───────────────────── begin ─────────────────▲

`drop_job` and `note_charged` lead back from each state.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

RETRY_AFTER = 5.0
"""Seconds after which a vehicle tries again to reach a charger."""
WORTH_A_TRIP = 5.0
"""Percent. It keeps the way from a charger to a resting place from calling for another charge."""


class Purpose(Enum):
    """What a charge is for."""

    TOP_UP = auto()
    """The vehicle is idle or in danger. Any work cuts the charge short."""
    FILL = auto()
    """An operator has sent it, or it has too little to make way for another."""
    WORK = auto()
    """The schedule needs it."""
    URGENT_WORK = auto()


class Phase(Enum):
    """How far a charge has come."""

    WAITING = auto()
    """For a charger."""
    ROUTED = auto()
    """It is the vehicle's first stop. Until that is cleared, a schedule may do without it."""
    BOUND = auto()
    """The vehicle goes there whatever the schedule says."""


class ChargeJob(NamedTuple):
    """A charge ends at its target, unless it is cut short. Only urgent work lowers its floor."""

    purpose: Purpose
    phase: Phase
    floor: float = 0.0
    target: float = 0.0
    soc_before: float = 0.0
    least: float = 0.0
    """Not even urgent work ends it below this."""

    @property
    def planned(self) -> bool:
        return self.purpose in (Purpose.WORK, Purpose.URGENT_WORK)

    @property
    def ready_for_work(self) -> float:
        """The state of charge at which work that is not urgent gets the vehicle."""
        return self.target if self.planned else self.floor


class Rest(NamedTuple):
    """The time between a charge and the next load."""

    soc: float
    """Once it has come to a stand."""
    full: bool
    """Whether that charge went to the maximum."""


@dataclass
class Charging:
    """The charging state of one vehicle. `Chargers` decides, and this remembers."""

    soc: float
    job: ChargeJob | None = None
    commanded: bool = False
    """Whether an operator has sent it to charge. Only a full battery settles that."""
    needed_for_task: bool = False
    """Whether traffic has found it too low for its next task, so that the schedule must charge."""
    rest: Rest | None = None
    retry_at: dict[str, float] = field(default_factory=dict)
    """When it may try again to get to each charger that it found no route to."""
    failed_trips: int = 0
    """How often since its last charge it has found no route to a charger."""
    hops: int = 0
    """How many charges since its last load have left it unable to begin its next task."""
    refusals: int = 0
    """How often it has been too low for a task, since its last load or full charge."""
    charged_since_round: bool = False
    last_was_short: bool = False

    @property
    def routed_job(self) -> ChargeJob | None:
        return self.job if self.job and self.job.phase is not Phase.WAITING else None

    @property
    def bound(self) -> bool:
        return self.job is not None and self.job.phase is Phase.BOUND

    @property
    def unplanned(self) -> bool:
        """Whether its first stop is a charge that no schedule has asked for."""
        return self.routed_job is not None and not self.routed_job.planned

    @property
    def needed_now(self) -> bool:
        """Whether it is to charge as soon as a charger is free, and to the maximum."""
        return self.job is not None and self.job.purpose is Purpose.FILL

    @property
    def just_filled(self) -> bool:
        return self.rest is not None and self.rest.full

    @property
    def urgent_reserve(self) -> float:
        """What it charges beyond urgent work's need, so that no string of short charges forms."""
        if self.needed_for_task:
            return WORTH_A_TRIP * 2.0 ** (self.refusals - 1)
        return WORTH_A_TRIP if self.last_was_short else 0.0

    # The job.

    def ask_to_fill(self) -> None:
        if self.job is None:
            self.job = ChargeJob(Purpose.FILL, Phase.WAITING)

    def begin(self, purpose: Purpose, floor: float, target: float, least: float = 0.0) -> None:
        """The charge has become its first stop."""
        self.job = ChargeJob(purpose, Phase.ROUTED, min(floor, target), target, self.soc, least)

    def bind(self) -> None:
        assert self.job is not None
        self.job = self.job._replace(phase=Phase.BOUND)

    def revise(self, purpose: Purpose, floor: float, target: float) -> None:
        assert self.job is not None
        self.job = self.job._replace(purpose=purpose, floor=min(floor, target), target=target)

    def drop_job(self) -> None:
        self.job = None

    def note_charged(self, soc_at_rest: float, full: bool) -> None:
        job = self.job
        self.last_was_short = job is not None and job.target < job.soc_before + WORTH_A_TRIP
        self.job = None
        self.rest = Rest(soc_at_rest, full)
        self.needed_for_task = False
        self.charged_since_round = True
        self.failed_trips = 0
        if full:
            self.commanded = False
            self.refusals = 0

    # What calls for a job, and what has become of earlier ones.

    def measure(self, soc: float) -> None:
        self.soc = soc

    def set_commanded(self, commanded: bool) -> None:
        self.commanded = commanded

    def require_for_task(self) -> None:
        self.needed_for_task = True
        self.refusals += 1

    def give_up_task(self) -> None:
        """No charging will make its next task possible."""
        self.needed_for_task = False
        self.hops = 0

    def note_parked(self, soc_at_rest: float) -> None:
        if self.rest:
            self.rest = self.rest._replace(soc=soc_at_rest)

    def note_loaded(self) -> None:
        self.rest = None
        self.hops = self.refusals = 0

    def note_round(self) -> None:
        self.charged_since_round = False

    def note_failed_trip(self) -> None:
        self.failed_trips += 1

    def note_hop(self) -> None:
        self.hops += 1

    def avoid_charger(self, node: str, now: float) -> None:
        self.retry_at[node] = now + RETRY_AFTER

    def retry_chargers(self, now: float) -> None:
        """Stop avoiding those whose time has come."""
        if self.retry_at:
            self.retry_at = {node: time for node, time in self.retry_at.items() if time > now}
