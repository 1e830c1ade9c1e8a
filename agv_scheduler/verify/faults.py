"""What the verifier finds, and how exactly it looks."""

from dataclasses import dataclass
from enum import Enum

SECONDS = 1e-3
METRES = 1e-3
DEGREES = 2.0
PERCENT = 0.01


class Rule(str, Enum):
    """The rules of a valid run, by subject."""

    RECORD = "record"
    DRIVING = "driving"
    COLLISION = "collision"
    HOLDING = "holding"
    LIFTS = "lifts"
    DOORS = "doors"
    ZONES = "zones"
    LOADS = "loads"
    SEQUENCE = "sequence"
    BATTERY = "battery"
    EVENTS = "events"
    OUTCOME = "outcome"


@dataclass(frozen=True)
class Fault:
    """A broken rule. `at` is the fleet time, unless the fault is of the run as a whole."""

    rule: Rule
    at: float | None
    text: str

    def __str__(self) -> str:
        when = "" if self.at is None else f" at {self.at:.3f} s"
        return f"{self.rule.value}{when}: {self.text}"


def point_text(point: complex) -> str:
    x, y = round(point.real, 2) + 0.0, round(point.imag, 2) + 0.0  # Adding 0 turns -0 into 0.
    return f"({x:.2f}, {y:.2f})"
