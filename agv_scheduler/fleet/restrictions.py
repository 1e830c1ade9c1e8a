"""What operators have imposed on the whole fleet and on the floor, why, and until when."""

import math
from enum import Enum

from agv_scheduler.model.terms import NO_TERMS, Terms
from agv_scheduler.traffic.obstacles import Subject


class FleetMode(Enum):
    """Whether the fleet may work."""

    WORKING = "working"
    PAUSED = "paused"
    PARKING = "parking"


class Restrictions:
    """The fleet's mode and the closures, each with its terms."""

    def __init__(self) -> None:
        self.mode = FleetMode.WORKING
        self.terms = NO_TERMS
        self.closures: dict[Subject, Terms] = {}
        self.unreachable: dict[Subject, str] = {}
        """The closures that a vehicle has asked for, each with that vehicle."""
        self.fire_alarm = False
        self.next_expiry = math.inf

    def set_fire_alarm(self, active: bool) -> None:
        self.fire_alarm = active

    def set_mode(self, mode: FleetMode, terms: Terms) -> None:
        self.mode = mode
        self.terms = NO_TERMS if mode is FleetMode.WORKING else terms
        self._find_next_expiry()

    def close(self, subject: Subject, terms: Terms, asked_by: str = "") -> None:
        self.unreachable.pop(subject, None)
        self.closures[subject] = terms
        if asked_by:
            self.unreachable[subject] = asked_by
        self._find_next_expiry()

    def reopen(self, subject: Subject) -> None:
        self.closures.pop(subject, None)
        self.unreachable.pop(subject, None)
        self._find_next_expiry()

    def _find_next_expiry(self) -> None:
        ends = (terms.until for terms in (self.terms, *self.closures.values()))
        self.next_expiry = min((end for end in ends if end is not None), default=math.inf)
