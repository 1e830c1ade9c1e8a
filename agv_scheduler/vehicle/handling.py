"""The adapter's side of loads, unloads, calls and charges, which the vehicle's controller does."""

import uuid
from enum import Enum
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.steps import Action, Step


class HandlingState(Enum):
    """How far the vehicle's controller is with a request."""

    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class HandlingRequest(NamedTuple):
    """Asks the vehicle's controller for a load, an unload, a call's action or a charge."""

    id: str
    step: Step


class HandlingStatus(NamedTuple):
    """The controller's answer to the request with this id."""

    id: str = ""
    state: HandlingState = HandlingState.DONE
    message: str = ""


def handles_load(action: Action) -> bool:
    """Whether a step of this kind moves a load or works on it, so must never be done twice."""
    match action:
        case Action.LOAD | Action.UNLOAD | Action.WORK:
            return True
        case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE:
            return False
        case _:
            assert_never(action)


def describe_step(step: Step) -> str:
    """Such as `load T1`, or `wrap T1` for a call with that action."""
    return f"{step.handling.work_action or step.action.value} {step.task}".strip()


def unknown_result_fault(step: Step) -> str:
    return f"the vehicle does not say how the {describe_step(step)} went; look, and then reset it"


def _new_series() -> str:
    return uuid.uuid4().hex[:12]


class HandlingClient:
    """Requests each stop under an id that survives a restart, and only a charge ever twice."""

    def __init__(self, timeout: float) -> None:
        self.series = _new_series()
        self.number = 0
        self.request: HandlingRequest | None = None
        """What to send now."""
        self.status = HandlingStatus()
        self.requested = False
        """Whether the vehicle may have started the step."""
        self.timeout_fault = ""
        """Set while the controller does not say how the step is going."""
        self._timeout = timeout
        self._requested_at: float | None = None
        self._status_at = 0.0
        self._may_request = True

    @property
    def _id(self) -> str:
        return f"{self.series}-{self.number}"

    def on_status(self, status: HandlingStatus, now: float) -> None:
        self.status = status
        self._status_at = now

    def resume(self, step: Step) -> None:
        """The adapter may have requested this step before its restart."""
        if handles_load(step.action):
            self.requested = True
            self._may_request = False
        elif step.action is Action.CHARGE:
            self.series = _new_series()  # To charge again does no harm.

    def update(self, step: Step, soc: float, now: float) -> HandlingState:
        """Call it every cycle until the step ends, and then `close`."""
        answered = self.status.id == self._id
        charged = step.action is Action.CHARGE and soc >= step.until
        if charged and not (self.requested or answered):
            return HandlingState.DONE
        if self._requested_at is None:
            self.requested = True
            self._requested_at = now
        # A controller that restarts forgets its ids, so it must not get this one again.
        self._may_request &= not answered
        requesting = self._may_request if handles_load(step.action) else not charged
        self.request = HandlingRequest(self._id, step) if requesting else None
        silent_since = max(self._requested_at, self._status_at) if answered else self._requested_at
        timed_out = now - silent_since > self._timeout
        self.timeout_fault = unknown_result_fault(step) if timed_out else ""
        return self.status.state if answered else HandlingState.RUNNING

    def suspend(self) -> None:
        """Let nothing start to move. A charge goes on."""
        if self.request and self.request.step.action is not Action.CHARGE:
            self.request = None

    def close(self) -> None:
        """The next request is a new one."""
        self.number += 1
        self.request = None
        self.requested = False
        self.timeout_fault = ""
        self._requested_at = None
        self._may_request = True
