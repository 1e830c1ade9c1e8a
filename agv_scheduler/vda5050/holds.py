"""What keeps a vehicle from driving, and pausing it on an operator's word."""

from agv_scheduler.vda5050.connection import Contact
from agv_scheduler.vda5050.instant_actions import Instants
from agv_scheduler.vda5050.state import FINISHED, State


class Holds:
    def __init__(self, contact: Contact, instants: Instants) -> None:
        self.we_paused = False
        """Only such a pause is ended. One from the vehicle's own button is that person's."""
        self._contact, self._instants = contact, instants
        self._confirmed_pause: bool | None = False
        self._since: dict[str, float] = {}

    def resume(self, we_paused: bool) -> None:
        """After our restart it is not known whether the last request has arrived."""
        self.we_paused, self._confirmed_pause = we_paused, None if we_paused else False

    def is_paused(self, state: State) -> bool:
        """`paused` is optional, and without it the actions' answers have to do."""
        return bool(self._confirmed_pause) if state.paused is None else state.paused

    def paused_by_hand(self, state: State) -> bool:
        return self.is_paused(state) and not self.we_paused

    def set_paused(self, wanted: bool, state: State) -> None:
        instants = self._instants
        start, stop = instants.open.get("startPause"), instants.open.get("stopPause")
        if start and start.status == FINISHED:
            self._confirmed_pause = True
        elif stop and stop.status == FINISHED:
            self._confirmed_pause = False
        unknown = state.paused is None and self._confirmed_pause is None
        paused = not wanted if unknown else self.is_paused(state)
        # One that may still be on its way has to be undone when it arrives.
        on_its_way = start is not None and not (start.answered or start.spent)
        if not paused and (wanted or on_its_way):
            self.we_paused = True
            instants.drop("stopPause")
            instants.insist("startPause")
            return
        instants.drop("startPause")
        if paused and self.we_paused and not wanted:
            instants.insist("stopPause")
        else:
            instants.drop("stopPause")
            self.we_paused &= paused

    def cause(self, state: State, stray_load: bool) -> str:
        """Why the fleet should do without the vehicle for now, or empty."""
        # Many vehicles report each protective stop as an emergency stop that ends by itself.
        passing = state.emergency_stop == "AUTOACK"
        violated = self._has_lasted("field", state.field_violation or passing)
        loaded = self._has_lasted("load", stray_load)
        if not state.automatic:
            return f"its operating mode is {state.operating_mode}"
        if fatal := state.error_of_level("FATAL"):
            return f"it reports a fatal error ({fatal})"
        if state.emergency_stop != "NONE" and (violated or not passing):
            return f"its emergency stop is active ({state.emergency_stop})"
        if self.paused_by_hand(state):
            return "it was paused at the vehicle"
        if violated:
            return "something is in its protective field"
        return "it reports a load that belongs to no task" if loaded else ""

    def _has_lasted(self, name: str, present: bool) -> bool:
        if not present:
            self._since.pop(name, None)
            return False
        now = self._contact.clock()
        return now - self._since.setdefault(name, now) >= self._contact.timing.patience
