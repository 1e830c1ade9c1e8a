"""The health of each node and vehicle, as diagnostics (REP 107)."""

from collections.abc import Iterable
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

import agv_scheduler.msg as msg
from agv_scheduler.phrases import clock, printable
from agv_scheduler.ros.client.waits import Wait

OK, WARN = DiagnosticStatus.OK, DiagnosticStatus.WARN
ERROR, STALE = DiagnosticStatus.ERROR, DiagnosticStatus.STALE
NODES, ADAPTERS, VEHICLES = "Nodes", "Adapters", "Vehicles"

_SUMMARY = {OK: "OK", WARN: "Warning", ERROR: "Error", STALE: "Stale"}
"""rqt_robot_monitor tells a group from its members by these words."""


class Finding(NamedTuple):
    group: str
    name: str
    level: bytes
    message: str
    values: dict[str, object] = {}


def of_scheduler(status: msg.FleetStatus | None, quiet: bool, paused: bool) -> Finding:
    """`quiet` says that the status is too old."""
    if status is None or quiet:
        cause = "has not been heard" if status is None else "has fallen silent"
        return Finding(NODES, "scheduler_node", ERROR, cause)
    level, message = OK, "running"
    if status.phase == status.BLOCKED:
        level, message = ERROR, status.message
    elif status.phase == status.STARTING:
        level, message = WARN, status.message or "starting"
    elif status.message or paused:
        level, message = WARN, status.message or "an operator has paused the fleet"
    values: dict[str, object] = {"fleet time": clock(status.time)}
    for kind in ("open", "done", "cancelled", "rejected", "failed"):
        values[f"{kind} tasks"] = getattr(status, f"{kind}_tasks")
    values["last planning round (s)"] = f"{status.planning_seconds:.3f}"
    return Finding(NODES, "scheduler_node", level, message, values)


def of_node(name: str, present: bool) -> Finding:
    return Finding(NODES, name, *((OK, "running") if present else (ERROR, "is not running")))


def of_adapter(vehicle: msg.VehicleOverview) -> Finding:
    heard = vehicle.heard_ago >= 0
    level, message = OK, "reporting"
    if vehicle.state == vehicle.OUT_OF_SERVICE:
        message = "not needed: its vehicle is out of service"
    elif vehicle.state in (vehicle.SILENT, vehicle.ISOLATED):
        level, message = ERROR, vehicle.hindrance
    elif not heard:
        level, message = WARN, "has not been heard yet"
    values: dict[str, object] = {"heard ago (s)": f"{vehicle.heard_ago:.1f}"} if heard else {}
    return Finding(ADAPTERS, vehicle.name, level, message, values)


def of_vehicle(
    vehicle: msg.VehicleOverview, min_battery: float, wait: Wait | None, long_wait: float
) -> Finding:
    level, message = OK, vehicle.hindrance or vehicle.activity
    low = 0 <= vehicle.battery < min_battery and vehicle.doing != vehicle.CHARGING
    if vehicle.state == vehicle.OUT_OF_SERVICE:
        pass
    elif vehicle.state == vehicle.SILENT or vehicle.heard_ago < 0:
        level, message = STALE, f"not heard; it was last at {vehicle.node}"
    elif vehicle.state == vehicle.ISOLATED or vehicle.broken:
        level = ERROR
    elif low:
        level = ERROR if vehicle.battery < min_battery / 2 else WARN
        message = f"battery at {vehicle.battery:.0f} %, below its {min_battery:g} %; {message}"
    elif vehicle.state == vehicle.HINDERED:
        level = WARN
    elif wait and wait.seconds > long_wait:
        level, message = WARN, f"has waited for {wait.seconds:.0f} s: {wait.reason}"
    values: dict[str, object] = {
        "type": vehicle.type,
        "node": vehicle.node,
        "load": vehicle.carrying,
        "queued tasks": len(vehicle.queue),
        "waits for": vehicle.waits_for,
    }
    if vehicle.battery >= 0:
        values["battery (%)"] = f"{vehicle.battery:.1f}"
    return Finding(VEHICLES, vehicle.name, level, message, values)


def unknown(vehicle: str) -> list[Finding]:
    cause = "unknown while the scheduler is not heard"
    return [Finding(group, vehicle, STALE, cause) for group in (ADAPTERS, VEHICLES)]


def flat(findings: Iterable[Finding], fleet: str) -> list[DiagnosticStatus]:
    """For /diagnostics. `fleet` starts every name."""
    kinds = {NODES: "node", ADAPTERS: "adapter", VEHICLES: "vehicle"}
    return [_status(f"{fleet}: {kinds[f.group]} {_leaf(f.name)}", f) for f in findings]


def tree(findings: list[Finding], fleet: str) -> list[DiagnosticStatus]:
    """What an aggregator would make of them: each group is as bad as its worst member."""
    statuses = [_summary(f"/{fleet}", findings)]
    for group in (NODES, ADAPTERS, VEHICLES):
        if members := [finding for finding in findings if finding.group == group]:
            statuses.append(_summary(f"/{fleet}/{group}", members))
            statuses += [_status(f"/{fleet}/{group}/{_leaf(f.name)}", f) for f in members]
    return statuses


def _status(name: str, finding: Finding) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=finding.level,
        name=name,
        message=printable(finding.message),
        hardware_id=finding.name,
        values=[KeyValue(key=key, value=str(value)) for key, value in finding.values.items()],
    )


def _summary(name: str, members: list[Finding]) -> DiagnosticStatus:
    levels = {finding.level for finding in members}
    level = STALE if levels == {STALE} else min(max(levels), ERROR)
    return DiagnosticStatus(level=level, name=name, message=_SUMMARY[level])


def _leaf(name: str) -> str:
    """A slash would start a new level of the tree."""
    return printable(name).replace("/", "\N{DIVISION SLASH}")
