"""A vehicle's cleared steps, each with the state in which the vehicle begins it."""

from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.fleet.journal.snapshot import VehicleSnapshot
from agv_scheduler.fleet.vehicles.cargo import make_stop
from agv_scheduler.model.steps import Step


class Stand(NamedTuple):
    """A vehicle between two steps."""

    node: str
    heading: float
    loaded: bool


class Leg(NamedTuple):
    """One cleared step."""

    before: Stand
    step: Step
    after: Stand


def first_stand(vehicle: VehicleSnapshot) -> Stand:
    return Stand(vehicle.node, vehicle.heading, bool(vehicle.loads or vehicle.declared_off))


def legs_of(vehicle: VehicleSnapshot) -> Iterator[Leg]:
    loads = dict(vehicle.loads)
    before = first_stand(vehicle)
    for step in vehicle.cleared:
        make_stop(loads, step.action, step.task)
        after = Stand(step.node, step.heading, bool(loads or vehicle.declared_off))
        yield Leg(before, step, after)
        before = after


def nodes_of(vehicle: VehicleSnapshot) -> set[str]:
    """All on which it may be."""
    return {vehicle.node, *(step.node for step in vehicle.cleared)}


def last_stand(vehicle: VehicleSnapshot) -> Stand:
    """Once its clearance is used up."""
    return [first_stand(vehicle), *(leg.after for leg in legs_of(vehicle))][-1]
