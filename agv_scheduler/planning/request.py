"""What a planning round is given, and what it answers. Times are seconds of fleet time."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from agv_scheduler.compiled import Array
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskStop


def stop_places(site: Site, tasks: Iterable[Task]) -> tuple[str, ...]:
    """The nodes at which these tasks could stop, each once: those of every member of a group."""
    names = dict.fromkeys(
        name for task in tasks for name in (task.pickup, *task.via, task.delivery)
    )
    members = (member for name in names for member in site.members(name))
    return tuple(dict.fromkeys(site.stations[member] for member in members))


class Availability(NamedTuple):
    """A vehicle, once it has done the work that can no longer be taken from it."""

    name: str
    ready: float
    soc: float
    """Its state of charge."""
    node: str
    queue: tuple[str, ...] = ()
    """Its tasks in the running schedule, from which the search starts."""
    excluded_tasks: frozenset[str] = frozenset()
    """Tasks that it must not be given."""
    charge_first: bool = False
    """Whether it must charge before its next task: to the maximum, unless that is urgent."""
    pace: float = 1.0
    """How many times its type's driving time it has been measured to need."""
    drain_factor: float = 1.0
    """The same for its type's battery drain."""
    committed: bool = False
    """Whether the first task of its `queue` has to stay with it, and first in its priority."""
    spare_charge: float = 0.0
    """The percent of `soc` that it has yet to charge at `node`, and urgent work may do without."""
    urgent_reserve: float = 0.0
    """The percent beyond their need that it charges for urgent tasks, unless a deadline forbids."""
    stops: tuple[TaskStop, ...] = ()
    """The stops of `queue` in the running schedule, in order.

    For a method that interleaves, a vehicle with several slots may be loaded at `ready`. Then all
    remaining stops of those loads are here as well, and their tasks are among the request's.
    """
    blocked_slots: int = 0
    """Taken by loads that have no way for now. Those are in neither `stops` nor the request."""

    @property
    def loads(self) -> dict[str, int]:
        """The tasks on board at `ready`, each with the number of its next stop."""
        if not self.stops:
            return {}
        next_numbers = {stop.task: stop.number for stop in reversed(self.stops)}
        return {task: number for task, number in next_numbers.items() if number}


@dataclass(frozen=True)
class Request:
    """The open tasks and the state of the fleet, at the start of a round."""

    now: float
    seed: int
    tasks: tuple[Task, ...]
    vehicles: tuple[Availability, ...]
    chargers: Mapping[str, float]
    """When each charger's node is free."""
    places: tuple[str, ...]
    """The nodes of those tasks and chargers."""
    approach: Array
    """Seconds to each place (rows) from where each vehicle will be (columns)."""
    detours: Array | None = None
    """Seconds indexed [motion class, to, from], when obstacles make the path database's wrong."""
    holds: Array | None = None
    """A row for each node on the routes that are settled: its number, since when, until when."""
    delivered_at: Mapping[str, float] = field(default_factory=dict)
    """When each task under way that some `after` names will end.

    A name in an `after` that is neither here nor among `tasks` has been delivered.
    """
    stations_free_at: Mapping[str, float] = field(default_factory=dict)
    """Until when the settled stops keep each station's node busy."""


class Transport(NamedTuple):
    """A job: the load of one task, and all stops from there until the vehicle's next load.

    With one load at a time, those are the task's own stops.
    """

    stops: tuple[TaskStop, ...]
    start: float
    """When the vehicle is free to leave for the pickup."""
    loading: float
    """When the loading starts."""
    end: float
    path: tuple[str, ...] = ()
    """The nodes of the selected paths to its stops."""

    @property
    def task(self) -> str:
        return self.stops[0].task


class Charge(NamedTuple):
    """A job at a charger. Its times are those of the charging itself."""

    node: str
    until: float
    """The state of charge that ends it."""
    start: float
    end: float
    urgent: bool = False
    """Whether urgent work waits for it."""


Job = Transport | Charge


@dataclass(frozen=True)
class Schedule:
    """The result of a round: who does what, in which order."""

    queues: Mapping[str, tuple[Job, ...]]
    """Each vehicle's jobs. A task that is in no queue cannot be served as things stand."""
    urgency: Mapping[str, float]
    """What a second of each vehicle's delay costs the objective."""
    expected_delay: float = 0.0
    """The seconds of waiting and detours that the method expects, as far as it looks ahead."""
    value: float = 0.0
    """The objective on an empty floor."""
    bound: float | None = None
    """A value that the method has proved no schedule can beat."""
    review_at: float = math.inf
    """When to plan again even if nothing has happened."""
    deliveries: Mapping[str, tuple[TaskStop, ...]] = field(default_factory=dict)
    """For each vehicle with `Availability.loads`, the stops that come before its queue."""
    stop_times: Mapping[TaskStop, tuple[float, float]] = field(default_factory=dict)
    """When each stop starts and ends. One that cannot be reached has no times."""
