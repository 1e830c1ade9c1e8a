"""Pauses and resumes a vehicle on an operator's command."""

from agv_scheduler.vda5050.instant_actions import InstantActions
from agv_scheduler.vda5050.state import FINISHED, State


class PauseControl:
    """Sends startPause and stopPause until the vehicle is as the operator wants it."""

    def __init__(self, instant_actions: InstantActions) -> None:
        self.paused_by_us = False
        """Only such a pause is ended, never one from the vehicle's own button."""
        self._instant_actions = instant_actions
        self._confirmed_pause: bool | None = False

    def resume(self, paused_by_us: bool) -> None:
        """After our restart it is not known whether the last request has arrived."""
        self.paused_by_us = paused_by_us
        self._confirmed_pause = None if paused_by_us else False

    def is_paused(self, state: State) -> bool:
        """`paused` is optional, and without it the results of the actions decide."""
        return bool(self._confirmed_pause) if state.paused is None else state.paused

    def paused_by_hand(self, state: State) -> bool:
        return self.is_paused(state) and not self.paused_by_us

    def set_paused(self, wanted: bool, state: State) -> None:
        instant_actions = self._instant_actions
        start = instant_actions.pending.get("startPause")
        stop = instant_actions.pending.get("stopPause")
        if start and start.status == FINISHED:
            self._confirmed_pause = True
        elif stop and stop.status == FINISHED:
            self._confirmed_pause = False
        unknown = state.paused is None and self._confirmed_pause is None
        paused = not wanted if unknown else self.is_paused(state)
        # One that may still be on its way has to be undone when it arrives.
        on_its_way = start is not None and not (start.answered or start.given_up)
        if not paused and (wanted or on_its_way):
            self.paused_by_us = True
            instant_actions.withdraw("stopPause")
            instant_actions.repeat("startPause")
            return
        instant_actions.withdraw("startPause")
        if paused and self.paused_by_us and not wanted:
            instant_actions.repeat("stopPause")
        else:
            instant_actions.withdraw("stopPause")
            self.paused_by_us &= paused
