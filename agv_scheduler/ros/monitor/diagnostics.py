"""The health of each ROS node, adapter and vehicle, as diagnostics (REP 107)."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from agv_scheduler.phrases import printable
from agv_scheduler.service.health import Health, HealthState, state_of_group

_GROUP_MESSAGES = {
    HealthState.OK: "OK",
    HealthState.WARN: "Warning",
    HealthState.ERROR: "Error",
    HealthState.STALE: "Stale",
}
"""rqt_robot_monitor tells a group from its members by these words."""


class ComponentGroup(Enum):
    """A branch of the tree of diagnostics, with the word for one of its members."""

    NODES = "Nodes", "node"
    ADAPTERS = "Adapters", "adapter"
    VEHICLES = "Vehicles", "vehicle"

    def __init__(self, title: str, noun: str) -> None:
        self.title = title
        self.noun = noun


class Component(NamedTuple):
    """A ROS node, an adapter or a vehicle, with its health."""

    group: ComponentGroup
    name: str
    health: Health


def flat(components: Iterable[Component], fleet: str) -> list[DiagnosticStatus]:
    """For /diagnostics. `fleet` starts every name."""
    return [_status(f"{fleet}: {c.group.noun} {_leaf(c.name)}", c) for c in components]


def tree(components: list[Component], fleet: str) -> list[DiagnosticStatus]:
    """What an aggregator would make of them."""
    statuses = [_group_status(f"/{fleet}", components)]
    for group in ComponentGroup:
        if members := [component for component in components if component.group is group]:
            branch = f"/{fleet}/{group.title}"
            statuses.append(_group_status(branch, members))
            statuses += [_status(f"{branch}/{_leaf(member.name)}", member) for member in members]
    return statuses


def _status(name: str, component: Component) -> DiagnosticStatus:
    health = component.health
    return DiagnosticStatus(
        level=getattr(DiagnosticStatus, health.state.name),
        name=name,
        message=printable(health.message),
        hardware_id=component.name,
        values=[KeyValue(key=key, value=printable(str(v))) for key, v in health.values.items()],
    )


def _group_status(name: str, members: list[Component]) -> DiagnosticStatus:
    state = state_of_group(member.health for member in members)
    return DiagnosticStatus(
        level=getattr(DiagnosticStatus, state.name), name=name, message=_GROUP_MESSAGES[state]
    )


def _leaf(name: str) -> str:
    """A slash would start a new branch of the tree."""
    return printable(name).replace("/", "\N{DIVISION SLASH}")
