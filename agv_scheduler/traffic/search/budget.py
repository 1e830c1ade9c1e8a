"""How much search may go into shortening delays. It counts search states, never wall time."""

_PER_CHANGE = 15_000
_MOST_SAVED = 1_500_000
_PER_SECOND = 100_000
"""Of fleet time: a large fleet's searches then keep well ahead of its vehicles."""
_MOST_AT_ONCE = 400_000


class SearchBudget:
    """Search states that changed routes earn, and that may be spent at a limited rate."""

    def __init__(self, effort: float) -> None:
        self._effort = effort
        self._earned = 0.0
        self._allowed = _MOST_AT_ONCE * effort
        self._time = 0.0

    def earn(self, changes: int) -> None:
        """Note that so many routes have changed."""
        earned = self._earned + changes * _PER_CHANGE * self._effort
        self._earned = min(earned, _MOST_SAVED * self._effort)

    def available(self, now: float) -> int:
        allowed = self._allowed + (now - self._time) * _PER_SECOND * self._effort
        self._allowed = min(allowed, _MOST_AT_ONCE * self._effort)
        self._time = now
        return int(min(self._earned, self._allowed))

    def spend(self, work: int) -> None:
        self._earned -= work
        self._allowed -= work
