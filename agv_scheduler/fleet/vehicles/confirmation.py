"""Whether a vehicle may leave a station that asks for a confirmation."""

from dataclasses import dataclass
from typing import NamedTuple


class Unconfirmed(NamedTuple):
    """A finished stop that nobody has confirmed."""

    task: str
    station: str
    since: float


@dataclass
class Confirmation:
    """What one vehicle waits to have confirmed."""

    awaited: Unconfirmed | None = None
    overdue: bool = False
    given_for_step: int = -1
    """A conveyor can be quicker than the report that the step has ended."""

    def expect(self, stop: Unconfirmed, step_number: int) -> None:
        if step_number != self.given_for_step:
            self.awaited = stop

    def give(self) -> None:
        self.awaited = None
        self.overdue = False

    def give_early(self, step_number: int) -> None:
        self.given_for_step = step_number

    def note_overdue(self) -> None:
        self.overdue = True

    def restore(self, awaited: Unconfirmed | None, given_for_step: int) -> None:
        self.awaited = awaited
        self.given_for_step = given_for_step
