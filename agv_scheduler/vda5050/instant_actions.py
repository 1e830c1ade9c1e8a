"""Instant actions. They can be lost, so each is sent again until the state shows it."""

import math
from dataclasses import dataclass

from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.state import FAILED, FINISHED, State

_QUIET_INTERVALS = 2.5
"""A vehicle at work that is quiet for so many resend intervals may have had a state lost."""
_MAX_ENDED_ACTIONS = 10


@dataclass
class InstantActionRequest:
    """One instant action, and how the attempts to send it have gone."""

    action: Json
    failures: int = 0
    """How many requests before this one have failed."""
    fault: str = ""
    sends: int = 0
    due: float = -math.inf
    status: str = ""
    cause: str = ""
    given_up: bool = False
    """Whether this one has failed too. A new one follows when it is due."""

    @property
    def answered(self) -> bool:
        return self.status in (FINISHED, FAILED)


class InstantActions:
    """Sends and repeats instant actions, each under its name in the standard."""

    def __init__(
        self, connection: VehicleConnection, builder: MessageBuilder, version: str
    ) -> None:
        self.pending: dict[str, InstantActionRequest] = {}
        self._connection = connection
        self._builder = builder
        self._version = version
        self._requested_at: dict[str, float] = {}
        self._unanswered_polls = self._factsheet_requests = self._unchanged_polls = 0
        self._summary: object = None
        self._busy_since = math.inf

    @property
    def fault(self) -> str:
        return next((request.fault for request in self.pending.values() if request.fault), "")

    def observe(self, state: State) -> None:
        self._unanswered_polls = 0
        busy = state.at_rest and not all(action.ended for action in state.action_states)
        self._busy_since = min(self._busy_since, self._connection.clock()) if busy else math.inf
        summary = state.order_id, state.order_update_id, state.last_node_sequence_id, state.at_rest
        if state.driving or self.pending or summary != self._summary:
            self._summary = summary
            self._unchanged_polls = 0
        for request in self.pending.values():
            if request.answered:
                continue
            action_id = request.action["actionId"]
            shown = state.action(action_id)
            error = state.error_about(action_id)
            request.status = shown.action_status if shown else FAILED if error else ""
            request.cause = str(error or (shown and shown.result) or "")
            if request.status:
                request.due = self._connection.clock() + self._connection.timing.resend_interval

    def repeat(self, name: str, node: str = "") -> None:
        """Call it for as long as the action's effect is missing, and then `withdraw`."""
        timing = self._connection.timing
        now = self._connection.clock()
        request = self.pending.get(name)
        if request is None:
            request = self.pending[name] = InstantActionRequest(
                self._builder.instant_action(name, node)
            )
        if now < request.due or (request.status and not request.answered):
            return
        if request.given_up:
            action = self._builder.instant_action(name, node)
            request = self.pending[name] = InstantActionRequest(
                action, request.failures + 1, request.fault
            )
        if request.answered or request.sends > timing.resends:
            outcome = "has had no effect" if request.answered else "is not answered"
            cause = f" ({request.cause})" if request.cause else ""
            request.fault = f"{request.action['actionType']} {outcome}{cause}"
            request.given_up = True
            request.due = now + timing.backoff(request.failures + 1)
        else:
            request.sends = request.sends + 1
            request.due = now + timing.resend_interval
            self._connection.send("instantActions", self._builder.instant_actions(request.action))

    def withdraw(self, name: str) -> None:
        self.pending.pop(name, None)

    def blocks_orders(self) -> bool:
        """Before version 3.0, even an unfinished request for a state can get an order rejected."""
        connection = self._connection
        asked = max(self._requested_at.values(), default=-math.inf)
        since = asked if connection.received_at <= asked else math.inf
        waited = connection.clock() - min(since, self._busy_since)
        return 0 <= waited < connection.timing.resend_interval

    def poll_silent_vehicle(self) -> None:
        """An idle vehicle would otherwise take up to 30 s to be noticed."""
        rest = self._connection.timing.backoff(min(self._unanswered_polls, 3) or 1)
        self._unanswered_polls += self._send_once("stateRequest", rest)

    def poll_if_due(self, state: State, at_work: bool, unsettled: bool) -> None:
        """`unsettled` says that an order waits for the position at which the vehicle rests."""
        connection = self._connection
        timing = self._connection.timing
        longest_quiet = 0.8 * timing.state_timeout
        if at_work:
            # Each request stays in the state until the next order, which may be hours away.
            intervals = _QUIET_INTERVALS * 2 ** min(self._unchanged_polls, 10)
            longest_quiet = min(longest_quiet, intervals * timing.resend_interval)
        now = connection.clock()
        if now - connection.received_at > longest_quiet or (
            unsettled and now >= connection.settles_at
        ):
            self._unchanged_polls += self._send_once("stateRequest", timing.resend_interval)
        if not connection.factsheet.model_fields_set:
            if self._factsheet_requests <= timing.resends:
                self._factsheet_requests += self._send_once(
                    "factsheetRequest", timing.state_timeout
                )
        ended = sum(action.ended for action in state.instant_action_states or ())
        if self._version == "3.0" and ended >= _MAX_ENDED_ACTIONS and not self.pending:
            self._send_once("clearInstantActions", timing.state_timeout)

    def _send_once(self, name: str, spacing: float) -> bool:
        now = self._connection.clock()
        if now - self._requested_at.get(name, -math.inf) < spacing:
            return False
        self._requested_at[name] = now
        action = self._builder.instant_action(name, "")
        self._connection.send("instantActions", self._builder.instant_actions(action))
        return True
