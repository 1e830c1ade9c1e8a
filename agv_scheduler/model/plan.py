"""A schedule that has not been run: who is to do what, and when. Times are for an empty floor."""

from dataclasses import dataclass, field
from typing import NamedTuple

from agv_scheduler.model.options import Options
from agv_scheduler.model.steps import Action


class PlannedTask(NamedTuple):
    """A task in a vehicle's queue, with its planned times. Of a group, it names the member."""

    task: str
    pickup: str
    delivery: str
    start: float
    """When the vehicle leaves for the pickup."""
    loading: float
    """When loading starts."""
    end: float


class PlannedStop(NamedTuple):
    """A load, a call or an unload, with its planned times."""

    task: str
    action: Action
    station: str
    leaves: float
    """When the vehicle sets off for it."""
    start: float
    end: float


class PlannedCharge(NamedTuple):
    """A charge in a vehicle's queue, with its planned times."""

    charger: str
    until: float
    """The state of charge at the end."""
    start: float
    end: float


class Figure(NamedTuple):
    """One measure of a plan, such as its makespan, with a lower bound."""

    planned: float
    bound: float
    """What no schedule of the same tasks can beat."""

    @property
    def gap(self) -> float:
        """How far the plan is above the bound, as a share of the bound."""
        return max(0.0, self.planned / self.bound - 1) if self.bound else 0.0


@dataclass(frozen=True)
class Plan:
    """Each vehicle's queue of jobs, and how good the whole is."""

    site: str
    options: Options
    vehicles: dict[str, list[PlannedTask | PlannedCharge]]
    unplanned: dict[str, str]
    """The reason for each task that no vehicle is given."""
    makespan: Figure
    service: Figure
    cost: Figure
    lateness: float
    expected_delay: float
    """The seconds that the whole fleet is expected to lose to waiting and detours."""
    objective: Figure | None
    """The objective's value, if the method has proved a bound on it."""
    planning_seconds: float
    stops: dict[str, list[PlannedStop]] = field(default_factory=dict)
    """Each vehicle's stops, in order. Its tasks in `vehicles` are in the order of their loads."""
