"""A door or a lift behind a gateway that speaks MQTT, and a fire panel. See docs/devices.md."""

import json
import math
import secrets
import time
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from agv_scheduler.devices.device import Memory, positions_of, step_to
from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.devices import DeviceCondition, DeviceReport, DeviceRequest, DeviceStep
from agv_scheduler.phrases import quoted, shortened

REQUEST = "request"
STATE = "state"
"""The last levels of the two topics."""

_LARGEST_MESSAGE = 10_000
_LONGEST_FAULT = 200
_IDS = 2**31
"""An id fits a PLC's signed 32 bits."""

_Content = TypeVar("_Content", bound=BaseModel)


class Message(Protocol):
    """One from the topic STATE."""

    @property
    def payload(self) -> bytes: ...

    @property
    def retained(self) -> bool: ...


class Link(Protocol):
    """One device's topics at a broker. No call blocks."""

    fault: str
    """Why nothing can be received, or empty."""

    def take(self) -> Sequence[Message]: ...

    def publish(self, subject: str, payload: bytes) -> None:
        """Without a connection it is lost, never queued."""

    def close(self) -> None: ...


class Patience(NamedTuple):
    """In wall seconds."""

    repeat_period: float
    silence_timeout: float


class _State(BaseModel):
    """What a gateway sends. It may have further keys."""

    model_config = ConfigDict(strict=True)

    id: int
    position: str
    condition: Literal["ready", "jammed", "manual"] = "ready"
    fault: str = ""


class _Alarm(BaseModel):
    """What a fire panel sends."""

    model_config = ConfigDict(strict=True)

    active: bool


class _Sent(NamedTuple):
    """One sending of a request."""

    number: int
    at: float
    request: DeviceRequest


class MqttDevice:
    """A `Device`. Each sending of a request has a new id, and a state has to repeat a recent one.

    So neither a stored nor a delayed state confirms anything, and the gateway needs no clock.
    """

    def __init__(
        self,
        kind: Door | Lift,
        link: Link,
        memory: Memory,
        patience: Patience,
        warn: Callable[[str], None],
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._kind = kind
        self._link = link
        self._patience = patience
        self._warn = warn
        self._wall_clock = wall_clock
        self._number = secrets.randbelow(_IDS)
        self._request: DeviceRequest | None = None
        self._repeat_at = -math.inf
        self._sent: dict[int, _Sent] = {}
        self._answer: tuple[_Sent, _State] | None = None
        self._position = memory.position if memory.position in positions_of(kind) else ""
        self._seen_at = 0.0
        """When it last said that it is at `_position`."""
        self._last_step: DeviceStep | None = None

    @property
    def memory(self) -> Memory:
        return Memory(self._position)

    def accept(self, request: DeviceRequest) -> None:
        if request != self._request:
            self._request = request
            self._repeat_at = -math.inf

    def advance(self, now: float) -> None:
        wall = self._wall_clock()
        oldest = wall - self._patience.silence_timeout
        self._sent = {key: sent for key, sent in self._sent.items() if sent.at > oldest}
        for message in self._link.take():
            if not message.retained:
                self._hear(message.payload, now)
        if self._link.fault:
            self._warn(self._link.fault)
            self._answer = None
        elif self._answer and self._answer[0].at <= oldest:
            self._warn("its gateway does not answer")
            self._answer = None
        if self._request and wall >= self._repeat_at and not self._link.fault:
            self._send(self._request, wall)

    def report(self, now: float) -> DeviceReport | None:
        if self._answer is None:
            return None
        sent, state = self._answer
        return DeviceReport(
            device=sent.request.device,
            time=now,
            sequence=sent.request.sequence,
            position=state.position,
            condition=DeviceCondition[state.condition.upper()],
            fault=shortened(state.fault.replace("\0", " "), _LONGEST_FAULT),
            last_step=self._last_step,
        )

    def close(self) -> None:
        self._link.close()

    def _send(self, request: DeviceRequest, wall: float) -> None:
        self._number += 1
        self._sent[self._number % _IDS] = _Sent(self._number, wall, request)
        self._repeat_at = wall + self._patience.repeat_period
        content = {"id": self._number % _IDS, "target": request.target}
        self._link.publish(REQUEST, json.dumps(content).encode())

    def _hear(self, payload: bytes, now: float) -> None:
        try:
            state = _parsed(_State, payload)
            if state.position not in ("", *positions_of(self._kind)):
                raise ValueError(f"it has no position {quoted(state.position)}")
        except ValueError as error:
            # It may have been meant to take back what the last one said.
            self._answer = None
            self._warn(f"its gateway's state is unusable: {error}")
            return
        sent = self._sent.get(state.id)
        if sent is None or (self._answer and sent.number < self._answer[0].number):
            return
        self._answer = sent, state
        if state.position:
            self._note_position(state.position, sent.request, now)

    def _note_position(self, position: str, request: DeviceRequest, now: float) -> None:
        """A step that was asked for is timed from its request, and another from the last sight."""
        if self._position not in ("", position):
            start = request.time if request.target == position else self._seen_at
            start = max(start, self._last_step.end if self._last_step else 0.0)
            self._last_step = step_to(self._kind, position, min(start, now), now)
        self._position = position
        self._seen_at = now


class MqttFirePanel:
    """Reads a panel's state. A retained one counts, since an alarm must not be missed."""

    def __init__(self, link: Link, warn: Callable[[str], None]) -> None:
        self._link = link
        self._warn = warn
        self._active: bool | None = None

    def read(self) -> bool | None:
        """True if it has sounded since the last call, and None while its state is not known."""
        sounded = False
        for message in self._link.take():
            try:
                self._active = _parsed(_Alarm, message.payload).active
            except ValueError as error:
                self._warn(f"the fire panel's state is unusable: {error}")
            sounded |= bool(self._active)
        if self._link.fault:
            self._warn(f"the fire panel is not heard: {self._link.fault}")
            self._active = None
        return sounded or self._active


def _parsed(model: type[_Content], payload: bytes) -> _Content:
    if len(payload) > _LARGEST_MESSAGE:
        raise ValueError(f"it has over {_LARGEST_MESSAGE:,} bytes")
    try:
        return model.model_validate_json(payload)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(": ".join(map(str, (*first["loc"], first["msg"])))) from None
