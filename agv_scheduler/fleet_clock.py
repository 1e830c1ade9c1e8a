"""Fleet time: seconds of a host's clock since the fleet first started."""

from collections.abc import Callable


class FleetClock:
    """Stands at zero until it has an origin, and never goes backwards.

    `read` gives the host's clock in nanoseconds, or 0 while it has none.
    """

    def __init__(self, read: Callable[[], int], origin: int = 0) -> None:
        self.read = read
        self.origin = origin
        """The reading at which fleet time is 0."""
        self._latest = 0.0

    @property
    def started(self) -> bool:
        return self.origin > 0

    def measured(self) -> float:
        """What this host's own clock says."""
        return round((self.read() - self.origin) / 1e9, 3) if self.started else 0.0

    def now(self) -> float:
        self.witness(self.measured())
        return self._latest

    def witness(self, time: float) -> None:
        """Note that this time has been reached, though our clock may lag."""
        self._latest = max(self._latest, time)
