"""What keeps a vehicle from driving, according to its own state."""

from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.pause_control import PauseControl
from agv_scheduler.vda5050.state import State


class StopReasons:
    """Names the most serious reason. A short protective stop does not count."""

    def __init__(self, connection: VehicleConnection, pause: PauseControl) -> None:
        self._connection = connection
        self._pause = pause
        self._since: dict[str, float] = {}

    def find(self, state: State, stray_load: bool) -> str:
        """Why the fleet should do without the vehicle for now, or empty."""
        # Many vehicles report each protective stop as an emergency stop that ends by itself.
        self_clearing = state.emergency_stop == "AUTOACK"
        violated = self._has_lasted("field", state.field_violation or self_clearing)
        loaded = self._has_lasted("load", stray_load)
        if not state.automatic:
            return f"its operating mode is {state.operating_mode}"
        if fatal := state.error_of_level("FATAL"):
            return f"it reports a fatal error ({fatal})"
        if state.emergency_stop != "NONE" and (violated or not self_clearing):
            return f"its emergency stop is active ({state.emergency_stop})"
        if self._pause.paused_by_hand(state):
            return "it was paused at the vehicle"
        if violated:
            return "something is in its protective field"
        return "it reports a load that belongs to no task" if loaded else ""

    def _has_lasted(self, name: str, present: bool) -> bool:
        if not present:
            self._since.pop(name, None)
            return False
        now = self._connection.clock()
        return now - self._since.setdefault(name, now) >= self._connection.timing.patience
