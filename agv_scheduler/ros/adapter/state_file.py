"""The file in which an adapter keeps what it needs to go on after it was killed."""

import fcntl
import json
from pathlib import Path

from pydantic import ValidationError

from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.formats.output import replace_file, unwritable
from agv_scheduler.ros import names
from agv_scheduler.ros.adapter.file_swap import swap_in
from agv_scheduler.ros.adapter.state_migration import format_1_to_2
from agv_scheduler.vehicle.adapter_state import FORMAT, AdapterState

HOW_TO_START_AGAIN = "to start again, return the vehicle to its start place and delete this file"


class StateFile:
    """An adapter's locked file. With `durable` it survives a power cut. Raises InputError."""

    def __init__(self, folder: str, vehicle: str, durable: bool) -> None:
        name = names.vehicle_token(vehicle)
        self.path = Path(folder, f"adapter-{name}.json")
        # The lock makes one name enough for the draft, so that kills leave at most one.
        self._draft = self.path.with_suffix(".part")
        self._durable = durable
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
        """None if there is no file. One of an older format changes only with the next `write`."""
        try:
            content = json.loads(self.path.read_bytes())
            found = content.get("format") if isinstance(content, dict) else FORMAT
            if found == 1:
                content = format_1_to_2(content)
            elif found != FORMAT:
                cause = f"this version reads formats 1 to {FORMAT}, not {found!r}"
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
        return InputError(self.path, f"is damaged ({cause}); {HOW_TO_START_AGAIN}")

    def write(self, state: AdapterState) -> None:
        store = replace_file if self._durable else swap_in
        store(self.path, state.model_dump_json().encode(), draft=self._draft)

    def close(self) -> None:
        self._lock.close()
