"""Finds what is impossible in a vehicle's report."""

import math

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.messages import Condition, VehicleReport


def nonsense_in(
    report: VehicleReport, fleet: FleetState, vehicle: VehicleState, new_steps: int, placed: bool
) -> str:
    """Why the report cannot be true, or nothing. A `placed` vehicle may stand anywhere."""
    if not math.isfinite(report.time + report.heading) or not 0 <= report.battery <= 100:
        return "its time, heading or state of charge is not a possible number"
    for node in (report.node, *report.occupies):
        if node not in fleet.network.node_index:
            return f"it reports the unknown node {node!r}"
    cleared = fleet.routes.cleared_steps(vehicle.index)
    if new_steps > min(len(cleared), len(report.log)):
        return "it reports steps that it was never cleared for, or leaves some out"
    loads = vehicle.cargo.tasks
    for done, step in zip(report.log[len(report.log) - new_steps :], cleared, strict=False):
        if (done.step.action, done.step.node, done.step.task) != (
            step.action,
            step.node,
            step.task,
        ):
            return f"it reports another step than the {step.action.value} it was cleared for"
        if not 0 <= done.start <= done.end < math.inf:
            return "it reports a step whose times are not possible"
        loads = step.action.loads_after(step.task, loads)
    for load in () if vehicle.duty.returning else report.loads:
        if load not in loads and load not in vehicle.cargo.declared_off:
            return f"it reports the load {load!r}, which it was not given"
    last = cleared[new_steps - 1].node if new_steps else fleet.routes.node(vehicle.index)
    if report.node != last and not placed and report.condition is not Condition.LOST:
        if all(step.node != report.node for step in cleared[new_steps:]):
            return f"it has jumped from {last} to {report.node}"
    return ""
