"""An adapter's copy of the scheduler's site, which it starts with the next time."""

from functools import lru_cache
from pathlib import Path

from pydantic import ValidationError

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import replace_file, unwritable
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.site import Site
from agv_scheduler.ros import names


class SiteCopy(Frozen):
    """A revision of the site, as the scheduler has sent it."""

    number: int
    site: Site

    def is_served_by(self, own: Site) -> bool:
        """Until the site is first edited, a vehicle's own file may tune VDA 5050."""
        same_digest = own.digest == self.site.digest
        return same_digest and (self.number == 1 or own.fingerprint() == self.site.fingerprint())


def read_site_copy(folder: str, vehicle: str) -> SiteCopy | None:
    """None if there is no usable one. The scheduler sends it again."""
    try:
        return _parsed(_path(folder, vehicle).read_bytes()) if folder else None
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return None
    except OSError as error:
        raise InputError(_path(folder, vehicle), f"cannot be read: {error.strerror}") from None


def write_site_copy(folder: str, vehicle: str, copy: SiteCopy, durable: bool) -> None:
    path = _path(folder, vehicle)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None
    content = copy.model_dump_json(exclude_defaults=True).encode()
    replace_file(path, content, durable=durable, draft=path.with_suffix(".part"))


@lru_cache(maxsize=1)
def _parsed(content: bytes) -> SiteCopy:
    """The vehicles of one process share one site in memory."""
    return SiteCopy.model_validate_json(content)


def _path(folder: str, vehicle: str) -> Path:
    name = names.vehicle_token(vehicle)
    return Path(folder, f"site-{name}.json")
