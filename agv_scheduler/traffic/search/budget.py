"""How much search may go into delays, and into one instant. It counts states, never wall time."""

_PER_CHANGE = 15_000
_MOST_SAVED = 1_500_000
_PER_VEHICLE_SECOND = 250
_LEAST_PER_SECOND = 30_000
"""Of fleet time: a large fleet's searches then keep well ahead of its vehicles."""
_PER_BEAT = 100_000
"""The least in lockstep, where a second has one instant at which anything happens."""
_MOST_AT_ONCE = 400_000
_LEAST_PER_VEHICLE = 100
"""A search begins with a look at every route, so it waits until so much is allowed."""
_BURST = 150_000


class SearchBudget:
    """Search states that changed routes earn, and that may be spent at a limited rate."""

    def __init__(self, effort: float, fleet_size: int, lockstep: bool) -> None:
        self._effort = effort
        least = _PER_BEAT if lockstep else _LEAST_PER_SECOND
        self._per_second = max(least, _PER_VEHICLE_SECOND * fleet_size) * effort
        self._least_portion = min(_LEAST_PER_VEHICLE * fleet_size, _MOST_AT_ONCE) * effort
        self._burst_time = 0.0
        self._burst = 0
        self._earned = 0.0
        self._allowed = _MOST_AT_ONCE * effort
        self._time = 0.0

    def earn(self, changes: int) -> None:
        """Note that so many routes have changed."""
        earned = self._earned + changes * _PER_CHANGE * self._effort
        self._earned = min(earned, _MOST_SAVED * self._effort)

    def available(self, now: float) -> int:
        allowed = self._allowed + (now - self._time) * self._per_second
        self._allowed = min(allowed, _MOST_AT_ONCE * self._effort)
        self._time = now
        if self._allowed < self._least_portion or self.is_used_up(now):
            return 0
        return int(min(self._earned, self._allowed))

    def spend(self, work: int) -> None:
        self._earned -= work
        self._allowed -= work

    def note_routing(self, work: int, now: float) -> None:
        """Note the states that a new route has taken."""
        self._burst = work + self._burst * (now == self._burst_time)
        self._burst_time = now
        # What was saved up meanwhile would make the instant after a burst as slow as the burst.
        if self.is_used_up(now):
            self._allowed = 0.0
            self._time = now

    def is_used_up(self, now: float) -> bool:
        """Whether new routes have had all that one instant may take."""
        return now == self._burst_time and self._burst > _BURST
