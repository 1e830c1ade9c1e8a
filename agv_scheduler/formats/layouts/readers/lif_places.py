"""The stations and chargers of a LIF file. Its nodes say which type may do what at them."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from agv_scheduler.formats.layouts.draft import SiteDraft, unused_name
from agv_scheduler.formats.layouts.operations import (
    Operation,
    Role,
    role_of,
    station_settings,
)
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.parameters import parameter_value
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.stations import Docking
from agv_scheduler.model.steps import Action

# LIF has no key for this, so `export` says it in a description.
CHARGER = "Charging station"
HANDLING = {"pick": Action.LOAD, "drop": Action.UNLOAD}
CHARGING = ("startCharging", "stopCharging")
HEIGHT = "height"
"""The parameter of VDA 5050 that takes a station's height."""

_NAME = "stationName"
_SAME_HEADING = 0.5
"""Degrees, as between 3.14 and -3.1416."""


class NodeOffers(NamedTuple):
    """What each vehicle type that a node lists may do there."""

    operations: dict[str, list[Operation]]
    """Charging is not among them."""
    charging: set[str]
    """The types that may charge."""
    headings: dict[str, float]
    """Of the types that have one."""

    @property
    def types(self) -> frozenset[str] | None:
        """Those that the node admits; None for all."""
        return frozenset(self.operations) or None

    @property
    def handlers(self) -> dict[str, list[Operation]]:
        """Only the types that may load or unload."""
        return {
            name: own
            for name, own in self.operations.items()
            if any(operation.action is not Action.WORK for operation in own)
        }


class _Station(NamedTuple):
    """One node of a station in the file."""

    name: str
    node: str
    height: float | None = None


def node_offers(draft: SiteDraft, node: str, by_type: dict[str, Value]) -> NodeOffers:
    offers = NodeOffers({name: [] for name in by_type}, set(), {})
    for type_name, entry in by_type.items():
        if entry.at("theta").given:
            offers.headings[type_name] = round(math.degrees(entry.at("theta").number()), 3) % 360
            draft.headings.setdefault(node, offers.headings[type_name])
        for action in entry.at("actions").entries():
            name = action.at("actionType").name("")
            if name == CHARGING[0]:
                offers.charging.add(type_name)
            elif name and name not in CHARGING:
                offers.operations[type_name].append(_operation(draft, name, action))
    return offers


def _operation(draft: SiteDraft, name: str, action: Value) -> Operation:
    parameters = {}
    for parameter in action.at("actionParameters").entries():
        key = parameter.at("key").name()
        if isinstance(text := parameter.at("value").content, str):
            parameters[key] = parameter_value(key, text)
        else:
            draft.leave_out("parameters that are neither text nor numbers", key)
    return Operation(name, HANDLING.get(name, Action.WORK), parameters)


def add_places(
    draft: SiteDraft, entries: list[Value], nodes: dict[str, NodeOffers], elsewhere: set[str]
) -> None:
    """A station is a charger where vehicles can only charge. An action alone makes a place too."""
    stations = []
    for entry in entries:
        name = entry.at("stationId").name()
        references = entry.at("interactionNodeIds")
        here = [draft.node(node) for node in references.entries() if node.text() not in elsewhere]
        if not here:
            draft.leave_out("stations with no node on this level", name)
        described = entry.at("stationDescription").text() == CHARGER
        height = entry.at("stationHeight")
        for node in dict.fromkeys(here):
            if nodes[node].charging and (described or not nodes[node].handlers):
                _add_charger(draft, name, node, nodes[node])
            else:
                stations.append(_Station(name, node, height.number() if height.given else None))
    with_station = Counter(station.node for station in stations)
    with_charger = set(draft.chargers.values())
    for name, offers in nodes.items():
        if offers.handlers and name not in with_station:
            stations.append(_Station(name, name))
        elif name not in with_station:
            actions = {operation.name for own in offers.operations.values() for operation in own}
            draft.leave_out("actions on nodes", *sorted(actions))
        if offers.charging and name not in with_charger:
            _add_charger(draft, name, name, offers)
    for station in stations:
        _add_station(draft, station, nodes[station.node], with_station[station.node] > 1)
    draft.leave_out_orientations(draft.headings)


def _add_charger(draft: SiteDraft, name: str, node: str, offers: NodeOffers) -> None:
    name = draft.add_place(draft.chargers, name, node)
    types = None if offers.charging >= draft.types.keys() else tuple(sorted(offers.charging))
    heading = _heading(draft, name, offers, sorted(offers.charging))
    draft.dockings[name] = Docking(types=types, heading=heading)


def _heading(
    draft: SiteDraft, place: str, offers: NodeOffers, types: Iterable[str]
) -> float | None:
    """That on which the types agree. One that has none can stop so too."""
    given = [offers.headings[name] for name in types if name in offers.headings]
    if any(angle_between(given[0], other) > _SAME_HEADING for other in given):
        draft.leave_out("orientations that differ between the types of a place", place)
        return None
    return given[0] if given else None


def _add_station(
    draft: SiteDraft, station: _Station, offers: NodeOffers, shares_node: bool
) -> None:
    """A station has one role here, so types that may do less than others get one of their own."""
    by_role: dict[Role, dict[str, list[Operation]]] = {}
    for type_name, own in (offers.handlers or offers.operations).items():
        by_role.setdefault(role_of(own), {})[type_name] = own
    first = draft.add_station(station.name, station.node)
    for index, role in enumerate(sorted(by_role, key=bool) or [None]):
        name = first
        if index:
            name = unused_name(f"{first}@{role}", draft.stations)
            draft.add_station(name, station.node, part_of=station.name)
            draft.note("a station has one role here, so types with another get their own", name)
        by_type = by_role.get(role, {})
        operations = [operation for own in by_type.values() for operation in own]
        settings = station_settings(draft, name, operations, by_type if offers.handlers else None)
        parameters = dict(settings.parameters)
        # A node's parameters cannot tell its stations apart.
        if shares_node:
            parameters.pop(_NAME, None)
        if station.height is not None and (shares_node or HEIGHT not in parameters):
            parameters[HEIGHT] = station.height
        if name != station.name:
            parameters.setdefault(_NAME, station.name)
        heading = _heading(draft, name, offers, by_type)
        draft.settings[name] = settings.model_copy(
            update={"parameters": parameters, "heading": heading}
        )
