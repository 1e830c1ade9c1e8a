"""Follows each vehicle's steps from its start, trusting only what a record's file would hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.verify.faults import SECONDS, Fault, Rule


class TrackStep(NamedTuple):
    """A step, with the pose and load that the vehicle had before it."""

    action: Action
    start: float
    end: float
    node: str
    heading: float
    load: str | None
    next_node: str
    next_heading: float
    task: str

    @property
    def is_move(self) -> bool:
        """Whether it drives along a lane, rather than stays on its node."""
        match self.action:
            case Action.MOVE:
                return True
            case Action.TURN | Action.LOAD | Action.UNLOAD | Action.CHARGE:
                return False
            case _:
                assert_never(self.action)


@dataclass(frozen=True)
class Track:
    """One vehicle, how it started, and all the steps that it took."""

    vehicle: str
    type_name: str
    type: VehicleType
    start_node: str
    start_soc: float
    steps: list[TrackStep]

    def fault(self, rule: Rule, at: float, text: str) -> Fault:
        return Fault(rule, at, f"{self.vehicle} {text}")


def replay(site: Site, vehicle: str, log: Sequence[DoneStep]) -> tuple[Track, list[Fault]]:
    """The vehicle's track, and the faults of steps that make no sense and are left out of it."""
    given = site.vehicles[vehicle]
    vehicle_type = site.vehicle_types[given.type]
    track = Track(vehicle, given.type, vehicle_type, given.start, given.battery, [])
    faults = []
    node, heading = given.start, given.heading
    free_at = 0.0
    load: str | None = None
    for number, (logged, start, end) in enumerate(log, start=1):
        action = logged.action
        next_node, next_heading = node, heading
        next_load = load
        match action:
            case Action.MOVE:
                next_node = logged.node
            case Action.TURN:
                next_heading = logged.heading
            case Action.LOAD:
                next_load = logged.task
            case Action.UNLOAD:
                next_load = None
            case Action.CHARGE:
                pass
            case _:
                assert_never(action)
        if not math.isfinite(start + end + next_heading):
            text = f"{vehicle} has a number that is not finite in step {number}"
            faults.append(Fault(Rule.RECORD, None, text))
            continue
        if start < free_at - SECONDS:
            before = f"its last ends, at {free_at:.3f} s" if track.steps else "the run begins"
            faults.append(track.fault(Rule.RECORD, start, f"starts step {number} before {before}"))
        if end < start - SECONDS:
            faults.append(track.fault(Rule.RECORD, start, f"ends step {number} before its start"))
        if next_node not in site.layout.nodes:
            faults.append(track.fault(Rule.RECORD, start, f"moves to unknown node {next_node!r}"))
            continue
        track.steps.append(
            TrackStep(action, start, end, node, heading, load, next_node, next_heading, logged.task)
        )
        node, heading = next_node, next_heading
        load = next_load
        free_at = end
    return track, faults
