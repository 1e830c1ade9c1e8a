"""What a live fleet remembers beside its steps. All times are fleet time."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.site import Site


class SiteRevision(NamedTuple):
    """The site as it was from some time on. The first has the number 1."""

    number: int
    at: float
    site: Site
    changes: tuple[str, ...] = ()
    """How it differs from the revision before, in words."""


def station_now(name: str, renamings: Iterable[Mapping[str, str]]) -> str:
    """What a station is called after the `renamed_stations` of these revisions, oldest first."""
    for renamed in renamings:
        name = renamed.get(name, name)
    return name


def index_in_force(times: Sequence[float], at: float) -> int:
    """Which of the revisions that began at these times is in force. Before them all, the first."""
    return max(0, bisect_right(times, at) - 1)


class Placement(NamedTuple):
    """A vehicle has come onto the floor or been moved by hand. Without a node, it has left."""

    vehicle: str
    at: float
    type: str
    node: str = ""
    heading: float = 0.0
    soc: float = 100.0


class StoppageCause(str, Enum):
    """Why vehicles stood still, where traffic was not to blame."""

    DOWNTIME = "downtime"
    """The scheduler was not running."""
    SITE_CHANGE = "site_change"
    PAUSED = "paused"
    SILENT = "silent"
    FAULT = "fault"
    CONFIRMATION = "confirmation"
    """It had to hear from a person or a conveyor before it could leave a station."""


class Stoppage(NamedTuple):
    """A time for which one vehicle could not work; or, without a `vehicle`, none could."""

    vehicle: str
    cause: StoppageCause
    start: float
    end: float


class LoggedCommand(NamedTuple):
    """What an operator told the fleet, and when."""

    at: float
    text: str


class InterventionKind(str, Enum):
    """What a person has done about a load."""

    REDIRECTED = "redirected"
    TAKEN_OFF = "taken_off"
    PUT_DOWN = "put_down"
    """At a station, from which its task goes on."""
    DELIVERED = "delivered"


class Intervention(NamedTuple):
    """A person has changed a task's delivery, or, with a `vehicle`, taken its load off that."""

    at: float
    kind: InterventionKind
    task: str
    station: str = ""
    vehicle: str = ""

    @property
    def changed_role(self) -> str:
        """The field of the task that now names the station, if any does."""
        roles = {InterventionKind.REDIRECTED: "delivery", InterventionKind.PUT_DOWN: "pickup"}
        return roles.get(self.kind, "")
