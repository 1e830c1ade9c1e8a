"""What the rules are applied to: each vehicle's steps, with the site and type that held."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeGuard

from typing_extensions import assert_never

from agv_scheduler.model.history import index_in_force
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.verify.faults import DEGREES, Fault, Rule
from agv_scheduler.verify.lanes import Lanes


class Setting(NamedTuple):
    """The site that a vehicle is in, and its type, from some time on."""

    since: float
    revision: int
    """Its index among the record's revisions."""
    site: Site
    lanes: Lanes
    type_name: str
    type: VehicleType


class TrackStep(NamedTuple):
    """A step, with the pose and loads that the vehicle had before it."""

    action: Action
    start: float
    end: float
    node: str
    heading: float
    loads: tuple[str, ...]
    next_node: str
    next_heading: float
    reverse: bool
    swing: float
    """The signed degrees of a turn."""
    task: str
    station: str
    """The one that the record names, if it names any."""
    setting: Setting

    def faces(self, heading: float | None) -> bool:
        """Whether it begins with the heading that a place asks for, if that asks for any."""
        return heading is None or degrees_apart(self.heading, heading) <= DEGREES

    @property
    def is_move(self) -> bool:
        """Whether it drives along a lane or rides, rather than stays on its node."""
        match self.action:
            case Action.MOVE | Action.RIDE:
                return True
            case Action.TURN | Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                return False
            case _:
                assert_never(self.action)


class Visit(NamedTuple):
    """A vehicle holds a node from starting towards it until it has arrived at the next."""

    node: str
    since: float
    until: float
    entry: TrackStep | None
    """None where it was placed."""
    steps: list[TrackStep]
    """Those that it takes on the node."""
    exit: TrackStep | None


@dataclass(frozen=True)
class Track:
    """One vehicle and its steps, from being put on a node until it leaves or is moved by hand."""

    vehicle: str
    until: float
    start_node: str
    start_heading: float
    start_soc: float
    settings: list[Setting]
    """One for its start, and one for each later revision."""
    steps: list[TrackStep] = field(default_factory=list)
    load_changes: list[float] = field(default_factory=list)
    """When it becomes loaded, when empty again, and so on."""

    @property
    def since(self) -> float:
        return self.settings[0].since

    @cached_property
    def setting_times(self) -> list[float]:
        return [setting.since for setting in self.settings]

    def setting_at(self, time: float) -> Setting:
        return self.settings[index_in_force(self.setting_times, time)]

    def settings_during(self, since: float, until: float) -> Iterator[tuple[Setting, float, float]]:
        """Each one that is in force in that time, with its part of the time."""
        times = self.setting_times
        index = index_in_force(times, since)
        while index + 1 < len(times) and times[index + 1] < until:
            yield self.settings[index], since, times[index + 1]
            index += 1
            since = times[index]
        yield self.settings[index], since, until

    @cached_property
    def visits(self) -> list[Visit]:
        """Ask for them only once it has all its steps."""
        visits = []
        visit = Visit(self.start_node, self.since, self.until, None, [], None)
        for step in self.steps:
            if step.is_move:
                visits.append(visit._replace(until=step.end, exit=step))
                visit = Visit(step.next_node, step.start, self.until, step, [], None)
            else:
                visit.steps.append(step)
        return [*visits, visit]

    def fault(self, rule: Rule, at: float, text: str) -> Fault:
        return Fault(rule, at, f"{self.vehicle} {text}")


def level_of(site: Site, node: str) -> str:
    return node.partition("/")[0] if site.layout.levels else ""


def degrees_apart(one: float, other: float) -> float:
    return round(abs(math.remainder(one - other, 360)), 5)


def is_handling(action: Action) -> TypeGuard[Literal[Action.LOAD, Action.WORK, Action.UNLOAD]]:
    match action:
        case Action.LOAD | Action.WORK | Action.UNLOAD:
            return True
        case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE:
            return False
        case _:
            assert_never(action)
