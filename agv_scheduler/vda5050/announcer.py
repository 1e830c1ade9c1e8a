"""Whether a vehicle is told of its next pick, drop or call before it gets there."""

from collections.abc import Callable

_MOST_REFUSALS = 2


class Announcer:
    """Announces until that has gone wrong. A vehicle says nowhere whether it can take it."""

    def __init__(self, wanted: bool, warn: Callable[[str], None]) -> None:
        self._wanted = wanted
        self._warn = warn
        self._refusals = 0
        """At how many stops in a row an order with an announcement was refused."""
        self._suspended = False

    @property
    def active(self) -> bool:
        return self._wanted and not self._suspended

    def note_refusal(self) -> None:
        """The cause may lie elsewhere, so the stop after this one is announced again."""
        self._refusals += not self._suspended
        self._suspended = True
        if self._refusals >= _MOST_REFUSALS:
            self.give_up("it refuses such orders")

    def note_success(self) -> None:
        """The vehicle has taken the release of an announced action."""
        self._refusals = 0

    def note_stop_done(self) -> None:
        self._suspended = False

    def give_up(self, cause: str) -> None:
        if self._wanted:
            advice = "give its type `announce: false`"
            self._warn(f"no longer announcing actions in the horizon, because {cause}; {advice}")
        self._wanted = False
