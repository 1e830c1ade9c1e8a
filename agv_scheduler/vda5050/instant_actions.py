"""Instant actions. They can be lost, so each is sent again until the state shows it."""

import math
from dataclasses import dataclass, field

from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.state import FAILED, FINISHED, WAITING, State

CANCEL = "cancelOrder"
INIT_POSITION = "initPosition"
_QUIET_INTERVALS = 2.5
"""A vehicle at work that is quiet for so many resend intervals may have had a state lost."""
_MAX_ENDED_ACTIONS = 10
_WEIGHTS = {"": 0, FAILED: 1, WAITING: 2, FINISHED: 4}
"""Which status counts among the copies of one request. A copy may fail for being one."""
_WEIGHT_OF_BEGUN = 3
_REMEDY = "; look, and then reset it, or switch it to manual mode and back"


@dataclass
class InstantActionRequest:
    """One instant action, and how the attempts to send it have gone."""

    failures: int = 0
    """How many requests before this one have failed."""
    fault: str = ""
    earlier_ids: list[str] = field(default_factory=list)
    """Of those requests, as far as the vehicle may still have them open."""
    ids: list[str] = field(default_factory=list)
    """A new one for each message. A vehicle may list a repeated id twice, and end only one."""
    action_type: str = ""
    due: float = -math.inf
    status: str = ""
    status_since: float = math.inf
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
            if not request.answered:
                self._follow(request, state)

    def repeat(self, name: str, node: str = "", parameters: Json | None = None) -> None:
        """Call it for as long as the action's effect is missing, and then `withdraw`."""
        timing = self._connection.timing
        now = self._connection.clock()
        request = self.pending.setdefault(name, InstantActionRequest())
        if now < request.due:
            return
        if request.given_up:
            earlier = [*request.earlier_ids, *request.ids]
            if state := self._connection.state:
                earlier = [a.action_id for a in state.open_actions if a.action_id in earlier]
            request = InstantActionRequest(request.failures + 1, request.fault, earlier)
            self.pending[name] = request
        if request.status and not request.answered:
            if now - request.status_since >= timing.stall_timeout:
                outcome = f"is still {request.status} after {timing.stall_timeout:g} s"
                self._blame(request, outcome, _REMEDY)
                if request.status == WAITING:  # One that has begun must not be disturbed.
                    self._give_up(request)
        elif request.answered or len(request.ids) > timing.resends:
            self._blame(request, "has had no effect" if request.answered else "is not answered")
            self._give_up(request)
        else:
            action = self._builder.instant_action(name, node, parameters)
            request.ids.append(action["actionId"])
            request.action_type = action["actionType"]
            request.due = now + timing.resend_interval
            self._connection.send("instantActions", self._builder.instant_actions(action))

    def clear_failures(self) -> None:
        """Each request that has failed is made again at once."""
        for request in self.pending.values():
            if request.fault:
                request.given_up = True
                request.due = -math.inf
            request.fault = ""
            request.failures = 0

    def write_off(self, state: State, spared: set[str]) -> None:
        """A person has seen that the vehicle's open actions, but for the spared ones, are dead."""
        if state.driving or state.has_base:
            return
        dead = {action.action_id for action in state.open_actions} - spared
        self._connection.disregard(dead)
        for request in self.pending.values():
            if dead.intersection((*request.earlier_ids, *request.ids)):
                self._set_status(request, FAILED)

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
        # A vehicle that reports seldom is asked before it gets a second copy of an action.
        unshown = any(
            not (request.status or request.given_up)
            and request.due - now <= timing.resend_interval / 2
            for request in self.pending.values()
        )
        quiet = now - connection.received_at > longest_quiet
        if quiet or unshown or (unsettled and now >= connection.settles_at):
            self._unchanged_polls += self._send_once("stateRequest", timing.resend_interval)
        if not connection.factsheet.model_fields_set:
            if self._factsheet_requests <= timing.resends:
                self._factsheet_requests += self._send_once(
                    "factsheetRequest", timing.state_timeout
                )
        ended = sum(action.ended for action in state.instant_action_states or ())
        if self._version == "3.0" and ended >= _MAX_ENDED_ACTIONS and not self.pending:
            self._send_once("clearInstantActions", timing.state_timeout)

    def _follow(self, request: InstantActionRequest, state: State) -> None:
        answers = (_answer(state, action_id) for action_id in request.ids)
        status, request.cause = max(
            answers, key=lambda answer: _WEIGHTS.get(answer[0], _WEIGHT_OF_BEGUN), default=("", "")
        )
        if status != request.status:
            self._set_status(request, status)
        elif state.driving and status != WAITING:  # It may be on its way to a node, to stop there.
            request.status_since = self._connection.clock()
        if request.answered:
            copies = {*request.earlier_ids, *request.ids}
            self._connection.disregard(
                action.action_id
                for action in state.open_actions
                if action.action_id in copies
                and (status == FINISHED or action.action_status == WAITING)
            )

    def _set_status(self, request: InstantActionRequest, status: str) -> None:
        request.status = status
        request.status_since = self._connection.clock()
        request.due = request.status_since + self._connection.timing.resend_interval
        request.given_up = False

    def _blame(self, request: InstantActionRequest, outcome: str, remedy: str = "") -> None:
        fault = f"{request.action_type} {outcome}"
        if request.cause:
            fault = f"{fault} ({request.cause})"
        elif state := self._connection.state:
            fault = state.with_errors(fault)
        request.fault = fault + remedy

    def _give_up(self, request: InstantActionRequest) -> None:
        connection = self._connection
        request.given_up = True
        request.due = connection.clock() + connection.timing.backoff(request.failures + 1)

    def _send_once(self, name: str, spacing: float) -> bool:
        now = self._connection.clock()
        if now - self._requested_at.get(name, -math.inf) < spacing:
            return False
        self._requested_at[name] = now
        action = self._builder.instant_action(name, "")
        self._connection.send("instantActions", self._builder.instant_actions(action))
        return True


def _answer(state: State, action_id: str) -> tuple[str, str]:
    """An action's status, which is empty if the state does not show it, and the reason for it."""
    shown = state.action(action_id)
    error = state.error_about(action_id)
    status = shown.action_status if shown else FAILED if error else ""
    return status, str(error or (shown and shown.result) or "")
