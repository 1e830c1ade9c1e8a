"""Picks, drops, calls and charges: what was asked of the vehicle, and how it went."""

import math

from pydantic import BaseModel
from typing_extensions import assert_never

from agv_scheduler.model.eligibility import step_seconds
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vda5050.cargo import Cargo, Carried
from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import FAILED, FINISHED, State
from agv_scheduler.vehicle.handling import describe_step, handles_load

NOTHING_INTERRUPTED = "no load, unload or call was interrupted, so none can count as done"


class LoadActionStatus(BaseModel):
    """How far a stop is. The adapter's file stores it, so that no pick or drop happens twice."""

    action_id: str = ""
    """Of the action that the vehicle may have been given for the running step."""
    retries: int = 0
    interrupted: bool = False
    """Whether its order ended before the vehicle said how the action went."""
    charging: bool = False
    done: bool = False
    failure: str = ""


class LoadActions:
    """Follows the pick, drop, call or charge of the running step through the vehicle's states."""

    def __init__(self, vehicle_type: VehicleType, connection: VehicleConnection) -> None:
        self.status = LoadActionStatus()
        self.cargo = Cargo(vehicle_type)
        self.overdue = ""
        """The fault of an action that should long have ended."""
        self._vehicle_type = vehicle_type
        self._profile = vehicle_type.vda5050 or VdaProfile()
        self._connection = connection
        self._charging_deadline = math.inf
        self._open_since = math.inf
        self._verdict: bool | None = None
        """Whether a person has found the overdue action done. It counts once its order is over."""

    @property
    def begun(self) -> bool:
        return bool(self.status.action_id or self.status.charging or self.status.done)

    def picking(self, step: Step | None) -> str:
        """The task whose load may be coming on board, or nothing."""
        return step.task if step and step.action is Action.LOAD and self.begun else ""

    def note_sent(self, step: Step, action: Json) -> None:
        self.status.action_id = action["actionId"]
        if step.action is Action.LOAD:
            parameters = {p["key"]: p["value"] for p in action.get("actionParameters", ())}
            self.cargo.carried[step.task] = Carried(lhd=str(parameters.get("lhd", "")))

    def close(self, failure: str = "") -> None:
        """The step is over, or given up."""
        self.status = LoadActionStatus(failure=failure or self.status.failure)
        self.start_over()

    def start_over(self) -> None:
        self.status.action_id = ""
        self.status.interrupted = False
        self.overdue = ""
        self._charging_deadline = math.inf
        self._open_since = math.inf
        self._verdict = None

    def judge(self, step: Step, done: bool, state: State) -> None:
        """Take a person's word on an overdue action. Raises ValueError if it cannot be true."""
        if done and not handles_load(step.action):
            raise ValueError(NOTHING_INTERRUPTED)
        if done and self._done_by_load_sensor(step, state) is False:
            raise ValueError(f"its load sensor says that the {describe_step(step)} is not done")
        self._verdict = done

    def note_order_end(self, order: Order, state: State) -> None:
        if order.action_id and order.action_id == self.status.action_id:
            if not (order.accepted or order.is_forgotten(state)):
                self.start_over()
            elif not order.action_ended:
                self.status.interrupted = True

    def observe(self, step: Step | None, order: Order | None, state: State) -> None:
        status = self.status
        self.cargo.observe(state, self.picking(step))
        if step is None or status.done:
            self.overdue = ""
            return
        action = state.action(status.action_id) if status.action_id else None
        action_status = action.action_status if action else ""
        match step.action:
            case Action.CHARGE:
                self._follow_charge(step, action_status, order, state)
            case Action.LOAD | Action.UNLOAD | Action.WORK:
                status.done = action_status == FINISHED
            case Action.MOVE | Action.TURN | Action.RIDE:
                pass
            case _:
                assert_never(step.action)
        failed = action_status in (FAILED, "RETRIABLE")
        if action and failed and not (status.charging or status.done):
            if (order and order.cancelling) or not state.automatic:
                status.interrupted = True
            elif not status.interrupted:
                cause = state.error_about(action.action_id) or action.result
                self._fail(step, str(cause or "no cause was given"), state)
        if self.status.interrupted and order is None and not status.done:
            sensed = self._done_by_load_sensor(step, state)
            done = self._verdict if sensed is None else sensed
            if done:
                self.status.done = True
            elif done is not None:
                self.start_over()
        self._watch_duration(step, action_status, order, state)

    def _watch_duration(
        self, step: Step, action_status: str, order: Order | None, state: State
    ) -> None:
        status = self.status
        self.overdue = ""
        running = order is not None and order.accepted and not order.action_ended
        if not (running and status.action_id) or status.charging or status.done or state.is_held:
            self._open_since = math.inf
            return
        now = self._connection.clock()
        self._open_since = min(self._open_since, now)
        usual = step_seconds(self._vehicle_type, step.action, step.handling.work_time)
        limit = 2 * usual + self._connection.timing.stall_timeout
        if now - self._open_since >= limit:
            shown = action_status or "not begun"
            cause = f"the {describe_step(step)} is still {shown} after {limit:g} s"
            remedy = "look, and then reset it to try again"
            if handles_load(step.action):
                remedy += ", or with --step-done"
            self.overdue = f"{state.with_errors(cause)}; {remedy}"

    def _follow_charge(
        self, step: Step, action_status: str, order: Order | None, state: State
    ) -> None:
        status = self.status
        now = self._connection.clock()
        if state.charging:
            status.charging = True
        elif status.charging:
            status.done = True  # The vehicle or its charger may end a charge too.
        elif status.action_id and action_status != FINISHED and order:
            pass  # The action is still running.
        elif state.soc >= step.until:
            status.done = True
        elif status.action_id and action_status != FAILED and not status.interrupted:
            timeout = self._connection.timing.state_timeout
            self._charging_deadline = min(self._charging_deadline, now + timeout)
            if now > self._charging_deadline:
                self._fail(step, "the vehicle does not report that it charges", state)

    def _done_by_load_sensor(self, step: Step, state: State) -> bool | None:
        """Whether the reported load shows that the step was done. None if it cannot show that."""
        match step.action:
            case Action.LOAD:
                return self.cargo.was_picked(step.task, state)
            case Action.UNLOAD:
                return self.cargo.was_dropped(step.task, state)
            case Action.WORK:
                return None
            case Action.CHARGE | Action.MOVE | Action.TURN | Action.RIDE:
                return False  # To do it again does no harm.
            case _:
                assert_never(step.action)

    def _fail(self, step: Step, cause: str, state: State) -> None:
        failure = f"the {describe_step(step)} failed: {cause}"
        repeatable = not self._done_by_load_sensor(step, state)
        if repeatable and self.status.retries < self._profile.action_retries:
            self._connection.warn(f"{failure}; trying again")
            self.status.retries += 1
            self.start_over()
        else:
            self.close(failure)
