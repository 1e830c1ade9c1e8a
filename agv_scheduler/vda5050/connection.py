"""The messages to and from one vehicle, and whether it can be heard."""

import json
import math
from collections.abc import Callable, Iterator
from datetime import datetime, timezone
from typing import Any, NamedTuple, Protocol

from pydantic import Field, ValidationError

from agv_scheduler.formats.errors import dotted, shortened
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.vda5050 import VdaIdentity
from agv_scheduler.vda5050.factsheet import Factsheet
from agv_scheduler.vda5050.state import Connection, Mode, State

Json = dict[str, Any]

LARGEST_MESSAGE = 2_000_000
_LONGEST_REST = 60.0
_STARTING = "it is starting up"


class Message(NamedTuple):
    subject: str
    """The last level of its topic."""
    payload: bytes
    retained: bool = False
    """Whether the broker had stored it, so that it may be of any age."""


class Link(Protocol):
    """One vehicle's topics. No call blocks."""

    trouble: str
    """Why nothing can be heard, or empty."""

    def take(self) -> list[Message]: ...

    def publish(self, subject: str, payload: bytes) -> None:
        """At QoS 0. Without a connection it is lost, never queued."""

    def close(self) -> None: ...


class Timing(Frozen):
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

    def rest(self, failures: int) -> float:
        """How long to wait after so many failures in a row."""
        longest = max(_LONGEST_REST, self.resend_interval)
        return min(self.resend_interval * 2 ** min(failures - 1, 20), longest)


class Contact:
    """Only a live state proves that the vehicle is there: a stored ONLINE may outlast it."""

    def __init__(
        self,
        identity: VdaIdentity,
        link: Link,
        timing: Timing,
        clock: Callable[[], float],
        warn: Callable[[str], None],
    ) -> None:
        self.link, self.timing, self.clock, self.warn = link, timing, clock, warn
        self.state: State | None = None
        """The latest, or None while the vehicle cannot be heard."""
        self.absence = f"no state has come on {identity.topic}/state"
        """Why `state` is None."""
        self.factsheet = Factsheet()
        self.header_ids: dict[str, int] = {}
        self.outbox: list[tuple[str, bytes]] = []
        self.heard_at = -math.inf
        self.settles_at = math.inf
        """From when on the position of a vehicle that has come to rest is that of its rest."""
        self._identity = identity

    @property
    def settled(self) -> bool:
        return self.state is not None and (
            not self.state.position or self.heard_at >= self.settles_at
        )

    @property
    def may_ask(self) -> bool:
        return not self.link.trouble and self.absence != _STARTING

    def listen(self) -> Iterator[State | Factsheet]:
        for message in self.link.take():
            try:
                if heard := self._read(message):
                    yield heard
            except ValidationError as error:
                first = error.errors()[0]
                cause = shortened(f"{dotted(first['loc'])} {first['msg']}".strip(), 120)
                self.warn(f"ignoring a malformed {message.subject} message: {cause}")
        timeout = self.timing.state_timeout
        if self.state and self.link.trouble:
            self._lose("no state has come since the broker was lost")
        elif self.state and self.clock() - self.heard_at > timeout:
            self._lose(f"no state has come for {timeout:g} s")

    def send(self, subject: str, body: Json) -> None:
        identity, number = self._identity, self.header_ids.get(subject, 0)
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

    def _read(self, message: Message) -> State | Factsheet | None:
        if len(message.payload) > LARGEST_MESSAGE:
            self.warn(f"ignoring a {message.subject} message of over {LARGEST_MESSAGE:,} bytes")
        elif not message.payload:
            pass  # This is how a stored message is deleted.
        elif message.subject == "connection":
            said = Connection.model_validate_json(message.payload).connection_state
            if said != "ONLINE" and not (message.retained and self.state):
                self._lose(f"its connection is reported as {said}")
        elif message.subject == "factsheet":
            self.factsheet = Factsheet.model_validate_json(message.payload)
            return self.factsheet
        elif message.subject == "state" and not message.retained:
            if Mode.model_validate_json(message.payload).operating_mode == "STARTUP":
                self._lose(_STARTING)  # Nothing else in it need be there, or true.
                return None
            state = State.model_validate_json(message.payload)
            self.state, self.heard_at = state, self.clock()
            earliest = min(self.settles_at, self.heard_at + self.timing.position_delay)
            self.settles_at = earliest if state.at_rest else math.inf
            return state
        return None

    def _lose(self, cause: str) -> None:
        self.state, self.absence, self.settles_at = None, cause, math.inf
