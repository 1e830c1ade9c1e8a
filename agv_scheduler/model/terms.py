"""Why an operator has closed or paused something, and for how long."""

from typing import NamedTuple


class Terms(NamedTuple):
    """The reason and the expiry of a command that holds until it is withdrawn."""

    reason: str = ""
    until: float | None = None
    """The fleet time at which it ends by itself."""

    def over(self, now: float) -> bool:
        return self.until is not None and self.until <= now


NO_TERMS = Terms()
