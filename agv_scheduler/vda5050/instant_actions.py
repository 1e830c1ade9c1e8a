"""Instant actions. They can be lost, so each is sent again until the state shows it."""

import math
from dataclasses import dataclass

from agv_scheduler.vda5050.connection import Contact, Json
from agv_scheduler.vda5050.message_builder import Wording
from agv_scheduler.vda5050.state import FAILED, FINISHED, State

_QUIET_INTERVALS = 2.5
"""A vehicle at work that is quiet for so many resend intervals may have had a state lost."""
_MOST_ENDED = 10


@dataclass
class Request:
    action: Json
    failures: int = 0
    """How many requests before this one have come to nothing."""
    trouble: str = ""
    sends: int = 0
    due: float = -math.inf
    status: str = ""
    cause: str = ""
    spent: bool = False
    """Whether it has come to nothing too. A new one follows when it is due."""

    @property
    def answered(self) -> bool:
        return self.status in (FINISHED, FAILED)


class Instants:
    """Requests go by their names in the standard."""

    def __init__(self, contact: Contact, wording: Wording, version: str) -> None:
        self.open: dict[str, Request] = {}
        self._contact, self._wording, self._version = contact, wording, version
        self._asked_at: dict[str, float] = {}
        self._unanswered_polls = self._factsheet_requests = self._dull_polls = 0
        self._gist: object = None
        self._busy_since = math.inf

    @property
    def trouble(self) -> str:
        return next((request.trouble for request in self.open.values() if request.trouble), "")

    def observe(self, state: State) -> None:
        self._unanswered_polls = 0
        busy = state.at_rest and not all(action.ended for action in state.action_states)
        self._busy_since = min(self._busy_since, self._contact.clock()) if busy else math.inf
        gist = state.order_id, state.order_update_id, state.last_node_sequence_id, state.at_rest
        if state.driving or self.open or gist != self._gist:
            self._gist, self._dull_polls = gist, 0
        for request in self.open.values():
            if request.answered:
                continue
            action_id = request.action["actionId"]
            shown, error = state.action(action_id), state.error_about(action_id)
            request.status = shown.action_status if shown else FAILED if error else ""
            request.cause = str(error or (shown and shown.result) or "")
            if request.status:
                request.due = self._contact.clock() + self._contact.timing.resend_interval

    def insist(self, name: str, node: str = "") -> None:
        """Call it for as long as the action's effect is missing, and then `drop`."""
        timing, now = self._contact.timing, self._contact.clock()
        request = self.open.get(name)
        if request is None:
            request = self.open[name] = Request(self._wording.instant_action(name, node))
        if now < request.due or (request.status and not request.answered):
            return
        if request.spent:
            action = self._wording.instant_action(name, node)
            request = self.open[name] = Request(action, request.failures + 1, request.trouble)
        if request.answered or request.sends > timing.resends:
            outcome = "has had no effect" if request.answered else "is not answered"
            cause = f" ({request.cause})" if request.cause else ""
            request.trouble = f"{request.action['actionType']} {outcome}{cause}"
            request.spent, request.due = True, now + timing.rest(request.failures + 1)
        else:
            request.sends, request.due = request.sends + 1, now + timing.resend_interval
            self._contact.send("instantActions", self._wording.instant_actions(request.action))

    def drop(self, name: str) -> None:
        self.open.pop(name, None)

    def in_the_way(self) -> bool:
        """Before version 3.0, even an unfinished request for a state can get an order rejected."""
        contact, asked = self._contact, max(self._asked_at.values(), default=-math.inf)
        since = asked if contact.heard_at <= asked else math.inf
        waited = contact.clock() - min(since, self._busy_since)
        return 0 <= waited < contact.timing.resend_interval

    def ask_absentee(self) -> None:
        """An idle vehicle would otherwise take up to 30 s to be noticed."""
        rest = self._contact.timing.rest(min(self._unanswered_polls, 3) or 1)
        self._unanswered_polls += self._send_once("stateRequest", rest)

    def keep_informed(self, state: State, at_work: bool, unsettled: bool) -> None:
        """`unsettled` says that an order waits for the position at which the vehicle rests."""
        contact, timing = self._contact, self._contact.timing
        longest_quiet = 0.8 * timing.state_timeout
        if at_work:
            # Each request stays in the state until the next order, which may be hours away.
            intervals = _QUIET_INTERVALS * 2 ** min(self._dull_polls, 10)
            longest_quiet = min(longest_quiet, intervals * timing.resend_interval)
        now = contact.clock()
        if now - contact.heard_at > longest_quiet or (unsettled and now >= contact.settles_at):
            self._dull_polls += self._send_once("stateRequest", timing.resend_interval)
        if not contact.factsheet.model_fields_set:
            if self._factsheet_requests <= timing.resends:
                self._factsheet_requests += self._send_once(
                    "factsheetRequest", timing.state_timeout
                )
        ended = sum(action.ended for action in state.instant_action_states or ())
        if self._version == "3.0" and ended >= _MOST_ENDED and not self.open:
            self._send_once("clearInstantActions", timing.state_timeout)

    def _send_once(self, name: str, spacing: float) -> bool:
        now = self._contact.clock()
        if now - self._asked_at.get(name, -math.inf) < spacing:
            return False
        self._asked_at[name] = now
        action = self._wording.instant_action(name, "")
        self._contact.send("instantActions", self._wording.instant_actions(action))
        return True
