"""Loading, unloading and charging: what was asked of the vehicle, and how it went."""

import math

from pydantic import BaseModel

from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile
from agv_scheduler.vda5050.connection import Contact
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import FAILED, FINISHED, State


class Ledger(BaseModel):
    """What must outlast a restart, so that no load is picked or dropped twice."""

    action_id: str = ""
    """Of the action that the vehicle may have been given for the running step."""
    retries: int = 0
    interrupted: bool = False
    """Whether its order ended without a word of how the action went."""
    charging: bool = False
    done: bool = False
    failure: str = ""
    load_seen: bool = False
    """Whether it has reported its present load, so that it would also report its absence."""


class Work:
    def __init__(self, profile: VdaProfile, contact: Contact) -> None:
        self.ledger = Ledger()
        self._profile, self._contact = profile, contact
        self._flow_due = math.inf

    @property
    def begun(self) -> bool:
        return bool(self.ledger.action_id or self.ledger.charging or self.ledger.done)

    def note_sent(self, step: Step, action_id: str) -> None:
        self.ledger.action_id = action_id
        self.ledger.load_seen &= step.action is not Action.LOAD

    def close(self, failure: str = "") -> None:
        """The step is over, or given up."""
        self.ledger = Ledger(
            failure=failure or self.ledger.failure, load_seen=self.ledger.load_seen
        )
        self._flow_due = math.inf

    def start_over(self) -> None:
        self.ledger.action_id, self.ledger.interrupted, self._flow_due = "", False, math.inf

    def has_load(self, state: State) -> bool | None:
        """None if the vehicle does not say."""
        if "unreliable_loads" in self._profile.quirks:
            return None
        if state.loads is None:
            return False if "no_loads_means_empty" in self._profile.quirks else None
        return bool(state.loads)

    def has_lost_load(self, state: State) -> bool:
        return self.ledger.load_seen and self.has_load(state) is False

    def note_order_end(self, order: Order, state: State) -> None:
        if order.action_id and order.action_id == self.ledger.action_id:
            if not (order.taken or order.is_forgotten(state)):
                self.start_over()
            elif not order.action_ended:
                self.ledger.interrupted = True

    def observe(self, step: Step | None, order: Order | None, state: State) -> None:
        ledger = self.ledger
        ledger.load_seen |= bool(self.has_load(state))
        if step is None or ledger.done:
            return
        action = state.action(ledger.action_id) if ledger.action_id else None
        status = action.action_status if action else ""
        if step.action is Action.CHARGE:
            self._follow_charge(step, status, order, state)
        elif status == FINISHED:
            ledger.done = True
        if action and status in (FAILED, "RETRIABLE") and not (ledger.charging or ledger.done):
            if (order and order.called_off) or not state.automatic:
                ledger.interrupted = True
            elif not ledger.interrupted:
                cause = state.error_about(action.action_id) or action.result
                self._fail(step, str(cause or "no cause was given"), state)
        if self.ledger.interrupted and order is None and not ledger.done:
            self._judge_by_load(step, state)

    def _follow_charge(self, step: Step, status: str, order: Order | None, state: State) -> None:
        ledger, now = self.ledger, self._contact.clock()
        if state.charging:
            ledger.charging = True
        elif ledger.charging:
            ledger.done = True  # The vehicle or its charger may end a charge too.
        elif ledger.action_id and status != FINISHED and order:
            pass
        elif state.level >= step.until:
            ledger.done = True
        elif ledger.action_id and status != FAILED and not ledger.interrupted:
            self._flow_due = min(self._flow_due, now + self._contact.timing.state_timeout)
            if now > self._flow_due:
                self._fail(step, "the vehicle does not report that it charges", state)

    def _judge_by_load(self, step: Step, state: State) -> None:
        loaded = self.has_load(state)
        if step.action is Action.CHARGE:
            self.start_over()
        elif loaded is None or (step.action is Action.UNLOAD and not self.ledger.load_seen):
            return
        elif loaded == (step.action is Action.LOAD):
            self.ledger.done = True
        else:
            self.start_over()

    def _fail(self, step: Step, cause: str, state: State) -> None:
        failure = f"the {named(step)} failed: {cause}"
        changed = self.has_load(state) == (step.action is Action.LOAD) and self.ledger.load_seen
        repeatable = step.action is Action.CHARGE or not changed
        if repeatable and self.ledger.retries < self._profile.action_retries:
            self._contact.warn(f"{failure}; trying again")
            self.ledger.retries += 1
            self.start_over()
        else:
            self.close(failure)


def named(step: Step) -> str:
    return f"{step.action.value} {step.task}".strip()
