"""The file in which a device's node keeps what it needs to go on after it was killed."""

from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from agv_scheduler.devices.host import SavedDevice
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import unwritable
from agv_scheduler.ros import names
from agv_scheduler.ros.adapter.file_swap import swap_in


class DeviceFile:
    """It only warns: no door is put out of order by a file. Without a folder it keeps nothing."""

    def __init__(self, folder: str, device: str, warn: Callable[[str], None]) -> None:
        name = f"device-{names.vehicle_token(device)}.json"
        self._path = Path(folder, name) if folder else None
        self._warn = warn

    def read(self) -> SavedDevice:
        try:
            if self._path:
                return SavedDevice.model_validate_json(self._path.read_bytes())
        except FileNotFoundError:
            pass
        except (OSError, ValidationError):
            self._warn(f"{self._path} is damaged or cannot be read; starting without it")
        return SavedDevice()

    def write(self, saved: SavedDevice) -> None:
        if (path := self._path) is None:
            return
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            swap_in(path, saved.model_dump_json().encode(), draft=path.with_suffix(".part"))
        except OSError as error:
            self._warn(str(unwritable(path, error)))
        except InputError as error:
            self._warn(str(error))
