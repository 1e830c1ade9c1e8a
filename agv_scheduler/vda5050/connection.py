"""The messages to and from one vehicle, and whether it is reachable."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timezone
from typing import Any, NamedTuple, Protocol

from pydantic import Field, ValidationError

from agv_scheduler.formats.errors import dotted
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.vda5050 import VdaIdentity
from agv_scheduler.phrases import shortened
from agv_scheduler.vda5050.factsheet import Factsheet
from agv_scheduler.vda5050.state import ConnectionMessage, State, StateMode

Json = dict[str, Any]

LARGEST_MESSAGE = 2_000_000
_LONGEST_BACKOFF = 60.0


class MqttMessage(NamedTuple):
    """A message from the broker."""

    subject: str
    """The last level of its topic."""
    payload: bytes
    retained: bool = False
    """Whether the broker had stored it, so that it may be of any age."""


class MqttLink(Protocol):
    """One vehicle's topics. No call blocks."""

    fault: str
    """Why nothing can be received, or empty."""

    def take(self) -> list[MqttMessage]: ...

    def publish(self, subject: str, payload: bytes) -> None:
        """At QoS 0. Without a connection it is lost, never queued."""

    def close(self) -> None: ...


class Timing(Frozen):
    """The ROS parameters `vda5050.*` that say how long to wait, in wall seconds."""

    resend_interval: float = Field(
        2.0, gt=0, le=3600, description="How long the state may take to show what was sent."
    )
    resends: int = Field(4, ge=0, le=1000, description="How often a message is sent again.")
    state_timeout: float = Field(
        40.0, gt=0, description="A vehicle that sends no state for so long is silent."
    )
    patience: float = Field(
        5.0, ge=0, description="How long a protective stop may last before the fleet replans."
    )
    position_delay: float = Field(
        1.0, ge=0, le=3600, description="How old the position in a state may be."
    )
    stall_timeout: float = Field(
        20.0, gt=0, description="How long a vehicle may make no progress before that is a fault."
    )

    def backoff(self, failures: int) -> float:
        """How long to wait after so many failures in a row."""
        longest = max(_LONGEST_BACKOFF, self.resend_interval)
        return min(self.resend_interval * 2 ** min(failures - 1, 20), longest)


class VehicleConnection:
    """Parses what a vehicle sends, and queues what it is sent.

    Only a live state proves that the vehicle is there, because a retained ONLINE may be old.
    """

    def __init__(
        self,
        identity: VdaIdentity,
        link: MqttLink,
        timing: Timing,
        clock: Callable[[], float],
        warn: Callable[[str], None],
    ) -> None:
        self.link = link
        self.timing = timing
        self.clock = clock
        self.warn = warn
        self.state: State | None = None
        """The latest, or None while the vehicle is silent."""
        self.silence_reason = f"no state has come on {identity.topic}/state"
        """Why `state` is None."""
        self.factsheet = Factsheet()
        self.header_ids: dict[str, int] = {}
        self.outbox: list[tuple[str, bytes]] = []
        self.received_at = -math.inf
        self.settles_at = math.inf
        """From this time on, a vehicle that has stopped reports the position where it stands."""
        self._identity = identity
        self._made_at = clock()
        self._starting_up = False
        self._disregarded: set[str] = set()

    @property
    def settled(self) -> bool:
        return self.state is not None and (
            not self.state.position or self.received_at >= self.settles_at
        )

    @property
    def why_silent(self) -> str:
        return self.link.fault or self.silence_reason

    @property
    def is_starting(self) -> bool:
        """Whether it is too early to miss the first state, as after each edit of the site."""
        unheard = self.received_at == -math.inf
        return unheard and self.clock() - self._made_at < self.timing.resend_interval

    @property
    def may_poll(self) -> bool:
        return not (self.link.fault or self._starting_up)

    def receive(self) -> Iterator[State | Factsheet]:
        for message in self.link.take():
            try:
                if parsed := self._read(message):
                    yield parsed
            except ValidationError as error:
                first = error.errors()[0]
                cause = shortened(f"{dotted(first['loc'])} {first['msg']}".strip(), 120)
                self.warn(f"ignoring a malformed {message.subject} message: {cause}")
        timeout = self.timing.state_timeout
        if self.state and self.link.fault:
            self._mark_silent("no state has come since the broker was lost")
        elif self.state and self.clock() - self.received_at > timeout:
            self._mark_silent(f"no state has come for {timeout:g} s")

    def disregard(self, action_ids: Iterable[str]) -> None:
        """These actions will never end. From now on they are left out of the vehicle's states."""
        self._disregarded.update(action_ids)
        if self.state:
            self._take(self.state)

    def send(self, subject: str, body: Json) -> None:
        identity = self._identity
        number = self.header_ids.get(subject, 0)
        self.header_ids[subject] = (number + 1) % 2**32
        stamp = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%f")
        header = {
            "headerId": number,
            "timestamp": stamp[: -3 if identity.version == "3.0" else -4] + "Z",
            "version": f"{identity.version}.0",
            "manufacturer": identity.manufacturer,
            "serialNumber": identity.serial_number,
        }
        self.outbox.append((subject, json.dumps(header | body, allow_nan=False).encode()))

    def flush(self) -> None:
        while self.outbox:
            self.link.publish(*self.outbox.pop(0))

    def _read(self, message: MqttMessage) -> State | Factsheet | None:
        if len(message.payload) > LARGEST_MESSAGE:
            self.warn(f"ignoring a {message.subject} message of over {LARGEST_MESSAGE:,} bytes")
        elif not message.payload:
            pass  # This is how a stored message is deleted.
        elif message.subject == "connection":
            reported = ConnectionMessage.model_validate_json(message.payload).connection_state
            if reported != "ONLINE" and not (message.retained and self.state):
                self._mark_silent(f"its connection is reported as {reported}")
        elif message.subject == "factsheet":
            self.factsheet = Factsheet.model_validate_json(message.payload)
            return self.factsheet
        elif message.subject == "state" and not message.retained:
            if StateMode.model_validate_json(message.payload).operating_mode == "STARTUP":
                # The rest of such a state may be missing or wrong.
                self._mark_silent("it is starting up", starting_up=True)
                return None
            state = State.model_validate_json(message.payload)
            self.received_at = self.clock()
            self._disregarded &= {action.action_id for action in state.open_actions}
            return self._take(state)
        return None

    def _take(self, state: State) -> State:
        if self._disregarded:
            state = state.without_actions(self._disregarded)
        self.state = state
        earliest = min(self.settles_at, self.clock() + self.timing.position_delay)
        self.settles_at = earliest if state.at_rest else math.inf
        return state

    def _mark_silent(self, cause: str, starting_up: bool = False) -> None:
        self._starting_up = starting_up
        self.state = None
        self.silence_reason = cause
        self.settles_at = math.inf
