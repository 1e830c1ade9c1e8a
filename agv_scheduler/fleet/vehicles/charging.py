"""One vehicle's battery, and why and how it is charging."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

RETRY_AFTER = 5.0
"""Seconds after which a vehicle tries again to reach a charger."""


class ChargeReason(Enum):
    """Why a vehicle has to charge, whatever its battery says. A finished charge settles it."""

    COMMAND = auto()
    """An operator has sent it. Only a full battery settles that."""
    NEXT_TASK = auto()
    """It has too little for its next task."""
    AT_ONCE = auto()
    """It has too little to make way for another, or is free to obey a command."""


class TopUp(NamedTuple):
    """A charge on the vehicle's route that any job may cut short, though not below the floor."""

    floor: float = 0.0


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
    top_up: TopUp | None = None
    rest: Rest | None = None
    reasons: set[ChargeReason] = field(default_factory=set)
    retry_at: dict[str, float] = field(default_factory=dict)
    """When it may try again to get to each charger that it found no route to."""
    failed_trips: int = 0
    """How often since its last charge it has found no route to a charger."""
    hops: int = 0
    """How many charges since its last load have left it unable to begin its next task."""
    charged_since_round: bool = False

    @property
    def commanded(self) -> bool:
        return ChargeReason.COMMAND in self.reasons

    @property
    def needed_for_task(self) -> bool:
        return ChargeReason.NEXT_TASK in self.reasons

    @property
    def needed_now(self) -> bool:
        """Whether it is to charge as soon as a charger is free, and to the maximum."""
        return ChargeReason.AT_ONCE in self.reasons

    @property
    def just_filled(self) -> bool:
        return self.rest is not None and self.rest.full

    def measure(self, soc: float) -> None:
        self.soc = soc

    def require(self, reason: ChargeReason) -> None:
        self.reasons.add(reason)

    def withdraw(self, reason: ChargeReason) -> None:
        self.reasons.discard(reason)

    def begin_top_up(self, floor: float) -> None:
        self.top_up = TopUp(floor)

    def end_top_up(self) -> None:
        """The charge is gone from its route, or has become a job."""
        self.top_up = None

    def note_charged(self, soc_at_rest: float, full: bool) -> None:
        self.rest = Rest(soc_at_rest, full)
        self.top_up = None
        self.reasons &= set() if full else {ChargeReason.COMMAND}
        self.charged_since_round = True
        self.failed_trips = 0

    def note_parked(self, soc_at_rest: float) -> None:
        if self.rest:
            self.rest = self.rest._replace(soc=soc_at_rest)

    def note_loaded(self) -> None:
        self.rest = None
        self.hops = 0

    def note_round(self) -> None:
        self.charged_since_round = False

    def note_failed_trip(self) -> None:
        self.failed_trips += 1

    def note_hop(self) -> None:
        self.hops += 1

    def give_up_task(self) -> None:
        """No charging will make its next task possible."""
        self.withdraw(ChargeReason.NEXT_TASK)
        self.hops = 0

    def avoid_charger(self, node: str, now: float) -> None:
        self.retry_at[node] = now + RETRY_AFTER

    def retry_chargers(self, now: float) -> None:
        """Stop avoiding those whose time has come."""
        if self.retry_at:
            self.retry_at = {node: time for node, time in self.retry_at.items() if time > now}
