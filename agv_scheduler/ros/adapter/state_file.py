"""The file in which an adapter keeps what it needs to go on after it was killed."""

import fcntl
import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.formats.output import unwritable
from agv_scheduler.model.base import Frozen
from agv_scheduler.ros import names
from agv_scheduler.vehicle.follower import Progress

FORMAT = 1
START_AFRESH = "to start afresh, return the vehicle to its start place and delete this file"


class AdapterState(Frozen):
    format: int = FORMAT
    site_digest: str
    vehicle: str
    driver: str
    adapter_id: str
    epoch: str
    origin: int
    """The ROS time at which fleet time is 0, in nanoseconds."""
    has_moved: bool
    progress: Progress
    snapshot: dict[str, Any]
    """The driver's own part."""


class StateFile:
    """One process holds it at a time. With `durable` it outlasts a power cut. Raises InputError."""

    def __init__(self, folder: str, vehicle: str, durable: bool) -> None:
        name = names.vehicle_namespace(vehicle).rpartition("/")[2]
        self.path, self._durable = Path(folder, f"adapter-{name}.json"), durable
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = self.path.with_suffix(".lock").open("ab")
        except OSError as error:
            raise unwritable(self.path, error) from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            raise InputError(self.path, f"another adapter for {vehicle!r} is using it") from None

    def read(self) -> AdapterState | None:
        try:
            content = json.loads(self.path.read_bytes())
            if isinstance(content, dict) and content.get("format") != FORMAT:
                cause = f"this version reads format {FORMAT}, not {content.get('format')!r}"
                raise InputError(self.path, cause)
            return AdapterState.model_validate(content)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(self.path, f"cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise self.damaged(error) from None

    def damaged(self, error: Exception) -> InputError:
        cause = str(error)
        if isinstance(error, ValidationError):
            first = error.errors()[0]
            cause = f"{dotted(first['loc'])} {first['msg']}".strip()
        return InputError(self.path, f"is damaged ({cause}); {START_AFRESH}")

    def write(self, state: AdapterState) -> None:
        # The lock makes one name enough for the draft, so that kills leave no litter.
        draft = self.path.with_suffix(".part")
        try:
            with draft.open("wb") as file:
                file.write(state.model_dump_json().encode())
                file.flush()
                self._sync(file.fileno())
            draft.replace(self.path)
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                self._sync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            raise unwritable(self.path, error) from None

    def close(self) -> None:
        self._lock.close()

    def _sync(self, descriptor: int) -> None:
        if self._durable:
            os.fsync(descriptor)
