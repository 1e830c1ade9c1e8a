"""How hard the fleet tries, when the usual searches leave tasks without a route."""


class Escalation:
    """The costly remedies that have been used since the last delivery, which renews them all."""

    def __init__(self) -> None:
        self.thorough = False
        """Whether every quick attempt at a route has failed, and it is time to search at length."""
        self.retried = False
        """Whether every vehicle has been let try again what it found no route for."""
        self._charges_to_make_way = 0
        self._charges_before_work = 0

    def note_delivery(self) -> None:
        self.thorough = self.retried = False
        self._charges_to_make_way = 0
        self._charges_before_work = 0

    def note_standstill(self, anything_to_retry: bool) -> None:
        self.thorough = self.retried = anything_to_retry

    def allow_charge_before_work(self, most: int) -> bool:
        """Beyond so many, the vehicles do nothing but keep their batteries alive."""
        self._charges_before_work += 1
        return self._charges_before_work <= most

    def allow_charge_to_make_way(self, vehicles: int) -> bool:
        """Twice for each vehicle, so that a hopeless shuffle ends."""
        allowed = self._charges_to_make_way < 2 * vehicles
        self._charges_to_make_way += allowed
        return allowed
